from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, max_examples=100, deadline=None, database=None
)
settings.load_profile("seeded")

DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    if not DATA.is_dir():
        pytest.skip("The real trigger files are not in ../shared/data.")
    return DATA


@pytest.fixture(scope="session")
def sage_halves(real_data, tmp_path_factory):
    """The real search's even rows, which calibrate, and its odd rows, which test."""
    header, *rows = (real_data / "sage_labelled.csv").read_text().splitlines(keepends=True)
    folder = tmp_path_factory.mktemp("sage")
    for name, half in (("calibration.csv", rows[0::2]), ("test.csv", rows[1::2])):
        (folder / name).write_text(header + "".join(half))
    return folder / "calibration.csv", folder / "test.csv"
