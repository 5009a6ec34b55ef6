"""Each sentence that concludes something can give the other verdict, or say that it cannot tell."""

import re

import numpy as np
import pandas as pd
import pytest

from cpcore.messages.catalogue import HighestPurity, NoiseAsLoud, TooFewNoiseRows
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CutStudy
from cpcore.triggers.comparison import agreement
from cpcore.triggers.table import trigger_table
from dashboard.pages import TABS
from dashboard.pages.pipelines.differences import CLOSER_BY_CHANCE, VERDICTS
from tests.dashboard.pages.reading import findings
from tests.dashboard.states import answer_to, opened


def sentence(link, table=None):
    triggers = None if table is None else trigger_table(dict(table.items()))
    return findings(answer_to(link, triggers))


def pairs(events=3000, far_scatter=0.1, p_scatter=0.1, signals=0.5):
    """Two pipelines see every event, each with its own scatter in FAR and in p_astro."""
    rng = np.random.default_rng(0)
    real = np.tile(rng.random(events) < signals, 2)
    loud = np.tile(rng.normal(size=events), 2) + real
    far, p = (loud + rng.normal(0, scatter, 2 * events) for scatter in (far_scatter, p_scatter))
    return pd.DataFrame(
        {
            "pipeline": np.repeat(["A", "B"], events),
            "gps": np.tile(np.arange(events), 2),
            "far_hz": np.exp(-far),
            "p_astro": 1 / (1 + np.exp(-p)),
            "label": np.where(real, "signal", "noise"),
        }
    )


def shuffled_challenge():
    table, rng = PipelineStudy().candidates.copy(), np.random.default_rng(0)
    for _, rows in table.groupby(["pipeline", "label"]):
        columns = ["far_hz", "p_astro"]
        table.loc[rows.index, columns] = rng.permutation(rows[columns].to_numpy())
    return table


def without_a_common_pair():
    table = pd.concat([pairs(), pairs().query("pipeline == 'B'").assign(pipeline="C")])
    table.loc[table["pipeline"] == "A", "far_hz"] = np.nan
    return table.assign(p_astro=table["p_astro"].mask(table["pipeline"] == "C"))


@pytest.mark.parametrize(
    ("table", "verdict"),
    [
        (lambda: pairs(p_scatter=1), agreement.CLOSER),
        (lambda: pairs(far_scatter=0.7), agreement.NO_CLOSER),
        (pairs, agreement.ALIKE),
        (lambda: pairs(far_scatter=100, p_scatter=100), agreement.AS_SHUFFLED),
        (shuffled_challenge, agreement.AS_SHUFFLED),
        (lambda: pairs(signals=1), agreement.NO_NOISE),
        (lambda: pairs(30), agreement.FEW_PAIRS),
        (without_a_common_pair, agreement.UNLIKE_PAIRS),
    ],
)
def test_reconciliation_is_judged_against_shuffled_pairs(table, verdict):
    said = sentence("view=differences", table().reset_index(drop=True))
    assert [code for code, words in VERDICTS.items() if words in said] == [verdict]


def test_confidence_gets_no_credit_for_what_unrelated_events_show_too():
    assert CLOSER_BY_CHANCE in sentence("view=differences&injection_rate=40")


def run_of(first_label, later_scale, rows=300):
    rng, later = np.random.default_rng(0), np.arange(rows) >= rows // 3
    stat = rng.exponential(size=rows) * np.where(later, later_scale, 1)
    labels = np.where(later, "noise", first_label)
    return pd.DataFrame({"gps": np.arange(rows), "stat": stat, "label": labels})


@pytest.mark.parametrize(
    ("table", "coverage", "check"),
    [
        (run_of("noise", 1), "made once covers", "gives no warning"),
        (run_of("noise", 1000), "made once covers", "warns of drift"),
        (
            run_of("signal", 0.001),
            "Cannot tell whether the noise stays covered",
            "check cannot tell",
        ),
    ],
)
def test_drift_needs_noise_on_both_sides(table, coverage, check):
    said = sentence("view=drift", table)
    assert coverage in said
    assert check in said


