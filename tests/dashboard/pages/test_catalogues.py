"""Odd tables and corners of the settings, through every view but without a browser."""

import pytest

import cpcore
from cpcore.messages.catalogue import CertaintyPromise
from cpcore.messages.refusals import NeedsNoiseRows
from dashboard.pages.catalogues.page import CataloguesPage
from tests.dashboard.pages.reading import findings
from tests.dashboard.visit import Visit

VIEWS = ["catalogue", *(view.name for view in CataloguesPage.tabs)]
PAIRS = "pipeline,gps,far_hz,label\n" + "".join(
    f"{name},{t},{'0' if t % 2 else 'inf'},{t % 2}\n" for t in range(60) for name in ("<i>A", "B")
)


def opened(view, table=None, link=""):
    visit = Visit("view=data")
    if table is not None:
        visit.use(table)
    visit.go("&".join([f"view={view}", *link.split()]))
    assert "<i>" not in visit.html
    return visit


NO_VALUE, BOTH_LABELS = "no trigger with a value", "Choosing a score needs both labels"
ONE_PIPELINE, FEW_EVENTS = "combines 2 to 12 pipelines", "needs at least 30 labelled events"
NO_NOISE = str(NeedsNoiseRows())
ALL_EMPTY = "an empty catalogue in all 100 splits"
ODD_VIEWS = ["catalogue", "rules", "meta", "choose", "classes", "drift"]
# Each table, and what those views say of it, in their order.
ODD_TABLES = {
    "no rows": (
        "stat,label\n",
        ["no trigger with a FAR, a p_astro or a statistic", *["have no labels"] * 5],
    ),
    "one row": (
        "stat,label\n1,noise\n",
        [
            *("0 of 0 test triggers", ALL_EMPTY, ONE_PIPELINE, BOTH_LABELS),
            *("fell in the test half", FEW_EVENTS),
        ],
    ),
    "none usable": (
        "stat,label\n,noise\n1,\n",
        [NO_VALUE, NO_VALUE, NO_VALUE, BOTH_LABELS, NO_VALUE, NO_VALUE],
    ),
    "signals alone": (
        "stat,label\n" + "1,signal\n" * 40,
        [
            *(NO_NOISE, NO_NOISE, ONE_PIPELINE, BOTH_LABELS),
            *("0.0% of 20 test triggers", FEW_EVENTS),
        ],
    ),
    # The statistic alternates in sign whatever the label, so it tells nothing.
    "huge": (
        "gps,stat,label\n" + "".join(f"{t},{1e308 * (-1) ** t},{t % 3 % 2}\n" for t in range(60)),
        [
            *("0 of 30 test triggers", ALL_EMPTY, ONE_PIPELINE),
            *("finds 0.0%", "0.0% of 30 test triggers", "gives no warning"),
        ],
    ),
    # Every signal has a FAR of 0, and all noise an infinite one.
    "infinite": (
        PAIRS,
        [
            *("of 30 test events", "the others are 100.0% pure", "finds 15"),
            *("too few noise rows", "100.0% of 30 test events", "covers 100.0%"),
        ],
    ),
}


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("kind", ODD_TABLES)
def test_an_odd_table_gets_its_answer_or_its_reason(view, kind):
    table, sentences = ODD_TABLES[kind]
    visit = opened(view, table)
    assert visit.answer.sentence.striptags()
    if view in ODD_VIEWS:
        assert sentences[ODD_VIEWS.index(view)] in findings(visit.answer)
    assert "nan" not in visit.words.lower().split()


@pytest.mark.parametrize(
    ("view", "table", "link", "expected"),
    [
        ("rules", "stat\n1\n", "", "have no labels"),
        ("catalogue", "stat\n1\n", "", NO_NOISE),
        ("catalogue", "far_hz\n1\n", "", "Give the observing time"),
        ("catalogue", None, "purity=0.9999", "Cannot tell whether a longer background"),
        ("catalogue", None, "method=bh purity=0.9999", "too few noise rows"),
        ("catalogue", None, "method=certain purity=0.9999", "too few calibration rows"),
        ("catalogue", None, "method=certain", str(CertaintyPromise(0.9, automatic=False))),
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
def test_the_page_says_what_matters(view, table, link, expected):
    assert expected in opened(view, table, link).words


@pytest.mark.parametrize("view", VIEWS)
def test_the_real_search_is_not_marked_as_simulated(view, real_data):
    table = cpcore.read_triggers(real_data / "sage_labelled.csv")
    assert "simulated" not in opened(view, table).words.lower()


def test_a_view_shows_only_the_controls_that_it_follows():
    visit, always = opened("drift"), {"subject", "alpha"}
    assert visit.controls == always | {"noise_drift", "half_life", "only", "trigger_score", "data"}
    assert visit.go("subject=detector").controls == always | {
        "drift",
        "lambda_b",
        "lambda_c",
        "score",
    }


def test_a_download_that_the_settings_no_longer_give_is_explained():
    visit = opened("catalogue", link="purity=0.9999")
    visit.press("download", "catalogue.csv")
    assert visit.session.notices == [
        "These settings give no such table. catalogue.csv was not saved."
    ]


def test_reset_on_the_detector_resets_the_whole_page_but_for_its_subject():
    visit = opened("drift", link="subject=detector drift=0.2 purity=0.7 half_life=0.3 n_test=9")
    visit.app.page.reset()
    names = ("subject", "drift", "purity", "half_life", "n_test")
    assert [getattr(visit.settings, name) for name in names] == ["detector", 0.1, 0.9, 0.05, 9]


def test_reset_on_triggers_leaves_the_detector_alone():
    visit = opened("cut", "stat\n1\n", "subject=detector lambda_b=7 stat_cut=3")
    visit.app.page.reset()
    assert (visit.settings.lambda_b, visit.settings.stat_cut) == (7, None)
