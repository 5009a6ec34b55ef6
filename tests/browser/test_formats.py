import pandas as pd

from tests.io.readers.writers import ASTROPY, PANDAS, as_astropy

ENDINGS = {"ecsv": "ecsv", "fits": "fits", "votable": "vot", "astropy-hdf5": "hdf5"}


def test_astropy_s_and_pandas_files_can_be_dropped_and_need_no_unit(visit, tmp_path):
    for number, (kind, ending) in enumerate(ENDINGS.items(), 1):
        frame = pd.DataFrame({"id": [f"{kind} 1", f"{kind} 2"], "far": [number / 4, None]})
        (tmp_path / f"run.{ending}").write_bytes(ASTROPY[kind](as_astropy(frame, {"far": "1/yr"})))
    (tmp_path / "run.h5").write_bytes(PANDAS["hdf5-table"](pd.DataFrame({"far_hz": [1e-9]}, ["a"])))
    visitor = visit("view=data")
    # Given as paths, they get their media types from the browser.
    visitor.drop(sorted(tmp_path.glob("run.*")))
    visitor.says("sentence", "5 files read")
    for kind in ("ECSV", "FITS", "VOTable", "astropy HDF5"):
        visitor.says("files", f"{kind}, 2 rows")
    visitor.says("files", "converted to far_hz from per-year")
