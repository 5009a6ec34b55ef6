"""How one file was read, and the menus that correct it."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.io.columns import NO_LABEL, assign, label_meaning
from cpcore.io.headers import FAR_UNITS, unit_name
from cpcore.io.inputs import PURPOSES
from cpcore.io.interpretation import time_header
from cpcore.io.saved import Saved
from cpcore.io.sheet import Sheet
from cpcore.io.source import TIMES
from cpcore.messages import SCORE_NAMES, sentences
from cpcore.messages.prediction import CalibratedByGroup
from cpcore.messages.times import describe_times
from cpcore.quoting import counted, shorten, some
from cpcore.settings import as_text
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import MOCK, UNNAMED, class_columns, has_classes_alone, is_kind
from dashboard.components.markup import action_button, action_entry, action_menu, paragraphs
from dashboard.components.numbers import cell
from dashboard.state.roles import ROLES
from dashboard.state.upload import BOXES, NO_HEADER, Upload, label_values

_MOST_PIPELINES = 8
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
# The label and the hint of each of a file's `BOXES`.
_BOX_WORDS = {
    "observing_time": ("Observing time", "such as 142d"),
    "live_time": ("Live time of the noise", "such as 100yr"),
    "injected": ("Injections made", "including missed ones"),
}
_ROWS_SHOWN, _MOST_LABELS = 2, 24
_ROW = Markup('<tr><th scope="row">{}</th><td class="row">{}</td><td>{}</td><td>{}</td></tr>')
_HEAD = Markup("<tr><th>Column</th><th>Taken from</th><th>In the file</th><th>Read as</th></tr>")


def file_card(upload: Upload) -> Markup:
    """Describe a file, with the menus that correct it and the button that removes it."""
    file, sheet = upload.file, upload.sheet
    rows = file.table if file else None
    mock = rows is not None and is_kind(rows, MOCK).any()
    top = Markup('<div class="row"><h3>{} <small>{}</small></h3>{}{}</div>').format(
        upload.name,
        "simulated" if mock else "",
        Markup() if isinstance(file, Saved) else _choices(upload),
        action_button("Remove", "remove", str(upload.key)),
    )
    body = paragraphs([upload.trouble], "warning")
    if isinstance(file, Saved):
        body += _saved(file)
    elif sheet:
        body = (
            paragraphs([_summary(upload, sheet)], "summary")
            + body
            + _ColumnForm(upload, sheet).html()
        )
        body += paragraphs(file.notes if file else sheet.notes)
    return Markup('<section class="file" id="file{}">{}{}</section>').format(upload.key, top, body)


def removed_card(upload: Upload) -> Markup:
    """Say that a file was removed, with the button that brings it back."""
    card = Markup('<section class="file"><div class="row"><p>Removed {}.</p>{}</div></section>')
    return card.format(upload.name, action_button("Undo", "undo", str(upload.key)))


def _choices(upload: Upload) -> Markup:
    labelled = Markup("<label>{} {}</label>")
    words = "Guessed role" if upload.guessed else "Used as"
    menus = labelled.format(words, _menu(upload, "role", "Role", ROLES, upload.role))
    if len(upload.tables) > 1:
        table = upload.sheet.table if upload.sheet else None
        now = upload.tables.index(table) if table in upload.tables else None
        tables = _menu(upload, "table", "Table", _by_place(upload.tables), now)
        menus = labelled.format("Table", tables) + menus
    return menus


def _summary(upload: Upload, sheet: Sheet) -> str:
    facts = [f"{sheet.format}, {counted(len(sheet.cells), 'row')}."]
    if isinstance(upload.file, Input) and PURPOSES[upload.role] != TIMES:
        facts += _contents(upload.file.table)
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
        return [
            *facts,
            f"Columns of class probabilities: {len(class_columns(table.columns)):,}.",
            truth,
        ]
    counts = [f"{count:,} {label}" for label, count in labels.items()]
    counts += [f"{missing:,} unlabelled"] if (missing := len(table) - labels.sum()) else []
    return [*facts, f"Labels: {', '.join(counts)}." if len(labels) else "No labels."]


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


def _menu(upload: Upload, control: str, label: str, options: Mapping[Any, str], now: Any) -> Markup:
    """Make a menu that corrects one `control` of a file. `now` is the option that holds."""
    return action_menu(f"{label}, {upload.name}", "edit", f"{upload.key}:{control}", options, now)


def _by_place(names: Sequence[str]) -> dict[Any, str]:
    """Make a menu's options. Their values are positions, so that no name is sent back."""
    return {place: shorten(name, 40) for place, name in enumerate(names)}


