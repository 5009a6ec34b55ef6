"""The detector's sentences and controls, at settings that a class comes upon."""

import pytest

from cpcore.settings import apply_setting
from tests.dashboard.states import changed, opened
from tests.dashboard.visit import Visit


@pytest.mark.parametrize(
    ("link", "kept", "words"),
    [
        ("lambda_c=60&lambda_r=0.1&mondrian=false&alpha=0.6&n_test=5000", {False}, "<b>none</b>"),
        ("n_calibration=5", {True}, "<b>all</b>"),
        ("n_calibration=5&score=broken", {True}, "<b>all</b>"),
    ],
)
def test_a_label_that_is_never_kept_is_told_from_one_that_always_is(link, kept, words):
    visit = Visit(f"view=scores&{link}")
    assert set(visit.study.confidence_map["p_signal"] > visit.settings.alpha) == kept
    assert f"a cosmic ray at {words} of these counts" in visit.answer.sentence


@pytest.mark.parametrize("view", ["detector", "classical", "scores", "inside"])
def test_each_main_control_changes_the_view(view):
    other = {"alpha": 0.3, "lambda_b": 50, "lambda_c": 5, "score": "far", "far_threshold": 0.2}
    tab, request = opened(f"view={view}&n_calibration=200&n_test=50")

    def shown(request):
        plots = tab.answer(request).plots.values()
        return [table.to_csv() for plot in plots for table in plot.tables.values()]

    for name in sorted(set(tab.controls) - {"colour", "pinned"}):
        before, request = shown(request), changed(request, **{name: other[name]})
        assert shown(request) != before, name


def test_a_whole_number_may_be_typed_as_the_page_writes_it():
    page = Visit().app.page
    for text in ("1,000", "1 000", "1000", "Minute 1,000"):
        assert page.find(page.request(), text) == 1000
    for text in ("1,00", "0,001", "1,001", "1.5"):
        with pytest.raises(ValueError, match="There is no test minute"):
            page.find(page.request(), text)
    apply_setting(page.settings, "n_test", "2,500", "Test size")
    assert page.settings.n_test == 2500
    with pytest.raises(ValueError, match="must be a number"):
        apply_setting(page.settings, "lambda_c", "1,000", "Ray brightness")


@pytest.mark.parametrize("link", ["subject=detector", "injection_rate=20"])
def test_the_contest_of_scores_has_its_mark_on_its_curves_at_every_alpha(link):
    tab, request = opened(f"view=choose&{link}")
    for alpha in (0.5, 0.51, 0.9999):
        plot = tab.answer(changed(request, alpha=alpha)).plots["contest"]
        assert alpha <= plot.tables["curves"]["alpha"].max() < plot.chart.x.span[1]
        assert plot.tables["curves"].notna().all(axis=None)
