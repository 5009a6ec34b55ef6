"""Each URL parameter keeps its default and its effect, and each view its tables."""

import re

import numpy as np
import pytest

from cpcore.detector import drift
from cpcore.evaluation.timeline import Timeline
from dashboard.pages import PAGES
from dashboard.pages.workspace import Workspace
from dashboard.state.address import OLD_NAMES, apply_link, parse_link
from tests.released.pins import Pins

PINS = Pins("links")
VIEWS = [
    *("detector", "classical", "scores", "inside", "pipelines", "events", "disagree"),
    *("differences", "catalogue", "rules", "meta", "choose", "classes", "drift"),
]
SMALL = "injection_rate=20&fault_size=0.5&challenge_seed=2&split_seed=3&window_s=0.05"
LINKS = [
    *(f"view={view}" for view in VIEWS),
    "figure=15&alpha=0.3",
    "alpha=0.2&band=binomial&lambda_b=50&lambda_c=9&lambda_r=0.5&score=likelihood-ratio&seed=4"
    "&assumed_lambda_b=48&assumed_lambda_c=7&n_calibration=700&n_test=300&mondrian=false"
    "&random_ties=true&colour=signed-confidence&pinned=score:far",
    "view=classical&far_threshold=0.2",
    "view=inside&runs=7",
    f"view=pipelines&{SMALL}&trigger_score=stat",
    f"view=differences&{SMALL}&pair_first=2&pair_second=4",
    f"view=catalogue&{SMALL}&purity=0.7&method=storey&only=3",
    f"view=catalogue&{SMALL}&purity=0.6&method=certain&trigger_score=p_astro",
    f"view=catalogue&{SMALL}&method=bh&combine=meta",
    f"view=rules&{SMALL}&far_cut_per_yr=30&only=1",
    f"view=choose&{SMALL}&objective=singles&alpha=0.3",
    f"view=classes&{SMALL}&split_by=6&bins=7,9",
    f"view=drift&{SMALL}&noise_drift=0.7&half_life=0.2",
    "view=choose&subject=detector",
    "view=drift&subject=detector&drift=-0.05",
    f"view=catalogue&{SMALL}&data_score=stat&data_only=2",
]
REAL = [
    *(f"view={view}&data=gwtc3" for view in ("pipelines", "disagree", "differences")),
    *(f"view={view}&data=mlgwsc1&purity=0.6" for view in ("pipelines", "catalogue", "rules")),
    "view=events&data=mlgwsc1&trigger_score=far",
]
UPLOADS = [
    ("view=candidates&alpha=0.2", "known candidates"),
    ("view=candidates&data_score=stat&data_split_by=6&data_bins=8", "known candidates"),
    ("view=candidates&data_weight_kind=relative", "weighted candidates"),
    ("view=candidates&injection_window_s=900", "run injections"),
    ("view=picks", "known candidates"),
    ("view=picks&purity=0.7&method=storey&data_only=2", "known candidates"),
    ("view=picks&combine=meta&split_seed=1&window_s=0.2", "known candidates"),
]
AT_START_UP = [
    ("view=pipelines&weight_kind=count", "weighted"),
    *((f"view={view}&purity=0.8", "gappy") for view in VIEWS[4:]),
]
# Its cuts did not give the counts beside them.
CORRECTED = "Cut of"


def opened(link, triggers=None):
    space = Workspace(PAGES, triggers)
    assert apply_link(space.settings, parse_link(link)) == []
    return space


def check_view(case, space):
    answer = space.result().answer
    tables = {
        f"{name} {key}": table
        for name, plot in answer.plots.items()
        for key, table in plot.tables.items()
        if not key.startswith("_")
    }
    if "splits splits" in tables:
        rules = np.array(dict(answer.plots["splits"].chart.tooltip.words)["rules"])
        splits = tables["splits splits"]
        tables["splits splits"] = splits[rules[splits["rule"]] != "rate rule"]
    if answer.rows:
        tables["rows"] = answer.rows.table
    PINS.check(case, tables)
    if not space.page.side_notes:
        printed = re.findall(r"<table>.*?</table>", answer.above + answer.below)
        rows = re.findall(r"<tr .*?</tr>", "".join(t for t in printed if CORRECTED not in t))
        found = [re.findall(r"<td>(.*?)</td>", row)[1:] for row in rows]
        for released in PINS.released(f"{case} printed", lambda: found):
            assert any(row[: len(released)] == released for row in found), released


@pytest.mark.parametrize("link", LINKS)
def test_a_link_s_tables(link, monkeypatch):
    # The drifting detector's band took no account of its random ties. All else is as it was.
    monkeypatch.setattr(drift, "Timeline", lambda random_ties, **rest: Timeline(**rest))
    check_view(link, opened(link))


@pytest.mark.parametrize("link", REAL)
def test_a_public_list_s_tables(link, real_data):
    check_view(link, opened(link))


@pytest.mark.parametrize(("link", "file"), AT_START_UP)
def test_the_tables_of_a_file_named_at_start_up(inputs, link, file):
    check_view(f"{link} {file}", opened(link, inputs / f"{file}.csv"))


@pytest.mark.parametrize(("link", "files"), UPLOADS)
def test_the_tables_of_uploads(inputs, link, files):
    space = opened(link)
    for name in files.split():
        space.session.data.uploaded.receive(f"{name}.csv", (inputs / f"{name}.csv").read_bytes())
    check_view(f"{link} {files}", space)


def test_every_parameter_takes_its_default_and_its_choices():
    settings = Workspace(PAGES).settings

    def accepted(key):
        name = OLD_NAMES.get(key, key)
        parameter = settings.param[name]
        ends = getattr(parameter, "objects", None) or getattr(parameter, "bounds", None) or ()
        return [value for value in (getattr(settings, name), *ends) if value is not None]

    for key, values in PINS.released(
        "values", lambda: {k: accepted(k) for k in settings.param if k != "name"}
    ).items():
        # Where a catalogue could be made at all, "auto" is the released default.
        default = ["auto"] if key == "method" else values[:1]
        assert values == [] or accepted(key)[:1] == default, key
        for value in [*values, *values[:1]]:
            assert apply_link(settings, {key: str(value)}) == [], key
