"""What the pages on a table of triggers share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from cpcore.io.saved import Saved
from cpcore.studies.candidates import CandidateStudy
from cpcore.studies.settings import settings_of
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.table import has_classes_alone, has_values
from dashboard.components.controls import Controls
from dashboard.components.markup import paragraphs
from dashboard.pages.answer import Answer, Request
from dashboard.pages.data_menu import DataMenu
from dashboard.pages.file_words import banner, files_to_save, left_out, no_result
from dashboard.pages.page import Page, Values
from dashboard.pages.trigger_words import source_name
from dashboard.pages.view import View
from dashboard.plots.pipelines import short
from dashboard.state.settings import UPLOAD

T = TypeVar("T", bound=TriggerStudy)
SIMULATION_CONTROLS = ("injection_rate", "fault_size")
# The controls that only some tables have a use for.
OPTIONAL_CONTROLS = frozenset(
    {
        *SIMULATION_CONTROLS,
        "trigger_score",
        "weight_kind",
        "observing_time",
        "signal_rate",
        "only",
        "combine",
        "bins",
        "far_unit",
    }
)
_MOST_OPTIONS = 500


class TriggerPage(Page[T]):
    """A page on the chosen triggers. It knows one more control: "data", the menu of tables."""

    optional_controls = OPTIONAL_CONTROLS

    def open(self) -> None:
        self.session.data.start()

    def widget(self, name: str, controls: Controls) -> Any:
        return DataMenu(self.session) if name == "data" else controls.widget(name)

    def reset(self, view: View[Any]) -> None:
        # These two describe the table, and are not the visitor's to try out.
        kept = ("weight_kind", "observing_time")
        names = self.setting_names(view, settings_of(self.settings))
        self.settings.restore([name for name in names if name not in kept])

    def seed_name(self, view: View[Any]) -> str:
        return "challenge_seed" if self.session.data.current.files is None else "split_seed"

    def is_simulated(self, study: T) -> bool:
        return study.simulated

    def complete(self, answer: Answer, study: T, request: Request) -> Answer:
        data, downloads = request.data, answer.downloads
        said = [*left_out(data.uploads, study), *data.uploads.remarks]
        sentence = paragraphs([data.status], "warning") + banner(said) + answer.sentence
        if downloads and isinstance(study, CandidateStudy):
            downloads = {**downloads, **files_to_save(study, data.uploads)}
        return replace(answer, sentence=sentence, downloads=downloads, about=data.files)

    def refusal(self, reason: str, request: Request) -> str:
        status, uploads = paragraphs([request.data.status], "warning"), request.data.uploads
        if request.data.key == UPLOAD:
            return status + no_result(reason, uploads)
        return status + banner(uploads.unused) + super().refusal(reason, request)

    def source_note(self, study: T, request: Request) -> str:
        said = [f"{source_name(study, request.data)}."]
        if dataset := request.data.dataset:
            said += [dataset.credit, dataset.limits]
        if request.data.key == UPLOAD:
            said += left_out(request.data.uploads, study)
        return " ".join(said)

    def recorded_settings(self, values: Values, study: T, request: Request) -> Values:
        unused = () if study.is_simulation else ("challenge_seed", *SIMULATION_CONTROLS)
        return {k: v for k, v in values.items() if k not in unused} | {"data": request.data.key}


def unused_controls(study: TriggerStudy) -> set[str]:
    """Name those of the optional controls that the study's data have no use for."""
    tables = [] if study.is_simulation else [file.table for file in study.sources]
    classes_alone = bool(tables) and all(map(has_classes_alone, tables))
    used = {
        "trigger_score": study.score != "auto" or not classes_alone,
        **dict.fromkeys(SIMULATION_CONTROLS, study.is_simulation),
        "weight_kind": study.needs_weight_kind,
        "observing_time": not study.is_simulation,
        "signal_rate": study.counts_injections,
        "far_unit": study.is_simulation or any(has_values(table["far_hz"]) for table in tables),
    }
    if isinstance(study, CandidateStudy):
        several = len(study.pipelines) > 1
        used |= {
            "only": several,
            "combine": several
            and not study.pipeline
            and (bool(study.labelled_files) or study.combine != "best"),
            "bins": bool(study.split_by),
        }
    return {name for name, in_use in used.items() if not in_use}


def list_options(study: CandidateStudy, view: View[Any]) -> dict[str, dict[int, str]]:
    """Return the options of the menus that choose one pipeline, and a column to split by."""
    alone = {place: f"{words}, alone" for place, words in numbered(study.pipelines).items()}
    columns = numbered(study.split_columns) if "split_by" in view.controls else {}
    saved = next((file for file in study.sources if isinstance(file, Saved)), None)
    if columns and saved and saved.grouping:
        columns[0] = f"As saved: {short(saved.grouping.column)}"
    return {"only": alone, "split_by": columns}


def numbered(names: Sequence[str]) -> dict[int, str]:
    """Number names from 1 for a menu, which keeps two apart that are cut to the same words."""
    return {place: f"{place}. {short(n)}" for place, n in enumerate(names[:_MOST_OPTIONS], 1)}
