"""The menus and boxes that correct how a card's files are read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.io.class_headers import EVERY_CLASS
from cpcore.io.columns import NO_LABEL, Assignment, assign, label_meaning
from cpcore.io.headers import FAR_UNITS, unit_name
from cpcore.io.inputs import PURPOSES
from cpcore.io.interpretation import time_header
from cpcore.io.sheet import Sheet
from cpcore.io.source import TIMES
from cpcore.quoting import shorten, some
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import UNNAMED
from dashboard.components.markup import action_entry, action_menu, paragraphs
from dashboard.components.numbers import cell
from dashboard.state.cards import NO_HEADER, Card
from dashboard.state.upload import BOXES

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
    "source_class": "True class",
    "p_bns": "P(BNS)",
    "p_nsbh": "P(NSBH)",
    "p_bbh": "P(BBH)",
    "kind": "Kind of trigger",
}
_UNITS = {
    unit: "Hz" if unit == "hz" else unit.replace("ifar-", "inverse FAR, ").replace("-", " ")
    for unit in FAR_UNITS
}
_DIRECTIONS = {"larger": "larger is louder", "smaller": "smaller is louder"}
_MEANINGS = {"signal": "signal", "noise": "noise", NO_LABEL: "no label"}
_TIME_UNITS = {"seconds": "seconds", "mjd": "Julian dates (MJD or JD)"}
# The label and the hint of each of a file's `BOXES`.
BOX_WORDS = {
    "observing_time": ("Observing time", "such as 142d"),
    "live_time": ("Live time of the noise", "such as 100yr"),
    "injected": ("Injections made", "including missed ones"),
}
_CLASSES = "Class probabilities, with * for the class"
_EACH = "What you type holds for each file, and adds up. In the list, each file can have its own."
_ROWS_SHOWN, _MOST_LABELS = 2, 24
_ROW = Markup('<tr><th scope="row">{}</th><td class="row">{}</td><td>{}</td><td>{}</td></tr>')
_HEAD = Markup("<tr><th>Column</th><th>Taken from</th><th>{}</th><th>Read as</th></tr>")
_LABELLED = Markup("<label>{} {}</label>")


def menu(card: Card, control: str, label: str, options: Mapping[Any, str], now: Any) -> Markup:
    """Make a menu that corrects one `control` of a card's files. `now` is the option that holds."""
    return action_menu(f"{label}, {card.name}", "edit", f"{card.key}:{control}", options, now)


def by_place(names: Sequence[str]) -> dict[Any, str]:
    """Make a menu's options. Their values are positions, so that no name is sent back."""
    return {place: shorten(name, 40) for place, name in enumerate(names)}


def entry(card: Card, control: str, label: str, value: str | None, hint: str = "") -> Markup:
    """Make a box for text that corrects one `control` of a card's files."""
    return action_entry(f"{label}, {card.name}", "edit", f"{card.key}:{control}", value or "", hint)


def boxes_of(card: Card) -> list[str]:
    """Name those of the `BOXES` that a card's files have a use for."""
    upload = card.sample
    if isinstance(upload.file, Input) and upload.file.of_classifier:
        return []
    return [control for control, roles in BOXES.items() if upload.role in roles]


