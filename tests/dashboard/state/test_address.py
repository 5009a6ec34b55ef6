import param
import pytest

from cpcore.settings import as_text, settings_of
from cpcore.studies import DetectorStudy, PipelineStudy
from dashboard.app import App
from dashboard.pages import TABS
from dashboard.state.address import apply_link, parse_link, write_link
from dashboard.state.session import Session
from dashboard.state.settings import link_names
from tests.dashboard.visit import Visit

# Links leave out most settings at their defaults, so a changed default would change old links.
DEFAULTS = (
    "view=detector&alpha=0.1&band=beta-binomial&lambda_b=100&lambda_c=20&score=poisson&seed=0"
    "&lambda_r=0.2&assumed_lambda_b=&assumed_lambda_c=&n_calibration=5000&n_test=1000"
    "&cross_count=&mondrian=true&random_ties=false&colour=set&data=simulated&trigger_score=auto"
    "&challenge_seed=0&pipeline_page=1&injection_rate=125&fault_size=1&split_seed=0"
    "&split=auto"
    "&window_s=1&weight_kind=unknown&far_threshold=0.05&pinned=&pair_first=0&pair_second=0"
    "&injection_window_s=0.5&observing_time=&signal_rate=&purity=0.9&method=auto&combine=best&only=0"
    "&far_cut_per_yr=2&objective=signals&split_by=0&bins=&noise_drift=1.5&half_life=0.05"
    "&cut_on=auto&p_astro_cut=0.5&stat_cut=&pinned_cut=&far_unit=per-year"
    "&drift=0.1&subject=triggers&runs=100&step=1&kiosk=0&theme=light&projector=false&plot="
    "&event=GW150914&template_mass=30&hidden_snr=0&drops=1000&example_count=120"
    "&also_cut=&without_pipelines=&leave_out=&sigma=&injection_weights=volume"
    "&wanted_error=0.01&distance_bins=&false_events=5"
)


@pytest.fixture
def settings():
    return Session(list(TABS)).settings


def test_the_parameters_and_their_defaults(settings):
    written = {key: as_text(value) for key, value in settings_of(settings).items()}
    assert written == parse_link(DEFAULTS)
    assert apply_link(settings, written) == []


@pytest.mark.parametrize("study", [DetectorStudy, PipelineStudy])
def test_every_setting_of_every_study_is_in_the_url(study):
    assert set(study.param) - set(link_names(study)) <= {"name", "triggers", "files"}


def test_every_page_follows_the_one_set_of_settings():
    link = "lambda_b=7&injection_rate=9&purity=0.6&alpha=0.3&seed=4"
    visit = Visit(f"view=data&{link}&n_calibration=50&n_test=20").use("stat\n")
    views = ("detector", "pipelines", "catalogue", "data", "drift&subject=detector")
    detector, pipelines, cut, data, toy = (visit.go(f"view={view}").study for view in views)
    assert {study.alpha for study in (detector, pipelines, cut, data, toy)} == {0.3}
    assert (detector.lambda_b, toy.lambda_b, toy.seed, cut.seed) == (7, 7, 4, 0)
    assert (pipelines.injection_rate, cut.injection_rate) == (9, 9)
    assert (cut.purity, data.purity) == (0.6, 0.6)


def test_every_setting_survives_the_url(settings):
    defaults = settings_of(settings)
    typed = {
        "pinned": "score:far,assumed_lambda_b:1e+02,mondrian:false",
        "bins": "5, 20",
        "distance_bins": "40, 80",
        "also_cut": "p_astro > 0.5; stat:8",
        "without_pipelines": "2, 3",
        "leave_out": "GW150914, 1126259462.4",
        "template_mass": 100 / 3,
        "plot": "coverage_1",
        "pinned_cut": "far:100&observing_time=A%26B%3D2d&only=2",
        "observing_time": "142d; A&B=1.5e+6",
    }
    # The pin comes last, as it would hold each setting that is changed after it.
    for name, default in sorted(defaults.items(), key=lambda item: item[0] == "pinned_cut"):
        parameter = settings.param[name]
        if isinstance(parameter, param.Selector):
            value = parameter.objects[-1]
        elif isinstance(parameter, param.Boolean):
            value = not default
        else:
            value = typed.get(name, 7 if isinstance(parameter, param.Integer) else 1 / 3)
        setattr(settings, name, value)
    reopened = Session(list(TABS)).settings
    assert apply_link(reopened, parse_link(write_link(settings_of(settings), defaults))) == []
    assert settings_of(reopened) == settings_of(settings)


@pytest.mark.parametrize(
    "query",
    [
        *("alpha=7", "alpha=nan", "alpha=abc", "alpha=", "lambda_b=0", "lambda_c=inf"),
        *("n_test=1000000000", "n_test=1.5", "seed=-1", "score=best", "mondrian=maybe"),
        *("view=nowhere", "lamda_b=5", "assumed_lambda_b=-1"),
        *("pinned=score", "pinned=alpha:0.2", "pinned=n_test:1e9", "pair_first=-1"),
        *("figure=0", "figure=21", "figure=two", "purity=1", "bins=9,1", "bins=x"),
    ],
)
def test_a_bad_value_falls_back_with_a_notice(settings, query):
    before = settings_of(settings)
    (notice,) = apply_link(settings, parse_link(query))
    assert query.split("=")[0] in notice
    assert settings_of(settings) == before


def test_no_setting_is_unbounded(settings):
    for key in settings_of(settings):
        for value in ("1e12", "-1e12", "inf", "1," * 5_000):
            # A bin edge or a statistic may lie anywhere, and costs the same. So does a long time.
            anywhere = dict.fromkeys(("bins", "distance_bins", "stat_cut"), ("1e12", "-1e12"))
            anywhere["leave_out"] = ("1e12", "-1e12", "inf")
            fine = value in {**anywhere, "observing_time": ("1e12",), "plot": ("inf",)}.get(key, ())
            assert bool(apply_link(settings, {key: value})) != fine, (key, value[:9])


def test_a_figure_stands_for_its_settings_and_gives_way_to_others(settings):
    assert apply_link(settings, parse_link("score=far&figure=8")) == []
    assert (settings_of(settings)["mondrian"], settings_of(settings)["score"]) == (False, "far")


@pytest.mark.parametrize(("linked", "other"), [("simulated", "file"), ("file", "simulated")])
def test_what_a_link_says_of_its_table_is_not_said_of_another(tmp_path, linked, other):
    (tmp_path / "t.csv").write_text("far_hz\n1e-9\n")
    app = App({"view": "catalogue", "data": linked, "observing_time": "5d"}, tmp_path / "t.csv")
    for data, time in ((linked, "5d"), (other, ""), (linked, "5d")):
        app.settings.data = data
        assert (app.session.data.current.key, app.settings.observing_time) == (data, time)
