"""Files of one kind and role share a card, and are corrected together."""

import re

import pytest

from dashboard.state import room
from dashboard.state.drop import Drop
from tests.dashboard.pages.test_uploads import roles
from tests.dashboard.visit import Visit
from tests.io.readers.files import hdf5


def drop(page, files):
    """Send files as a browser does, in pieces. Return how many bytes the server took."""
    stream, sent = b"".join(content for _, content in files), 0
    step = len(stream) // 23 + 1
    dropped = Drop([name for name, _ in files], [len(content) for _, content in files])
    more = page.uploaded.expect(dropped)
    while more:
        more, sent = page.uploaded.take(dropped, stream[sent : sent + step]), sent + step
    return min(sent, len(stream))


def chunks(stem, text, count=4):
    return [(f"{stem}{n}.csv", text.format(n=n + 1).encode()) for n in range(count)]


def dropped(*files):
    drop(page := Visit("view=data"), files)
    return page


def cards(page):
    return [[u.name for u in card.uploads] for card in page.uploaded.current.cards]


def tables(page):
    return [file.table for file in page.uploaded.current.files.given]


def test_one_unit_mends_every_chunk_and_their_trouble_is_told_once():
    page = dropped(*chunks("c", "far\n{n}\n"), ("other.csv", b"far,mass\n1,2\n"))
    assert [len(card) for card in cards(page)] == [4, 1]
    assert page.html.count('<section class="file"') == 2
    said = page.go("view=candidates").words
    assert "c0.csv and 4 more files are not used. Column far of c0.csv" in said
    assert said.count("does not give its unit") == 1
    page.go("view=data").press("edit", "card0:unit=per-day")
    assert [table["far_hz"].item() for table in tables(page)] == [n / 86_400 for n in (1, 2, 3, 4)]
    assert "CSV, 4 rows in 4 files" in page.words


def test_a_menu_means_the_same_header_and_label_in_every_file():
    page = dropped(
        ("a.csv", b"stat,chi,label\n1,10,good\n2,20,bad\n"),
        ("b.csv", b"chi,label,stat\n30,odd,3\n40,BAD,4\n"),
    )
    for edit in ("column.stat=1", "label.0=signal", "label.1=noise", "label.2=signal"):
        page.press("edit", f"card0:{edit}")
    assert [table[["stat", "label"]].to_numpy().tolist() for table in tables(page)] == [
        [[10, "signal"], [20, "noise"]],
        [[30, "signal"], [40, "noise"]],
    ]


def test_a_time_holds_for_each_file_and_one_file_may_have_its_own():
    page = dropped(*chunks("c", "gps,far_hz\n{n}000,1e-9\n"))
    page.press("edit", "card0:observing_time=2d")
    assert page.study.data.exposure.observing_times_s == {"unnamed": 8 * 86_400}
    page.press("edit", "2:observing_time=5d")
    assert page.study.data.exposure.observing_times_s == {"unnamed": 11 * 86_400}
    assert len(cards(page)) == 1
    assert re.search('name="card0:observing_time"[^>]* value="" placeholder="differs', page.html)


def test_a_series_or_one_file_gets_a_card_of_its_own():
    page = dropped(*chunks("zerolag", "stat\n{n}\n", 2), *chunks("slides", "stat\n{n}.5\n", 3))
    assert "Own card for the 3 named slides#.csv" in page.words
    page.press("apart", "series2")
    page.press("apart", "4")
    page.press("edit", "card2:role=background")
    assert [len(card) for card in cards(page)] == [2, 2, 1]
    assert [n for n, role in roles(page).items() if role == "background"] == cards(page)[1]


def test_a_search_s_chunks_share_a_card_whichever_detectors_ran():
    def statmap(n, *detectors):
        columns = {"stat": [n], "ifar": [n], **{f"{d}/time": [1.3e9 + n] for d in detectors}}
        return f"{''.join(detectors)}.hdf", hdf5({f"foreground/{k}": v for k, v in columns.items()})

    page = dropped(statmap(5.0, "H1", "L1"), statmap(9.0, "H1", "L1", "V1"))
    assert cards(page) == [["H1L1.hdf", "H1L1V1.hdf"]]
    assert "V1/time" not in page.html


