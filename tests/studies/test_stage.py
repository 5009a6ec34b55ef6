import copy
import pickle

import param
import pytest

from cpcore.studies import DetectorStudy
from cpcore.studies.study import Study, stage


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
