"""The shortcuts through Bokeh give what Bokeh's own ways do."""

import gc
import json
import subprocess
import sys
import weakref
from functools import partial
from types import SimpleNamespace

import pytest
from bokeh.core.validation import check_integrity
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet
from panel.io.document import _destroy_document
from panel.io.state import set_curdoc, state

from dashboard.app import App

# Its output has no ids, as copies are numbered in another order.
_DESCRIBE = """
import json, re, sys
import holoviews as hv
from bokeh.core.serialization import Serializer
from dashboard.bokeh_shortcuts import copy_models, take_shortcuts
from tests.dashboard.states import plots

def describe(figure):
    every = [str(m.properties_with_values(include_undefined=True)) for m in figure.references()]
    sent = str(Serializer(deferred=False).encode(figure))
    return [re.sub(r"p[0-9]{4,}", "", text) for text in every], re.sub(r"p[0-9]{4,}", "", sent)

plot = plots("colour=signed-confidence&mondrian=false")[0]["scatter"]
draw = lambda: hv.render(plot.chart.draw(plot.tables, plot.spans))
before = describe(draw())
take_shortcuts()
json.dump([before, describe(copy_models(draw(), {}))], sys.stdout)
"""


def test_a_copy_made_with_the_shortcuts_equals_a_figure_made_without():
    before, after = json.loads(subprocess.check_output([sys.executable, "-c", _DESCRIBE]))
    assert len(before[0]) > 40
    assert sorted(after[0]) == sorted(before[0])
    assert after[1] == before[1]


@pytest.mark.parametrize("view", ["detector", "disagree", "catalogue", "data", "lesson"])
def test_each_page_is_valid_and_links_no_other_host_before_its_html_is_written(view):
    with set_curdoc(document := Document()):
        App({"view": [view.encode()]}).serve(document)
    urls = [model.url for model in document.models if isinstance(model, ImportedStyleSheet)]
    assert {url.partition("/")[0] for url in urls} == {"static"}
    issues = check_integrity(document.models)
    assert len(document.models) > 50
    # A view that has not been opened is an empty box, and Panel silences that warning too.
    assert {issue.name for issue in issues.error + issues.warning} == {"EMPTY_LAYOUT"}


def test_a_closed_session_is_freed(monkeypatch):
    monkeypatch.setattr(type(state), "schedule_task", lambda *task, **when: None)
    with set_curdoc(document := Document()):
        app = App({})
        app.serve(document)
    study = weakref.ref(app.page.study)
    for closed in document.session_destroyed_callbacks:
        closed(SimpleNamespace(id="", _document=document))
    document.destroy = partial(_destroy_document, document)  # as the server has it
    document.destroy(None)
    del app, document, closed
    # Panel's tables let go of a document's entries only once it has been collected.
    for _ in range(3):
        gc.collect()
    assert study() is None
