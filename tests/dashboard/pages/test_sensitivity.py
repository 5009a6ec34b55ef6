"""The sensitivity on the page, the cuts that papers make, and the verdicts beside them."""

import re
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.studies import PipelineStudy
from cpcore.studies.labelled import ClassStudy, CombinationStudy
from cpcore.studies.prediction import PredictionStudy
from cpcore.triggers.table import trigger_table
from dashboard.notebook import plots
from tests.conftest import shared_folder
from tests.dashboard.pages.reading import findings
from tests.dashboard.states import answer_to
from tests.dashboard.visit import Visit
from tests.sensitivity.made_up import injections, pycbc_file
from tests.shell import words_of


def test_the_simulated_challenge_finds_its_share_of_the_volume():
    visit = Visit("view=sensitivity&injection_rate=50&only=2&far_cut_per_yr=12")
    own = visit.study.table.query("pipeline == 'B' and label == 'signal' and kind == 'mock'")
    found = (own["far_hz"] * 31_557_600 < 12).sum()
    assert f"{found:,} of 2,000 injections" in findings(visit.answer)
    assert visit.answer.plots["sky_far"].tables["cut"]["value"][0] == pytest.approx(found / 2000)
    for name in ("by_distance", "by_mass"):
        assert visit.answer.plots[name].tables["bins"]["found"].sum() == found
    assert visit.answer.simulated
    assert "simulated data" in visit.download("method.tex")


def test_dropped_injection_files_give_what_the_page_s_command_gives(run):
    rng = np.random.default_rng(0)
    for n in range(2):
        Path(f"{n}.hdf").write_bytes(pycbc_file(injections(rng, 500, start=1.3e9 + 1e6 * n)))
    visit = Visit("view=sensitivity&far_cut_per_yr=1&pinned_cut=far:10", "0.hdf", "1.hdf")
    assert "Gpc³ yr" in findings(visit.answer)
    assert "this cut loses" in findings(visit.answer)
    for name in ("sensitivity.csv", "curve.csv", "found.csv"):
        text = visit.download(name)
        run(words_of(re.search("Command, in .*?: (.*)", text)[1]))
        assert pd.read_csv(name, comment="#").equals(pd.read_csv(StringIO(text), comment="#"))


def test_data_without_injections_offer_some_that_have_them(monkeypatch):
    monkeypatch.setenv("CPCORE_DATA", str(shared_folder("injections")))
    visit = Visit("view=sensitivity").use("far_hz\n1e-9\n")
    assert "these triggers have none" in visit.answer.refusal
    visit.press("data", "injections")
    assert visit.answer.plots


def test_a_pipeline_is_switched_off_and_on_and_a_pin_keeps_it():
    visit = Visit("view=cut&injection_rate=20&pinned_cut=far:2")
    before = findings(visit.answer)
    visit.press("pipeline", "2")
    assert visit.study.chosen == ["A", "C", "D"]
    assert "3 of 4 pipelines" in findings(visit.answer)
    assert "B" not in set(visit.answer.rows.table["pipeline"])
    assert re.search(r"All together\): 0 added and [1-9]\d* dropped", findings(visit.answer))
    visit.press("pipeline", "2")
    assert findings(visit.answer).startswith(before.partition("Compared")[0])


@pytest.mark.parametrize("typed", ["p_astro > 0.5", "P_astro:0.5", "FAR<9 and p_astro>0.5"])
def test_a_further_cut_as_it_is_typed(typed):
    visit = Visit("view=cut").use("id,far_per_yr,p_astro\na,1,0.9\nb,1,0.2\nc,5,0.9\n")
    visit.settings.also_cut = typed
    assert "p_astro > 0.5 keeps 1 of 3" in findings(visit.answer)
    visit.settings.also_cut = "p_astro < 0.5"
    assert "“And also” is “p_astro < 0.5”" in visit.answer.refusal


def test_a_notebook_gets_the_plots_of_a_cut():
    loud = pd.DataFrame({"far_per_yr": [0.001, 30, 0.15]})
    drawn = plots(cpcore.cut(loud, at="far:1", observing_time_s="1yr"))["cut_far"]
    assert drawn.Scatter.I.array().tolist() == [[pytest.approx(1), 2]]
    with pytest.raises(ValueError, match=r"or a result of cpcore\.cut"):
        plots(loud)


def two_pipelines(seed, gain):
    """Both see each signal, through their own noise; the second `gain` times as well."""
    rng, rows = np.random.default_rng(seed), []
    for name, level in (("a", 2), ("b", 2 * gain)):
        label = np.repeat(["signal", "noise"], 1000)
        stat = level * (label == "signal") + rng.standard_normal(2000)
        gps = 1.3e9 + 1000 * (np.arange(2000) * 7 % 2000)
        rows.append(pd.DataFrame({"pipeline": name, "gps": gps, "stat": stat, "label": label}))
    return trigger_table(pd.concat(rows, ignore_index=True))


def test_the_errors_of_combinations_are_the_scatter_of_other_runs():
    runs = pd.DataFrame(
        CombinationStudy(PipelineStudy(triggers=two_pipelines(seed, 1))).summary.loc["own_0"]
        for seed in range(25)
    )
    # The resampled runs also vary in how many signals they have, which these do not.
    assert 0.8 < runs["error"].mean() / runs["at_equal"].std() < 2


def test_combining_is_called_better_only_where_it_is():
    assert "Combining is better" in findings(answer_to("view=meta", two_pipelines(0, 1)))
    assert "Cannot tell which" in findings(answer_to("view=meta", two_pipelines(0, 0)))


def test_a_score_that_wins_in_tuning_and_loses_in_the_test_is_said_to():
    rng, label = np.random.default_rng(0), np.tile(["signal", "noise"], 200)
    columns = {name: (label == "signal") + rng.standard_normal(400) for name in ("stat", "snr")}
    table, outcomes = trigger_table({**columns, "label": label}), set()
    for seed in range(8):
        answer = answer_to(f"view=choose&split_seed={seed}", table)
        tested = re.findall(r"<td>\d\. .*?</td><td>.*?</td><td>(.*?)%", answer.above)
        loses = float(tested[0]) < max(map(float, tested))
        assert ("does better there" in answer.sentence) == loses
        outcomes.add(loses)
    assert outcomes == {False, True}


def test_bins_are_listed_in_order():
    study = PipelineStudy(injection_rate=20, bins="7, 10, 20")
    study.split_by = study.inputs.split_columns.index("snr") + 1
    wanted = ["below 7", "7 to 10", "10 to 20", "from 20"]
    assert list(ClassStudy(study).summary["group"].unique()) == wanted
    pools = PredictionStudy(study).prediction.with_both_labels
    listed = [name.removeprefix("B, snr ") for name in pools if name.startswith("B")]
    assert listed == [name for name in wanted if name in listed]
    assert len(listed) > 1


@pytest.mark.parametrize("view", ["cut", "catalogue"])
def test_candidates_without_labels_have_no_purity_of_their_own_sample(run, view):
    Path("candidates.csv").write_text("far_per_yr,p_astro\n0.1,0.9\n0.2,0.9\n500,0.1\n")
    rows = "".join(f"{far},0.1,noise\n0.{far},0.9,signal\n" for far in range(10, 900))
    Path("known.csv").write_text(f"far_per_yr,p_astro,label\n{rows}")
    visit = Visit(f"view={view}", "known.csv", "candidates.csv")
    labels = " ".join(plot.chart.y.label for plot in visit.answer.plots.values())
    assert "On the labelled triggers, the cut is 100.0% pure" in findings(visit.answer)
    assert "this sample" not in visit.words + labels
