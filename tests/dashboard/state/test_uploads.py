"""A visitor's files are one value: they write no setting, and removing one undoes all of it."""

import secrets
from pathlib import Path

import pandas as pd
import pytest

from cpcore.io import inputs
from cpcore.messages.times import WholeRunTimeUnused
from dashboard.components.controls import Field
from dashboard.state.address import parse_link
from tests.dashboard.visit import Visit, shown

KNOWN = pd.DataFrame(
    {
        "gps": range(100, 900, 10),
        "far_hz": [1e-4 / n for n in range(1, 81)],
        "stat": [n * 7 % 40 + n / 2 for n in range(80)],
        "p_astro": [(n * 11 % 30 + n) / 110 for n in range(80)],
        "net": ["HL", "HV"] * 40,
        "label": ["noise"] * 50 + ["signal"] * 30,
    }
)
NEW = KNOWN[30:].drop(columns="label").eval("gps = gps + 1000")


@pytest.fixture
def files(run):
    """The two tables, and two calibrations that were saved with other settings."""
    run("calibrate k.csv --alpha 0.2 --score stat -o a.cpcal", k=KNOWN, new=NEW)
    run("calibrate k.csv --alpha 0.4 --score p_astro --split-by net --window 2 -o b.cpcal")


def drop(visit, name):
    visit.uploaded.receive(name, Path(name).read_bytes())


def state(visit):
    return visit.download("scored.csv"), visit.settings.param.values() | {"name": ""}


def reloaded(visit, **note):
    """The tab after a lost connection, whose link is the one in its address bar."""
    visit.app.greet(secret := secrets.token_hex(32), {})
    visit.app.reconnection.close()
    again = Visit(f"view={visit.settings.view}&alpha={visit.settings.alpha}")
    again.app.greet(secret, visit.app.reconnection.note | note)
    return again


@pytest.mark.parametrize("calibration", ["k.csv", "a.cpcal"])
def test_a_wrong_calibration_leaves_nothing_behind(files, calibration):
    visit = Visit("view=candidates", "new.csv", calibration)
    before = state(visit)
    drop(visit, "b.cpcal")
    visit.uploaded.remove("2")
    assert state(visit) == before


def test_undo_brings_a_calibration_back_with_its_own_score_and_the_observing_time(files, run):
    visit = Visit("view=candidates", "new.csv", "a.cpcal").go("observing_time=2d")
    before = state(visit)
    for key in "01":
        visit.uploaded.remove(key)
    drop(visit, "b.cpcal")
    assert (visit.settings.alpha, visit.settings.observing_time) == (0.4, "")
    visit.uploaded.remove("2")
    for key in "10":
        visit.uploaded.undo_removal(key)
    assert state(visit) == before
    assert visit.settings.observing_time == "2d"
    assert before[0] == run("predict new.csv --calibration k.csv --alpha 0.2 --score stat").out


def test_the_visitor_s_own_alpha_wins_over_a_saved_one_and_stays(files):
    visit = Visit("view=candidates&alpha=0.3", "new.csv", "b.cpcal")
    assert (visit.settings.alpha, visit.settings.window_s) == (0.3, 2)
    # Even the usual default is a choice, where the calibration has another.
    visit.settings.alpha = 0.1
    visit.uploaded.remove("1")
    assert (visit.settings.alpha, visit.settings.window_s) == (0.1, 1)
    visit.uploaded.undo_removal("1")
    assert (visit.settings.alpha, visit.settings.window_s) == (0.1, 2)
    again = reloaded(visit)
    assert state(again) == state(visit)
    again.uploaded.remove("1")
    drop(again, "a.cpcal")
    assert (again.settings.alpha, again.settings.window_s) == (0.1, 1)


def test_a_saved_alpha_does_not_become_the_visitor_s_own_by_a_reconnection(files):
    again = reloaded(Visit("view=candidates", "new.csv", "b.cpcal"))
    assert again.settings.alpha == 0.4
    again.uploaded.remove("1")
    assert again.settings.alpha == 0.1


def test_bin_edges_do_not_come_back_for_another_column(files):
    KNOWN.assign(mass=range(80), gps=KNOWN["gps"] + 5).to_csv("heavy.csv", index=False)
    visit = Visit("view=candidates", "k.csv", "heavy.csv")
    visit.go(f"bins=20&split_by={visit.study.inputs.split_columns.index('mass') + 1}")
    visit.uploaded.remove("1")
    visit.settings.split_by = visit.study.inputs.split_columns.index("net") + 1
    visit.uploaded.undo_removal("1")
    assert (visit.study.grouping.column, visit.settings.bins) == ("net", "")


