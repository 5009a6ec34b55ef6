import numpy as np
import pytest
from playwright.sync_api import expect

from cpcore.studies import DetectorStudy
from tests.browser.visitor import LAPTOP, PHONE

FIGURES = {"scatter", "coverage", "confidence", "set_sizes"}


def shows(visitor, **settings):
    """Wait until all four plots, and the sentence, hold the engine's numbers."""
    study = DetectorStudy(**settings)
    minutes, now = study.minutes, study.summary.iloc[0]
    expected = {
        ("scatter", "count"): minutes["count"],
        ("scatter", "set"): minutes["set"],
        ("scatter", "count_ray_1"): minutes["count"].where(minutes["ray"] == 1),
        ("coverage", "coverage_signal"): study.curves["coverage_signal"],
        ("set_sizes", "share_both"): study.curves["share_both"],
        ("confidence", "p_signal"): study.confidence_map["p_signal"],
        ("confidence", "alpha"): [study.alpha],
    }

    def check():
        for (figure, column), values in expected.items():
            np.testing.assert_array_equal(visitor.plotted(figure, column), values, column)
        for figure, column in (("coverage", "coverage_all"), ("set_sizes", "share_both")):
            assert visitor.layers(figure, column)[-1].tolist() == [now[column]]
        assert f"{now['coverage_all']:.1%}" in visitor.text("sentence")

    visitor.eventually(check)
    return study


@pytest.mark.main_path
def test_the_plots_follow_each_main_control_and_the_url_reopens_them(visit):
    visitor = visit()
    shows(visitor)
    figures = {name: figure["id"] for name, figure in visitor.figures().items()}
    history = visitor.page.evaluate("history.length")
    settings = {}
    moves = (("alpha", 0.5, 0.5), ("lambda_b", 0.45, 90), ("lambda_c", 0.35, 35))
    for name, fraction, value in moves:
        visitor.grab(name)
        visitor.pull(name, fraction)
        settings[name] = value
        shows(visitor, **settings)  # with the button still down
        visitor.page.mouse.up()
        expect(visitor.entry(name)).to_have_value(f"{settings[name]:g}")
    visitor.choose("score", "Likelihood ratio")
    settings["score"] = "likelihood-ratio"
    study = shows(visitor, **settings)
    assert f"{study.summary['purity_kept'][0]:.1%} really had one" in visitor.text("heading")
    assert {name: figure["id"] for name, figure in visitor.figures().items()} == figures

    visitor.eventually(lambda: visitor.query().get("score") == "likelihood-ratio")
    assert visitor.page.evaluate("history.length") == history
    visitor.go(visitor.page.evaluate("location.href"))
    shows(visitor, **settings)


def test_axes_hold_still_in_a_drag_and_zoom_is_kept(visit):
    visitor = visit()
    whole = visitor.ranges("scatter")
    visitor.grab("lambda_b")
    visitor.pull("lambda_b", 0.1, steps=25)
    shows(visitor, lambda_b=20)
    assert visitor.ranges("scatter") == whole
    assert "outside the plot" in visitor.text("heading")
    visitor.page.mouse.up()
    visitor.eventually(lambda: visitor.ranges("scatter")[2] <= 0)
    assert "outside the plot" not in visitor.text("heading")

    whole = visitor.ranges("scatter")
    visitor.zoom("scatter", (200, 10), (500, 40))
    visitor.eventually(lambda: visitor.ranges("scatter")[0] > 150)
    zoomed = visitor.ranges("scatter")
    visitor.type("lambda_b", 30)
    visitor.choose("colour", "Signed confidence")
    visitor.eventually(lambda: visitor.plotted("scatter", "color").size == 1000)
    study = shows(visitor, lambda_b=30)
    np.testing.assert_array_equal(
        visitor.plotted("scatter", "color"), study.minutes["signed_confidence"]
    )
    assert visitor.ranges("scatter") == zoomed
    visitor.click("More settings")
    visitor.click("Reset")
    shows(visitor)
    visitor.eventually(lambda: visitor.ranges("scatter")[:2] == whole[:2])


