"""What all views of triggers have in common, and the base class of their pages."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from markupsafe import Markup
from numpy.typing import NDArray

from cpcore.io.writers import table_chunks
from cpcore.messages import SCORE_NAMES
from cpcore.records import renamed_files
from cpcore.settings import as_text
from cpcore.studies import PipelineStudy
from cpcore.triggers import AUTO
from cpcore.triggers.events import near_time
from cpcore.triggers.inputs import INJECTIONS, TIME_LIST_ROLES, Input
from cpcore.triggers.table import column_text, has_classes_alone, has_values
from cpcore.triggers.weights import VOLUME_WEIGHT
from cpcore.units import PER_YEAR, RATE_UNITS, FarUnit
from dashboard.components.controls import ChangingMenu
from dashboard.components.layout import box
from dashboard.components.markup import paragraphs
from dashboard.components.side_bar import ControlState
from dashboard.components.table import Rows
from dashboard.components.text import Text, label
from dashboard.components.upload import DropZone
from dashboard.pages.answer import Answer, Offer, Request, refusal
from dashboard.pages.page import Page
from dashboard.pages.trigger_words import (
    banner,
    files_left_out,
    missing_times,
    no_result,
    source_name,
)
from dashboard.plots.score_axes import in_far_unit
from dashboard.plots.theme import short
from dashboard.state.data import Data
from dashboard.state.session import Session
from dashboard.state.settings import FILE, UPLOAD, Settings, link_values, settings_named_in

TriggerView = Callable[[PipelineStudy, Request], Answer]

SIMULATION_CONTROLS = ("injection_rate", "fault_size")
# Two menus side by side, which are the one control "pair".
PAIR = ("pair_first", "pair_second")
_MOST_OPTIONS = 500
_TIME = "gps"
_INVITATION = Markup(
    "<b>Add your own files</b><small>Check how they were read on the page “Your data”</small>"
)
_PREFIXES = {FILE: "File: ", UPLOAD: "Upload: "}


def answer_on_triggers(
    view: TriggerView, request: Request, after_refusal: Callable[[PipelineStudy], str] | None = None
) -> Answer:
    """Call a view of triggers. Add any warnings about the files, and fit the side bar to them.

    `after_refusal` gives the HTML that follows a refusal, with buttons that lead to an answer.
    """
    data, study = request.data, request.study(PipelineStudy)
    status = paragraphs([data.status], "warning")
    if data.loading:
        return Answer(status, refusal=data.status)
    left_out = files_left_out(data.uploads, study)
    try:
        answer = _in_unit(view(study, request), request.settings["far_unit"])
        sentence = banner([*left_out, *data.remarks]) + answer.sentence
    except ValueError as error:
        answer = replace(refusal(str(error)), above=after_refusal(study) if after_refusal else "")
        sentence = banner(data.uploads.unused) + answer.sentence
        if data.key == UPLOAD:
            sentence = no_result(" ".join([*missing_times(study), str(error)]), data.uploads)
    source = [f"{source_name(study, data)}."]
    source += [data.dataset.credit, data.dataset.limits] if data.dataset else []
    source += left_out if data.key == UPLOAD else []
    return replace(
        answer,
        sentence=status + sentence,
        downloads=answer.downloads and {**answer.downloads, **_files_to_save(study, data)},
        remarks=[*answer.remarks, *_overridden(study)],
        about=data.files,
        controls=controls_for(study, answer),
        simulated=study.simulated,
        source=" ".join([*source, answer.source]).strip(),
    )


def controls_for(study: PipelineStudy, answer: Answer) -> ControlState:
    """Hide the controls that the data have no use for, besides those that the answer hides."""
    inputs, of_view = study.inputs, answer.controls or ControlState()
    tables = [] if study.is_simulation else [file.table for file in inputs.in_use]
    classes_alone = bool(tables) and all(map(has_classes_alone, tables))
    has_fars = study.is_simulation or any(has_values(table["far_hz"]) for table in tables)
    several = len(inputs.pipelines) > 1
    used = {
        **dict.fromkeys(
            (*SIMULATION_CONTROLS, "challenge_seed", "noise_drift"), study.is_simulation
        ),
        **dict.fromkeys(("far_unit", "far_cut_per_yr"), has_fars),
        "trigger_score": study.score != AUTO or not classes_alone,
        "weight_kind": inputs.needs_weight_kind,
        "observing_time": not study.is_simulation,
        "signal_rate": inputs.counts_injections,
        "injection_window_s": any(
            isinstance(file, Input) and file.role in TIME_LIST_ROLES for file in inputs.in_use
        ),
        "injection_weights": study.injection_weights != "volume" or _may_have_volumes(study),
        "only": several,
        "combine": several
        and not study.pipeline
        and (bool(inputs.labelled) or study.combine != "best"),
        "bins": bool(study.split_by),
    }
    columns = numbered(inputs.split_columns)
    if inputs.saved and inputs.saved.grouping:
        columns[0] = f"As saved: {short(inputs.saved.grouping.column)}"
    alone = {place: f"{words} only" for place, words in numbered(inputs.pipelines).items()}
    hints = automatic(split=study.split_used, trigger_score=AUTO, method=AUTO, cut_on=AUTO)
    if inputs.saved and inputs.saved.reference.score != AUTO:
        hints |= automatic(trigger_score=inputs.saved.reference.score)
    # What "Automatic" would choose is only worked out while it is selected.
    values = link_values(study)
    hints = {
        n: words if values[n] == AUTO else "" for n, words in {**hints, **of_view.hints}.items()
    }
    return replace(
        of_view,
        unused=of_view.unused | {name for name, in_use in used.items() if not in_use},
        named=settings_named_in(answer.refusal),
        options={"only": alone, "split_by": columns, **of_view.options},
        hints=hints,
    )


def _may_have_volumes(study: PipelineStudy) -> bool:
    """Tell, without calibrating, whether the user's injections may stand for unequal volumes."""
    inputs = study.inputs
    if inputs.saved:
        return VOLUME_WEIGHT in inputs.saved.reference.table
    files = [] if study.is_simulation else [f for f in inputs.in_use if isinstance(f, Input)]
    return any(f.role == INJECTIONS or f.table.attrs.get("injection_lists") for f in files)


