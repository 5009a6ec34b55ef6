"""The one view of a cut: its downloads, its pin and its refusals."""

import re
from pathlib import Path

import pandas as pd
import panel as pn
import pyarrow.parquet as pq
import pytest

from cpcore.messages import refusals, times
from cpcore.messages.inputs import UntimedTriggers
from cpcore.settings import TriggerSettings, read_pin
from cpcore.studies.catalogue import CutStudy
from dashboard.app import App
from dashboard.pages.catalogues.cut import CUT
from dashboard.state.settings import Settings, settings_named_in
from tests.dashboard.pages.reading import findings
from tests.dashboard.visit import Visit, shown, without_record
from tests.shell import words_of

SMALL = "injection_rate=30"


@pytest.mark.parametrize(
    "link",
    [
        f"view=cut&{SMALL}&far_cut_per_yr=50",
        f"view=catalogue&{SMALL}&combine=mean&method=bh",
        "view=catalogue&data=gwtc3",
        "view=cut&data=gwtc3&cut_on=p_astro&only=2",
    ],
)
def test_each_download_is_what_its_recorded_command_writes(run, real_data, link):
    visit = Visit(link)
    for name, offer in visit.answer.downloads.items():
        Path(name if "catalogue" not in name else f"page-{name}").write_bytes(
            b"".join(offer.chunks())
        )
    texts = {kind: Path(f"page-catalogue.{kind}").read_text("utf-8") for kind in ("csv", "tex")}
    records = {**texts, "parquet": pq.read_schema("page-catalogue.parquet").metadata[b"record"]}
    for record in records.values():
        record = record.decode() if isinstance(record, bytes) else record
        assert "Link: ?view=cut" in record
        assert ("Simulated data." in record) == (SMALL in link)
        run(words_of(re.search("Command, in .*?: (.*)", record)[1]))
    assert without_record(Path("catalogue.csv").read_text("utf-8")) == without_record(texts["csv"])
    from_page, from_command = (
        pd.read_parquet(f"{whose}catalogue.parquet") for whose in ("page-", "")
    )
    pd.testing.assert_frame_equal(from_page, from_command, check_exact=True)
    rows = [
        [line for line in text.splitlines() if line.endswith(r"\\") and "caption" not in line]
        for text in (texts["tex"], Path("catalogue.tex").read_text("utf-8"))
    ]
    assert rows[0] == rows[1]
    listed = visit.answer.rows.table.query("kept")
    assert len(rows[0]) == len(from_page) > 10
    assert sorted(listed["gps"]) == sorted(from_page["gps"])


def test_a_slider_does_not_list_all_events_again():
    visit = Visit(f"view=catalogue&{SMALL}")
    events = CutStudy(visit.study).event_table
    assert CutStudy(visit.go("purity=0.6").study).event_table is events


def test_a_fixed_cut_has_its_own_purity_and_none_asked(real_data):
    visit = Visit("view=cut&data=gwtc3")
    assert f"{CutStudy(visit.study).outcome.purity:.1%} pure" in findings(visit.answer)
    assert "asked" not in visit.words
    assert "method" not in visit.controls
    assert "method" in visit.go("method=rate").controls


@pytest.mark.parametrize("view", ["cut", "catalogue", "rules", "meta"])
def test_the_simulation_s_purity_at_one_signal_a_day_needs_no_asking(view):
    visit = Visit(f"view={view}&{SMALL}&purity=0.7&far_cut_per_yr=500")
    assert re.search(r"sample.* 1 real signal a day, .* [\d.]+% pure", findings(visit.answer))
    assert ("test half only" in findings(visit.answer)) == (view == "catalogue")
    assert "At 5 real signals a day" in findings(visit.go("signal_rate=5").answer)


def test_a_combined_score_is_plotted_but_not_dragged():
    plots = Visit(f"view=catalogue&{SMALL}&combine=meta").answer.plots
    assert list(plots) == ["cut_meta_score", "size", "real"]
    assert not plots["cut_meta_score"].chart.drags


@pytest.mark.parametrize(
    ("change", "held"),
    [
        ("combine=meta", {"combine": "best"}),
        ("only=2", {"only": 0}),
        ("trigger_score=stat", {"score": "auto"}),
        ("method=storey", {"method": "auto"}),
        ("split_seed=4&window_s=0.01", {"split_seed": 0, "window_s": 1}),
    ],
)
def test_a_pin_keeps_its_list_and_says_what_it_holds(change, held):
    visit = Visit(f"view=catalogue&{SMALL}")
    rows = CutStudy(visit.study).outcome.rows
    visit.press("pin", "far purity")
    visit.go(change).go("purity=0.8")
    pd.testing.assert_frame_equal(CutStudy(visit.study).report.pinned.rows, rows)
    assert read_pin(visit.settings.pinned_cut)[1] == held
    said = re.search(r"pinned cut, 90%[^(]*\((.*?)\)", findings(visit.answer))[1]
    for words, (name, value) in zip(said.split("; "), held.items(), strict=True):
        parameter = TriggerSettings.param[name]
        options = parameter.metadata.get("options", {0: parameter.metadata.get("zero", 0)})
        assert words.startswith(f"{parameter.label}: {options.get(value, value)}")