class _ColumnForm:
    """A form with a row for each column of the trigger table. Unused ones are folded away."""

    def __init__(self, upload: Upload, sheet: Sheet) -> None:
        self._upload, self._sheet = upload, sheet
        self._assignment = assign(sheet, upload.corrections)
        self._times_only = PURPOSES[upload.role] == TIMES
        self._headers = self._assignment.headers
        if self._times_only:
            header = time_header(sheet, self._assignment)
            self._headers = {"gps": header} if header else {}

    def html(self) -> Markup:
        """Return the form, with the boxes for the file's times and pipeline."""
        table = Markup('<table class="form">{}</table>')
        if self._times_only:
            return table.format(_HEAD + self._row("gps"))
        upload, used = self._upload, [c for c in _COLUMNS if c in self._headers]
        # Without a score nothing can be done, so its menus are not hidden.
        scores = [] if {"far_hz", "p_astro", "stat"} & set(used) else ["far_hz", "p_astro", "stat"]
        classifier = isinstance(upload.file, Input) and upload.file.of_classifier
        # A classifier's output needs its true classes, and no score or time.
        scores = ["source_class"] if classifier else scores
        shown = [c for c in _COLUMNS if c in (*used, *scores, *upload.corrections.columns)]
        more = [self._row(column) for column in _COLUMNS if column not in shown]
        name = self._text_box("pipeline", "Pipeline name, for rows without one", UNNAMED)
        times = Markup().join(
            self._text_box(control, label, hint)
            for control, (label, hint) in _BOX_WORDS.items()
            if upload.role in BOXES[control] and not classifier
        )
        extra = [header for header in self._sheet.headers if header not in self._headers.values()]
        return (
            table.format(_HEAD + Markup().join(map(self._row, shown)))
            + Markup('<div class="row">{}</div>').format(times)
            + Markup(
                '<details id="more{}"><summary>Other columns and pipeline name</summary>'
                '<div class="row">{}</div>{}</details>'
            ).format(upload.key, name, table.format(Markup().join(more)))
            + paragraphs(
                [f"Extra columns, copied to the results: {some(extra, 12)}."] if extra else []
            )
        )

    def _text_box(self, control: str, label: str, hint: str) -> Markup:
        upload = self._upload
        value = as_text(
            upload.corrections.pipeline if control == "pipeline" else upload.typed.get(control)
        )
        box = action_entry(
            f"{label}, {upload.name}", "edit", f"{upload.key}:{control}", value, hint
        )
        return Markup("<label>{} {}</label>").format(label, box)

    def _row(self, column: str) -> Markup:
        upload, sheet, header = self._upload, self._sheet, self._headers.get(column)
        now: object = sheet.headers.index(header) if header else NO_HEADER
        unit_unknown = column == "far_hz" and not self._assignment.far
        if column in self._assignment.doubts and not unit_unknown:
            now = None
        options = {NO_HEADER: "no column", **_by_place(sheet.headers)}
        menus = _menu(upload, f"column.{column}", _COLUMNS[column], options, now)
        if not header:
            return _ROW.format(_COLUMNS[column], menus, "", "")
        raw = " | ".join(shorten(t, 24) for t in sheet.cells[header][:_ROWS_SHOWN].pipe(_as_typed))
        file = upload.file
        read = file.table[column][:_ROWS_SHOWN].tolist() if isinstance(file, Input) else []
        values = " | ".join(shorten(cell(value, column == "gps"), 24) for value in read)
        return _ROW.format(_COLUMNS[column], menus + self._meaning(column, header), raw, values)

    def _meaning(self, column: str, header: str) -> Markup:
        upload, corrections = self._upload, self._upload.corrections
        if column == "far_hz":
            far, units = self._assignment.far, dict(_UNITS)
            unit = unit_name(far) if far else None
            # A file may state a unit that the menu does not offer, such as nHz.
            if unit and unit not in units:
                units[unit] = shorten(self._sheet.units[header].text, 24)
            menu = _menu(upload, "unit", "Unit of the FAR", units, unit)
            return Markup("<label>in {}</label>").format(menu)
        if column == "stat":
            return _menu(upload, "direction", "Direction", _DIRECTIONS, corrections.direction)
        if column != "label":
            return Markup()
        meanings = [
            (place, value, label_meaning(value, corrections.labels))
            for place, value in enumerate(label_values(self._sheet, header)[: 10 * _MOST_LABELS])
            if value
        ]
        if len(meanings) > _MOST_LABELS:
            meanings.sort(key=lambda found: found[2] is not None)
        return Markup().join(
            Markup("<label>“{}” is {}</label>").format(
                shorten(value, 24),
                _menu(upload, f"label.{place}", f"Meaning of {shorten(value, 24)}", _MEANINGS, now),
            )
            for place, value, now in meanings[:_MOST_LABELS]
        )


def _as_typed(cells: pd.Series) -> list[str]:
    return ["–" if pd.isna(value) or value == "" else str(value) for value in cells]
