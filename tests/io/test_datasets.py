import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import h5py
import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.io.datasets import DATASETS, PinnedFile, UnavailableError, cache_folder
from cpcore.studies import PipelineStudy
from tests.exact_csv import read_csv

CONTENT = b"stat,label\n1,noise\n2,signal\n"


@pytest.fixture
def origin(file_server, tmp_path, monkeypatch):
    """A small list on a loopback server, an empty cache, and the requests that were made."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("CPCORE_DATA")
    (tmp_path / "list.csv").write_bytes(CONTENT)
    dataset = replace(DATASETS["gwtc3"], read=cpcore.read_triggers)
    return at(dataset, f"{file_server.url}/list.csv"), file_server.requests


def at(dataset, *urls):
    sha256 = hashlib.sha256(CONTENT).hexdigest()
    return replace(dataset, files=tuple(PinnedFile(url, sha256) for url in urls))


def test_a_list_is_fetched_once_and_again_if_the_cache_is_damaged(origin):
    dataset, requests = origin
    assert dataset.at_hand() is None
    assert dataset.load()["stat"].tolist() == [1, 2]
    assert dataset.load() is dataset.at_hand()
    assert len(requests) == 1
    (cache_folder() / "list.csv").write_bytes(CONTENT[:-3])
    assert dataset.at_hand() is None
    dataset.load()
    assert (len(requests), (cache_folder() / "list.csv").read_bytes()) == (2, CONTENT)


def test_the_named_folder_comes_first(origin, tmp_path, monkeypatch):
    dataset, requests = origin
    monkeypatch.setenv("CPCORE_DATA", str(tmp_path))
    assert len(dataset.load()) == 2
    assert not requests
    assert not cache_folder().exists()


def test_a_file_with_another_hash_is_neither_read_nor_kept_nor_overwritten(
    origin, tmp_path, monkeypatch
):
    dataset = replace(origin[0], read=pytest.fail)
    (tmp_path / "list.csv").write_bytes(b"other")
    monkeypatch.setenv("CPCORE_DATA", str(tmp_path))
    with pytest.raises(UnavailableError, match=r"arrived has the wrong SHA-256, and .*list.csv"):
        dataset.load()
    assert not list(cache_folder().iterdir())
    assert (tmp_path / "list.csv").read_bytes() == b"other"


def test_a_cache_without_the_right_to_write_is_not_taken_for_no_connection(origin, monkeypatch):
    def refuse(*arguments, **settings):
        raise PermissionError(13, "Permission denied")

    # The tests may run as root, whom no mode keeps out.
    monkeypatch.setattr("os.makedirs", refuse)
    with pytest.raises(UnavailableError, match="the cache cannot be written"):
        origin[0].load()


def test_each_failure_names_its_cause_and_the_advice_works(origin, tmp_path):
    dataset, url = origin[0], origin[0].files[0].url
    (tmp_path / "cache").write_text("not a folder")
    with pytest.raises(UnavailableError, match="the cache cannot be written"):
        dataset.load()
    (tmp_path / "cache").unlink()
    with pytest.raises(UnavailableError, match="its server answered 404"):
        at(dataset, f"{url}.gone").load()
    offline = at(dataset, url.replace("http://127.0.0.1", "https://localhost"))
    with pytest.raises(UnavailableError, match="there is no connection") as refusal:
        offline.load()
    for part in ("list.csv", offline.files[0].url, str(cache_folder()), "CPCORE_DATA"):
        assert part in str(refusal.value)
    (cache_folder() / "list.csv").write_bytes(CONTENT)
    assert len(offline.load()) == 2


@pytest.mark.parametrize("stalls", [False, True])
def test_a_download_that_breaks_off_is_called_so_and_not_kept(origin, monkeypatch, stalls):
    given_up = threading.Event()

    class Half(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(CONTENT[:9])
            given_up.wait(30 if stalls else 0)

    monkeypatch.setattr("cpcore.io.datasets._TIMEOUT_S", 0.3)
    with HTTPServer(("127.0.0.1", 0), Half) as server:
        threading.Thread(target=server.handle_request).start()
        with pytest.raises(UnavailableError, match="the download broke off partway"):
            at(origin[0], f"http://127.0.0.1:{server.server_port}/list.csv").load()
        given_up.set()
    assert not list(cache_folder().iterdir())


def test_of_several_files_only_the_missing_are_fetched_or_asked_for(origin, file_server, tmp_path):
    urls = [f"{file_server.url}/{name}.csv" for name in ("list", "second", "third")]
    dataset = replace(at(origin[0], *urls), read=lambda *paths: [path.stem for path in paths])
    with pytest.raises(UnavailableError, match=r"answered 404.* put them in") as refusal:
        dataset.load()
    assert [url in str(refusal.value) for url in urls] == [False, True, True]
    assert dataset.at_hand() is None
    (cache_folder() / "second.csv").write_bytes(CONTENT)
    (tmp_path / "third.csv").write_bytes(CONTENT)
    file_server.requests.clear()
    assert dataset.load() == ["list", "second", "third"]
    assert file_server.requests == ["/third.csv"]


def test_the_compiled_gwtc_file_equals_the_table_derived_from_it(real_data):
    index = cpcore.read_triggers(real_data / "alltrigs.hdf")
    assert len(index) == 1814
    ours = index[index["source"].str.startswith("GWTC")]
    theirs = read_csv(real_data / "gwtc_triggers.csv", dtype={"id": str})
    names = {"mass": "total_mass"}
    for column in (*names, "id", "p_astro", "gps", "snr", "pipeline"):
        assert ours[column].tolist() == theirs[names.get(column, column)].tolist()

    table, theirs = DATASETS["gwtc3"].load(), theirs[theirs["catalogue"] == "GWTC-3"]
    sizes = {"GstLAL": 185, "MBTA": 137, "PyCBC-broad": 160, "PyCBC-BBH": 172}
    assert table["pipeline"].value_counts().to_dict() == sizes
    for column in ("gps", "p_astro", "snr"):
        np.testing.assert_array_equal(table[column], theirs[column])
    np.testing.assert_allclose(table["far_hz"] * 31_557_600 * theirs["ifar_yr"], 1, rtol=1e-15)
    loudest = table[table["id"] == "GW200129_065458"].set_index("pipeline")["far_hz"].to_dict()
    expected = {"GstLAL": 9.029283e-41, "PyCBC-BBH": 5.374882e-13, "PyCBC-broad": 7.433165e-13}
    assert loudest == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_challenges_file_equals_the_table_derived_from_it(real_data):
    ours = DATASETS["mlgwsc1"].load().sort_values("gps", ignore_index=True)
    theirs = cpcore.read_triggers(real_data / "sage_labelled.csv")
    pd.testing.assert_frame_equal(ours.drop(columns="pipeline"), theirs.drop(columns="pipeline"))


@pytest.mark.parametrize(
    ("file", "rows", "known", "loudest"),
    [
        ("E3_0025", 66_537, 23, 33.54083251953125),
        ("E5_0026", 67_934, 24, 35.539878845214844),
        ("R3_0036", 66_910, 22, 34.675621032714844),
        ("R4_0038", 78_924, 22, 34.1016845703125),
    ],
)
def test_an_o3b_search_is_named_as_by_gwoscs_own_list(real_data, file, rows, known, loudest):
    ours = DATASETS["o3b"].load().query(f"pipeline == '{file[:2]}'")
    assert (len(ours), ours["id"].count(), ours["stat"].max()) == (rows, known, loudest)
    with h5py.File(real_data / f"{file}.hdf") as theirs:
        np.testing.assert_array_equal(ours[["gps", "stat"]].T, [theirs["time"], theirs["stat"]])
    events = read_csv(real_data / "gwosc_v2_event-versions.csv")
    events = events[events["catalog"] == "GWTC-3-confident"]
    assert len(events) == 35
    trigger, event = np.nonzero(abs(ours[["gps"]].to_numpy() - events["gps"].to_numpy()) <= 0.5)
    assert ours["id"].iloc[trigger].tolist() == events["name"].iloc[event].tolist()
    assert ours["label"].tolist() == np.where(ours["id"].isna(), "noise", "signal").tolist()


def test_the_o3b_searches_form_the_events_that_their_source_counts(real_data):
    """The source starts a new event at each gap over 0.1 s. Here, windows do not chain."""
    study = PipelineStudy(triggers=DATASETS["o3b"].load(), window_s=0.1)
    assert (len(study.table), study.table["id"].count()) == (280_305, 91)
    in_time = study.table.sort_values("gps", kind="stable")
    gps, starts = in_time["gps"].to_numpy(), np.diff(in_time["gps"], prepend=0) > 0.1
    assert (starts.sum(), study.table["id"].nunique()) == (148_876, 24)
    free, events = np.ones(len(gps), bool), 0
    lows, highs = gps.searchsorted(gps - 0.1, "right"), gps.searchsorted(gps + 0.1)
    for row in np.argsort(-in_time["stat"].to_numpy(), kind="stable"):
        if free[row]:
            free[lows[row] : highs[row]], events = False, events + 1
    assert study.event_count == events
    assert not study.simulated
    assert not study.data.exposure.observing_times_s
