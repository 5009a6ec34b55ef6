"""Odd tables and corners of the settings, through every view but without a browser."""

import html

import pytest

import cpcore
from cpcore.triggers.inputs import Input
from dashboard.app import App
from dashboard.pages.tune.page import TunePage
from tests.io.readers.parsing import parse_triggers

VIEWS = [view.name for view in TunePage.view_types]
PAIRS = "pipeline,gps,far_hz,label\n" + "".join(
    f"{name},{t},{'0' if t % 2 else 'inf'},{t % 2}\n" for t in range(60) for name in ("<i>A", "B")
)


@pytest.fixture(scope="module")
def app():
    return App({"view": [b"catalogue"]})


def words(app, view, table=None, link=""):
    page = app.pages["tune"]
    page.close()
    page.display.subject = "detector"
    page.view = page.views["drift"]
    page.reset()
    page.display.subject = "triggers"
    page.study.triggers = parse_triggers(table.encode(), "t") if isinstance(table, str) else table
    assert app.follow({k: [v.encode()] for k, v in (p.split("=") for p in link.split())}) == []
    side, main = page.open(view)
    panes = [pane for part in side + main for pane in part.select() if pane.visible]
    text = " ".join(p.object for p in panes if isinstance(getattr(p, "object", None), str))
    assert "&lt;i&gt;A" in text or "<i>" not in text
    assert "the server" not in text
    assert page.view.sentence()
    return html.unescape(text)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(
    "table",
    [
        "stat,label\n",
        "stat,label\n1,noise\n",
        "stat,label\n,noise\n1,\n",
        "stat,label\n" + "1,signal\n" * 40,
        "gps,stat,label\n" + "".join(f"{t},{1e308 * (-1) ** t},{t % 3 % 2}\n" for t in range(60)),
        PAIRS,
    ],
    ids=["no rows", "one row", "none usable", "signals alone", "huge", "infinite"],
)
def test_an_odd_table_gets_an_answer_or_a_reason(app, view, table):
    assert "nan" not in words(app, view, table).lower().split()


@pytest.mark.parametrize(
    ("view", "table", "link", "expected"),
    [
        ("rules", "stat\n1\n", "", "have no labels"),
        ("catalogue", "stat\n1\n", "", "Give triggers to calibrate on"),
        ("catalogue", "far_hz\n1\n", "", "Give the observing time"),
        ("catalogue", None, "purity=0.9999", "too few noise rows"),
        ("catalogue", None, "method=certain purity=0.9999", "too few calibration rows"),
        ("catalogue", None, "only=2", "union of pipelines' lists has no guarantee"),
        ("catalogue", None, "method=certain", "inflated injection rate"),
        ("catalogue", "stat,label,weight\n" + "1,0,5\n" * 9, "", "Say whether each is a count"),
        ("meta", "stat,label\n" + "1,0\n2,1\n" * 9, "", "combines 2 to 12 pipelines"),
        ("meta", None, "injection_rate=0", "both signals and noise"),
        ("classes", None, "injection_rate=2 alpha=0.05", "“NSBH” stays in every set"),
        ("classes", None, "split_by=6", "Give bin edges"),
        ("classes", PAIRS, "", "its classes are noise and signal"),
        ("drift", None, "", "only approximate"),
        ("drift", "stat,label\n" + "1,0\n" * 99, "", "GPS times"),
        ("drift", None, "subject=detector drift=0.5 lambda_b=700", "warns of drift"),
        ("drift", None, "subject=detector drift=0 lambda_r=0 lambda_b=0.001", "gives no warning"),
        ("choose", None, "subject=detector lambda_r=0", "needs both labels"),
        ("choose", None, "subject=detector lambda_b=0.001 lambda_c=0", "ranks first"),
    ],
)
def test_the_page_says_what_matters(app, view, table, link, expected):
    assert expected in words(app, view, table, link)


@pytest.mark.parametrize("view", VIEWS)
def test_the_real_search_is_not_marked_as_simulated(app, view, real_data):
    table = cpcore.read_triggers(real_data / "sage_labelled.csv")
    app.pages["tune"].source.use_upload([Input.alone("real", table)])
    assert "simulated" not in words(app, view, table).replace("picks the simulated", "").lower()
