"""A large table is worked on by the worker, and the page only draws the results."""

import pandas as pd
import pytest

from cpcore.studies import PipelineStudy
from cpcore.studies.stage import is_current
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import trigger_table
from dashboard.pages import PAGES
from dashboard.pages.session import Session
from tests.benchmarks.large_table import simulated_triggers

TABLE = trigger_table(dict(simulated_triggers(25_000, 0).items()))


class HeldWorker:
    def __init__(self):
        self.jobs = []

    def submit(self, words, work, done, failed):
        self.jobs.append((work, done, failed))

    def finish_one(self):
        work, done, _ = self.jobs.pop(0)
        done(work())


@pytest.fixture
def page():
    page = PAGES["pipelines"](Session(worker=HeldWorker()))
    page.session.source.use_upload([Input.alone("large", TABLE)])
    page.open("pipelines")
    return page


def test_changes_during_the_work_land_and_alpha_needs_none(page):
    worker, study = page.session.worker, page.study
    study.split_seed, study.alpha = 3, 0.2
    assert (len(worker.jobs), page.up_to_date, is_current(study, "events")) == (1, False, False)
    worker.finish_one()
    assert (len(worker.jobs), page.up_to_date) == (1, False)
    worker.finish_one()
    study.alpha = 0.3
    assert (worker.jobs, page.up_to_date) == ([], True)
    expected = PipelineStudy(triggers=TABLE, split_seed=3, alpha=0.3).summaries["B"]
    pd.testing.assert_frame_equal(page.view.cards["coverage_1"].as_shown.tables["now"], expected)


def test_a_table_that_is_refused_is_explained_and_not_tried_for_ever(page):
    page.session.source.use_upload([Input.alone("weighted", TABLE.assign(weight=2.0))])
    for _ in range(2):
        page.session.worker.finish_one()
    assert page.session.worker.jobs == []
    assert "have weights" in page.view.words.pane.object


def test_work_that_failed_is_tried_again_at_the_next_change(page):
    _, _, failed = page.session.worker.jobs.pop()
    failed("No memory.")
    page.study.alpha = 0.2
    page.session.worker.finish_one()
    assert page.up_to_date
