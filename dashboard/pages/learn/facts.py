"""The numbers that a step's words may quote. Each is read from the study of the step's view."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from string import Formatter
from typing import Any

from dashboard.components.numbers import figure, percent

# The count whose confidences the lesson follows.
_COUNT = 120


@dataclass(frozen=True)
class Fact:
    """How to `read` a number from a study and `write` it. A change below `same` counts as none."""

    read: Callable[[Any], float]
    write: Callable[[float], str] = percent
    same: float = 0.015


def _whole(read: Callable[[Any], float]) -> Fact:
    return Fact(read, "{:,.0f}".format, 0.5)


def _now(column: str) -> Callable[[Any], float]:
    return lambda study: float(study.summary[column].iloc[0])


def _of_count(column: str) -> Fact:
    return Fact(
        lambda s: s.confidence_map.loc[s.confidence_map["count"] == _COUNT, column].max(), figure
    )


FACTS = {
    "overlap": Fact(lambda s: s.overlap),
    "missed": Fact(lambda s: s.far_summary["miss_rate"].iloc[0]),
    "far_fires": Fact(lambda s: s.far_summary["false_positive_rate"].iloc[0]),
    "conformal_fires": Fact(lambda s: s.wrong_model_now["conformal"].max()),
    "crossing": _whole(lambda s: s.crossing),
    "pool": _whole(lambda s: len(s.sorted_scores)),
    "rank": _whole(lambda s: s.cut["rank"].max()),
    "singles": Fact(lambda s: _now("share_noise")(s) + _now("share_signal")(s)),
    "doubles": Fact(_now("share_both")),
    "empties": Fact(_now("share_empty")),
    "coverage": Fact(_now("coverage_all")),
    "noise_coverage": Fact(_now("coverage_noise")),
    "ray_coverage": Fact(_now("coverage_signal")),
    "purity": Fact(_now("purity_kept")),
    "runs": _whole(lambda s: s.runs),
    "inside": _whole(lambda s: s.rerun_summary["inside"]),
    "mean_coverage": Fact(lambda s: s.rerun_summary["mean"]),
    "scatter": Fact(lambda s: s.rerun_summary["scatter"], same=0.003),
    "confidence": _of_count("confidence"),
    "conditional": _of_count("p_signal"),
    "not_noise": _of_count("not_noise_confidence"),
    "straddling": _whole(lambda s: len(s.straddling)),
    "picked": _whole(lambda s: s.catalogue.count),
    "real_purity": Fact(lambda s: s.catalogue.measures(s.rate_used)["purity"]),
}
_NO_VALUE = {
    "crossing": "At no count above the background's mean does a ray fit better.",
    "rank": "There are too few background scores for this α, so there is no cut.",
    "purity": "No set holds a ray, so the list is empty.",
    "real_purity": "The catalogue is empty: no list of these events can promise that purity.",
    **dict.fromkeys(("missed", "ray_coverage"), "None of these minutes holds a ray."),
    **dict.fromkeys(
        ("far_fires", "conformal_fires", "noise_coverage"),
        "Every one of these minutes holds a ray.",
    ),
}


def reading(template: str, study: Any) -> str:
    """Fill in the facts that `template` quotes. If one has no value, say why instead."""
    written = {}
    for _, name, _, _ in Formatter().parse(template):
        if name is None:
            continue
        if name not in FACTS:
            raise ValueError(f"The lesson quotes {{{name}}}; it knows {', '.join(FACTS)}.")
        if math.isnan(value := FACTS[name].read(study)):
            return _NO_VALUE.get(name, "With these settings, there is nothing to measure.")
        written[name] = FACTS[name].write(value)
    return template.format_map(written)
