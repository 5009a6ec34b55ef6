"""The app as a Bokeh document."""

import ast
import gc
import re
import weakref
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from bokeh.core.validation import check_integrity
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet
from panel.io.document import _destroy_document
from panel.io.state import set_curdoc, state

import dashboard
from dashboard.app import App


@pytest.mark.parametrize("view", ["detector", "disagree", "catalogue", "data", "lesson"])
def test_each_page_is_valid_and_links_no_other_host_before_its_html_is_written(view):
    with set_curdoc(document := Document()):
        App({"view": view}).serve(document)
    urls = [model.url for model in document.models if isinstance(model, ImportedStyleSheet)]
    assert {url.partition("/")[0] for url in urls} == {"static"}
    issues = check_integrity(document.models)
    assert issues.error + issues.warning == []


def test_a_closed_session_is_freed(monkeypatch):
    monkeypatch.setattr(type(state), "schedule_task", lambda *task, **when: None)
    with set_curdoc(document := Document()):
        app = App({})
        app.serve(document)
    session = weakref.ref(app.session)
    for closed in document.session_destroyed_callbacks:
        closed(SimpleNamespace(id="", _document=document))
    document.destroy = partial(_destroy_document, document)  # as the server has it
    document.destroy(None)
    del app, document, closed
    # Panel's tables let go of a document's entries only once it has been collected.
    for _ in range(3):
        gc.collect()
    assert session() is None


def test_no_private_part_of_a_library_is_used():
    """Panel's documentation gives these names to the authors of components."""
    allowed = {"_send_msg", "_validate_value"}
    found = set()
    for path in Path(dashboard.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {
            node.attr
            for node in attributes
            if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
        }
        found |= {
            (path.name, n.attr)
            for n in attributes
            if re.match("_[a-z]", n.attr) and n.attr not in own | allowed
        }
    assert found == set()
