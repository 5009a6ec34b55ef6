"""Stages: when they are computed, and who shares them."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import param
import pytest

from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.study import Study, Substudy, stage


class Box(Study):
    width, height, colour = param.Number(default=2), param.Number(default=3), param.String()
    computed = 0

    def doubled_height(self):
        return 2 * self.height

    @stage
    def area(self):
        Box.computed += 1
        return self.width * self.doubled_height()

    @stage
    def itself(self):
        return self


class PaddedBox(Box):
    padding = param.Number(default=1)

    @stage
    def area(self):
        return super().area + self.padding


def test_self_is_the_object_and_what_helpers_and_super_read_counts():
    box, before = PaddedBox(), Box.computed
    assert (box.itself is box, box.area) == (True, 13)
    box.param.update(colour="red", padding=5)
    assert (box.area, Box.computed - before) == (17, 1)
    box.height = 10
    assert (box.area, Box.computed - before) == (45, 2)


def test_a_stage_cannot_be_set():
    with pytest.raises(AttributeError, match="area is a result"):
        Box().area = 1


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda study: pickle.loads(pickle.dumps(study))])
def test_a_copy_of_a_study_goes_its_own_way(clone):
    study = DetectorStudy(n_test=50)
    before = study.minutes["count"].tolist()
    other = clone(study)
    other.seed = 1
    assert other.minutes.equals(DetectorStudy(n_test=50, seed=1).minutes)
    assert study.minutes["count"].tolist() == before


class Crate(Substudy):
    @stage
    def volume(self):
        return [self.study.area * self.study.width]


def test_a_substudy_s_results_stay_with_its_study_and_follow_its_settings():
    box = Box()
    first = Crate(box).volume
    box.colour = "red"
    assert Crate(box).volume is first
    box.width = 1
    assert (first, Crate(box).volume) == ([24], [6])


def test_studies_share_a_result_only_where_the_settings_that_it_read_agree():
    one, other, wider = Box(), Box(colour="red"), Box(width=3)
    other.shared = wider.shared = one.shared
    assert Crate(other).volume is Crate(one).volume
    assert Crate(wider).volume == [54]
    one.height = 1
    assert (Crate(one).volume, Crate(other).volume) == ([8], [24])


def test_a_study_waits_for_the_result_that_another_thread_is_computing():
    started, go_on, computed = threading.Event(), threading.Event(), []

    class Slow(Study):
        @stage
        def result(self):
            computed.append(self)
            started.set()
            assert go_on.wait(30)
            return object()

    one, other = Slow(), Slow()
    other.shared = one.shared
    with ThreadPoolExecutor(2) as threads:
        first = threads.submit(getattr, one, "result")
        assert started.wait(30)
        second = threads.submit(getattr, other, "result")
        # Time for the second to start computing too, if it did not wait.
        wait([second], 0.05)
        go_on.set()
    assert first.result() is second.result()
    assert computed == [one]


def test_two_studies_in_python_share_nothing():
    one, other = (PipelineStudy(injection_rate=5) for _ in range(2))
    assert one.table.equals(other.table)
    one.table["stat"] = 0.0
    assert other.table["stat"].max() > 0
