import gzip
import json
import pickle
import zipfile
from io import BytesIO

import h5py
import numpy as np
import pandas as pd
import pytest

from cpcore.io.columns import Corrections
from cpcore.io.formats import read_sheet
from cpcore.io.formats.gracedb import gps_seconds
from cpcore.io.interpretation import interpret, interpret_times
from cpcore.io.source import BACKGROUND, TIMES, Source
from cpcore.io.writers import table_chunks
from cpcore.triggers.table import COLUMNS
from tests.io.readers.files import ROWS, WRITERS, hdf5, ligolw, read, xlsx
from tests.io.readers.parsing import notes

COINC = "coinc_event_id end_time end_time_ns combined_far snr"
YEAR_S = 31_557_600


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_table_and_survives_being_written(kind):
    table = read(WRITERS[kind](ROWS), "misleading.csv")
    assert list(table) == list(COLUMNS)
    for column in ("pipeline", "id", "gps", "p_astro", "label"):
        pd.testing.assert_series_equal(table[column], ROWS[column], check_exact=True)
    expected = [3.168808781402895e-10, 3.168808781402895e-48, np.inf]
    np.testing.assert_allclose(table["far_hz"], expected, rtol=1e-15)
    assert table[["stat", "snr", "weight"]].isna().all(axis=None)
    for written in ("csv", "parquet"):
        again = read(b"".join(table_chunks(table, written)))
        pd.testing.assert_frame_equal(again, table, check_exact=True)


@pytest.mark.parametrize("kind", WRITERS)
def test_in_every_format_a_bare_far_is_asked_about_and_a_bad_value_is_placed(kind):
    with pytest.raises(ValueError, match=r"ifar of t does not give its unit.*--far-unit"):
        read(WRITERS[kind](ROWS.rename(columns={"ifar_yr": "ifar"})))
    with pytest.raises(ValueError, match=r"Row 2 of t.*p_astro is 1.7"):
        read(WRITERS[kind](ROWS.assign(p_astro=[0.5, 1.7, 0.5])))


