"""A small search of real LIGO strain, which shows where triggers and known labels come from."""

from dataclasses import replace

from markupsafe import Markup

from cpcore.io.strain import CREDIT
from cpcore.strain.search import HIDDEN_MASS, SECONDS
from cpcore.studies.chirp import ChirpStudy, searches
from dashboard.components.markup import paragraphs
from dashboard.components.side_bar import ControlState
from dashboard.pages import why_card
from dashboard.pages.answer import Answer, Request, Selection, Tab
from dashboard.pages.trigger_words import details
from dashboard.plots.chirp import NAMES, match_plot, piles_plot, seconds_plot, strain_plot

_SENTENCE = Markup(
    "<p><b>{event}</b>: a template of {mass:g} solar masses has a match of <b>{match:.1f}</b> with "
    "LIGO's real data. {next}</p>"
)
_SECOND = Markup(
    "<h3>Second {} <small>GPS {}</small></h3><p>Its loudest match is <b>{:.2f}</b>. {} {}</p>"
)
_FORMULAS = ("the match", "minus the match")
_SIMPLE = (
    "A template is the chirp that two merging black holes would make. Ours are simple, so the "
    "matches are below the published ones, and the best mass is no measurement."
)
_CANDIDATE = "GW151012 stands out here too, but was first published only as a candidate."


def chirp_view(request: Request) -> Answer:
    """Show the strain and a template, the known noise and signals, and each second's set."""
    study, selection = request.study(ChirpStudy), request.selection
    if selection.among is not ChirpStudy:
        selection = Selection(among=ChirpStudy)
    clicked = list(selection.clicked[-1:])
    return Answer(
        _SENTENCE.format(
            event=study.event,
            mass=study.template_mass,
            match=study.fit.match,
            next="That is the peak." if study.at_peak else "Another mass matches better.",
        ),
        details=details(_limits(study)),
        warnings=study.warnings,
        plots={
            "strain": replace(strain_plot(study), hint="Move the mass until the match peaks."),
            "match": match_plot(study),
            "piles": piles_plot(study),
            "seconds": replace(
                seconds_plot(study, clicked),
                caption=_hidden(study),
                hint="Click a second to see why it gets its set.",
            ),
        },
        remarks=[_SIMPLE, *_piles(study), _CANDIDATE, CREDIT],
        about=study.event,
        card=_card(study, clicked[0]) if clicked else "",
        selection=selection,
        controls=ControlState(),
        source=f"Real strain around {study.event}; injections are simulated. {CREDIT}",
    )


CHIRP = Tab(
    "chirp",
    "A real search",
    chirp_view,
    ChirpStudy,
    ("event", "template_mass", "hidden_snr", "alpha"),
    ("why",),
    activity="Searching the strain",
)


def find_second(study: ChirpStudy, text: str) -> int:
    """Return the second that has this number, this GPS time, or the event of this name."""
    recording = study.search.recording
    if text.upper() == study.event:
        return int(recording.event_s)
    whole = text.lower().removeprefix("second").strip().partition(".")[0]
    for first in (0, recording.start):
        if whole.isdecimal() and SECONDS[0] <= int(whole) - first <= SECONDS[-1]:
            return int(whole) - first
    raise ValueError(
        f"“{text}” is not in the search around {study.event}. Give that name, a second from "
        f"{SECONDS[0]} to {SECONDS[-1]}, or its GPS time."
    )


def _limits(study: ChirpStudy) -> Markup:
    """Compare the event with the time slides, and say what so few seconds cannot show."""
    every = searches()
    return Markup(
        "{} of the {:,} time slides match as well as its best template. That is no discovery: they "
        "reuse {} seconds, too few to hold a loud glitch. Real searches slide days of data."
    ).format(study.louder_slides or "None", len(every.slides), len(every.quiet_matches))


def _piles(study: ChirpStudy) -> list[str]:
    every = searches()
    return [
        "A time slide pairs one detector's second with another second of the other, so it is known "
        f"noise. An injection is a simulated chirp in the real noise; there are "
        f"{len(every.injections)}.",
        f"At your α, noise is ruled out in {study.quiet_ruled_out} of the "
        f"{len(every.quiet_matches)} quiet seconds around the four events.",
    ]


def _hidden(study: ChirpStudy) -> str:
    second = study.search.hideout.second
    gets = why_card.set_in_words(int(study.seconds["set"][second]), NAMES)
    about = "holds the hidden chirp" if study.hidden_snr else "is the quietest"
    return f"Second {second} {about}. Its match is {study.hidden_match:.1f}: it gets {gets}."


def _card(study: ChirpStudy, second: int) -> Markup:
    found, match = study.search, float(study.seconds["match"][second])
    explanation, holds = searches().explain(match), ""
    if second == int(found.recording.event_s):
        holds = f"It holds {study.event}."
    elif second == found.hideout.second and study.hidden_snr:
        holds = f"It holds your simulated chirp, of {HIDDEN_MASS} solar masses."
    verdict = why_card.verdict(explanation, NAMES, study.alpha)
    about = _SECOND.format(second, study.seconds["gps"][second], match, holds, verdict)
    reasons = why_card.reasons(explanation, NAMES, _FORMULAS, study.alpha)
    note = "Noise is ranked among the time slides, and signal among the simulated injections."
    return why_card.card([about, reasons, paragraphs([note], "caption")])
