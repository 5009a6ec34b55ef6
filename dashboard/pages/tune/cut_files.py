"""A cut's catalogue as files, each with the record of how it was made."""

from collections.abc import Iterable
from functools import partial

from cpcore.cli.cut_record import cut_caption, cut_record
from cpcore.io.writers import latex_chunks, table_chunks
from cpcore.studies.tuning.cut import CutStudy
from cpcore.triggers.inputs import Input
from cpcore.units import RATE_UNITS
from dashboard.pages.answer import Offer, Request
from dashboard.pages.file_words import left_out
from dashboard.pages.trigger_words import source_name
from dashboard.state.address import query_string
from dashboard.state.settings import UPLOAD, Settings, settings_used_by

_KINDS = {"csv": "CSV", "parquet": "Parquet", "tex": "LaTeX"}


def cut_downloads(study: CutStudy, request: Request) -> dict[str, Offer]:
    """Offer the events that the cut keeps, and a built-in table, which the command needs."""
    catalogues = {
        f"catalogue.{kind}": Offer(f"Catalogue, {words}", partial(_file, study, request, kind))
        for kind, words in _KINDS.items()
        if study.outcome.count
    }
    return catalogues | {
        file.name: Offer("All triggers, CSV", partial(table_chunks, file.table, "csv"))
        for file in study.sources
        if isinstance(file, Input) and file.built_in
    }


def _file(study: CutStudy, request: Request, kind: str) -> Iterable[bytes]:
    settings, data = request.settings, request.data
    changed = {
        name: settings[name]
        for name in (*settings_used_by(CutStudy).values(), "far_unit")
        if settings[name] != Settings.param[name].default
    }
    source = f"{source_name(study, data)}. {data.dataset.credit if data.dataset else ''}".strip()
    record = [
        *cut_record(study, f"catalogue.{kind}"),
        f"Triggers: {source}",
        *(left_out(data.uploads, study) if data.key == UPLOAD else ()),
        f"Link: ?{query_string({'view': 'cut', 'data': data.key, **changed})}",
    ]
    if kind != "tex":
        return table_chunks(study.outcome.rows, kind, record)
    unit = settings["far_unit"]
    caption = f"{cut_caption(study, unit)} {source}"
    return latex_chunks(study.outcome.rows, caption, record, RATE_UNITS[unit])