@pytest.mark.parametrize("kind", sorted(set(WRITERS) - {"tsv", "csv", "aligned", "json-lines"}))
def test_a_truncated_file_gets_one_sentence(kind):
    content = WRITERS[kind](ROWS)
    with pytest.raises(
        ValueError, match=r"^t starts as [^.]+, but is cut short or damaged[^.]*\.$"
    ):
        read(content[: len(content) * 3 // 4])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pickle.dumps(ROWS), "is a pickle"),
        (gzip.compress(pickle.dumps(ROWS)), "is a pickle"),
        (gzip.compress(b""), "is empty"),
        (b"%PDF-1.4", "is a PDF"),
        (b"\x89PNG\r\n", "is a picture"),
        (b"<!DOCTYPE html><html></html>", "is a web page"),
        (b"<svg><g/></svg>", "no LIGO_LW table"),
        (b"Dear all,\nthe run is over.\n", "holds no table"),
        (hdf5({"strain": np.zeros((4, 4))}), "HDF5 without a table"),
        (hdf5({"stat": [1.0], "gps": [1.0, 2.0]}), "different lengths"),
        (b'[{"stat": 1, "stat": 2}]', "“stat” twice"),
        (b'[{"stat": [1, 2]}]', "stat is a list or a record"),
        (b'[{"stat": true}]', "stat is True"),
        (xlsx({"a": [["stat"], ["=1+1"]]}), "formulas that were never computed"),
        (xlsx({"a": [["stat"], [1]], "b": [["stat"], [2]]}), "“a”, “b” with --table"),
        (ligolw({"coinc_inspiral": (COINC, "7,1,2,3")}), "do not fill its 5 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_refused_with_its_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_zip_that_is_no_workbook():
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("t.csv", "stat\n1\n")
    with pytest.raises(ValueError, match="not an xlsx workbook"):
        read(stream.getvalue())


def test_a_workbook_as_people_keep_it():
    rows = [["Run 3"], [], [None, "ID", "Stat", "Label"], [None, 7, 1.5, True], []]
    rows += [[None, "b", "2,5", False], [None, "Total", 4]]
    content = xlsx({"read me": [["Made on", "Monday"]], "run": rows})
    table = read(content)
    assert table[["id", "stat", "label"]].to_numpy().tolist() == [
        ["7", 1.5, "signal"],
        ["b", 2.5, "noise"],
    ]
    assert "totals or remarks under the table, skipped: 1" in notes(table)
    two = Source("t", xlsx({"a": [["stat"], [1]], "b": [["stat"], [2]]}))
    assert interpret(read_sheet(two, "b"), Corrections())["stat"].tolist() == [2]


@pytest.mark.parametrize("order", [1, -1])
def test_a_json_field_that_is_absent_is_missing(order):
    events = [("a", {"far_hz": 1e-8}), ("b", {"far_hz": 1e-3, "p_astro": 0.75})][::order]
    for document in ([event for _, event in events], {"events": dict(events)}):
        np.testing.assert_array_equal(
            read(json.dumps(document))["p_astro"], [np.nan, 0.75][::order]
        )


def test_gwosc_json_is_per_year():
    event = {"commonName": "E", "catalog.shortName": "C", "GPS": 5.5, "far": 2, "strain": []}
    table = read(json.dumps({"events": {"E-v1": event}}))
    assert table.loc[0, ["id", "gps", "far_hz"]].tolist() == ["E-v1", 5.5, 2 / YEAR_S]
    assert "left out: “strain”" in notes(table)


def test_a_superevent_has_a_row_for_each_pipeline_and_early_warnings_are_marked():
    first = {"graceid": "G1", "pipeline": "p", "gpstime": 1.5, "far": 1e-9}
    second = {"graceid": "G2", "gpstime": 1.6, "far": 1e-3, "search": "EarlyWarning"}
    entry = {"superevent_id": "S1", "t_0": 1.5, "preferred_event_data": first}
    table = read(json.dumps(entry | {"pipeline_preferred_events": {"p": first, "q": second}}))
    assert table[["pipeline", "id", "far_hz", "kind"]].fillna("").to_numpy().tolist() == [
        ["p", "S1", 1e-9, ""],
        ["q", "S1", 1e-3, "early-warning"],
    ]
    assert "mixes 1 real trigger with" in notes(table)


@pytest.mark.parametrize(
    ("utc", "gps"),
    [
        ("1980-01-06T00:00:00Z", 0),
        ("2015-09-14T09:50:45Z", 1126259462),
        ("2016-12-31T23:59:59Z", 1167264016),
        ("2016-12-31T23:59:60.5Z", 1167264017.5),
        ("2017-01-01T01:00:00+01:00", 1167264018),
        ("2017-08-17 12:41:04 UTC", 1187008882),
    ],
)
def test_leap_seconds(utc, gps):
    assert gps_seconds(utc) == gps


@pytest.mark.parametrize("time", ["1979-12-31T00:00:00Z", "yesterday", "0001-01-01T00:00+01:00"])
def test_an_alert_without_a_usable_time_is_refused(time):
    alert = {"superevent_id": "S", "alert_type": "INITIAL", "event": {"time": time, "far": 1e-9}}
    with pytest.raises(ValueError, match=r"Entry 1 of t: the time is .* UTC time"):
        read(json.dumps(alert))


@pytest.mark.parametrize("key", ['"coinc_event:coinc_event_id:7"', "7"])
def test_old_and_new_xml_ids(key):
    table = read(ligolw({"coinc_inspiral": (COINC, f"{key},1300000000,500000000,1e-9,9.5")}))
    assert table.loc[0, ["id", "gps", "far_hz", "snr"]].tolist() == ["7", 1300000000.5, 1e-9, 9.5]


def test_xml_nanoseconds_nulls_programs_and_time_slides():
    tables = {
        "coinc_inspiral": (COINC, "0,1300000000,5000000,1e-9,,\n1,1300000001,0,,,"),
        "coinc_event": ("coinc_event_id process_id time_slide_id", "1,0,1,\n0,1,0"),
        "process": ("process_id program", r'0,"a,\"b\"",1,"c"'),
        "time_slide": ("time_slide_id offset", "0,0,0,0,1,0,1,25.1"),
        "sim_inspiral": ("geocent_end_time geocent_end_time_ns", "1300000007,250000000"),
    }
    table = read(ligolw(tables))
    assert table["gps"].tolist() == [1300000000.005, 1300000001]
    np.testing.assert_array_equal(table["far_hz"], [1e-9, np.nan])
    assert table["pipeline"].tolist() == ["c", 'a,"b"']
    assert table["label"].fillna("").tolist() == ["", "noise"]
    times = interpret_times(read_sheet(Source("t", ligolw(tables)), purpose=TIMES), Corrections())
    assert times["gps"].tolist() == [1300000007.25]


def test_xml_fetches_no_dtd_and_expands_no_entity(file_server):
    table = {"coinc_inspiral": (COINC, "7,1,2,3,4")}
    assert len(read(ligolw(table, f'<!DOCTYPE LIGO_LW SYSTEM "{file_server.url}/a.dtd">'))) == 1
    for entity in ('"4"', f'SYSTEM "{file_server.url}/b"'):
        doctype = f"<!DOCTYPE LIGO_LW [<!ENTITY e {entity}>]>"
        with pytest.raises(ValueError, match="entities, which are never expanded"):
            read(ligolw({"coinc_inspiral": (COINC, "7,1,2,3,&e;")}, doctype))
    assert file_server.requests == []


def test_an_entity_that_only_the_dtd_could_define_is_not_dropped_from_a_number():
    table = {"coinc_inspiral": (COINC, "7,1,2,3,4&e;5")}
    with pytest.raises(ValueError, match="entities, which are never expanded"):
        read(ligolw(table, '<!DOCTYPE LIGO_LW SYSTEM "a.dtd">'))


def test_xml_in_a_namespace_and_with_a_comment_in_its_stream():
    content = ligolw({"coinc_inspiral": (COINC, "7,1,0,<!-- FAR -->3,4")})
    table = read(content.replace(b"<LIGO_LW>", b'<LIGO_LW xmlns="urn:example">'))
    assert table.loc[0, ["far_hz", "snr"]].tolist() == [3, 4]


def test_a_backslash_in_an_xml_number_is_not_dropped():
    with pytest.raises(ValueError, match=r"snr is 1\\2; it must be a plain number"):
        read(ligolw({"coinc_inspiral": (COINC, r"7,1,2,3,1\2")}))


def test_hdf5_reads_no_other_file(tmp_path):
    (tmp_path / "other.h5").write_bytes(hdf5({"x": [5.0]}))
    (tmp_path / "raw").write_bytes(np.float64(5).tobytes())

    def link(file):
        file["snr"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "x")
        file["weight"] = h5py.SoftLink("/snr")
        file.create_dataset("gps", (1,), "f8", external=[(str(tmp_path / "raw"), 0, 8)])
        layout = h5py.VirtualLayout((1,), "f8")
        layout[0] = h5py.VirtualSource(str(tmp_path / "other.h5"), "x", (1,))
        file.create_virtual_dataset("far_hz", layout)

    table = read(hdf5({"stat": [1.0]}, link))
    assert table[["snr", "weight", "gps", "far_hz"]].isna().all(axis=None)
    assert "never followed: “far_hz”, “gps”, “snr”, “weight”" in notes(table)


def frame_file(cells):
    def add_pickle(file):
        raw = np.frombuffer(pickle.dumps(np.array(cells, dtype=object), 4), np.uint8)
        file.create_dataset("t/block1_values", (1,), h5py.vlen_dtype(np.uint8))[0] = raw

    datasets = {"axis0": [b"id", b"stat"], "block0_items": [b"stat"], "block1_items": [b"id"]}
    datasets["block0_values"] = np.ones((len(cells), 1))
    return hdf5({f"t/{name}": values for name, values in datasets.items()}, add_pickle)


def test_a_frames_pickle_is_read_without_being_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    word = "again"
    table = read(frame_file([[word], [0.5], [None], [word]]))
    assert table["id"].fillna("").tolist() == [word, "0.5", "", word]
    with pytest.raises(ValueError, match="pickle, which is never run"):
        read(frame_file([["a"], [Trap()]]))
    assert not (tmp_path / "ran").exists()


def test_a_pycbc_file_gives_its_foreground_or_its_weighted_background():
    datasets = {
        "foreground/stat": [9.0, 8.0, 7.0],
        "foreground/ifar": [np.inf, 1e40, 0.0],
        "foreground/ifar_exc": [1.0, 1.0, 1.0],
        "foreground/H1/time": [5.5, -1.0, -1.0],
        "foreground/L1/time": [5.6, 6.5, -1.0],
        "background_exc/stat": [3.0, 4.0],
        "background_exc/decimation_factor": np.array([100, 1], ">u4"),
    }
    source = Source("t", hdf5(datasets, lambda f: f.attrs.create("background_time_exc", 2e9)))
    foreground = interpret(read_sheet(source), Corrections())
    np.testing.assert_array_equal(foreground["gps"], [5.5, 6.5, np.nan])
    np.testing.assert_allclose(foreground["far_hz"], [0, 3.168808781402895e-48, np.inf], 1e-15)
    assert foreground["label"].isna().all()
    exclusive = interpret(read_sheet(source), Corrections({"far": "ifar_exc"}))
    assert exclusive["far_hz"].tolist() == [1 / YEAR_S] * 3
    noise = interpret(read_sheet(source, purpose=BACKGROUND), Corrections())
    assert noise[["weight", "label"]].to_numpy().tolist() == [[100, "noise"], [1, "noise"]]
    assert noise.attrs["weight_kind"] == "count"
    assert "2000000000 s" in notes(noise)


def test_a_parquet_file_with_a_page_of_unknown_type_is_refused_and_not_read_as_empty():
    content = bytearray(pd.DataFrame({"stat": [1.5, 2.5]}).to_parquet(use_dictionary=False))
    # The first page's header follows "PAR1", and its second byte is the page's type.
    content[5] = 0x10
    with pytest.raises(ValueError, match="starts as Parquet, but is cut short or damaged"):
        read(bytes(content))


def test_parquet_keeps_the_users_numbers_as_numbers_and_codes_as_text():
    table = read("id,stat,mass,count,code,long\n1,1,1.50,3,007,12345678901234567890\n2,2,NA,,8,1\n")
    written = pd.read_parquet(BytesIO(b"".join(table_chunks(table, "parquet"))))
    assert written.loc[0, ["id", "mass", "count", "code", "long"]].tolist() == [
        *("1", 1.5, 3, "007", "12345678901234567890")
    ]
