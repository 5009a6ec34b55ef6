"""Every finding that the engine can report has a wording, and every wording is in use."""

import ast
import inspect
from pathlib import Path
from string import Formatter

import cpcore
from cpcore.wording.sentences import TOPICS, WORDING

ROOT = Path(cpcore.__file__).parent
NODES = [
    node
    for path in ROOT.rglob("*.py")
    if path.parent.name != "wording"
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
]


def reasons(node):
    if isinstance(node, ast.IfExp):
        return reasons(node.body) + reasons(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def facts_needed(entry):
    if isinstance(entry, str):
        return {name for _, name, _, _ in Formatter().parse(entry) if name}
    return set(inspect.signature(entry).parameters)


def test_each_finding_has_a_wording_that_takes_its_facts():
    calls = [n for n in NODES if isinstance(n, ast.Call) and ast.unparse(n.func) == "Finding"]
    assert calls
    for call in calls:
        given = {keyword.arg for keyword in call.keywords}
        for reason in reasons(call.args[0]):
            needed = facts_needed(WORDING[reason])
            # None stands for **facts, whose names only a run can tell.
            assert given - {None} <= needed if None in given else given == needed, reason


def test_each_wording_is_in_use_and_in_one_topic():
    assert WORDING.keys() <= {node.value for node in NODES if isinstance(node, ast.Constant)}
    assert len(WORDING) == sum(len(topic.WORDING) for topic in TOPICS)
