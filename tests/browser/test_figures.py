"""The docs' links, the classical views, the pin, the card and downloads."""

import io
import re
from itertools import product

import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from cpcore.studies import DetectorStudy
from dashboard.plots.thinning import live_chart, visible_part
from tests.browser.server import ROOT
from tests.browser.visitor import PHONE
from tests.conftest import SHARED
from tests.dashboard.states import answer_to
from tests.exact_csv import read_csv

DOCS = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8")
LINKS = re.findall(r"\[([^\]]+)\]\(http://localhost:5006/dashboard\?([^)]+)\)", DOCS)


def rows_apart(drawn, sent):
    layers = zip(drawn, sent, strict=True)
    return sum(abs(len(got[key]) - len(own[key])) for got, own in layers for key in own)


def test_the_docs_link_to_all_twenty():
    assert [words for words, _ in LINKS if words.isdigit()] == [str(n) for n in range(1, 21)]


@pytest.mark.parametrize(("words", "query"), LINKS, ids=[query for _, query in LINKS])
def test_each_link_in_the_docs_opens_a_figure_with_the_engine_s_numbers(visit, words, query):
    visitor = visit(query)
    plots = answer_to(query).plots
    visitor.eventually(lambda: set(visitor.figures()) == set(plots))
    visitor.rest()
    names = list(plots)
    if words.isdigit():
        number = re.compile(rf"Fig\. {words}$")
        names = [n for n in names if number.search(visitor.title(n))]
        assert len(names) == {"17": 4, "18": 4, "19": 4, "20": 6}.get(words, 1)
    for name in names:
        # Of a crowded plot, the page has the part that test_visible.py compares with the whole.
        x0, x1, y0, y1 = visitor.ranges(name)
        sizes = product((320, 640, 960), repeat=2) if plots[name].chart.crowded else [(1, 1)]
        chart, shown = live_chart(plots[name].chart), {"x": (x0, x1), "y": (y0, y1)}
        parts = [
            chart.columns(visible_part(plots[name], shown, {"x": wide, "y": high}))
            for wide, high in sizes
        ]
        drawn = visitor.sources(name)
        sent = min(parts, key=lambda part: rows_apart(drawn, part))
        for layer, columns in zip(drawn, sent, strict=True):
            for column, values in columns.items():
                np.testing.assert_array_equal(np.array(layer[column], values.dtype), values)
        assert visitor.marks(name) >= (2 if name == "thresholds" else 20), name
        real = words in ("1", "2", "3") and SHARED.is_dir()
        assert ("simulated" in visitor.title(name)) != real
    assert visitor.text("notice") == ""
    assert not visitor.page.locator("p.empty").count()


def test_the_classical_views_follow_the_threshold_and_are_drawn_only_when_opened(visit):
    visitor = visit()
    assert not visitor.page.evaluate("[...Figure.all].some(figure => figure.name == 'roc')")
    visitor.click("False alarm threshold")
    visitor.type("far_threshold", 0.2)
    study = DetectorStudy(far_threshold=0.2)
    now = study.far_summary.iloc[0]

    def check():
        assert set(visitor.figures()) == {"calls", "roc", "precision"}
        np.testing.assert_array_equal(
            visitor.plotted("calls", "called"), study.far_minutes["called"]
        )
        assert visitor.layers("precision", "miss_rate")[-1].tolist() == [now["miss_rate"]]
        assert f" {now['false_negatives']:.0f} missed" in visitor.text("heading")

    visitor.eventually(check)
    visitor.page.get_by_role("combobox", name="Find a figure").select_option("7")
    visitor.eventually(lambda: set(visitor.figures()) == {"scores", "thresholds"})
    assert visitor.plotted("thresholds", "far")[0] == now["lowest_count"] - 0.5
    assert visitor.plotted("thresholds", "signal").tolist() == [102.5, 137.5]
    visitor.eventually(lambda: visitor.query()["view"] == "scores")
    expect(visitor.page.locator("body")).not_to_have_class(re.compile("waiting|working"))
    visitor.page.mouse.move(*visitor.pixel("thresholds", 110, -3), steps=2)
    expect(visitor.page.locator(".bk-tooltip-content:visible")).to_contain_text("103 to 116")


def test_pinned_curves_stay_while_a_setting_changes_and_go_into_the_download(visit):
    visitor = visit("mondrian=false")
    visitor.click("Pin these curves to compare")
    visitor.choose("score", "Likelihood ratio")
    studies = DetectorStudy(mondrian=False, score="likelihood-ratio"), DetectorStudy(mondrian=False)

    def check():
        drawn = visitor.layers("set_sizes", "share_both")
        for curve, study in zip((drawn[0], drawn[-1]), studies, strict=True):
            np.testing.assert_array_equal(curve, study.curves["share_both"])

    visitor.eventually(check)
    assert "Pinned: Poisson score." in visitor.text("heading")
    visitor.eventually(lambda: visitor.query().get("pinned") == "mondrian:false")

    name, content = visitor.download("set_sizes", "csv")
    table = read_csv(io.BytesIO(content), comment="#").set_index("part")
    assert name == "fig14-set_sizes.csv"
    np.testing.assert_allclose(
        table.loc["pinned_curves", "share_both"], studies[1].curves["share_both"]
    )
    assert visitor.download("set_sizes", "csv") == (name, content)
    assert visitor.download("set_sizes", "png")[1].startswith(b"\x89PNG")
    assert b"<svg" in visitor.download("set_sizes", "svg")[1]
    visitor.zoom("scatter", (640, 90), (700, 130))
    visitor.eventually(lambda: visitor.ranges("scatter")[0] > 600)
    text = PdfReader(io.BytesIO(visitor.download("scatter", "pdf")[1])).pages[0].extract_text()
    assert "score=likelihood-ratio" in text
    assert "660" in text  # a tick of the zoomed axis
    visitor.click("Unpin the curves")
    visitor.eventually(lambda: "Pinned" not in visitor.text("heading"))


def test_a_tap_on_a_minute_opens_its_card_which_follows_alpha_on_a_phone(visit):
    visitor, study = visit(size=PHONE), DetectorStudy()
    row = study.minutes.loc[study.minutes["count"].idxmin()]
    visitor.page.touchscreen.tap(*visitor.pixel("scatter", row["minute"] + 8, row["count"]))
    visitor.eventually(lambda: f"Minute {row['minute']:.0f} simulated" in visitor.card())
    assert "it gets the empty set" in visitor.card()
    assert f"Background: p-value {row['p_noise']:.3g}, left out" in visitor.card()
    assert f"{{background}} {row['p_signal']:.3g} ≤ α < {row['p_noise']:.3g}" in visitor.card()
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
    visitor.type("alpha", 0.0001)
    visitor.eventually(lambda: "it gets both labels" in visitor.card())
    visitor.click("Close")
    visitor.eventually(lambda: visitor.card() == "")


def test_a_link_scrolls_to_its_figure_which_nothing_covers(visit):
    for size in (PHONE, (1024, 768)):
        visitor = visit("figure=3&data=simulated&injection_rate=5", size)
        expect(visitor.heading("significance").locator("h3")).to_be_in_viewport()
        visitor.rest()
        plot = visitor.figures()["significance"]["box"]
        assert plot["bottom"] <= min(size[1], visitor.page.locator(".listed").bounding_box()["y"])
