"""The first view: drop files in, and see and correct what was understood of each."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from markupsafe import Markup

from cpcore.quoting import counted
from cpcore.studies import PipelineStudy
from dashboard.components.markup import action_button, paragraphs
from dashboard.pages.answer import Answer, Request, Tab
from dashboard.pages.data.file_card import file_card, removed_card
from dashboard.pages.triggers import controls_for
from dashboard.state.upload import Upload
from dashboard.state.uploads import KEPT_MINUTES, LARGEST_FILE_MB, Uploads

_REFUSED = Markup('<div class="row refused"><div>{}</div>{}</div>')
_FILES = Markup('<div class="files">{}</div>')
_GUIDE = Markup(
    '<section class="file"><h3>What to bring</h3>'
    "<p><b>Triggers to calibrate on</b>, each with a FAR, a p_astro or any other score. To tell "
    "signals from noise, one of: a label column; a list of injected times; or one file of "
    "background and one of found injections. A saved calibration stands in for all of that.</p>"
    "<p><b>Candidates to score</b>, from the same pipelines and past the same cuts. With FARs "
    "and their observing time, they give a catalogue by themselves.</p>"
    "<p>Or <b>a classifier's output</b>: a column p_&lt;class&gt; for each class and, in the file "
    "to calibrate on, the true class.</p>"
    "<p>CSV, TSV or aligned text, xlsx, Parquet, ECSV, FITS, VOTable, "
    "HDF5 (pandas, astropy, PyCBC, MLGWSC-1), LIGO_LW XML, GraceDB "
    "and alert JSON, GWOSC and OGC lists; gzip too. Up to {} MB a file. The server keeps them in "
    "memory for this tab alone, and for about {} minutes after it is closed.</p>"
    '<div class="row">{}</div></section>'
).format(LARGEST_FILE_MB, KEPT_MINUTES, action_button("Try two simulated files", "examples"))


_CARDS = WeakKeyDictionary[Upload, Markup]()


def files_view(request: Request) -> Answer:
    """Show a card for each file. Nothing is calibrated while this view is open."""
    data, study = request.data, request.study(PipelineStudy)
    uploads = data.uploads
    for entry in uploads.entries:
        if entry not in _CARDS:
            _CARDS[entry] = file_card(entry)
    by_key = {entry.key: _CARDS[entry] for entry in uploads.entries}
    by_key |= {entry.key: removed_card(entry) for entry in uploads.removed}
    cards = Markup().join(by_key[key] for key in sorted(by_key))
    cards += "" if uploads.entries else _GUIDE
    if uploads.refusals or data.remarks:
        reasons = paragraphs([*uploads.refusals, *data.remarks], "warning")
        cards = _REFUSED.format(reasons, action_button("Dismiss", "dismiss")) + cards
    answer = Answer(
        Markup("<p>{}</p>").format(_state(uploads)),
        study.inputs.repeats,
        above=_FILES.format(cards),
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


def _state(uploads: Uploads) -> Markup:
    entries = uploads.entries
    if not entries:
        return Markup("Drop in your files. You see how each was read before any is used.")
    if waiting := [entry.name for entry in entries if not entry.file]:
        return Markup("<b>{}</b> of {} cannot be used yet. See below: {}.").format(
            len(waiting), counted(len(entries), "file"), ", ".join(waiting)
        )
    return Markup("<b>{}</b> read. Check each one's role and columns, then {} or {}").format(
        counted(len(entries), "file"),
        action_button("score the candidates", "view", "candidates"),
        action_button("pick a catalogue", "view", "catalogue"),
    )