def test_a_link_s_pin_follows_that_link_s_settings():
    link = f"view=catalogue&{SMALL}&pinned_cut=purity:0.9&combine=mean&only=0"
    for visit in (Visit(link), Visit("pinned_cut=purity:0.9").go(link)):
        assert visit.settings.pinned_cut == "purity:0.9"
        assert not any(which.any() for which in CutStudy(visit.study).report.changes)
    visit.go("combine=best").go("combine=meta")
    assert visit.settings.pinned_cut == "purity:0.9&combine=mean"
    visit.app.page.reset()
    assert visit.settings.pinned_cut == ""


def test_each_choice_of_data_has_its_own_pin(real_data):
    visit = Visit(f"view=cut&{SMALL}&only=2&pinned_cut=far:12")
    assert visit.go("data=gwtc3").settings.pinned_cut == ""
    assert visit.go("data=simulated").settings.pinned_cut == "far:12"


def test_a_pin_takes_the_first_score_where_the_triggers_lack_the_one_asked_for():
    visit = Visit("view=cut&cut_on=far&stat_cut=2").use("stat\n1\n2\n3\n")
    visit.press("pin", re.search(r'"pin" value="([^"]+)"', visit.html)[1])
    assert visit.settings.pinned_cut == "stat:2"


@pytest.mark.parametrize(
    ("table", "link", "control"),
    [
        ("far_hz\n1e-9\n", "", "observing_time"),
        ("stat,label\n" + "1,0\n2,1\n" * 9, "method=rate", "method"),
        (
            "pipeline,gps,far_hz\n" + "".join(f"{'AB'[t % 2]},{64 * t},1e-9\n" for t in range(20)),
            "observing_time=1d",
            "only",
        ),
    ],
)
def test_a_refusal_has_its_control_and_no_result(table, link, control):
    visit = Visit("view=data").use(table).go(f"view=catalogue&{link}")
    answer = visit.answer
    assert f"“{Settings.param[control].label}”" in answer.refusal
    assert {control, "cut_on"} <= visit.controls
    assert (answer.plots, answer.downloads, answer.rows) == ({}, {}, None)
    assert visit.go("cut_on=auto").answer.refusal == ""


def test_each_control_that_a_refusal_names_has_that_label_and_is_not_folded_away():
    source = "".join(Path(module.__file__).read_text("utf-8") for module in (refusals, times))
    quoted = set(re.findall("“[A-Z][^”{]*”", source)) - {"“Direction”"}
    assert len(quoted) >= 5
    for words in quoted:
        (name,) = settings_named_in(words)
        assert name in CUT.controls


@pytest.mark.parametrize("view", ["disagree", "differences", "rules", "meta"])
def test_triggers_that_cannot_be_matched_are_remarked_on(view):
    rows = (f"{n},{t if t % 9 else ''},{t},{int(t > 40)}\n" for t in range(60) for n in "AB")
    visit = Visit("view=data").use("pipeline,gps,stat,label\n" + "".join(rows)).go(f"view={view}")
    assert str(UntimedTriggers(14)) in visit.words


def test_an_old_link_to_the_picks_asks_for_its_files_again():
    visit = Visit(f"view=cut&{SMALL}").go("view=picks")
    assert (visit.settings.data, visit.settings.cut_on) == ("simulated", "purity")
    assert "drop them in again" in App({"view": "picks"}).session.notices[0]


@pytest.mark.parametrize(("score", "setting"), [("stat", "stat_cut"), ("p_astro", "p_astro_cut")])
def test_a_click_on_a_score_s_plot_moves_the_cut_there(score, setting):
    visit = Visit(f"view=cut&cut_on={score}")
    figure = visit.panel.cards[f"cut_{score}"].figure
    at = {name: sum(span) / 2 for name, span in figure.shown.items()}
    figure.receive({"kind": "click", "at": at, "size": {"x": 300, "y": 300}, "zoom": {}})
    assert getattr(visit.settings, setting) == pytest.approx(at["x"], abs=0.01)


def test_an_automatic_choice_shows_what_it_chose_until_another_is_made():
    visit = Visit("view=catalogue")

    def first_option(setting):
        menus = shown(visit.app.page.side.layout, pn.widgets.Select)
        return next(iter(next(m for m in menus if f"setting-{setting}" in m.css_classes).options))

    assert first_option("trigger_score") == "Automatic (FAR)"
    visit.go("trigger_score=stat")
    assert first_option("trigger_score") == "Automatic"
