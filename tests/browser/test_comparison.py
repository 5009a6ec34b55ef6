"""Linked selection, an event's card, and the public lists."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy
from cpcore.studies.pipelines import ComparisonStudy
from tests.benchmarks.large_table import simulated_triggers
from tests.browser.server import serve

MARKUP = "<img src=x>$$a$$@x{safe}"
OWN = f"""pipeline,id,gps,p_astro,far_hz
{MARKUP},<img src=y>,1,0.9,1e-9
B,,1,0.1,1e-6
{MARKUP},agreed,5,0.8,1e-8
B,,5,0.7,1e-8
""".encode()


def listed(visitor):
    cells = visitor.page.locator(".rows tbody td:first-child")
    return cells.all_inner_texts()


def coloured(visitor, figure):
    """The layers after the unseen, the grey and the yellow, and before the rings."""
    return sum(len(layer) for layer in visitor.layers(figure, "drawn_x")[3:-1])


def test_a_selection_is_linked_across_the_plots_and_the_sortable_table(visit, real_data):
    visitor, study = (
        visit("figure=1"),
        PipelineStudy(triggers=DATASETS["gwtc3"].load(), window_s=0.1),
    )
    pairs, triggers, events = (
        ComparisonStudy(study).pair_reports,
        ComparisonStudy(study).trigger_reports,
        ComparisonStudy(study).event_reports,
    )
    assert "stricter cut than the paper's" in visitor.text("about")
    visitor.page.mouse.move(*visitor.pixel("p_astro", 0.1347, 0.9432), steps=2)
    expect(visitor.page.locator(".bk-tooltip-content:visible")).to_contain_text("GW191103_012549")

    visitor.zoom("p_astro", (-0.02, 0.6), (0.25, 1.02))
    held = pairs["event"][(pairs["p_astro_first"] < 0.25) & (pairs["p_astro_second"] > 0.6)]
    chosen = events[events.index.isin(held)]
    visitor.eventually(lambda: listed(visitor) == chosen["name"].tolist())
    assert coloured(visitor, "far") == pairs["event"].isin(held).sum() < len(pairs)
    assert coloured(visitor, "significance") == triggers["event"].isin(held).sum()

    visitor.click("Event")
    visitor.eventually(lambda: listed(visitor) == sorted(chosen["name"]))
    last = chosen["name"].max()
    visitor.page.locator(".rows tbody tr", has_text=last).locator("td").last.click()
    visitor.eventually(lambda: last in visitor.card())
    np.testing.assert_array_equal(
        visitor.layers("significance", "drawn_y")[-1], triggers["p_astro"][triggers["name"] == last]
    )

    visitor.click("Show all")
    by_name = events.sort_values("name")
    for shown in (f"1 to 8 of {len(events)}", f"9 to 16 of {len(events)}"):
        visitor.says("rows", shown)
        visitor.click("Next")
    visitor.eventually(lambda: listed(visitor) == by_name["name"].iloc[16:24].tolist())
    visitor.click("Select where they disagree")
    first_page = by_name.loc[by_name["straddles"], "name"].iloc[:8].tolist()
    visitor.eventually(lambda: listed(visitor) == first_page)
    fars = visitor.page.locator(".rows tbody td:last-child").all_inner_texts()
    expected = by_name.loc[by_name["straddles"], "far_per_yr_3"].iloc[:8]
    np.testing.assert_allclose(
        [float(far.replace("–", "nan").replace("−", "-").replace(",", "")) for far in fars],
        expected,
        rtol=5e-3,
    )
    visitor.eventually(
        lambda: (
            coloured(visitor, "far") == pairs["event"].isin(ComparisonStudy(study).straddling).sum()
        )
    )
    visitor.click("Show all")
    visitor.eventually(lambda: coloured(visitor, "far") == len(pairs))
    visitor.tap("p_astro", 1.0, 0.3038)
    visitor.eventually(lambda: "GW200316_215756" in visitor.card())
    expect(visitor.page.locator(".rows .chosen")).to_contain_text("GW200316_215756")
    assert all(name in visitor.card() for name in study.names)


def test_users_names_stay_text_in_the_table_tooltip_key_axis_and_card(visit):
    visitor = visit("view=disagree&injection_rate=0")
    visitor.upload("own.csv", OWN)
    visitor.eventually(lambda: listed(visitor) == ["<img src=y>", "agreed"])
    expect(visitor.page.locator(".rows thead")).to_contain_text(MARKUP)
    visitor.page.mouse.move(*visitor.pixel("p_astro", 0.9, 0.1), steps=2)
    for words in ("<img src=y>", f"{MARKUP} and B"):
        expect(visitor.page.locator(".bk-tooltip-content:visible")).to_contain_text(words)
    visitor.tap("p_astro", 0.9, 0.1)
    visitor.eventually(lambda: MARKUP in visitor.card() and "<img src=y>" in visitor.card())
    visitor.choose("pair_first", "2. B")
    visitor.eventually(lambda: visitor.layers("p_astro", "drawn_x")[3].tolist() == [0.1, 0.7])
    assert not visitor.page.locator("img").count()
    assert visitor.y_label("p_astro") == ["PlainText", f"p_astro of {MARKUP}"]
    assert "img" not in visitor.page.evaluate("location.href")


def test_a_click_on_a_confidence_curve_gives_every_pipeline_that_saw_the_event(visit):
    visitor = visit("view=events&injection_rate=30")
    study = PipelineStudy(injection_rate=30)
    visitor.says("remarks", "Early-warning triggers, left out")
    triggers = ComparisonStudy(study).confidences["A"].triggers
    row = triggers[triggers["ifar_yr"] > 5].iloc[0]
    visitor.tap("conditional", row["ifar_yr"], row["p_signal"])
    visitor.eventually(lambda: f"{row['name']} simulated" in visitor.card())
    sightings = ComparisonStudy(study).sightings(row["event"])
    assert len(sightings) > 1
    for sighting in sightings:
        p_noise = sighting.explanation.standings[0].p_value
        assert f"Pipeline {sighting.pipeline} Noise: p-value {p_noise:.3g}" in visitor.card()


def test_a_zoom_or_an_enlargement_brings_the_points_that_were_hidden(visit):
    visitor = visit("view=disagree")
    visitor.rest()
    pairs = ComparisonStudy(PipelineStudy()).pair_reports.dropna(
        subset=["p_astro_first", "p_astro_second"]
    )
    whole = coloured(visitor, "p_astro")
    assert whole < 0.8 * len(pairs)
    visitor.heading("p_astro").get_by_label("Enlarge").click()
    visitor.eventually(lambda: coloured(visitor, "p_astro") > 1.05 * whole)
    visitor.rest()

    def near_one():
        layers = [layer for layer in visitor.sources("p_astro") if "drawn_x" in layer][3:-1]
        places = (np.array([layer["drawn_x"], layer["drawn_y"]], dtype=float) for layer in layers)
        return sum((place > 0.96).all(axis=0).sum() for place in places)

    before = near_one()
    visitor.page.mouse.move(*visitor.pixel("p_astro", 0.5, 0.5))
    visitor.page.get_by_title("Box Zoom").first.click()
    visitor.zoom("p_astro", (0.95, 0.95), (1.01, 1.01))
    visitor.eventually(lambda: near_one() > 1.2 * before)


@pytest.fixture
def mirrored(browser, file_server, tmp_path, monkeypatch):
    monkeypatch.delenv("CPCORE_DATA")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("MIRROR", file_server.url)
    with serve("tests/browser/mirrored.py") as running:
        yield running


def test_a_missing_list_is_explained_and_is_fetched_once_it_can_be(
    mirrored, visit, real_data, tmp_path
):
    visitor = visit("figure=1&injection_rate=10", at=mirrored)
    visitor.eventually(lambda: "Download alltrigs.hdf from" in visitor.text("sentence"))
    assert str(tmp_path / "cache" / "cpcore") in visitor.text("sentence")
    assert "simulated" in visitor.title("p_astro")
    visitor.eventually(lambda: "data" not in visitor.query())
    shutil.copy(real_data / "alltrigs.hdf", tmp_path)
    visitor.choose("data", "O3b candidates of GWTC-3")
    visitor.eventually(lambda: visitor.text("sentence").startswith("O3b candidates of GWTC-3"))
    visitor.says("sentence", "Of 62 events")
    assert "simulated" not in visitor.title("p_astro")
    assert (tmp_path / "cache" / "cpcore" / "alltrigs.hdf").exists()


def test_a_large_table_is_worked_on_and_its_caption_finds_room(visit):
    visitor = visit("view=disagree")
    assert "Drawn" not in visitor.text("heading")
    visitor.upload("large.parquet", simulated_triggers(30_000, 0).to_parquet())
    visitor.says("heading", "12,000 of 30,000 points, with the loudest")
    visitor.eventually(lambda: all(visitor.overhang(name) < 1 for name in visitor.figures()))
