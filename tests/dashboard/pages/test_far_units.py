"""One unit of FAR, in every view that shows one."""

import re

import pytest

from cpcore.studies.catalogue import CatalogueStudy, CutStudy
from tests.dashboard.states import TRIGGER_VIEWS
from tests.dashboard.visit import Visit


@pytest.fixture(scope="module")
def visit():
    return Visit("view=cut&far_unit=per-day&injection_rate=30&trigger_score=far")


@pytest.mark.parametrize("view", TRIGGER_VIEWS)
def test_no_axis_or_table_is_left_in_years_or_hertz(visit, view):
    answer = visit.go(f"view={view}").answer
    labels = [axis.label for plot in answer.plots.values() for axis in plot.chart.axes.values()]
    cells = re.findall(r"<t[hd].*?</t[hd]>", visit.words)
    for words in (words for words in labels + cells if re.search(r"FAR.*[(<≤]", words)):
        assert not re.search(r"year|Hz|/yr", words)
    if any("FAR" in label for label in labels):
        assert "far_unit" in visit.controls


def test_an_event_is_found_by_part_of_its_name_and_its_card_has_the_unit(real_data):
    visit = Visit("view=disagree&data=gwtc3&far_unit=hz")
    event = visit.app.page.find(visit.app.page.request(), "GW200129")
    assert visit.study.event_names[event] == "GW200129_065458"
    visit.app.page.select(clicked=(event,))
    fars = visit.study.candidates["far_hz"][visit.study.events == event]
    shown = re.findall(r"FAR (\S+) Hz", visit.words.replace("−", "-"))
    assert sorted(map(float, shown)) == pytest.approx(sorted(fars), rel=0.01, abs=0)


def test_a_catalogue_s_cut_in_another_unit_keeps_its_count(visit):
    words = visit.go("view=catalogue&only=1").words
    far = float(re.search(r"FAR \(per day\) ≤.*?Pipeline A</t[hd]><td>([^<]+)", words)[1])
    table = CatalogueStudy(visit.study).thresholds
    tested_hz = -table.events.best("far")[table.members]
    assert (tested_hz * 86_400 <= far).sum() == CutStudy(visit.study).outcome.count > 10