def test_a_card_is_removed_and_brought_back_whole():
    page = dropped(*chunks("c", "far\n{n}\n"))
    page.press("edit", "card0:unit=hz")
    page.press("remove", "1")
    page.press("remove", "card0")
    assert re.findall("Removed (.*?)\\.<", page.html) == ["c0.csv and 2 more files", "c1.csv"]
    page.press("undo", "0")
    assert [table["far_hz"].item() for table in tables(page)] == [1, 3, 4]


@pytest.mark.parametrize("order", [1, -1])
def test_lists_of_injections_label_every_chunk_of_a_run(order):
    run, lists = chunks("run", "gps,stat\n{n}00,5\n{n}50,6\n"), chunks("inj", "tc\n{n}00\n", 2)
    page = dropped(*[*run, *lists][::order])
    assert {roles(page)[name] for name, _ in run} == {"calibration"}
    assert page.words.count("changed from") == (order == 1)


def test_the_last_list_of_injections_to_go_undoes_the_guess():
    page = dropped(*chunks("run", "gps,stat\n{n}00,5\n", 2), *chunks("inj", "tc\n{n}00\n", 2))
    for key, role in (("2", "calibration"), ("3", "candidates")):
        page.press("remove", key)
        assert (roles(page)["run0.csv"], roles(page)["run1.csv"]) == (role, role)


def test_a_run_that_is_dropped_twice_has_its_warnings_folded():
    page = dropped(*chunks("c", "gps,stat\n{n}00,5\n", 10) * 2)
    assert page.html.count('<p class="warning">') == 3
    assert page.words.count("is left out") == 10


def test_the_chunks_of_a_real_search_share_a_card(real_data):
    paths = sorted((real_data.parent / "injections").glob("*.hdf"))
    page = dropped(*((path.name, path.read_bytes()) for path in paths))
    assert [len(card) for card in cards(page)] == [21]
    page.press("edit", "card0:role=found")
    assert [file.role for file in page.study.files.in_use] == ["found"] * 21


CUT_SHORT, CHUNK = b"gps,far_hz\n1,1e-9\n2\n", "gps,far_hz\n{n}000,{n}e-9\n"


def refused(page):
    return [path for refusal in page.uploaded.current.refusals for path in refusal.paths]


@pytest.mark.parametrize(
    ("bad", "good", "left"),
    [
        (["c.csv"], "c.csv", []),
        (["run/c.csv"], "c.csv", []),
        (["c.csv"], "run/c.csv", []),
        (["c.csv", "abc.csv"], "c.csv", ["abc.csv"]),
        (["a/c.csv", "b/c.csv"], "b/c.csv", ["a/c.csv"]),
        (["a/c.csv", "b/c.csv"], "c.csv", ["b/c.csv"]),
        (["a/c.csv"], "b/c.csv", ["a/c.csv"]),
    ],
)
def test_a_file_that_comes_again_is_no_longer_refused(bad, good, left):
    page = dropped(*(files := [(name, CUT_SHORT) for name in bad]))
    drop(page, files)
    assert refused(page) == bad
    drop(page, [(good, CHUNK.format(n=1).encode())])
    assert refused(page) == left
    assert page.words.count("Not added") == len(left)


def test_a_refused_drop_names_only_the_files_that_have_not_come_since(monkeypatch):
    monkeypatch.setattr(room, "MOST_FILES", 3)
    page = dropped(*(files := chunks("c", CHUNK)))
    drop(page, files[:3])
    assert "whole or not at all: c3.csv." in page.words


def test_the_one_chunk_without_an_observing_time_is_named():
    *early, late = chunks("c", CHUNK)
    page = dropped(*early, (late[0], CUT_SHORT))
    page.press("edit", "card0:observing_time=1d")
    drop(page, [late])
    for view in ("data", "catalogue", "picks"):
        assert "c3.csv has no observing time" in page.go(f"view={view}").words
    page.go("view=data").press("edit", "card0:observing_time=1d")
    record = page.go("view=picks").download("catalogue.csv")
    assert not re.search("Not added|no observing time", f"{page.words} {record}")
