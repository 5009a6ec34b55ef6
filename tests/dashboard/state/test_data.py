"""Tabs on the same triggers share their results."""

import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from cpcore.io.datasets import Dataset
from cpcore.studies import PipelineStudy, triggers
from cpcore.studies.catalogue import CutStudy
from dashboard.state.background import BackgroundTask
from tests.dashboard.states import opened
from tests.dashboard.visit import Visit

# No other test has this window, so none holds on to these results.
CUT = "view=cut&window_s=0.123&injection_rate=5"


@pytest.mark.parametrize("data", ["file", "gwtc3", "simulated"])
def test_two_tabs_have_the_same_results_which_go_when_both_have_closed(tmp_path, real_data, data):
    (path := tmp_path / "t.csv").write_text("gps,far_hz\n1,1e-9\n5,1e-6\n")
    one, other = (Visit(f"{CUT}&data={data}", triggers=path) for _ in range(2))
    assert CutStudy(one.study).outcome is CutStudy(other.study).outcome
    other.settings.far_cut_per_yr = 500
    assert CutStudy(one.study).outcome.count < CutStudy(other.study).outcome.count
    assert CutStudy(one.study).table is CutStudy(other.study).table
    table = weakref.ref(CutStudy(one.study).table)
    del one
    gc.collect()
    assert CutStudy(Visit(f"{CUT}&data={data}", triggers=path).study).table is table()
    del other
    for _ in range(2):
        gc.collect()
    assert table() is None


def test_two_tabs_that_ask_at_once_simulate_once(monkeypatch):
    together, calls, simulate = threading.Barrier(2), [], triggers.simulate_challenge
    monkeypatch.setattr(triggers, "simulate_challenge", lambda *a: calls.append(a) or simulate(*a))
    studies = [opened(f"{CUT}&challenge_seed=123")[1].study(PipelineStudy) for _ in range(2)]

    def outcome(study):
        together.wait(30)
        return CutStudy(study).outcome

    with ThreadPoolExecutor(2) as threads:
        one, other = threads.map(outcome, studies)
    assert one is other
    assert len(calls) == 1


def test_no_other_result_is_shown_while_a_public_list_is_fetched(real_data, monkeypatch):
    visit, fetches, submit = Visit("view=cut&injection_rate=5"), [], BackgroundTask.submit

    def holding_fetches(task, activity, work, done, *more, **options):
        if activity.startswith("Fetching"):
            fetches.append(lambda: done(work()))
        else:
            submit(task, activity, work, done, *more, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Dataset, "at_hand", lambda dataset: None)
        patch.setattr(BackgroundTask, "submit", holding_fetches)
        answer = visit.go("data=gwtc3").answer
    assert (answer.plots, answer.downloads, answer.rows) == ({}, {}, None)
    fetches[0]()
    assert visit.answer.rows.table["kept"].sum() == 31