def test_the_folded_settings_and_every_corner(visit):
    visitor = visit()
    visitor.click("More settings")
    settings = {}
    steps = [
        ("assumed_lambda_b", 95, "would raise them in 12.6%"),
        ("lambda_c", 0, "no score can tell it from background"),
        ("lambda_b", 0.001, "background minutes have a count of 0"),
        ("n_calibration", 20, "“cosmic ray” stays in every set"),
        ("lambda_r", 0, "No test minute has a cosmic ray"),
        ("n_test", 1, "No test minute has a cosmic ray"),
    ]
    for name, value, explanation in steps:
        visitor.type(name, value)
        settings[name] = value
        shows(visitor, **settings)
        expect(visitor.page.get_by_text(explanation)).to_be_in_viewport()
    visitor.click("Reset")
    shows(visitor)
    visitor.choose("mondrian", "Standard: both labels together")
    visitor.choose("random_ties", "Break at random")
    visitor.choose("band", "Binomial (too narrow)")
    visitor.click("New sample")
    study = shows(visitor, mondrian=False, random_ties=True, seed=1, band="binomial")
    np.testing.assert_array_equal(visitor.plotted("coverage", "low_all"), study.curves["low_all"])


@pytest.mark.main_path
def test_bad_values_fall_back_with_a_notice_that_runs_no_markup(visit):
    visitor = visit("alpha=7&lambda_b=nan&lambda_c=30&score=<img src=x>")
    shows(visitor, lambda_c=30)
    for part in ("alpha is “7”", "lambda_b is “nan”", "“<img src=x>”"):
        assert part in visitor.text("notice")
    visitor.type("alpha", "2")
    visitor.eventually(lambda: "Allowed error rate is “2”" in visitor.text("notice"))
    expect(visitor.entry("alpha")).to_have_value("0.1")
    visitor.type("alpha", "0.25")
    shows(visitor, lambda_c=30, alpha=0.25)
    assert visitor.text("notice") == ""


def test_hover_gives_each_plots_numbers(visit):
    visitor, study = visit(), DetectorStudy()
    brightest = study.minutes.loc[study.minutes["count"].idxmax()]
    half = study.curves.set_index("alpha").loc[0.5]
    spots = [
        ("scatter", brightest["minute"], brightest["count"], f"{brightest['count']:.0f} (minutes"),
        ("coverage", 0.5, 0.5, f"{half['coverage_signal']:.1%} (band {half['low_signal']:.1%}"),
        ("set_sizes", 0.5, 0.3, f"{half['share_empty']:.1%}"),
        ("confidence", 55, 0.5, "unlike either"),
    ]
    for figure, x, y, numbers in spots:
        visitor.page.mouse.move(*visitor.pixel(figure, x, y), steps=2)
        expect(visitor.page.locator(".bk-tooltip-content:visible")).to_contain_text(numbers)


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_the_page_fits(visit, size):
    visitor = visit(size=size)
    visitor.rest()
    figures = visitor.figures()
    assert set(figures) == FIGURES
    overflow = visitor.page.evaluate(
        "[...document.querySelectorAll('html, main, aside')]"
        ".map(e => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight])"
    )
    assert not any(sideways or (down and size == LAPTOP) for sideways, down in overflow)
    for figure in figures.values():
        assert figure["box"]["width"] > 330
        assert figure["box"]["height"] > 200


def test_a_finger_on_a_plot_scrolls_the_page(visit):
    visitor = visit(size=PHONE)
    x, y = visitor.pixel("scatter", 500, 100)
    whole, top = visitor.ranges("scatter"), visitor.page.evaluate("scrollY")
    device = visitor.context.new_cdp_session(visitor.page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 10]):
        finger = {"x": x + step, "y": y - 20 * step}
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    visitor.eventually(lambda: visitor.page.evaluate("scrollY") > top + 100)
    assert visitor.ranges("scatter") == whole
