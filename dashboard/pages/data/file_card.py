"""What was understood of one file, with a menu beside each thing that can be corrected."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.studies.settings import as_text
from cpcore.triggers.inputs import (
    CALIBRATION,
    CANDIDATES,
    FOUND,
    INJECTIONS,
    KNOWN_EVENTS,
    PURPOSES,
    Input,
)
from cpcore.triggers.readers.assignment import assign
from cpcore.triggers.readers.cells import label_meaning
from cpcore.triggers.readers.corrections import NO_LABEL
from cpcore.triggers.readers.errors import shorten, some
from cpcore.triggers.readers.headers import FAR_UNITS
from cpcore.triggers.readers.interpretation import time_header
from cpcore.triggers.readers.sheet import Sheet
from cpcore.triggers.readers.source import BACKGROUND, TIMES
from cpcore.triggers.saved import Saved
from cpcore.triggers.table import MOCK, UNNAMED, is_kind
from dashboard.channel import action_button, action_entry, action_menu
from dashboard.pages.data.edits import NO_HEADER, label_values
from dashboard.pages.data.entry import Entry
from dashboard.text import cell, counted, paragraphs

EDIT, REMOVE = "edit-file", "remove-file"
ROLES = {
    CANDIDATES: "Candidates to score",
    CALIBRATION: "Triggers to calibrate on",
    BACKGROUND: "Background: all noise",
    FOUND: "Found injections: all signals",
    INJECTIONS: "Times of injections",
    KNOWN_EVENTS: "Times of known real events",
}
_COLUMNS = {
    "pipeline": "Pipeline",
    "id": "Id",
    "gps": "GPS time (s)",
    "far_hz": "FAR (Hz)",
    "p_astro": "p_astro",
    "stat": "Ranking statistic",
    "snr": "SNR",
    "label": "Label",
    "weight": "Weight",
    "source_class": "True source class",
    "p_bns": "P(BNS)",
    "p_nsbh": "P(NSBH)",
    "p_bbh": "P(BBH)",
    "kind": "Kind",
}
_UNITS = {
    unit: "Hz" if unit == "hz" else unit.replace("ifar-", "inverse FAR, ").replace("-", " ")
    for unit in FAR_UNITS
}
_DIRECTIONS = {"larger": "larger is louder", "smaller": "smaller is louder"}
_MEANINGS = {"signal": "signal", "noise": "noise", NO_LABEL: "no label"}
_ROWS_SHOWN, _MOST_LABELS, _MOST_PIPELINES = 2, 24, 8
_ROW = Markup('<tr><th scope="row">{}</th><td class="row">{}</td><td>{}</td><td>{}</td></tr>')
_HEAD = Markup("<tr><th>Column</th><th>Taken from</th><th>In the file</th><th>Read as</th></tr>")


def file_card(entry: Entry) -> Markup:
    """All of one entry."""
    file, sheet = entry.file, entry.sheet
    rows = file.reference.table if isinstance(file, Saved) else file.table if file else None
    mock = rows is not None and is_kind(rows, MOCK).any()
    top = Markup('<div class="row"><h3>{} <small>{}</small></h3>{}{}</div>').format(
        entry.name,
        "simulated" * bool(mock),
        Markup() if isinstance(file, Saved) else _choices(entry),
        action_button("Remove", REMOVE, str(entry.key)),
    )
    body = paragraphs(filter(None, [entry.trouble]), "warning")
    if isinstance(file, Saved):
        body += _saved(file)
    elif sheet:
        body = paragraphs([_summary(entry, sheet)], "summary") + body + _Form(entry, sheet).html()
        body += paragraphs(file.notes if file else sheet.notes)
    return Markup('<section class="file">{}{}</section>').format(top, body)


def _menu(entry: Entry, control: str, label: str, options: Mapping[Any, str], now: Any) -> Markup:
    return action_menu(f"{label}, {entry.name}", EDIT, f"{entry.key}:{control}", options, now)


def _choices(entry: Entry) -> Markup:
    labelled = Markup("<label>{} {}</label>")
    words = "Guessed to be" if entry.guessed else "Used as"
    menus = labelled.format(words, _menu(entry, "role", "Role", ROLES, entry.role))
    if len(entry.tables) > 1:
        table = entry.sheet.table if entry.sheet else None
        now = entry.tables.index(table) if table in entry.tables else None
        tables = _menu(entry, "table", "Table", _numbered(entry.tables), now)
        menus = labelled.format("Table", tables) + menus
    return menus


def _numbered(names: Sequence[str]) -> dict[Any, str]:
    return {place: shorten(name, 40) for place, name in enumerate(names)}


def _summary(entry: Entry, sheet: Sheet) -> str:
    facts = [f"{sheet.format}, {counted(len(sheet.cells), 'row')}."]
    if isinstance(entry.file, Input) and PURPOSES[entry.role] != TIMES:
        facts += _contents(entry.file.table)
    return " ".join(facts)


def _contents(table: pd.DataFrame) -> list[str]:
    pipelines, labels = table["pipeline"].value_counts().sort_index(), table["label"].value_counts()
    named = [f"{shorten(str(name))} ({n:,})" for name, n in pipelines[:_MOST_PIPELINES].items()]
    named += [f"{len(pipelines) - _MOST_PIPELINES:,} more"] * (len(pipelines) > _MOST_PIPELINES)
    facts = [f"Pipelines: {', '.join(named)}."] * bool(named)
    told = [f"{count:,} {label}" for label, count in labels.items()]
    told += [f"{missing:,} without"] if (missing := len(table) - labels.sum()) else []
    return [*facts, f"Labels: {', '.join(told)}." if len(labels) else "No labels."]


def _saved(file: Saved) -> Markup:
    reference = file.reference
    facts = [
        f"A saved calibration of {counted(len(reference.table), 'row')}, at α = {file.alpha:g}.",
        *_contents(reference.table),
    ]
    inputs = [
        f"Made from {shorten(used['name'])} ({shorten(used['role'])}), "
        f"SHA-256 {shorten(used['sha256'], 64)}."
        + f" Corrections: {shorten(_said(used['corrections']), 300)}."
        * bool(_said(used["corrections"]))
        for used in reference.inputs
    ]
    return paragraphs([" ".join(facts)], "summary") + paragraphs(inputs)


def _said(corrections: Mapping[str, Any]) -> str:
    return "; ".join(f"{key} {value}" for key, value in corrections.items() if value != "larger")


class _Form:
    """A row for each column of the trigger table. Those not in use are folded away."""

    def __init__(self, entry: Entry, sheet: Sheet) -> None:
        self._entry, self._sheet = entry, sheet
        self._assignment = assign(sheet, entry.corrections)
        self._times_only = PURPOSES[entry.role] == TIMES
        self._headers = self._assignment.headers
        if self._times_only:
            header = time_header(sheet, self._assignment)
            self._headers = {"gps": header} if header else {}

    def html(self) -> Markup:
        table = Markup('<table class="form">{}</table>')
        if self._times_only:
            return table.format(_HEAD + self._row("gps"))
        entry, used = self._entry, [c for c in _COLUMNS if c in self._headers]
        # Without a score nothing can be done, so its menus are not hidden.
        scores = [] if {"far_hz", "p_astro", "stat"} & set(used) else ["far_hz", "p_astro", "stat"]
        shown = [c for c in _COLUMNS if c in (*used, *scores, *entry.corrections.columns)]
        more = [self._row(column) for column in _COLUMNS if column not in shown]
        name = self._entry_box("pipeline", "Pipeline of rows that name none", UNNAMED)
        seconds = self._entry_box("live_time", "Live time of the noise (s)", "to measure FARs")
        boxes = name + (seconds if entry.role in (CALIBRATION, BACKGROUND) else Markup())
        own = [header for header in self._sheet.headers if header not in self._headers.values()]
        return (
            table.format(_HEAD + Markup().join(map(self._row, shown)))
            + Markup(
                '<details id="more{}"><summary>Other columns, pipeline name{}</summary>'
                '<div class="row">{}</div>{}</details>'
            ).format(
                entry.key, ", live time" * (boxes != name), boxes, table.format(Markup().join(more))
            )
            + paragraphs([f"Your own columns, carried through: {some(own, 12)}."] * bool(own))
        )

    def _entry_box(self, control: str, label: str, hint: str) -> Markup:
        entry, said = self._entry, self._entry.corrections
        value = as_text(said.pipeline if control == "pipeline" else said.live_time_s)
        box = action_entry(f"{label}, {entry.name}", EDIT, f"{entry.key}:{control}", value, hint)
        return Markup("<label>{} {}</label>").format(label, box)

    def _row(self, column: str) -> Markup:
        entry, sheet, header = self._entry, self._sheet, self._headers.get(column)
        now: object = sheet.headers.index(header) if header else NO_HEADER
        unit_unknown = column == "far_hz" and not self._assignment.far
        if column in self._assignment.doubts and not unit_unknown:
            now = None
        options = {NO_HEADER: "no column", **_numbered(sheet.headers)}
        menus = _menu(entry, f"column.{column}", _COLUMNS[column], options, now)
        if not header:
            return _ROW.format(_COLUMNS[column], menus, "", "")
        raw = " | ".join(shorten(t, 24) for t in sheet.cells[header][:_ROWS_SHOWN].pipe(_as_typed))
        file = entry.file
        read = file.table[column][:_ROWS_SHOWN].tolist() if isinstance(file, Input) else []
        values = " | ".join(shorten(cell(value, column == "gps"), 24) for value in read)
        return _ROW.format(_COLUMNS[column], menus + self._meaning(column, header), raw, values)

    def _meaning(self, column: str, header: str) -> Markup:
        entry, said = self._entry, self._entry.corrections
        if column == "far_hz":
            unit = next(
                (k for k, known in FAR_UNITS.items() if known == self._assignment.far), None
            )
            menu = _menu(entry, "unit", "Unit of the FAR", _UNITS, unit)
            return Markup("<label>in {}</label>").format(menu)
        if column == "stat":
            return _menu(entry, "direction", "Direction", _DIRECTIONS, said.direction)
        if column != "label":
            return Markup()
        meanings = [
            (place, value, label_meaning(value, said.labels))
            for place, value in enumerate(label_values(self._sheet, header)[: 10 * _MOST_LABELS])
            if value
        ]
        if len(meanings) > _MOST_LABELS:
            meanings.sort(key=lambda found: found[2] is not None)
        return Markup().join(
            Markup("<label>“{}” is {}</label>").format(
                shorten(value, 24),
                _menu(entry, f"label.{place}", f"Meaning of {shorten(value, 24)}", _MEANINGS, now),
            )
            for place, value, now in meanings[:_MOST_LABELS]
        )


def _as_typed(cells: pd.Series) -> list[str]:
    return ["–" if pd.isna(value) or value == "" else str(value) for value in cells]
