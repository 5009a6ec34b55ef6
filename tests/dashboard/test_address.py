from urllib.parse import parse_qs

import param
import pytest

from dashboard.address import read_query, write_query
from dashboard.app import App
from dashboard.pages.session import Session
from dashboard.workspace import Workspace

# Links leave out most settings at their defaults, so a changed default would change old links.
DEFAULTS = (
    "view=detector&alpha=0.1&band=beta-binomial&lambda_b=100&lambda_c=20&score=poisson&seed=0"
    "&lambda_r=0.2&assumed_lambda_b=&assumed_lambda_c=&n_calibration=5000&n_test=1000"
    "&mondrian=true&random_ties=false&colour=set&data=simulated&trigger_score=auto"
    "&challenge_seed=0&pipeline_page=1&injection_rate=125&fault_size=1&split_seed=0"
    "&window_s=0.1&weight_kind=unknown&far_threshold=0.05&pinned=&pair_first=0&pair_second=0"
    "&injection_window_s=0.5&observing_time=&signal_rate=&purity=0.9&method=auto&combine=best&only=0"
    "&far_cut_per_yr=2&objective=signals&split_by=0&bins=&noise_drift=1.5&half_life=0.05"
    "&drift=0.1&subject=triggers&runs=100&step=1&kiosk=0&theme=light&projector=false"
)


def arguments(query):
    return {k: [v.encode() for v in values] for k, values in parse_qs(query, True).items()}


def values(app):
    return {key: getattr(owner, name) for key, (owner, name) in app.settings.items()}


@pytest.fixture
def app():
    return Workspace(Session())


def test_the_parameters_and_their_defaults(app):
    written = arguments(write_query(app.settings, dict.fromkeys(app.settings, object())))
    assert written == arguments(DEFAULTS)
    assert read_query(app.settings, written) == []


def test_every_setting_of_every_study_is_in_the_url(app):
    for page in app.pages.values():
        own = {name for owner, name in page.settings.values() if owner is page.study}
        # The page of the user's own files never simulates.
        unused = {"seed", "injection_rate", "fault_size"} if page is app.pages["data"] else set()
        assert set(page.study.param) - own - unused <= {
            "name",
            "alpha",
            "band",
            "triggers",
            "files",
        }


def test_pages_that_have_one_setting_follow_each_other(app):
    detector, pipelines, tune, data, _ = app.pages.values()
    assert app.follow(arguments("lambda_b=7&injection_rate=9&purity=0.6&objective=singles")) == []
    assert detector.study.lambda_b == tune.detector.lambda_b == 7
    assert pipelines.study.injection_rate == tune.study.injection_rate == 9
    assert tune.study.purity == data.study.purity == 0.6
    assert tune.study.objective == tune.detector.objective == "singles"
    data.study.alpha, detector.study.seed = 0.3, 4
    assert (tune.detector.alpha, tune.detector.seed, tune.study.seed) == (0.3, 4, 0)


def test_every_setting_survives_the_url(app):
    defaults = values(app)
    for key, (owner, name) in app.settings.items():
        parameter = owner.param[name]
        if key in ("view", "data"):
            continue
        if isinstance(parameter, param.Selector):
            setattr(owner, name, parameter.objects[-1])
        elif key == "pinned":
            setattr(owner, name, "score:far,assumed_lambda_b:1e+02,mondrian:false")
        elif key.endswith("bins"):
            setattr(owner, name, "5, 20")
        elif key == "observing_time":
            setattr(owner, name, "142d; A&B=1.5e+6")
        elif isinstance(parameter, param.Boolean):
            setattr(owner, name, not defaults[key])
        else:
            setattr(owner, name, 7 if isinstance(parameter, param.Integer) else 1 / 3)
    reopened = App(arguments(write_query(app.settings, defaults)))
    assert values(reopened) == values(app)
    assert reopened.pages["pipelines"].study.alpha == 1 / 3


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
def test_a_bad_value_falls_back_with_a_notice(app, query):
    before = values(app)
    (notice,) = app.follow(arguments(query))
    assert query.split("=")[0] in notice
    assert values(app) == before


def test_no_setting_is_unbounded(app):
    for key in app.settings:
        for value in ("1e12", "-1e12", "inf", "1," * 5_000):
            # One bin edge may lie anywhere, and costs the same. So does a long time.
            fine = value in {"bins": ("1e12", "-1e12"), "observing_time": ("1e12",)}.get(key, ())
            assert bool(app.apply({key: value})) != fine, (key, value[:9])


def test_a_figure_stands_for_its_settings_and_gives_way_to_others(app):
    assert app.follow(arguments("score=far&figure=8")) == []
    assert (values(app)["mondrian"], values(app)["score"]) == (False, "far")