@pytest.mark.parametrize(
    ("table", "verdict"),
    [
        (pairs(p_scatter=5)[["far_hz", "label"]], "FAR is the only score"),
        (pairs(), "Cannot tell whether it beats"),
        (pairs(40), "Cannot tell which score is best"),
    ],
)
def test_a_ranking_of_scores_needs_enough_rows(table, verdict):
    assert verdict in sentence("view=choose", table)


def test_a_score_that_is_clearly_better_is_called_so():
    rng = np.random.default_rng(0)
    real, shared = rng.random(8000) < 0.5, rng.normal(0, 3, 8000)
    columns = {"stat": rng.normal(2 * real) + shared, "snr": -shared}
    table = pd.DataFrame({**columns, "label": np.where(real, "signal", "noise")})
    assert "That is clearly ahead of statistic" in sentence("view=choose", table)


@pytest.mark.parametrize(
    ("noise", "cause"),
    [
        (
            [1] * 23,
            f"{TooFewNoiseRows(2, 5, 24, 23)} {HighestPurity(89.5, 2)}",
        ),
        ([9] * 100 + [1] * 900, str(NoiseAsLoud(100, 1000, 2, certain=True))),
        ([9] * 2 + [1] * 38, str(NoiseAsLoud(2, 40, 2, certain=False))),
        ([1] * 24, "Picked 2 of 5"),
    ],
)
def test_an_empty_catalogue_promises_no_cure(run, noise, cause):
    files = {"c": "stat\n9\n9\n1\n1\n1\n", "b": pd.DataFrame({"stat": noise})}
    assert cause in run("catalogue c.csv --background b.csv", **files).said


@pytest.mark.parametrize(
    "settings",
    ["", "trigger_score=p_astro", "trigger_score=stat&only=3", "combine=meta&purity=0.95"],
)
def test_each_printed_cut_keeps_the_count_beside_it(settings):
    tab, request = opened(f"view=catalogue&{settings}")
    study, split = request.study(PipelineStudy), PipelineStudy()
    printed = tab.answer(request).below.partition("<th>Threshold for</th>")[2]
    tests = split.candidates.assign(event=split.events)[~split.calibrates]
    tests["far_per_yr"] = tests["far_hz"] * 31_557_600
    every = CutStudy(study).outcome.every_row()
    every["far_per_yr"] = every["far_hz"] * 31_557_600
    heads = re.findall("<th>(.*?)</th>", printed)[:-2]
    columns = {"FAR": "far_per_yr", "p_a": "p_astro", "Sta": "stat", "Met": "meta_score"}
    checked = []
    for row in re.findall("<tr .*?</tr>", printed):
        name, *cuts, keeps, _ = re.findall("<td>(.*?)</td>", row)
        rows = every if name == "All events" else tests[tests["pipeline"] == name[-1]]
        for head, cut in zip(heads, cuts, strict=True):
            if cut != "–":
                values = rows[columns[head[:3]]]
                passing = values <= float(cut) if "≤" in head else values >= float(cut)
                assert f"{passing.sum():,}" == keeps
                checked.append(name)
    assert checked[0] == ("Pipeline C" if "only" in settings else "All events")


def test_the_source_classes_name_their_score_and_offer_it():
    assert "ranked by statistic" in " ".join(answer_to("view=classes&trigger_score=stat").remarks)
    assert "trigger_score" in TABS["classes"].controls


def test_no_view_calls_a_sample_s_purity_actual_or_real():
    for name in ("pipelines", "catalogue", "rules", "meta"):
        answer = answer_to(f"view={name}")
        charts = [plot.chart for plot in answer.plots.values()]
        labels = [
            (c.x.label, c.y.label, list(c.key), [n for n, _ in c.tooltip.rows]) for c in charts
        ]
        assert not re.search(r"(?i)actual|real purity|'real'", f"{labels} {findings(answer)}")
