"""A drop is added whole or not at all, within the memory of a tab and of the server."""

import gc
import gzip
import secrets
from dataclasses import replace
from weakref import WeakKeyDictionary, ref

import numpy as np
import pandas as pd
import pytest

from cpcore.io import interpretation
from cpcore.io.source import MB
from dashboard.state import room, upload, upload_queue
from dashboard.state.drop import Drop
from tests.dashboard.pages.test_cards import chunks, drop
from tests.dashboard.pages.test_uploads import roles
from tests.dashboard.visit import Visit
from tests.io.readers.files import hdf5

SMALL = ("small.csv", b"stat\n1\n")


def packed(count):
    """Files of a few kB, whose 10,000 rows take nearly 1 MB each."""
    table = pd.DataFrame({"stat": np.zeros(10_000)})
    return [(f"p{n}.parquet", (table + n).to_parquet()) for n in range(count)]


@pytest.fixture(autouse=True)
def small_server(monkeypatch):
    monkeypatch.setattr(room, "TAB_BYTES", 3 * MB)
    monkeypatch.setattr(room, "SERVER_BYTES", 5 * MB)
    monkeypatch.setattr(room, "_HELD", WeakKeyDictionary())


@pytest.fixture
def page():
    drop(page := Visit("view=data"), [SMALL])
    return page


def refusal(page):
    """The only refusal, of a page that still has nothing but its first file."""
    assert list(roles(page)) == ["small.csv"]
    assert sum(room._HELD.values()) < MB
    (said,) = page.uploaded.current.refusals
    return str(said)


def test_one_file_too_many_refuses_the_drop_before_a_byte_is_sent(page):
    assert drop(page, chunks("c", "stat\n{n}.5\n", 200)) == 0
    assert "c0.csv and 199 more files. That would make 201 files" in refusal(page)
    drop(page, chunks("c", "stat\n{n}.5\n", 199))
    assert len(page.study.files.in_use) == 200


@pytest.mark.parametrize(
    ("sizes", "words"), [([1, 251 * MB], "b is larger than"), ([2 * MB, 2 * MB], "its 3 MB")]
)
def test_sizes_refuse_a_drop_before_a_byte_is_sent(page, sizes, words):
    assert not page.uploaded.expect(Drop(["a", "b"], sizes))
    assert words in refusal(page)
    assert "--large thin" in refusal(page)


def test_tables_count_and_not_packed_bytes_and_the_rest_of_the_drop_is_not_sent(page):
    files = packed(20)
    whole = sum(len(content) for _, content in files)
    assert whole < MB / 10
    assert drop(page, files) < whole / 3
    assert "more than its 3 MB of memory" in refusal(page)
    drop(page, files[:3])
    assert len(roles(page)) == 4


def test_the_last_file_of_a_drop_can_refuse_it(page):
    drop(page, packed(4))
    assert "p0.parquet and 3 more files" in refusal(page)


def test_a_file_over_its_own_limit_refuses_the_drop_and_an_unreadable_one_does_not(
    page, monkeypatch
):
    monkeypatch.setattr(upload, "IN_PAGE", replace(upload.IN_PAGE, rows=100))
    drop(page, [("a.csv", b"stat\n2\n"), ("long.gz", gzip.compress(b"stat\n" + b"1\n" * 5000))])
    assert "long.gz has more than the limit of 100 rows" in refusal(page)
    drop(page, [("a.csv", b"stat\n2\n"), ("empty", b""), ("paper.pdf", b"%PDF-1.4")])
    assert list(roles(page)) == ["small.csv", "a.csv"]


def test_a_file_that_awaits_its_unit_counts_as_it_will_once_corrected(page):
    drop(page, [(f"{n}.csv", b"far\n" + b"1\n" * 20_000) for n in "ab"])
    assert "3 MB of memory" in refusal(page)


def statmaps(stem):
    def content(n):
        rows = {"foreground": np.array([n + 0.5]), "background_exc": np.arange(10_000.0) + n / 7}
        return hdf5({f"{group}/{c}": v for group, v in rows.items() for c in ("stat", "ifar")})

    return [(f"{stem}{n}.hdf", content(n)) for n in range(4)]


def test_a_role_whose_tables_do_not_fit_is_refused_for_the_whole_card(page):
    drop(page, statmaps("background"))
    assert "3 MB of memory" in refusal(page)
    drop(page, statmaps("chunk"))
    page.press("edit", "card1:role=background")
    assert set(roles(page).values()) == {"candidates"}
    assert "3 MB of memory" in page.session.notices[0]


def test_a_removal_makes_room_and_its_undo_needs_it(page):
    drop(page, packed(6)[:3])
    page.press("remove", "card1")
    drop(page, packed(6)[3:5])
    page.press("undo", "1")
    assert list(roles(page)) == ["small.csv", "p3.parquet", "p4.parquet"]
    assert "3 MB of memory" in page.session.notices[0]


def test_no_result_rests_on_a_drop_that_is_half_sent(page):
    sending = Drop(["a.csv", "b.csv"], [7, 7])
    assert page.uploaded.expect(sending)
    assert page.uploaded.take(sending, b"stat\n2\nsta")
    assert list(roles(page)) == ["small.csv"]
    page.uploaded.give_up(sending, "It has gone.")
    assert "a.csv and b.csv. It has gone." in refusal(page)


def test_tabs_share_the_server_s_memory_and_a_reloaded_one_counts_once():
    first, second = Visit("view=data"), Visit("view=data")
    first.app.greet(secret := secrets.token_hex(32), {})
    drop(first, packed(3))
    again = Visit("view=data")
    again.app.greet(secret, first.app.reconnection.note)
    drop(second, packed(2))
    assert (len(roles(again)), len(roles(second))) == (3, 2)
    drop(second, packed(3)[2:])
    assert "The server is full" in second.words
    again.app.reconnection.close()
    drop(second, packed(3)[2:])
    assert len(roles(second)) == 3


def test_a_correction_frees_the_tables_that_it_replaces(monkeypatch, request):
    monkeypatch.setattr(upload_queue, "_LARGE_BYTES", MB)
    drop(page := Visit("view=data"), packed(2))
    gc.disable()
    request.addfinalizer(gc.enable)
    old = ref(page.uploaded.current.present[0].file.table)
    page.press("edit", "card0:pipeline=mine")
    assert old() is None


def test_a_file_for_which_the_memory_runs_out_refuses_its_drop(page, monkeypatch):
    def table(sheet, *more, build=interpretation._table):
        if sheet.name == "c2.csv":
            raise MemoryError
        return build(sheet, *more)

    monkeypatch.setattr(interpretation, "_table", table)
    drop(page, chunks("c", "stat\n{n}.5\n"))
    assert "not enough memory to read c2.csv" in refusal(page)
