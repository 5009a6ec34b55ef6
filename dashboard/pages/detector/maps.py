"""The detector's sets, confidences and purity as maps. Clicking a map moves the sliders."""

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
from dashboard.pages.why_card import set_in_words
from dashboard.plots.coverage import MINUTES
from dashboard.plots.maps import cell_chart, cell_span, set_chart, set_tables
from dashboard.plots.plot import Plot

_SENTENCE = Markup(
    "<p>The cross marks your settings. Here, a minute with a count of "
    "<b>{count:,.0f}</b> gets <b>{set}</b>, and <b>{single}</b> of all simulated minutes get "
    "exactly one label.</p>"
)
_RATE_MAPS = {"map_singles": "share_single", "map_purity": "purity_kept"}
_CONFIDENCE_MAPS = dict(
    zip(("map_confidence", "map_conditional", "map_not_noise"), CONFIDENCES, strict=True)
)
_HOW_TO_READ = (
    "Click a map to move the cross.",
    "Each cell repeats the whole experiment at its own rates, with the same random numbers. The "
    "disc on a cross has the colour for your exact settings.",
    "Purity is the share of real rays among the minutes with “cosmic ray” in their set.",
    "Confidence is 1 − the smaller p-value, conditional confidence is the p-value for a ray, and "
    "not-noise confidence is 1 − the p-value for background.",
)


def maps_view(study: DetectorStudy, request: Request) -> Answer:
    """Show six maps: the sets, the three confidences, single labels and purity."""
    maps = MapStudy(study)
    now = dict(maps.cross.iloc[0])
    sentence = _SENTENCE.format(
        count=now["count"],
        set=set_in_words(int(now["set"]), MINUTES),
        single=percent(now["share_single"]),
    )
    captions = _captions(now)
    plots = {
        "map_sets": _set_plot(maps, captions["set"]),
        **{name: _rate_plot(maps, c, captions[c]) for name, c in _RATE_MAPS.items()},
        **{name: _count_plot(maps, c, captions[c]) for name, c in _CONFIDENCE_MAPS.items()},
    }
    return Answer(sentence, plots=plots, remarks=[*_HOW_TO_READ, *setting_remarks(study)])


def _settings_at(plot: str, x: float, y: float, request: Request) -> Mapping[str, object]:
    """Return the settings of the cell that was clicked, kept within their bounds."""
    rates = request.settings["lambda_b"], request.settings["lambda_c"]
    found: dict[str, float]
    if plot in _RATE_MAPS:
        x_step, y_step = rate_steps(*rates)
        found = {"lambda_b": _nearest(x, x_step), "lambda_c": _nearest(y, y_step)}
    elif plot in _CONFIDENCE_MAPS:
        found = {"cross_count": round(x), "lambda_c": _nearest(y, brightness_step(rates[1]))}
    else:
        found = {"cross_count": round(x), "alpha": float(np.clip(round(y, 2), 0.01, 0.99))}
    bounds = {name: DetectorStudy.param[name].bounds for name in found}
    return {name: min(max(v, bounds[name][0]), bounds[name][1]) for name, v in found.items()}


MAPS = detector_tab(
    "maps",
    "Parameter maps",
    maps_view,
    (*MAIN_CONTROLS, "cross_count"),
    pins=False,
    layout="fill three-wide",
    pointed=_settings_at,
)


def _nearest(value: float, step: float) -> float:
    return float(step * round(value / step))


def _captions(now: Mapping[str, float]) -> dict[str, str]:
    """Give each map's value at the cross, by the column that the map shows."""
    favoured = MINUTES.favoured[int(now["favoured"])]
    purity = "no set has a ray" if math.isnan(now["purity_kept"]) else percent(now["purity_kept"])
    values = {
        "set": ("Prediction set", MINUTES.sets[int(now["set"])]),
        "share_single": ("Sets with one label", percent(now["share_single"])),
        "purity_kept": ("Purity", purity),
        "signed_confidence": ("Confidence", f"{figure(now['confidence'])}, {favoured}"),
        "p_signal": ("Conditional confidence", figure(now["p_signal"])),
        "not_noise_confidence": ("Not-noise confidence", figure(now["not_noise_confidence"])),
    }
    return {column: f"{name} at the cross: {value}" for column, (name, value) in values.items()}


def _set_plot(maps: MapStudy, caption: str) -> Plot:
    tables = {**set_tables(maps.set_map), "cross": maps.cross}
    return Plot(set_chart(), tables, {"x": cell_span(maps.set_map["count"], 1)}, caption=caption)


def _rate_plot(maps: MapStudy, column: str, caption: str) -> Plot:
    cells, (x_step, y_step) = maps.rate_map, rate_steps(maps.study.lambda_b, maps.study.lambda_c)
    return Plot(
        cell_chart(column, "lambda_b", x_step, y_step),
        {"map": cells, "cross": maps.cross},
        {"x": cell_span(cells["lambda_b"], x_step), "y": cell_span(cells["lambda_c"], y_step)},
        caption=caption,
    )


def _count_plot(maps: MapStudy, column: str, caption: str) -> Plot:
    cells, y_step = maps.brightness_map, brightness_step(maps.study.lambda_c)
    x_step = int(cells["count"].iloc[1] - cells["count"].iloc[0])
    return Plot(
        cell_chart(column, "count", x_step, y_step),
        {"map": cells, "cross": maps.cross},
        {"x": cell_span(cells["count"], x_step), "y": cell_span(cells["lambda_c"], y_step)},
        caption=caption,
    )
