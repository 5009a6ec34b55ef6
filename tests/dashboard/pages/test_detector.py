"""The detector's sentences and controls, at settings that a class comes upon."""

import re

import pytest
from markupsafe import Markup

from cpcore.settings import apply_setting
from cpcore.studies import DetectorStudy
from cpcore.studies.workings import WorkingsStudy
from dashboard.components.numbers import percent
from tests.dashboard.states import answer_to, changed, opened
from tests.dashboard.visit import Visit


def numbers(text):
    return re.findall(r"\d+(?:[.,]\d+)*%?", Markup(text).striptags())


def written(*counts):
    return [f"{count:,.0f}" for count in counts]


def test_the_headline_gives_coverage_and_the_caption_gives_purity():
    answer, now = answer_to(""), DetectorStudy().summary.iloc[0]
    assert numbers(answer.sentence) == ["90%", percent(now["coverage_all"]), "1,000"]
    kept, alone = written(now["kept"], now["alone"])
    purities = [kept, percent(now["purity_kept"]), alone, percent(now["purity_alone"])]
    assert numbers(answer.plots["set_sizes"].caption) == purities


def test_the_classical_view_counts_each_outcome():
    answer, study = answer_to("view=classical"), DetectorStudy()
    ray, called = study.minutes["ray"] == 1, study.minutes["count"] >= 118
    outcomes = (ray & called, ray & ~called, ~ray & called, ~ray & ~called)
    found, missed, false_alarms, ignored = written(*(outcome.sum() for outcome in outcomes))
    assert numbers(answer.sentence) == ["118", missed, false_alarms]
    assert numbers(answer.plots["calls"].caption) == ["1,000", found, missed, false_alarms, ignored]


@pytest.mark.parametrize(
    ("score", "ray_ends", "background_ends"),
    [("poisson", ["min", "max"], ["min", "max"]), ("likelihood-ratio", ["min"], ["max"])],
)
def test_the_scores_view_gives_the_counts_that_keep_each_label(score, ray_ends, background_ends):
    answer = answer_to(f"view=scores&score={score}")
    by_count = DetectorStudy(score=score).confidence_map
    ray = written(*by_count.query("p_signal > 0.1")["count"].agg(ray_ends))
    background = written(*by_count.query("p_noise > 0.1")["count"].agg(background_ends))
    assert numbers(answer.sentence) == ["0.1", *ray]
    assert numbers(answer.plots["thresholds"].caption) == [*background, "118"]


def test_the_repeated_runs_are_summarised():
    answer = answer_to("view=inside&n_calibration=200&n_test=50&runs=40")
    runs = WorkingsStudy(DetectorStudy(n_calibration=200, n_test=50, runs=40)).reruns
    assert numbers(answer.sentence) == ["90%", "40", percent(runs["coverage"].mean())]
    assert numbers(answer.plots["reruns"].caption) == written(runs["inside"].sum(), 40, 200, 50)


@pytest.mark.parametrize(
    ("link", "kept", "words"),
    [
        ("lambda_c=60&lambda_r=0.1&mondrian=false&alpha=0.6&n_test=5000", {False}, "none"),
        ("n_calibration=5", {True}, "all"),
        ("n_calibration=5&score=broken", {True}, "all"),
    ],
)
def test_a_label_that_is_never_kept_is_told_from_one_that_always_is(link, kept, words):
    visit = Visit(f"view=scores&{link}")
    assert set(visit.study.confidence_map["p_signal"] > visit.settings.alpha) == kept
    assert re.findall(r"\b(?:all|none)\b", visit.answer.sentence) == [words]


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
        with pytest.raises(ValueError, match="no test minute"):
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
