import pandas as pd


def read_csv(source, **options):
    """Read floats to their last digit, which before pandas 3.1 has to be asked for."""
    if pd.__version__.startswith("3.0"):
        options["float_precision"] = "round_trip"
    return pd.read_csv(source, **options)
