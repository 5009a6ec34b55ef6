"""Plots of the search of real strain: the strain, the match, the two piles and each second."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from cpcore.strain.search import DETECTORS, SECONDS
from cpcore.studies.chirp import DRAWN_S, PITCH_RAISED_HZ, ChirpStudy, searches
from cpcore.triggers.table import LABELS
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart
from dashboard.plots.coverage import YOUR_ALPHA, Names
from dashboard.plots.layers import Backend, Blocks, Columns, Line, Points, Rules, Series, Style
from dashboard.plots.plot import Plot
from dashboard.plots.tooltip import Tooltip

NAMES = Names("seconds", *LABELS)
_REAL, _WITH_SIMULATED = "real LIGO data", "real noise, simulated chirps"
_MATCH = "Match (SNR)"
# Hanford's curves are drawn this far above Livingston's.
_RAISED = {DETECTORS[0]: 13, DETECTORS[1]: 0}
_TEMPLATE = replace(theme.CURRENT, dash="solid", width=2)
_HIDEOUT = replace(theme.TRUTH_RING, marker="square", size=15, width=1.3)
_HIDEOUT_LABEL = "quietest second"
_LOG_TICKS = tuple((at, str(at)) for at in (4, 5, 6, 8, 10, 15, 20, 30, 40, 100, 300, 1000))


@dataclass(frozen=True, kw_only=True)
class _Names(Series):
    """Each row's `name`, written to the right of its place, clear of a ring around that."""

    @property
    def reads(self) -> tuple[str, ...]:
        return *super().reads, "name"

    def columns(self, table: Columns) -> Columns:
        indented = [f"\N{EM SPACE} {name}" for name in table["name"]]
        return {**super().columns(table), "name": np.array(indented, object)}

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        return hv.Labels(dict(self.columns(table)), [self.x, self.y], "name")

    def style(self, backend: Backend) -> Style:
        colour = self.look.colour
        if backend == "bokeh":
            return {"text_color": colour, "text_align": "left", "text_font_size": "12px"}
        return {"color": colour, "horizontalalignment": "left", "size": 8}


_STRAIN = Chart(
    "Does the template fit the strain?",
    Axis("Time from the event (s)", DRAWN_S),
    Axis(
        "Whitened strain (σ)",
        (-6, 21),
        ticks=tuple(
            (base + at, f"{at}".replace("-", "−")) for base in _RAISED.values() for at in (-4, 0, 4)
        ),
    ),
    (
        *(
            Line(
                table="_strain",
                x="time",
                y=f"{name}_drawn",
                look=replace(look, width=1.2),
                label=f"{name} ({place})",
                hover=place == "top",
            )
            for name, place, look in zip(
                DETECTORS, ("top", "bottom"), theme.PIPELINES[0:3:2], strict=True
            )
        ),
        *(
            Line(table="_template", x="time", y=f"{name}_drawn", look=_TEMPLATE, label="template")
            for name in DETECTORS
        ),
    ),
    Tooltip(
        (("time", "@time{number} s"), *((name, f"@{name}{{number}} σ") for name in DETECTORS)),
        across=True,
    ),
)
_BY_MASS = Chart(
    "Which mass matches best?",
    Axis("Total mass (solar masses)", (14, 102)),
    Axis(_MATCH),
    (
        Line(table="bank", x="mass", y="match", look=theme.ALL, label="every template", hover=True),
        Rules(table="slide", at="match", upright=False, look=theme.NOISE, label="loudest slide"),
        Points(
            table="now",
            x="mass",
            y="match",
            look=replace(theme.CURRENT, size=11, opacity=1),
            label="your template",
            on_top=True,
        ),
    ),
    Tooltip((("mass", "@mass{number} solar masses"), ("match", "@match{number}")), across=True),
)
_PILE_NAMES = {"noise": "time slides", "signal": "injections"}
_PILE_LOOKS = {"noise": theme.NOISE, "signal": theme.SIGNAL}
_CUTS = tuple(
    Rules(
        table="thresholds",
        at=label,
        look=replace(look, dash="dashed", width=1.3),
        label=f"cuts at {YOUR_ALPHA}",
    )
    for label, look in _PILE_LOOKS.items()
)
_PILES = Chart(
    "How loud are known noise and known signals?",
    Axis("Match: signal-to-noise ratio (SNR)", (4, 40), log=True, ticks=_LOG_TICKS),
    Axis("Share of the pile", percent=True),
    (
        *(
            Blocks(table=f"_{label}", look=replace(look, opacity=0.6), label=_PILE_NAMES[label])
            for label, look in _PILE_LOOKS.items()
        ),
        Line(table="piles", x="match", y="noise", look=theme.UNSEEN, hover=True),
        *_CUTS,
        Points(
            table="marks",
            x="event",
            y="height",
            look=replace(theme.ALL, marker="inverted_triangle", size=11, opacity=1),
            label="the event",
        ),
        Points(
            table="marks",
            x="hidden",
            y="height",
            look=replace(_HIDEOUT, size=10, width=2),
            label=_HIDEOUT_LABEL,
            on_top=True,
        ),
    ),
    Tooltip(
        (
            ("match", "@left{number} to @right{number}"),
            *((name, f"@{label}{{share}}") for label, name in _PILE_NAMES.items()),
        ),
        across=True,
    ),
)
_SECOND = Points(table="seconds", x="second", y="match", look=theme.ALL, hover=True)
_SETS = Chart(
    "Which seconds may hold a signal?",
    Axis("Time in the recording (s)", (int(SECONDS[0]) - 1, int(SECONDS[-1]) + 1), whole=True),
    Axis(_MATCH, log=True, ticks=_LOG_TICKS),
    (
        *(
            replace(_SECOND, only=("set", code), look=replace(look, size=look.size + 4), label=name)
            for code, (name, look) in enumerate(zip(NAMES.sets, theme.SETS, strict=True))
        ),
        replace(_SECOND, table="hidden", look=_HIDEOUT, label=_HIDEOUT_LABEL, hover=False),
        *(replace(cut, upright=False) for cut in _CUTS),
        _Names(table="_event", x="second", y="match", look=theme.ALL),
        replace(_SECOND, table="_clicked", look=theme.CLICKED, hover=False, on_top=True),
    ),
    Tooltip(
        (
            ("second", "@second{count}"),
            ("match", "@match{number}"),
            ("prediction set", "@set{set}"),
            *((f"p-value, {label}", f"@p_{label}{{number}}") for label in LABELS),
        ),
        (("set", NAMES.sets),),
    ),
    picks="second",
)


