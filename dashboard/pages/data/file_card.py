"""A card: how one file was read, or several of one kind and role."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self
from weakref import WeakKeyDictionary

import pandas as pd
from markupsafe import Markup

from cpcore.io.inputs import PURPOSES
from cpcore.io.saved import Saved
from cpcore.io.sheet import Sheet
from cpcore.io.source import TIMES
from cpcore.messages import SCORE_NAMES, sentences
from cpcore.messages.prediction import CalibratedByGroup
from cpcore.messages.times import describe_times
from cpcore.quoting import counted, shorten
from cpcore.triggers.table import MOCK, class_columns, has_classes_alone, is_kind
from dashboard.components.markup import paragraphs
from dashboard.pages.data.column_form import BOX_WORDS, ColumnForm, boxes_of, by_place, entry, menu
from dashboard.state.cards import SERIES, Card
from dashboard.state.roles import ROLES
from dashboard.state.upload import Upload, named, troubles

_MOST_PIPELINES, _MOST_SERIES, _MOST_UNFOLDED = 8, 8, 3
# When one of these buttons goes, text.js passes the focus to the control that then has its name.
_BUTTON = Markup('<button type="button" data-action="{}" value="{}" name="{}">{}</button>')
_FOLDED = Markup('<details class="warning"><summary>And {:,} more</summary>{}</details>')
_LIST = Markup(
    '<details id="list{}"{}><summary>The {:,} files, one by one</summary>'
    '<div class="scrolls members" tabindex="0"><table><tr>{}<td></td></tr>{}</table></div>'
    "</details>"
)


def file_card(card: Card) -> Markup:
    """Describe files, with the menus that correct them and the button that removes them."""
    upload = card.sample
    file, sheet = upload.file, upload.sheet
    contents = [_contents_of(upload) for upload in card.uploads if upload.file]
    top = Markup('<div class="row"><h3>{} <small>{}</small></h3>{}{}</div>').format(
        card.name,
        "simulated" if any(found.simulated for found in contents) else "",
        Markup() if isinstance(file, Saved) else _choices(card),
        _remove_button(card),
    )
    body = warnings(
        [
            f"{trouble} The same holds for {named(others)}." if others else trouble
            for trouble, (_, *others) in troubles(card.uploads).items()
        ]
    )
    notes = [note for note in _notes(upload) if all(note in _notes(u) for u in card.uploads)]
    if isinstance(file, Saved):
        body += _saved(file, contents)
    elif sheet and upload.assignment:
        body = paragraphs([_summary(card, sheet, contents)], "summary") + body
        body += _series_buttons(card) + ColumnForm(card, sheet, upload.assignment).html()
    if card.is_shared:
        body += paragraphs(f"In each file: {note}" for note in notes) + _members(card, notes)
    else:
        body += paragraphs(notes)
    section = Markup('<section class="file" id="file{}">{}{}</section>')
    return section.format(card.uploads[0].key, top, body)


def removed_card(card: Card) -> Markup:
    """Say that files were removed, with the button that brings them back."""
    key = card.uploads[0].key
    return Markup(
        '<section class="file" id="removed{}"><div class="row"><p>Removed {}.</p>{}</div></section>'
    ).format(key, card.name, _BUTTON.format("undo", key, f"removal{key}", "Undo"))


def warnings(said: Sequence[str]) -> Markup:
    """Show the first few warnings, and fold the rest away."""
    first, rest = said[:_MOST_UNFOLDED], said[_MOST_UNFOLDED:]
    folded = _FOLDED.format(len(rest), paragraphs(rest, "")) if rest else ""
    return paragraphs(first, "warning") + folded


def _remove_button(card: Card) -> Markup:
    words = {1: "Remove", 2: "Remove both"}.get(count := len(card.uploads), f"Remove all {count}")
    return _BUTTON.format("remove", card.key, f"removal{card.uploads[0].key}", words)


def _apart_button(key: str, to_be: Card, words: str) -> Markup:
    return _BUTTON.format("apart", key, f"{to_be.key}:role", words)


def _choices(card: Card) -> Markup:
    labelled, upload = Markup("<label>{} {}</label>"), card.sample
    words = "Guessed role" if any(upload.guessed for upload in card.uploads) else "Used as"
    menus = labelled.format(words, menu(card, "role", "Role", ROLES, upload.role))
    if len(card.tables) > 1:
        table = upload.sheet.table if upload.sheet else None
        now = card.tables.index(table) if table in card.tables else None
        tables = menu(card, "table", "Table", by_place(card.tables), now)
        menus = labelled.format("Table", tables) + menus
    return menus


def _notes(upload: Upload) -> Sequence[str]:
    if isinstance(upload.file, Saved):
        return ()
    return upload.file.notes if upload.file else upload.sheet.notes if upload.sheet else ()


def _series_buttons(card: Card) -> Markup:
    """Offer to part files that their names tell apart, as they may well differ in their role."""
    parts = [files for files in card.series if 1 < len(files) < len(card.uploads)]
    buttons = Markup().join(
        _apart_button(
            f"{SERIES}{files[0].key}",
            Card(files),
            f"Own card for the {len(files)} named {files[0].series}",
        )
        for files in parts[:_MOST_SERIES]
    )
    return Markup('<div class="row series">{}</div>').format(buttons) if parts else Markup()


def _members(card: Card, shared_notes: Sequence[str]) -> Markup:
    """List a card's files, each with what is its own."""
    boxes = boxes_of(card)
    heads = ["File", "Rows", *(BOX_WORDS[control][0] for control in boxes)]
    return _LIST.format(
        card.uploads[0].key,
        " open" if len(card.uploads) <= _MOST_UNFOLDED else "",
        len(card.uploads),
        Markup().join(map(Markup("<th>{}</th>").format, heads)),
        Markup().join(_member(upload, boxes, shared_notes) for upload in card.uploads),
    )


