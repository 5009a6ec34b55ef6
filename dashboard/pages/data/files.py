"""The first view: drop files in, and check and correct how each was read."""

from dataclasses import replace

from markupsafe import Markup

from cpcore.io.source import LARGEST_UPLOAD, MB
from cpcore.quoting import counted
from cpcore.studies import PipelineStudy
from dashboard.components.markup import action_button
from dashboard.pages.answer import Answer, Request, Tab
from dashboard.pages.data.file_card import file_card, removed_card, warnings
from dashboard.pages.trigger_words import missing_times
from dashboard.pages.triggers import controls_for
from dashboard.state.cards import Card
from dashboard.state.room import MOST_FILES
from dashboard.state.upload import named
from dashboard.state.uploads import KEPT_MINUTES, Uploads

_REFUSED = Markup('<div class="row refused"><div>{}</div>{}</div>')
_FILES = Markup('<div class="files">{}</div>')
_GUIDE = Markup(
    '<section class="file"><h3>What to bring</h3>'
    "<p><b>Triggers to calibrate on</b>, each with a false alarm rate (FAR), a p_astro or any "
    "other score. Show which ones are signals in one of three ways: a label column, a list of "
    "injection times, or separate files of background and of found injections. Or bring a saved "
    "calibration instead.</p>"
    "<p><b>Candidates to score</b>, from the same pipelines and with the same cuts. If they have "
    "FARs and you know the observing time, they are enough for a catalogue.</p>"
    "<p>Or <b>a classifier's output</b>, with a column of probabilities for each class. The file "
    "to calibrate on also needs the true class.</p>"
    "<p>Formats: CSV, TSV or aligned text, LaTeX and journals' tables, xlsx, Parquet, ECSV, FITS, "
    "VOTable, HDF5 (pandas, astropy, PyCBC, MLGWSC-1), LIGO_LW XML and SQLite, GraceDB and alert "
    "JSON, GWOSC and OGC lists. Files may be gzipped, and up to {} MB each. Drop a run's chunks "
    "together, up to {} files. Only this browser tab can use them. The server keeps them in memory "
    "until about {} minutes after you close it.</p>"
    '<div class="row">{}</div></section>'
).format(
    LARGEST_UPLOAD // MB,
    MOST_FILES,
    KEPT_MINUTES,
    action_button("Try two simulated files", "examples"),
)


def files_view(request: Request) -> Answer:
    """Show the files on their cards. Nothing is calibrated while this view is open."""
    data, study = request.data, request.study(PipelineStudy)
    uploads = data.uploads
    by_key = {card.uploads[0].key: file_card(card) for card in uploads.cards}
    by_key |= {removal[0].key: removed_card(Card(removal)) for removal in uploads.removals}
    cards = Markup().join(by_key[key] for key in sorted(by_key))
    cards += "" if uploads.present else _GUIDE
    if uploads.refusals or data.remarks:
        reasons = warnings([*map(str, uploads.refusals[::-1]), *data.remarks])
        cards = _REFUSED.format(reasons, action_button("Dismiss", "dismiss")) + cards
    answer = Answer(
        Markup("<p>{}</p>").format(_sentence(uploads)),
        above=warnings([*study.inputs.repeats, *missing_times(study)]) + _FILES.format(cards),
    )
    return replace(answer, controls=controls_for(study, answer))


FILES = Tab(
    "data",
    "Your files",
    files_view,
    PipelineStudy,
    ("trigger_score", "weight_kind", "injection_window_s"),
    activity="Describing the files",
)


def _sentence(uploads: Uploads) -> Markup:
    present = uploads.present
    if not present:
        return Markup("Drop in your files. You can then check and correct how each was read.")
    if waiting := [upload.name for upload in present if not upload.file]:
        return Markup("<b>{}</b> of {} cannot be used yet. See below: {}.").format(
            len(waiting), counted(len(present), "file"), named(waiting)
        )
    return Markup("<b>{}</b> read. Check each one's role and columns, then {} or {}").format(
        counted(len(present), "file"),
        action_button("score the candidates", "view", "candidates"),
        action_button("pick a catalogue", "view", "catalogue"),
    )
