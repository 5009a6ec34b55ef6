"""What was understood of one file, and the menus for its role and table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.io.inputs import PURPOSES
from cpcore.io.saved import Saved
from cpcore.io.sheet import Sheet
from cpcore.io.source import TIMES
from cpcore.messages import sentences
from cpcore.messages.prediction import CalibratedByGroup
from cpcore.messages.times import describe_times
from cpcore.quoting import counted, shorten
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import MOCK, class_columns, has_classes_alone, is_kind
from dashboard.components.markup import action_button, paragraphs
from dashboard.pages.data.column_form import ColumnForm, entry_menu, numbered
from dashboard.pages.trigger_words import SCORE_NAMES
from dashboard.state.uploads.entry import Entry
from dashboard.state.uploads.roles import ROLES

_MOST_PIPELINES = 8


def file_card(entry: Entry) -> Markup:
    """Describe a file, with the menus that correct it and the button that removes it."""
    file, sheet = entry.file, entry.sheet
    rows = file.table if file else None
    mock = rows is not None and is_kind(rows, MOCK).any()
    top = Markup('<div class="row"><h3>{} <small>{}</small></h3>{}{}</div>').format(
        entry.name,
        "simulated" if mock else "",
        Markup() if isinstance(file, Saved) else _choices(entry),
        action_button("Remove", "remove", str(entry.key)),
    )
    body = paragraphs([entry.trouble], "warning")
    if isinstance(file, Saved):
        body += _saved(file)
    elif sheet:
        body = (
            paragraphs([_summary(entry, sheet)], "summary") + body + ColumnForm(entry, sheet).html()
        )
        body += paragraphs(file.notes if file else sheet.notes)
    return Markup('<section class="file" id="file{}">{}{}</section>').format(entry.key, top, body)


def removed_card(entry: Entry) -> Markup:
    """Stand in for a removed file, with the button that brings it back."""
    card = Markup('<section class="file"><div class="row"><p>Removed {}.</p>{}</div></section>')
    return card.format(entry.name, action_button("Undo", "undo", str(entry.key)))


def _choices(entry: Entry) -> Markup:
    labelled = Markup("<label>{} {}</label>")
    words = "Guessed to be" if entry.guessed else "Used as"
    menus = labelled.format(words, entry_menu(entry, "role", "Role", ROLES, entry.role))
    if len(entry.tables) > 1:
        table = entry.sheet.table if entry.sheet else None
        now = entry.tables.index(table) if table in entry.tables else None
        tables = entry_menu(entry, "table", "Table", numbered(entry.tables), now)
        menus = labelled.format("Table", tables) + menus
    return menus


def _summary(entry: Entry, sheet: Sheet) -> str:
    facts = [f"{sheet.format}, {counted(len(sheet.cells), 'row')}."]
    if isinstance(entry.file, Input) and PURPOSES[entry.role] != TIMES:
        facts += _contents(entry.file.table)
    return " ".join(facts)


def _contents(table: pd.DataFrame) -> list[str]:
    pipelines, labels = table["pipeline"].value_counts().sort_index(), table["label"].value_counts()
    named = [f"{shorten(str(name))} ({n:,})" for name, n in pipelines[:_MOST_PIPELINES].items()]
    if len(pipelines) > _MOST_PIPELINES:
        named.append(f"{len(pipelines) - _MOST_PIPELINES:,} more")
    facts = [f"Pipelines: {', '.join(named)}."] if named else []
    if has_classes_alone(table):
        known = table["source_class"].count() if "source_class" in table else 0
        truth = f"Rows with a true class: {known:,}." if known else "No true classes."
        return [*facts, f"Columns p_<class>: {len(class_columns(table.columns)):,}.", truth]
    told = [f"{count:,} {label}" for label, count in labels.items()]
    told += [f"{missing:,} without"] if (missing := len(table) - labels.sum()) else []
    return [*facts, f"Labels: {', '.join(told)}." if len(labels) else "No labels."]


def _saved(file: Saved) -> Markup:
    reference = file.reference
    facts = [
        f"A saved calibration of {counted(len(reference.table), 'row')}, at α = {file.alpha:g}.",
        *_contents(reference.table),
    ]
    if reference.score != "auto":
        facts.append(f"Score: {SCORE_NAMES[reference.score]}.")
    if grouping := file.grouping:
        facts.append(str(CalibratedByGroup(grouping.column, grouping.edges)))
    if observed := reference.times.observing_times_s:
        facts.append(f"Observing time: {describe_times(observed)}.")
    return (
        paragraphs([" ".join(facts)], "summary")
        + paragraphs(sentences(reference.warnings), "warning")
        + paragraphs(map(_made_from, reference.inputs))
    )


def _made_from(used: Mapping[str, Any]) -> str:
    words = (
        f"Made from {shorten(used['name'])} ({shorten(used['role'])}), "
        f"SHA-256 {shorten(used['sha256'], 64)}."
    )
    said = "; ".join(
        f"{k} {value}" for k, value in used["corrections"].items() if value != "larger"
    )
    return f"{words} Corrections: {shorten(said, 300)}." if said else words
