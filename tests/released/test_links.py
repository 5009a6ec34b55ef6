"""A link opens its view with its settings, and each figure shows what docs/figures.md says."""

import re
from pathlib import Path

import pytest

from cpcore.settings import as_text, settings_of
from dashboard.app import App
from dashboard.pages import TABS
from dashboard.state.address import apply_link, parse_link
from dashboard.state.settings import Settings
from tests.dashboard.pages.reading import findings
from tests.dashboard.states import answer_to, opened
from tests.released.pins import Pins

PINS = Pins("links")
SMALL = "injection_rate=20&fault_size=0.5&challenge_seed=2&split_seed=3&window_s=0.05"
LINKS = [
    *(f"view={view}" for view in ("detector", "scores", "maps", "p_astro", "events", "disagree")),
    "view=detector&alpha=0.2&band=binomial&lambda_b=50&lambda_c=9&lambda_r=0.5&seed=4"
    "&score=likelihood-ratio&assumed_lambda_b=48&assumed_lambda_c=7&n_calibration=700&n_test=300"
    "&mondrian=false&random_ties=true&colour=signed-confidence&pinned=score:far",
    "view=classical&far_threshold=0.2",
    "view=inside&runs=7",
    f"view=pipelines&{SMALL}&trigger_score=stat",
    f"view=differences&{SMALL}&pair_first=2&pair_second=4",
    f"view=cut&{SMALL}&cut_on=p_astro&p_astro_cut=0.7&pinned_cut=far:12",
    f"view=rules&{SMALL}&far_cut_per_yr=30&only=1",
    f"view=meta&{SMALL}&purity=0.7&method=storey",
    f"view=choose&{SMALL}&objective=singles&alpha=0.3",
    f"view=classes&{SMALL}&split_by=6&bins=7,9",
    f"view=drift&{SMALL}&noise_drift=0.7&half_life=0.2",
    "view=choose&subject=detector",
    "view=drift&subject=detector&drift=-0.05",
]
FIGURE_LINKS = re.findall(
    r"dashboard\?(figure=[^)]+)", (Path(__file__).parents[2] / "docs/figures.md").read_text("utf-8")
)


def has_settings(settings, link):
    wanted = parse_link(link)
    return {name: as_text(settings[name]) for name in wanted} == wanted


@pytest.mark.parametrize("link", LINKS)
def test_a_link_opens_its_view_with_its_settings(link):
    tab, request = opened(link)
    assert tab.answer(request).plots
    assert has_settings(request.settings, link)


@pytest.mark.parametrize(
    ("link", "settings"),
    [
        ("view=catalogue&purity=0.7&only=3", "cut_on=purity&purity=0.7&only=3"),
        ("cut_on=stat&view=catalogue", "cut_on=stat"),
        ("view=bursts&purity=0.8&split=blocks", "cut_on=purity&purity=0.8&split=blocks"),
    ],
)
def test_another_name_of_the_cut_view_opens_it(link, settings):
    tab, request = opened(link)
    assert tab.answer(request).plots
    assert has_settings(request.settings, f"view=cut&{settings}")


@pytest.mark.parametrize(
    ("link", "settings"),
    [
        ("view=candidates&split_by=6&bins=8", "view=candidates&split_by=6&bins=8"),
        ("view=picks&purity=0.7&only=2", "view=cut&cut_on=purity&purity=0.7&only=2"),
    ],
)
def test_a_link_s_settings_are_meant_for_the_files_that_follow(inputs, link, settings):
    app = App(parse_link(link))
    for name in ("known.csv", "candidates.csv"):
        app.session.data.uploads.receive(name, (inputs / name).read_bytes())
    assert len(app.page.areas[app.settings.view].answer.rows.table)
    assert has_settings(settings_of(app.settings), f"data=upload&{settings}")


@pytest.mark.parametrize("link", FIGURE_LINKS)
def test_a_figure_s_link_shows_that_figure(link, real_data):
    number, (tab, request) = int(parse_link(link)["figure"]), opened(link)
    plots = tab.answer(request).plots.values()
    assert any(plot.figure == number and not plot.empty for plot in plots)
    assert 4 <= number <= 16 or request.settings["window_s"] == 0.1


@pytest.mark.parametrize(
    ("link", "quoted"),
    [
        ("figure=1", ["Of 62 events", ", 9 have"]),
        ("figure=20", ["0.062 in p_astro and 0.012", "0.135 and 0.028", "Cannot tell"]),
    ],
)
def test_the_numbers_quoted_of_a_figure(link, quoted, real_data):
    said = findings(answer_to(link))
    assert [words for words in quoted if words not in said] == []


def test_every_parameter_takes_its_default_and_its_choices():
    settings, tried = (Settings(list(TABS)) for _ in range(2))

    def accepted(name):
        parameter = settings.param[name]
        ends = getattr(parameter, "objects", None) or getattr(parameter, "bounds", None) or ()
        return [value for value in (getattr(settings, name), *ends) if value is not None]

    for key, values in PINS.released(
        "values", lambda: {k: accepted(k) for k in settings.param if k != "name"}
    ).items():
        assert values == [] or accepted(key)[:1] == values[:1], key
        for value in values:
            assert apply_link(tried, {key: str(value)}) == [], key