def _member(upload: Upload, boxes: Sequence[str], shared_notes: Sequence[str]) -> Markup:
    alone = Card([upload])
    notes = " ".join(note for note in _notes(upload) if note not in shared_notes)
    cells = [
        Markup("{} <b>{}</b><small>{}</small>").format(
            upload.name, "" if upload.file else "is not used", notes
        ),
        f"{len(upload.sheet.cells):,}" if upload.sheet else "",
        *(entry(alone, box, BOX_WORDS[box][0], upload.typed.get(box)) for box in boxes),
        _apart_button(alone.key, alone, "Own card") + " " + _remove_button(alone),
    ]
    row = Markup().join(map(Markup("<td>{}</td>").format, cells))
    return Markup('<tr id="member{}">{}</tr>').format(upload.key, row)


@dataclass(frozen=True)
class _Contents:
    """The counts of a trigger table's rows. `classes` is 0 unless it is a classifier's."""

    pipelines: Counter[str]
    labels: Counter[str]
    classes: int
    with_true_class: int
    simulated: bool

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """Count a table's rows."""
        pipelines, labels = (
            Counter({str(name): count for name, count in table[column].value_counts().items()})
            for column in ("pipeline", "label")
        )
        classes = len(class_columns(table.columns)) if has_classes_alone(table) else 0
        known = int(table["source_class"].count()) if "source_class" in table else 0
        return cls(pipelines, labels, classes, known, bool(is_kind(table, MOCK).any()))


_CONTENTS = WeakKeyDictionary[Upload, _Contents]()


def _contents_of(upload: Upload) -> _Contents:
    if upload not in _CONTENTS and upload.file:
        _CONTENTS[upload] = _Contents.of(upload.file.table)
    return _CONTENTS[upload]


def _summary(card: Card, sheet: Sheet, contents: Sequence[_Contents]) -> str:
    rows = counted(sum(len(u.sheet.cells) for u in card.uploads if u.sheet), "row")
    files = f" in {len(card.uploads)} files, which are corrected together" if card.is_shared else ""
    facts = _facts(contents) if contents and PURPOSES[card.sample.role] != TIMES else []
    return " ".join([f"{sheet.format}, {rows}{files}.", *facts])


def _facts(contents: Sequence[_Contents]) -> list[str]:
    pipelines = sum((found.pipelines for found in contents), Counter[str]())
    labels = sum((found.labels for found in contents), Counter[str]())
    names = [f"{shorten(name)} ({n:,})" for name, n in sorted(pipelines.items())[:_MOST_PIPELINES]]
    if len(pipelines) > _MOST_PIPELINES:
        names.append(f"{len(pipelines) - _MOST_PIPELINES:,} more")
    facts = [f"Pipelines: {', '.join(names)}."] if names else []
    if classes := max(found.classes for found in contents):
        known = sum(found.with_true_class for found in contents)
        truth = f"Rows with a true class: {known:,}." if known else "No true classes."
        return [*facts, f"Columns of class probabilities: {classes:,}.", truth]
    counts = [f"{count:,} {label}" for label, count in labels.most_common()]
    counts += [f"{missing:,} unlabelled"] if (missing := pipelines.total() - labels.total()) else []
    return [*facts, f"Labels: {', '.join(counts)}." if labels else "No labels."]


def _saved(file: Saved, contents: Sequence[_Contents]) -> Markup:
    reference = file.reference
    facts = [
        f"A saved calibration of {counted(len(reference.table), 'row')}, at α = {file.alpha:g}.",
        *_facts(contents),
    ]
    if reference.score != "auto":
        facts.append(f"Score: {SCORE_NAMES[reference.score]}.")
    if grouping := file.grouping:
        facts.append(str(CalibratedByGroup(grouping.column, grouping.edges)))
    if observed := reference.times.observing_times_s:
        facts.append(f"Observing time: {describe_times(observed)}.")
    return (
        paragraphs([" ".join(facts)], "summary")
        + paragraphs(["Its settings apply until you choose others or remove this file."])
        + paragraphs(sentences(reference.warnings), "warning")
        + paragraphs(map(_made_from, reference.inputs))
    )


def _made_from(used: Mapping[str, Any]) -> str:
    words = (
        f"Made from {shorten(used['name'])} ({shorten(used['role'])}), "
        f"SHA-256 {shorten(used['sha256'], 64)}."
    )
    corrections = "; ".join(
        f"{k} {value}" for k, value in used["corrections"].items() if value != "larger"
    )
    return f"{words} Corrections: {shorten(corrections, 300)}." if corrections else words
