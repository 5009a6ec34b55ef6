"""The detector's sets, confidences and purity as maps, on which a click moves the sliders."""

import math
from collections.abc import Mapping

import numpy as np
from markupsafe import Markup

from cpcore.detector.maps import CONFIDENCES, brightness_step, rate_steps
from cpcore.studies import DetectorStudy
from cpcore.studies.maps import MapStudy
from dashboard.components.numbers import figure, percent
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import (
    MAIN_CONTROLS,
    detector_tab,
    setting_remarks,
)
from dashboard.plots.maps import cell_chart, cell_span, set_chart, set_tables
from dashboard.plots.plot import Plot
from dashboard.plots.promise import MINUTES

_SENTENCE = Markup(
    "<p>At the cross, a minute that counts <b>{count:,.0f}</b> gets <b>{set}</b>. Of all the "
    "simulated minutes, <b>{single}</b> get a single label; {purity}. "
    "Click a map to move there.</p>"
)
_PURITY = Markup("of those whose set holds “cosmic ray”, <b>{}</b> really had one")
_SETS = ("the empty set", *MINUTES.sets[1:3], "both labels")
_RATE_MAPS = {"map_singles": "share_single", "map_purity": "purity_kept"}
_CONFIDENCE_MAPS = dict(
    zip(("map_confidence", "map_conditional", "map_not_noise"), CONFIDENCES, strict=True)
)
_HOW = (
    "Each cell runs the whole experiment again at its own rates, on the same random numbers. The "
    "disc on a cross has the colour of your exact settings."
)


def maps_view(study: DetectorStudy, request: Request) -> Answer:
    """Show six maps: the sets, the three confidences, single labels and purity."""
    now = dict(MapStudy(study).cross.iloc[0])
    purity: str = "no set holds “cosmic ray”"
    if not math.isnan(now["purity_kept"]):
        purity = _PURITY.format(percent(now["purity_kept"]))
    sentence = _SENTENCE.format(
        count=now["count"],
        set=_SETS[int(now["set"])],
        single=percent(now["share_single"]),
        purity=purity,
    )
    captions = _captions(now)
    plots = {
        "map_sets": _set_plot(study, captions["set"]),
        **{name: _rate_plot(study, c, captions[c]) for name, c in _RATE_MAPS.items()},
        **{name: _count_plot(study, c, captions[c]) for name, c in _CONFIDENCE_MAPS.items()},
    }
    return Answer(sentence, plots=plots, remarks=[_HOW, *setting_remarks(study)])


def _pointed(plot: str, x: float, y: float, request: Request) -> Mapping[str, object]:
    rates = request.settings["lambda_b"], request.settings["lambda_c"]
    found: dict[str, float]
    if plot in _RATE_MAPS:
        across, up = rate_steps(*rates)
        found = {"lambda_b": _nearest(x, across), "lambda_c": _nearest(y, up)}
    elif plot in _CONFIDENCE_MAPS:
        found = {"cross_count": round(x), "lambda_c": _nearest(y, brightness_step(rates[1]))}
    else:
        found = {"cross_count": round(x), "alpha": float(np.clip(round(y, 2), 0.01, 0.99))}
    bounds = {name: DetectorStudy.param[name].bounds for name in found}
    return {name: min(max(v, bounds[name][0]), bounds[name][1]) for name, v in found.items()}


MAPS = detector_tab(
    "maps",
    "Maps over the rates",
    maps_view,
    (*MAIN_CONTROLS, "cross_count"),
    pins=False,
    layout="fill three-wide",
    pointed=_pointed,
)


def _nearest(value: float, step: float) -> float:
    return float(step * round(value / step))


def _captions(now: Mapping[str, float]) -> dict[str, str]:
    """Name what each map shows, with its value at the cross, by the column that it shows."""
    favoured = MINUTES.favoured[int(now["favoured"])]
    purity = "no set holds one" if math.isnan(now["purity_kept"]) else percent(now["purity_kept"])
    values = {
        "set": ("Prediction set", _SETS[int(now["set"])]),
        "share_single": ("Share of single labels", percent(now["share_single"])),
        "purity_kept": ("Purity of the sets with a ray", purity),
        "signed_confidence": ("Confidence", f"{figure(now['confidence'])}, {favoured}"),
        "p_signal": ("Conditional confidence", figure(now["p_signal"])),
        "not_noise_confidence": ("Not-noise confidence", figure(now["not_noise_confidence"])),
    }
    return {column: f"{name} at the cross: {value}" for column, (name, value) in values.items()}


def _set_plot(study: DetectorStudy, caption: str) -> Plot:
    tables = {**set_tables(MapStudy(study).set_map), "cross": MapStudy(study).cross}
    return Plot(
        set_chart(), tables, {"x": cell_span(MapStudy(study).set_map["count"], 1)}, caption=caption
    )


def _rate_plot(study: DetectorStudy, column: str, caption: str) -> Plot:
    cells, (across, up) = MapStudy(study).rate_map, rate_steps(study.lambda_b, study.lambda_c)
    return Plot(
        cell_chart(column, "lambda_b", across, up),
        {"map": cells, "cross": MapStudy(study).cross},
        {"x": cell_span(cells["lambda_b"], across), "y": cell_span(cells["lambda_c"], up)},
        caption=caption,
    )


def _count_plot(study: DetectorStudy, column: str, caption: str) -> Plot:
    cells, up = MapStudy(study).brightness_map, brightness_step(study.lambda_c)
    across = int(cells["count"].iloc[1] - cells["count"].iloc[0])
    return Plot(
        cell_chart(column, "count", across, up),
        {"map": cells, "cross": MapStudy(study).cross},
        {"x": cell_span(cells["count"], across), "y": cell_span(cells["lambda_c"], up)},
        caption=caption,
    )