def automatic(**chosen: str) -> dict[str, str]:
    """Return, for each of these settings, the words for the value that "Automatic" chose."""
    words = {}
    for name, value in chosen.items():
        options = Settings.param[name].metadata["options"] | SCORE_NAMES
        words[name] = options[value] if value != AUTO else ""
    return words


def numbered(names: Sequence[str]) -> dict[int, str]:
    """Number the names for a menu, so that two which shorten to the same text still differ."""
    return {place: f"{place}. {short(n)}" for place, n in enumerate(names[:_MOST_OPTIONS], 1)}


def table_downloads(table: pd.DataFrame, stem: str, words: str) -> dict[str, Offer]:
    """Offer a table as CSV and as Parquet."""
    return {
        f"{stem}.csv": Offer(f"{words}, CSV", lambda: table_chunks(table, "csv")),
        f"{stem}.parquet": Offer(f"{words}, Parquet", lambda: table_chunks(table, "parquet")),
    }


def _overridden(study: PipelineStudy) -> list[str]:
    """Name each of a saved calibration's settings for which the visitor has chosen another."""
    if study.is_simulation or not (saved := study.inputs.saved):
        return []
    return [
        f"{saved.name} was saved with {as_text(value)} under “{study.param[name].label}”. "
        f"Your choice, {as_text(getattr(study, name))}, is used instead."
        for name, value in study.inputs.defaults.items()
        if value != getattr(study, name)
    ]


def _files_to_save(study: PipelineStudy, data: Data) -> dict[str, Offer]:
    """Offer the files that a command needs but the visitor lacks: examples and renamed files."""
    contents = {upload.sha256: upload.source.content for upload in data.uploads.present}
    examples = {file.name: file for file in study.inputs.in_use if not file.path}
    return {
        name: Offer(name, [contents[file.sha256]].copy)
        for name, file in (examples | renamed_files(study.inputs.in_use)).items()
        if file.sha256 in contents
    }


def _in_unit(answer: Answer, far_unit: str) -> Answer:
    """Show the FARs of an answer's plots and rows in the unit of this name."""
    unit, plots = RATE_UNITS[far_unit], answer.plots
    if far_unit != PER_YEAR:
        plots = {name: in_far_unit(plot, unit) for name, plot in plots.items()}
    return replace(answer, plots=plots, rows=answer.rows and _trigger_rows(answer.rows, unit))


def _trigger_rows(rows: Rows, unit: FarUnit) -> Rows:
    """Give rows their units, and let a search find a GPS time."""
    floats = [str(name) for name, kind in rows.table.dtypes.items() if kind.kind == "f"]
    factors = {name: unit.seconds for name in floats if name in ("far_hz", "best_far_hz")}
    factors |= {
        name: unit.years for name in floats if re.fullmatch(r"(its_)?far_per_yr(_\d+)?", name)
    }
    titles = {name: f"{rows.titles.get(name, 'FAR')} ({unit.rate})" for name in factors}
    titles = {_TIME: "gps (s)", **rows.titles, **titles}
    return replace(rows, titles=titles, factors=factors, times=(_TIME,), holds=_holds)


def _holds(cells: pd.Series, word: str) -> NDArray[np.bool_]:
    """Return which cells of a column hold a word, or are a time near it."""
    found = column_text(cells).str.contains(word, case=False, regex=False).to_numpy()
    return np.asarray(found | near_time(cells.to_numpy(), word) if cells.name == _TIME else found)


class TriggerPage(Page):
    """A page on the chosen triggers. Its control "data" is the menu of tables, with a drop zone."""

    optional_controls = frozenset(
        {
            *(*SIMULATION_CONTROLS, "trigger_score", "weight_kind", "observing_time"),
            *("signal_rate", "only", "combine", "bins", "far_unit", "pipeline_page"),
            *("p_astro_cut", "stat_cut", "injection_window_s"),
            *("injection_weights", "sigma", "false_events"),
        }
    )

    def open(self) -> None:
        self.session.data.start()

    def control(self, name: str) -> Any:
        if name == "pair":
            return box("buttons", *map(self.controls.widget, PAIR))
        return DataMenu(self.session) if name == "data" else super().control(name)

    def seed_name(self) -> str:
        return "challenge_seed" if self.session.data.current.files is None else "split_seed"

    def settings_to_reset(self) -> set[str]:
        # These are facts about the table, so a reset must not lose them.
        return super().settings_to_reset() - {"data", "weight_kind", "observing_time"}


class DataMenu(pn.viewable.Viewer):
    """The menu of trigger tables, with their credit and a drop zone for more files."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._menu, self._about = ChangingMenu(session.settings, "data"), Text("about")
        self._zone = DropZone(session.data.uploads)
        self._show(session.data.current)
        pn.bind(self._show, session.data.param.current, watch=True)

    def __panel__(self) -> pn.Column:
        return box("upload", self._menu, self._about, label(_INVITATION), self._zone)

    def _show(self, data: Data) -> None:
        self._menu.options = {
            key: _PREFIXES.get(key, "") + name for key, name in data.names.items()
        }
        credit = [data.dataset.credit, data.dataset.limits] if data.dataset else []
        self._about.display(paragraphs(credit, "caption"))
