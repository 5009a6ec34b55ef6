import threading
import warnings
from dataclasses import replace

from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CutStudy
from cpcore.threads import own_warning_filters


def test_a_thread_cannot_change_the_warning_filters_that_another_is_using():
    before, entered = list(warnings.filters), threading.Event()

    def ignore_all():
        with own_warning_filters():
            warnings.simplefilter("ignore")
            entered.set()

    with own_warning_filters():
        (other := threading.Thread(target=ignore_all)).start()
        assert not entered.wait(0.05)
    other.join()
    assert entered.is_set()
    assert warnings.filters == before


def test_a_shared_table_gives_its_truth_though_another_tab_drops_it_at_once():
    class Dropping(dict):
        def __setitem__(self, key, value):
            pass

    table = replace(CutStudy(PipelineStudy()).table)
    object.__setattr__(table, "_truths", Dropping())
    assert table.truth(2.0).signals_per_day == 2.0
