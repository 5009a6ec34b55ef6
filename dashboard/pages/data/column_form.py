"""A file's columns, each with the menus that correct it."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.io.columns import NO_LABEL, assign, label_meaning
from cpcore.io.headers import FAR_UNITS, unit_name
from cpcore.io.inputs import PURPOSES
from cpcore.io.interpretation import time_header
from cpcore.io.sheet import Sheet
from cpcore.io.source import TIMES
from cpcore.quoting import shorten, some
from cpcore.studies.settings import as_text
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import UNNAMED
from cpcore.units import as_typed, to_seconds_by_pipeline
from dashboard.components.markup import action_entry, action_menu, paragraphs
from dashboard.components.numbers import cell
from dashboard.state.uploads.edits import NO_HEADER, label_values
from dashboard.state.uploads.entry import EXPOSURE_ROLES, Entry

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
    "kind": "Kind",
}
_UNITS = {
    unit: "Hz" if unit == "hz" else unit.replace("ifar-", "inverse FAR, ").replace("-", " ")
    for unit in FAR_UNITS
}
_DIRECTIONS = {"larger": "larger is louder", "smaller": "smaller is louder"}
_MEANINGS = {"signal": "signal", "noise": "noise", NO_LABEL: "no label"}
# The boxes for what a file stands for: each one's label and hint, and the correction that it sets.
_EXPOSURE = {
    "observing_time": ("Observing time", "such as 142d", "observing_time_s"),
    "live_time": ("Live time of the noise", "such as 100yr", "live_time_s"),
    "injected": ("Injections made", "missed ones too", "injected"),
}
_ROWS_SHOWN, _MOST_LABELS = 2, 24
_ROW = Markup('<tr><th scope="row">{}</th><td class="row">{}</td><td>{}</td><td>{}</td></tr>')
_HEAD = Markup("<tr><th>Column</th><th>Taken from</th><th>In the file</th><th>Read as</th></tr>")


def entry_menu(
    entry: Entry, control: str, label: str, options: Mapping[Any, str], now: Any
) -> Markup:
    """Make a menu that corrects one `control` of a file. `now` is the option that holds."""
    return action_menu(f"{label}, {entry.name}", "edit", f"{entry.key}:{control}", options, now)


def numbered(names: Sequence[str]) -> dict[Any, str]:
    """Make a menu's options of names, each of which it sends as its position."""
    return {place: shorten(name, 40) for place, name in enumerate(names)}


class ColumnForm:
    """A form with a row for each column of the trigger table. Unused ones are folded away."""

    def __init__(self, entry: Entry, sheet: Sheet) -> None:
        self._entry, self._sheet = entry, sheet
        self._assignment = assign(sheet, entry.corrections)
        self._times_only = PURPOSES[entry.role] == TIMES
        self._headers = self._assignment.headers
        if self._times_only:
            header = time_header(sheet, self._assignment)
            self._headers = {"gps": header} if header else {}

    def html(self) -> Markup:
        """Return the form, with the boxes for the file's times and pipeline."""
        table = Markup('<table class="form">{}</table>')
        if self._times_only:
            return table.format(_HEAD + self._row("gps"))
        entry, used = self._entry, [c for c in _COLUMNS if c in self._headers]
        # Without a score nothing can be done, so its menus are not hidden.
        scores = [] if {"far_hz", "p_astro", "stat"} & set(used) else ["far_hz", "p_astro", "stat"]
        classifier = isinstance(entry.file, Input) and entry.file.of_classifier
        # A classifier's output needs no score and no time, but its true classes.
        scores = ["source_class"] if classifier else scores
        shown = [c for c in _COLUMNS if c in (*used, *scores, *entry.corrections.columns)]
        more = [self._row(column) for column in _COLUMNS if column not in shown]
        name = self._entry_box("pipeline", "Pipeline of rows that name none", UNNAMED)
        times = Markup().join(
            self._entry_box(control, label, hint)
            for control, (label, hint, field) in _EXPOSURE.items()
            if entry.role in EXPOSURE_ROLES[field] and not classifier
        )
        own = [header for header in self._sheet.headers if header not in self._headers.values()]
        return (
            table.format(_HEAD + Markup().join(map(self._row, shown)))
            + Markup('<div class="row">{}</div>').format(times)
            + Markup(
                '<details id="more{}"><summary>Other columns, pipeline name</summary>'
                '<div class="row">{}</div>{}</details>'
            ).format(entry.key, name, table.format(Markup().join(more)))
            + paragraphs([f"Your own columns, carried through: {some(own, 12)}."] if own else [])
        )

    def _entry_box(self, control: str, label: str, hint: str) -> Markup:
        entry, said = self._entry, self._entry.corrections
        durations = {"live_time": said.live_time_s, "observing_time": said.observing_time_s}
        value = as_text(said.pipeline if control == "pipeline" else said.injected)
        if control in durations:
            value = as_typed(to_seconds_by_pipeline(durations[control], label))
        box = action_entry(f"{label}, {entry.name}", "edit", f"{entry.key}:{control}", value, hint)
        return Markup("<label>{} {}</label>").format(label, box)

    def _row(self, column: str) -> Markup:
        entry, sheet, header = self._entry, self._sheet, self._headers.get(column)
        now: object = sheet.headers.index(header) if header else NO_HEADER
        unit_unknown = column == "far_hz" and not self._assignment.far
        if column in self._assignment.doubts and not unit_unknown:
            now = None
        options = {NO_HEADER: "no column", **numbered(sheet.headers)}
        menus = entry_menu(entry, f"column.{column}", _COLUMNS[column], options, now)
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
            far, units = self._assignment.far, dict(_UNITS)
            unit = unit_name(far) if far else None
            # A file may state a unit that the menu does not offer, such as nHz.
            if unit and unit not in units:
                units[unit] = shorten(self._sheet.units[header].text, 24)
            menu = entry_menu(entry, "unit", "Unit of the FAR", units, unit)
            return Markup("<label>in {}</label>").format(menu)
        if column == "stat":
            return entry_menu(entry, "direction", "Direction", _DIRECTIONS, said.direction)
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
                entry_menu(
                    entry, f"label.{place}", f"Meaning of {shorten(value, 24)}", _MEANINGS, now
                ),
            )
            for place, value, now in meanings[:_MOST_LABELS]
        )


def _as_typed(cells: pd.Series) -> list[str]:
    return ["–" if pd.isna(value) or value == "" else str(value) for value in cells]
