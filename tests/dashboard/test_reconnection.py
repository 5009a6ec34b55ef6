"""What a tab gets back when it greets a new session."""

import gc
import secrets
import weakref
from functools import reduce
from types import SimpleNamespace

import pytest

from cpcore.settings import settings_of
from cpcore.studies.game import ANSWERS, MINUTES_A_ROUND
from dashboard import reconnection
from dashboard.pages.learn.game import GameState
from dashboard.reconnection import KeptTabs
from dashboard.state.background import BackgroundTask
from tests.dashboard.visit import Visit

LABELLED = b"p_astro,label\n" + b"".join(b"0.%d,noise\n0.9%d,signal\n" % (n, n) for n in range(40))


def tab(link, secret=None, note=None):
    visit = Visit(link)
    visit.secret = secret or secrets.token_hex(32)
    visit.app.greet(visit.secret, note or {})
    return visit


def reloaded(visit, link, **more):
    return tab(link, visit.secret, {**visit.app.reconnection.note, **more})


def names(visit):
    return [upload.name for upload in visit.uploaded.current.present]


def test_only_the_same_secret_gets_the_files_and_each_table_keeps_its_settings():
    first = tab("view=data")
    first.uploaded.receive("mine.csv", LABELLED)
    first.go("view=catalogue&observing_time=30d").go("data=simulated")
    first.app.reconnection.close()
    stranger = tab("view=data", note=first.app.reconnection.note)
    assert names(stranger) == []
    assert "no longer has your files" in stranger.session.notices[0]

    second = reloaded(first, "view=data")
    assert (names(second), second.session.notices) == (["mine.csv"], [])
    assert settings_of(second.settings) == settings_of(first.settings)
    assert second.settings.observing_time == ""
    assert second.go("data=upload").settings.observing_time == "30d"
    second.uploaded.receive("more.csv", b"p_astro\n0.5\n")
    assert len({upload.key for upload in second.uploaded.current.present}) == 2


def test_a_short_secret_is_never_kept():
    first = tab("view=data", "1234")
    first.uploaded.receive("mine.csv", LABELLED)
    assert names(reloaded(first, "view=data")) == []


def test_changes_that_were_under_way_are_finished_in_order(monkeypatch):
    first = tab("view=data")
    first.uploaded.receive("mine.csv", LABELLED)
    note = first.app.reconnection.note
    with monkeypatch.context() as stalled:
        stalled.setattr(BackgroundTask, "submit", lambda *arguments, **options: None)
        first.uploaded.edit("0:pipeline=Mine")
        first.uploaded.receive("late.csv", b"p_astro\n0.5\n")
    first.app.reconnection.close()
    second = tab("view=data", first.secret, {**note, "sending": ["late.csv", "cut.csv"]})
    assert names(second) == ["mine.csv", "late.csv"]
    assert second.uploaded.current.present[0].corrections.pipeline == "Mine"
    assert "during the upload: cut.csv." in second.session.notices[0]


def test_a_download_that_was_cut_off_is_named():
    first = tab("view=data")
    first.app.download.send("scored.csv", [b"a", b"b"])
    assert "during the download: scored.csv." in reloaded(first, "view=data").session.notices[0]


def test_what_is_kept_does_not_hold_the_closed_session():
    first = tab("view=data")
    first.uploaded.receive("mine.csv", LABELLED)
    first.app.reconnection.close()
    session, secret = weakref.ref(first.session), first.secret
    del first
    gc.collect()
    assert session() is None
    assert names(tab("view=data", secret, {"files": ["mine.csv"]})) == ["mine.csv"]


def test_the_tab_alone_restores_the_lesson_and_the_game():
    first = tab("view=game")
    for action in ("start", ANSWERS[0], "next", ANSWERS[1], "sound"):
        first.press("game", action)
    game = first.html
    first.go("view=lesson&step=2").press("guess", "falls")
    first.app.page.settings.alpha = 0.37
    second = tab("view=lesson&step=2", note=first.app.reconnection.note)
    assert second.html == first.html
    assert second.app.page.settings.alpha == 0.37
    assert second.go("view=game").html == game


def test_every_state_of_a_game_follows_from_its_presses():
    round_ = [press for n in range(MINUTES_A_ROUND) for press in (ANSWERS[n % 3], "next")]
    state = GameState(7)
    for press in ["sound", "start", *round_, "safer", "safer", "start", *["bolder"] * 4, "reset"]:
        state = state.after(press)
        assert reduce(GameState.after, state.presses(), GameState(state.round - 1)) == state


def session_of(size):
    state = SimpleNamespace(size=size)
    return lambda: state


def closed(tabs, **sizes):
    for secret, size in sizes.items():
        tabs.claim(secret, session := session_of(size))
        tabs.close(secret, session)
    return tabs


def held(tabs, candidates):
    return "".join(secret for secret in candidates if tabs.claim(secret, session_of(0)))


def test_the_oldest_files_make_room_and_too_many_displace_none():
    tabs = closed(KeptTabs(most_bytes=100), a=0, b=40, c=40, d=40, e=101)
    assert held(tabs, "abcde") == "acd"


def test_the_number_of_closed_tabs_is_bounded(monkeypatch):
    monkeypatch.setattr(reconnection, "MOST_TABS", 2)
    assert held(closed(KeptTabs(), a=0, b=0, c=0), "abc") == "bc"


@pytest.mark.parametrize(("seconds", "left"), [(599, "a"), (601, "")])
def test_a_closed_tab_is_forgotten_after_ten_minutes(monkeypatch, seconds, left):
    monkeypatch.setattr(reconnection, "time", SimpleNamespace(monotonic=lambda: 0))
    tabs = closed(KeptTabs(), a=1)
    reconnection.time.monotonic = lambda: seconds
    tabs.forget_old()
    assert held(tabs, "a") == left


def test_the_late_end_of_a_replaced_session_changes_nothing():
    tabs, old, new = KeptTabs(), session_of(1), session_of(2)
    tabs.claim("a", old)
    assert tabs.claim("a", new) is old()
    tabs.close("a", old)
    assert tabs.claim("a", session_of(3)) is new()
