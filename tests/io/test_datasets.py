import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.io.datasets import DATASETS
from cpcore.io.datasets.dataset import UnavailableError, cache_folder
from tests.exact_csv import read_csv

CONTENT = b"stat,label\n1,noise\n2,signal\n"


@pytest.fixture
def origin(file_server, tmp_path, monkeypatch):
    """A small list on a loopback server, an empty cache, and the requests that were made."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("CPCORE_DATA")
    (tmp_path / "list.csv").write_bytes(CONTENT)
    dataset = replace(
        DATASETS["gwtc3"],
        url=f"{file_server.url}/list.csv",
        sha256=hashlib.sha256(CONTENT).hexdigest(),
        read=cpcore.read_triggers,
    )
    return dataset, file_server.requests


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


def test_each_failure_names_its_cause_and_the_advice_works(origin, tmp_path):
    dataset, _ = origin
    (tmp_path / "cache").write_text("not a folder")
    with pytest.raises(UnavailableError, match="the cache cannot be written"):
        dataset.load()
    (tmp_path / "cache").unlink()
    with pytest.raises(UnavailableError, match="its server answered 404"):
        replace(dataset, url=f"{dataset.url}.gone").load()
    offline = replace(dataset, url=dataset.url.replace("http://127.0.0.1", "https://localhost"))
    with pytest.raises(UnavailableError, match="there is no connection") as refusal:
        offline.load()
    for part in ("list.csv", offline.url, str(cache_folder()), "CPCORE_DATA"):
        assert part in str(refusal.value)
    (cache_folder() / "list.csv").write_bytes(CONTENT)
    assert len(offline.load()) == 2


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