def test_a_refused_time_outlasts_the_next_click(files):
    visit = Visit("view=data", "new.csv")
    visit.uploaded.edit("0:observing_time=1 month")
    visit.uploaded.edit("0:pipeline=mine")
    assert 'value="1 month"' in visit.html
    assert "“1 month”" in visit.go("view=catalogue&purity=0.8").words


def test_a_time_comes_back_as_it_was_typed(files):
    visit = Visit("view=data", "new.csv")
    visit.uploaded.edit("0:observing_time=1yr")
    assert 'value="1yr"' in visit.html
    assert list(visit.uploaded.current.present[0].file.observing_times_s.values()) == [31_557_600]


def test_a_lost_file_is_named_until_the_visitor_dismisses_it(files):
    visit = reloaded(Visit("view=candidates", "k.csv"), sending=["lost.csv"])
    assert "lost.csv" in visit.go("alpha=0.3").words
    visit.go("view=data").press("dismiss")
    assert "lost.csv" not in visit.words


def test_each_file_is_interpreted_once(files, monkeypatch):
    read, interpret = [], inputs.interpret

    def counting(sheet, *more):
        read.append(sheet.name)
        return interpret(sheet, *more)

    monkeypatch.setattr(inputs, "interpret", counting)
    visit = Visit("view=data", "k.csv", "new.csv").go("view=candidates").go("alpha=0.3")
    assert read == ["k.csv", "new.csv"]
    visit.uploaded.edit("1:pipeline=mine")
    assert read[2:] == ["new.csv"]


def test_a_guess_that_a_file_changed_goes_and_comes_back_with_that_file():
    visit = Visit("view=candidates")
    visit.uploaded.receive("candidates.csv", KNOWN[::2].to_csv(index=False).encode())
    alone = state(visit)
    visit.uploaded.receive("k.csv", KNOWN[1::2].to_csv(index=False).encode())
    together = state(visit)
    assert together != alone
    visit.uploaded.remove("1")
    assert state(visit) == alone
    visit.uploaded.undo_removal("1")
    assert state(visit) == together


def test_a_refused_time_in_the_side_bar_stays_and_holds_back_the_result(files):
    visit = Visit("view=catalogue&purity=0.5&observing_time=2d", "new.csv")
    before = visit.answer.rows.table
    box = next(f for f in shown(visit.app.page.side.layout, Field) if f.state["line"])
    box.receive({"text": "1 month"})
    visit.go("purity=0.6")
    assert box.state["text"] == "1 month"
    assert "1 month" in visit.answer.refusal
    assert not visit.answer.downloads
    box.receive({"text": "2d"})
    assert visit.go("purity=0.5").answer.rows.table.equals(before)


def test_an_alpha_at_the_usual_default_can_be_chosen_and_its_link_keeps_it(files):
    visit = Visit("view=candidates", "new.csv", "b.cpcal").go("alpha=0.1&window_s=1")
    again = Visit("view=data")
    again.session.open_link(parse_link(visit.app._shell.window.query))
    for name in ("new.csv", "b.cpcal"):
        drop(again, name)
    assert (again.settings.alpha, again.settings.window_s) == (0.1, 1)
    assert again.download("scored.csv") == visit.download("scored.csv")
    visit.go("view=pipelines").app.page.reset()
    assert (visit.settings.alpha, visit.settings.window_s) == (0.4, 2)
    visit.uploaded.remove("1")
    assert (visit.settings.alpha, visit.settings.window_s) == (0.1, 1)


def test_a_file_that_comes_back_beside_a_newer_one_brings_its_observing_time(files):
    visit = Visit("view=cut", "new.csv").go("observing_time=40d")
    visit.uploaded.remove("0")
    drop(visit, "k.csv")
    assert visit.settings.observing_time == ""
    visit.uploaded.undo_removal("0")
    assert visit.settings.observing_time == "40d"


def test_a_time_in_the_side_bar_that_a_card_overrides_is_said_to_be_unused(files):
    visit = Visit("view=cut", "new.csv").go("observing_time=40d")
    assert WholeRunTimeUnused() not in visit.study.data.notes
    visit.uploaded.edit("0:observing_time=1yr")
    assert str(WholeRunTimeUnused()) in visit.words
