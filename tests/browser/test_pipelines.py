import numpy as np
import pytest
from playwright.sync_api import expect

import cpcore
from cpcore.studies import PipelineStudy
from tests.browser.server import serve
from tests.browser.visitor import LAPTOP, PHONE
from tests.io.readers.parsing import parse_triggers

MARKUP = "<img src=x onerror=alert(1)>$$a$$"
OWN = (
    "pipeline,ifar_yr,label\n" + "".join(f"{MARKUP},{n + 1},{n % 2}\n" for n in range(60))
).encode()


def shows(visitor, **settings):
    """Wait until each pipeline's three plots hold the engine's numbers, and there are no others."""
    study = PipelineStudy(**settings)

    def check():
        assert len(visitor.figures()) == 3 * len(study.results)
        for slot, (name, result) in enumerate(study.results.items()):
            pairs = [
                (visitor.plotted(f"purity_{slot}", "actual"), result.purity["actual"]),
                (
                    visitor.plotted(f"coverage_{slot}", "coverage_signal"),
                    result.curves["coverage_signal"],
                ),
                (
                    visitor.layers(f"catalogue_{slot}", "purity_kept")[-1],
                    study.summaries[name]["purity_kept"],
                ),
            ]
            for plotted, expected in pairs:
                np.testing.assert_array_equal(plotted, expected)

    visitor.eventually(check)
    return study


@pytest.mark.main_path
def test_the_simulated_challenge_follows_its_controls_and_shares_alpha(visit):
    visitor = visit("alpha=0.2&score=broken")
    visitor.click("Search pipelines")
    expect(visitor.page.locator("body")).to_contain_class("waiting")
    visitor.click("Purity and coverage")
    study = shows(visitor, alpha=0.2)
    np.testing.assert_array_equal(
        visitor.plotted("purity_1", "estimated"), study.results["B"].purity["estimated"]
    )
    assert "Simulated challenge" in visitor.text("sentence")
    assert visitor.page.locator("h3:visible", has_text="simulated").count() == 12
    visitor.drag("fault_size", 0)
    visitor.drag("injection_rate", 0.1)
    visitor.choose("trigger_score", "p_astro")
    visitor.drag("alpha", 0.5)
    shows(visitor, alpha=0.5, fault_size=0, injection_rate=40, score="p_astro")
    expected = {"view": "pipelines", "trigger_score": "p_astro", "score": "broken", "alpha": "0.5"}
    visitor.eventually(lambda: expected.items() <= visitor.query().items())

    visitor.click("Cosmic-ray detector")
    visitor.eventually(lambda: visitor.plotted("confidence", "alpha").tolist() == [0.5])
    visitor.type("alpha", 0.05)
    visitor.open("pipelines")
    shows(visitor, alpha=0.05, fault_size=0, injection_rate=40, score="p_astro")


def test_an_upload_stays_text_outlives_a_bad_one_and_stays_private(visit):
    visitor = visit("view=pipelines")
    visitor.upload("<b>mine.csv", OWN)
    table = parse_triggers(OWN, "mine.csv")
    shows(visitor, triggers=table)
    assert f"Pipeline {MARKUP}" in visitor.text("pipeline")
    assert "<b>mine.csv" in visitor.text("sentence")
    assert visitor.page.locator("h3:visible", has_text="simulated").count() == 0

    visitor.upload("bad.csv", b"p_astro\n<i>x</i>\n")
    visitor.says("sentence", "p_astro is <i>x</i>")
    shows(visitor, triggers=table)

    visitor.upload("second.csv", b"pipeline,ifar_yr,label\nZ,1,1\n")
    shows(visitor, triggers=parse_triggers(OWN + b"Z,1,1\n", "second.csv"))
    assert "second.csv" in visitor.text("sentence")

    visitor.eventually(lambda: visitor.query().get("data") == "upload")
    link = visitor.page.evaluate("location.search")[1:]
    assert "csv" not in link
    other = visit(link)
    shows(other)
    assert "cannot include uploaded files" in other.text("notice")


def test_the_real_search_can_be_uploaded(visit, real_data):
    path = real_data / "sage_labelled.csv"
    visitor = visit("view=pipelines")
    visitor.upload(path.name, path.read_bytes())
    visitor.click("Cosmic-ray detector")  # which must not cut the upload off
    visitor.eventually(lambda: "scatter" in visitor.figures())
    visitor.open("pipelines")
    shows(visitor, triggers=cpcore.read_triggers(path))
    assert "10,610 triggers" in visitor.text("remarks")
    assert visitor.plotted("purity_0", "actual")[0] == 514 / 10_610
    visitor.page.mouse.move(*visitor.pixel("purity_0", 0.6, 0.5), steps=2)
    expect(visitor.page.locator(".bk-tooltip-content:visible")).to_contain_text("this sample")
    visitor.choose("data", "Simulated challenge")
    shows(visitor)


@pytest.fixture
def started_with_a_file(browser, tmp_path):
    (tmp_path / "own.csv").write_bytes(OWN)
    with serve("dashboard", "--args", tmp_path / "own.csv") as running:
        yield running


def test_a_table_can_be_named_at_start_up_and_fits_a_phone(started_with_a_file, visit):
    visitor = visit("view=pipelines", PHONE, at=started_with_a_file)
    shows(visitor, triggers=parse_triggers(OWN, "own.csv"))
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]


def test_four_pipelines_are_seen_at_once_on_the_same_axes_under_one_legend(visit):
    visitor = visit("view=pipelines")
    shows(visitor)
    visitor.rest()
    figures, rows = visitor.figures(), {}
    for kind in ("purity", "coverage"):
        names = [f"{kind}_{slot}" for slot in range(4)]
        assert len({tuple(visitor.ranges(name)) for name in names}) == 1
        assert all(figures[name]["box"]["bottom"] <= LAPTOP[1] for name in names)
        assert all(figures[name]["box"]["right"] <= LAPTOP[0] for name in names)
        rows[kind] = np.array([visitor.pixel(name, 0.5, 0.5) for name in names])
        assert np.ptp(rows[kind][:, 1]) == 0
    np.testing.assert_allclose(rows["purity"][:, 0], rows["coverage"][:, 0], atol=5)
    assert rows["purity"][0, 1] < rows["coverage"][0, 1]
    foot = figures["coverage_0"]["box"]["bottom"]
    keys = visitor.page.locator(".key:visible").all()
    (key,) = (key for key in keys if key.bounding_box()["y"] < foot)
    assert {"this sample", "estimated", "95% band", "signal"} <= set(key.inner_text().split("\n"))


def test_with_a_card_open_long_names_leave_the_plots_their_room(visit):
    rows = (
        f"a rather long name {k},{100 * n},{n + k + 1},0.{n + k},{n % 2}\n"
        for k in range(4)
        for n in range(40)
    )
    visitor = visit("view=disagree")
    visitor.upload("long.csv", ("pipeline,gps,ifar_yr,p_astro,label\n" + "".join(rows)).encode())
    visitor.says("sentence", "long.csv")
    visitor.page.locator("tr.clickable").first.click()
    visitor.eventually(lambda: "Seen by 4" in visitor.card())
    for question in ("Where pipelines disagree", "Confidence in one trigger"):
        visitor.click(question)
        visitor.rest()
        assert "a rather long name 3" in visitor.page.locator(".key:visible").inner_text()
        for name, figure in visitor.figures().items():
            assert visitor.heading(name).bounding_box()["height"] < figure["box"]["height"] / 2