class ColumnForm:
    """A form with a row for each column of the trigger table. Unused ones are folded away.

    `sheet` and `assignment` are those of the card's sample, whose first cells it shows.
    """

    def __init__(self, card: Card, sheet: Sheet, assignment: Assignment) -> None:
        self._card, self._upload = card, card.sample
        self._sheet, self._assignment = sheet, assignment
        self._times_only = PURPOSES[self._upload.role] == TIMES
        self._headers = assignment.headers
        if self._times_only:
            header = time_header(sheet, assignment)
            self._headers = {"gps": header} if header else {}

    def html(self) -> Markup:
        """Return the form, with the boxes for the files' times and pipeline."""
        card, upload, table = self._card, self._upload, Markup('<table class="form">{}</table>')
        head = _HEAD.format("In one file" if card.is_shared else "In the file")
        if self._times_only:
            return table.format(head + self._row("gps"))
        used = [c for c in _COLUMNS if c in self._headers]
        # Without a score nothing can be done, so its menus are not hidden.
        scores = [] if {"far_hz", "p_astro", "stat"} & set(used) else ["far_hz", "p_astro", "stat"]
        classifier = isinstance(upload.file, Input) and upload.file.of_classifier
        # A classifier's output needs its true classes, and no score or time.
        scores = ["source_class"] if classifier else scores
        shown = [c for c in _COLUMNS if c in (*used, *scores, *upload.corrections.columns)]
        more = [self._row(column) for column in _COLUMNS if column not in shown]
        boxes = (
            (
                "pipeline",
                "Pipeline name, for rows without one",
                upload.corrections.pipeline,
                UNNAMED,
            ),
            ("classes", _CLASSES, upload.corrections.columns.get(EVERY_CLASS), "such as prob_*"),
        )
        names = Markup().join(_LABELLED.format(box[1], entry(card, *box)) for box in boxes)
        times = Markup().join(map(self._box, boxes_of(card)))
        # Columns of class probabilities have other names in the assignment's sheet.
        unused = set(self._assignment.sheet.headers) - set(self._headers.values())
        extra = [header for header in card.headers if header in unused]
        return (
            table.format(head + Markup().join(map(self._row, shown)))
            + Markup('<div class="row">{}</div>').format(times)
            + paragraphs([_EACH] if times and card.is_shared else [])
            + Markup(
                '<details id="more{}"><summary>Other columns and pipeline name</summary>'
                '<div class="row">{}</div>{}</details>'
            ).format(
                card.uploads[0].key,
                names,
                table.format(Markup().join(more)),
            )
            + paragraphs(
                [f"Extra columns, copied to the results: {some(extra, 12)}."] if extra else []
            )
        )

    def _box(self, control: str) -> Markup:
        card, (label, hint) = self._card, BOX_WORDS[control]
        label = f"{label}, per file" if card.is_shared else label
        value, *others = {upload.typed.get(control, "") for upload in card.uploads}
        if others:
            value, hint = "", "differs from file to file"
        return _LABELLED.format(label, entry(card, control, label, value, hint))

    def _row(self, column: str) -> Markup:
        card, sheet, header = self._card, self._sheet, self._headers.get(column)
        now: object = card.headers.index(header) if header else NO_HEADER
        unit_unknown = not self._assignment.far if column == "far_hz" else self._asks_time_unit
        if column in self._assignment.doubts and not (column in ("far_hz", "gps") and unit_unknown):
            now = None
        options = {NO_HEADER: "no column", **by_place(card.headers)}
        menus = menu(card, f"column.{column}", _COLUMNS[column], options, now)
        if not header:
            return _ROW.format(_COLUMNS[column], menus, "", "")
        raw = " | ".join(shorten(t, 24) for t in sheet.cells[header][:_ROWS_SHOWN].pipe(_as_typed))
        file = self._upload.file
        read = file.table[column][:_ROWS_SHOWN].tolist() if isinstance(file, Input) else []
        values = " | ".join(shorten(cell(value, column == "gps"), 24) for value in read)
        return _ROW.format(_COLUMNS[column], menus + self._meaning(column, header), raw, values)

    @cached_property
    def _asks_time_unit(self) -> bool:
        """Whether the times have been given a unit, or one would settle the doubt about them."""
        corrections = self._upload.corrections
        if "gps" not in self._assignment.doubts:
            return bool(corrections.time_unit)
        return "gps" not in assign(self._sheet, replace(corrections, time_unit="seconds")).doubts

    def _meaning(self, column: str, header: str) -> Markup:
        card, corrections = self._card, self._upload.corrections
        if column == "gps" and self._asks_time_unit:
            now = corrections.time_unit
            return _LABELLED.format(
                "in", menu(card, "time_unit", "Unit of the times", _TIME_UNITS, now)
            )
        if column == "far_hz":
            far, units = self._assignment.far, dict(_UNITS)
            unit = unit_name(far) if far else None
            # A file may state a unit that the menu does not offer, such as nHz.
            if unit and unit not in units:
                units[unit] = shorten(self._sheet.units[header].text, 24)
            return _LABELLED.format("in", menu(card, "unit", "Unit of the FAR", units, unit))
        if column == "stat":
            return menu(card, "direction", "Direction", _DIRECTIONS, corrections.direction)
        if column != "label":
            return Markup()
        meanings = [
            (place, shorten(value, 24), label_meaning(value, corrections.labels))
            for place, value in enumerate(card.labels)
            if value
        ]
        if len(meanings) > _MOST_LABELS:
            meanings.sort(key=lambda found: found[2] is not None)
        return Markup().join(
            _LABELLED.format(
                f"“{value}” is", menu(card, f"label.{place}", f"Meaning of {value}", _MEANINGS, now)
            )
            for place, value, now in meanings[:_MOST_LABELS]
        )


def _as_typed(cells: pd.Series) -> list[str]:
    return ["–" if pd.isna(value) or value == "" else str(value) for value in cells]