def strain_plot(study: ChirpStudy) -> Plot:
    """Plot both detectors' strain around the event, under the fitted template."""
    tables = {"strain": study.strain, "template": study.template}
    for name, table in list(tables.items()):
        drawn = {f"{detector}_drawn": table[detector] + by for detector, by in _RAISED.items()}
        tables[f"_{name}"] = table.assign(**drawn)
    heard, clean = (f"data:audio/wav;base64,{b64encode(wav).decode()}" for wav in study.sounds)
    return Plot(
        _STRAIN,
        tables,
        origin=_REAL,
        sounds={f"Hear it, {PITCH_RAISED_HZ} Hz higher": heard, "Hear the best fit": clean},
    )


def match_plot(study: ChirpStudy) -> Plot:
    """Plot the event's match against the template's mass."""
    tables = {
        "bank": study.by_mass,
        "slide": pd.DataFrame({"match": [searches().slides.max()]}),
        "now": pd.DataFrame({"mass": [study.template_mass], "match": [study.fit.match]}),
    }
    return Plot(_BY_MASS, tables, {"y": (0, 1.1 * study.best_match)}, origin=_REAL)


def piles_plot(study: ChirpStudy) -> Plot:
    """Plot the matches of the time slides and of the injections, with each label's cut."""
    piles = study.piles
    top = 1.15 * piles[list(LABELS)].to_numpy().max()
    marks = {"event": [study.best_match], "hidden": [study.hidden_match], "height": [0.93 * top]}
    return Plot(
        _PILES,
        {
            "piles": piles,
            **{f"_{label}": piles.assign(bottom=0.0, top=piles[label]) for label in LABELS},
            "thresholds": study.thresholds,
            "marks": pd.DataFrame(marks),
        },
        {"y": (0, top)},
        origin=_WITH_SIMULATED,
    )


def seconds_plot(study: ChirpStudy, clicked: list[int]) -> Plot:
    """Plot each second's match, coloured by its set. The seconds in `clicked` get a ring."""
    seconds = study.seconds
    event = seconds.loc[[int(study.search.recording.event_s)]]
    return Plot(
        _SETS,
        {
            "seconds": seconds,
            "hidden": seconds.loc[[study.search.hideout.second]],
            "thresholds": study.thresholds,
            "_event": event.assign(name=study.event),
            "_clicked": seconds.loc[clicked],
        },
        {"y": (4, 1.3 * max(seconds["match"].max(), 14))},
        origin=f"{_REAL}, with a simulated chirp" if study.hidden_snr else _REAL,
    )
