import gzip
import io
import subprocess
import sys
import zipfile

import h5py
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from cpcore.io.formats import read_sheet
from cpcore.io.source import IN_PAGE, LARGEST_UPLOAD, MB, ON_DISK, Limits, Source
from tests.io.readers.files import WRITERS, hdf5
from tests.io.readers.parsing import notes, parse_triggers


def test_the_limits_are_above_what_analysts_bring():
    assert ON_DISK.rows > 5_000_000
    assert IN_PAGE.size > LARGEST_UPLOAD > 200 * 2**20


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_keeps_to_the_row_limit(kind):
    content = WRITERS[kind](pd.DataFrame({"stat": [1.5] * 11, "snr": 2.5}))
    assert len(read_sheet(Source("t", content, Limits(MB, rows=11))).cells) == 11
    with pytest.raises(ValueError, match="more than the limit of 10 rows"):
        read_sheet(Source("t", content, Limits(MB, rows=10)))


def packed(piece, times):
    return lambda path: path.write_bytes(gzip.compress(piece) * times)


def sparse(path):
    with path.open("wb") as file:
        file.truncate(3_000 * MB)


def hollow(shape, kind):
    def prepare(file):
        file.create_dataset("stat", shape, kind, chunks=True, compression="gzip")

    return lambda path: path.write_bytes(hdf5({}, prepare))


def repeated_text(path):
    ids = pa.DictionaryArray.from_arrays([0] * 100_000, ["x" * MB])
    pyarrow.parquet.write_table(pa.table({"id": ids}), path, store_schema=False)


def swollen_workbook(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", b" " * (251 * MB))


TOO_MUCH = {
    "plain": (sparse, "limit of 2,000 MB"),
    "gzip-long-rows": (packed((b"0" * 999 + b"\n") * 10_000, 300), "limit of 2,000 MB"),
    "rows": (lambda path: path.write_bytes(b"stat\n" + b"1\n" * 10_100_000), "10,000,000 rows"),
    "columns": (lambda path: path.write_bytes(b"stat" + b",a" * 10**7), "2,000 columns"),
    "gzip-rows": (packed(b"1\n" * MB, 5_000), "10,000,000 rows"),
    "gzip-bytes": (packed(b"0" * (10 * MB), 1_000), "unpacked"),
    "hdf5-rows": (hollow((10**11,), "f8"), "10,000,000 rows"),
    "hdf5-bytes": (hollow((10**6,), "S100000"), "limit of 2,000 MB"),
    "parquet": (repeated_text, "limit of 2,000 MB"),
    "xlsx": (swollen_workbook, "limit of 250 MB"),
    "json-depth": (lambda path: path.write_bytes(b"[" * MB), "more than 64 levels"),
    "json-lists": (lambda path: path.write_bytes(b"[" + b"[]," * 3 * 10**7), "objects and lists"),
    "xml-depth": (lambda path: path.write_bytes(b"<a>" * MB), "more than 64 levels"),
}


# Each file gets a new process, forked so that the libraries are imported only once.
CONVERT_EACH = """
import multiprocessing, sys
import cpcore.io.inputs, cpcore.studies
from cpcore.cli import main

def convert(path):
    sys.stderr = open(path + ".said", "w", buffering=1)
    sys.exit(main(["convert", path]))

for path in sys.argv[1:]:
    process = multiprocessing.get_context("fork").Process(target=convert, args=[path])
    process.start()
    process.join()
    print(process.exitcode, flush=True)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the memory cap.")
@pytest.mark.slow
def test_too_much_is_refused_under_a_memory_cap_of_2_gb(tmp_path):
    for case, (write, _) in TOO_MUCH.items():
        write(tmp_path / case)
    capped = ["sh", "-c", 'ulimit -v 2000000; exec "$@"', "sh", sys.executable, "-c", CONVERT_EACH]
    statuses = subprocess.check_output([*capped, *(tmp_path / case for case in TOO_MUCH)])
    for case in TOO_MUCH:
        (tmp_path / case).unlink()
    assert dict(zip(TOO_MUCH, statuses.split(), strict=True)) == dict.fromkeys(TOO_MUCH, b"2")
    for case, (_, message) in TOO_MUCH.items():
        said = (tmp_path / f"{case}.said").read_text()
        assert message in said, case
        assert said.count("\n") == 1, case


@pytest.mark.parametrize(("opens", "closes"), [("[", "]"), ('{"a":', "}")])
@pytest.mark.parametrize(
    ("around", "levels"),
    [('[{"stat": 1, "x": %s}]', 2), ('{"graceid": "G1", "gpstime": 1, "x": %s}', 1)],
)
def test_json_may_be_nested_64_deep_in_any_field_and_no_deeper(around, levels, opens, closes):
    def nested(depth):
        inner = opens * (depth - levels) + '"[[{{"' + closes * (depth - levels)
        return Source("t", (around % inner).encode())

    assert len(read_sheet(nested(64)).cells) == 1
    with pytest.raises(ValueError, match="more than 64 levels"):
        read_sheet(nested(65))


def test_an_hdf5_group_too_deep_to_be_opened_is_named():
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file["triggers/stat"] = [1.0, 2.0]
        file["triggers/a/b/c/d/e/f/snr"] = [3.0, 4.0]
    assert "were not opened: “triggers/a/b/c/d/e/f”." in notes(
        parse_triggers(content.getvalue(), "t.h5")
    )
