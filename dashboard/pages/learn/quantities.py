"""The numbers that a lesson can quote, or ask a student to predict."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from string import Formatter
from typing import Any

from cpcore.studies.catalogue import CatalogueStudy, CutStudy
from cpcore.studies.examples import ExamplesStudy
from cpcore.studies.pipelines import ComparisonStudy
from cpcore.studies.tuning import DetectorTuning
from cpcore.studies.workings import WorkingsStudy
from cpcore.units import YEAR_S
from dashboard.components.numbers import figure, percent
from dashboard.pages.why_card import set_in_words
from dashboard.plots.coverage import TRIGGERS


@dataclass(frozen=True)
class Quantity:
    """A number that a lesson can quote or ask about: how to `read` it from a study and `write` it.

    If it changes by no more than `tolerance`, it counts as staying the same.
    """

    read: Callable[[Any], float]
    write: Callable[[float], str] = percent
    tolerance: float = 0.015


def _whole_number(read: Callable[[Any], float]) -> Quantity:
    return Quantity(read, "{:,.0f}".format, 0.5)


def _in_summary(column: str) -> Callable[[Any], float]:
    return lambda study: float(study.summary[column].iloc[0])


def _at_example_count(column: str, write: Callable[[float], str] = figure) -> Quantity:
    return Quantity(lambda s: ExamplesStudy(s).at_example[column].max(), write)


def _match(read: Callable[[Any], float]) -> Quantity:
    return Quantity(read, "{:.1f}".format, 0.1)


def _of_hidden_chirp(column: str) -> Callable[[Any], float]:
    return lambda study: float(study.seconds[column][study.search.hideout.second])


def _after_drift(weighted: bool) -> Quantity:
    return Quantity(
        lambda s: DetectorTuning(s).timeline.evaluations[weighted].at(s.alpha)["coverage_noise"][0]
    )


def _of_first_pipeline(column: str) -> Quantity:
    return Quantity(lambda s: next(iter(s.summaries.values()))[column].iloc[0])


QUANTITIES = {
    "overlap": Quantity(lambda s: WorkingsStudy(s).overlap),
    "missed": Quantity(lambda s: s.far_summary["miss_rate"].iloc[0]),
    "far_fires": Quantity(lambda s: s.far_summary["false_positive_rate"].iloc[0]),
    "conformal_fires": Quantity(lambda s: WorkingsStudy(s).wrong_model_now["conformal"].max()),
    "crossing": _whole_number(lambda s: WorkingsStudy(s).crossing),
    "pool": _whole_number(lambda s: len(WorkingsStudy(s).sorted_scores)),
    "rank": _whole_number(lambda s: WorkingsStudy(s).cut["rank"].max()),
    "singles": Quantity(lambda s: _in_summary("share_noise")(s) + _in_summary("share_signal")(s)),
    "doubles": Quantity(_in_summary("share_both")),
    "empties": Quantity(_in_summary("share_empty")),
    "coverage": Quantity(_in_summary("coverage_all")),
    "noise_coverage": Quantity(_in_summary("coverage_noise")),
    "ray_coverage": Quantity(_in_summary("coverage_signal")),
    "purity": Quantity(_in_summary("purity_kept")),
    "runs": _whole_number(lambda s: s.runs),
    "inside": _whole_number(lambda s: WorkingsStudy(s).rerun_summary["inside"]),
    "mean_coverage": Quantity(lambda s: WorkingsStudy(s).rerun_summary["mean"]),
    "scatter": Quantity(lambda s: WorkingsStudy(s).rerun_summary["scatter"], tolerance=0.003),
    "confidence": _at_example_count("confidence"),
    "conditional": _at_example_count("p_signal"),
    "not_noise": _at_example_count("not_noise_confidence"),
    "p_background": _at_example_count("p_noise", percent),
    "p_ray": _at_example_count("p_signal", percent),
    "chance": _at_example_count("chance", percent),
    "example_count": _whole_number(lambda s: s.example_count),
    "as_high": _whole_number(lambda s: ExamplesStudy(s).among_few.as_high),
    "p_of_few": Quantity(lambda s: ExamplesStudy(s).among_few.p_value, figure),
    "drops": _whole_number(lambda s: s.drops),
    "fullest_gap": Quantity(lambda s: ExamplesStudy(s).tally["share"].max()),
    "top_gap": Quantity(lambda s: ExamplesStudy(s).tally["share"].iloc[-1]),
    "error_rank": _whole_number(lambda s: ExamplesStudy(s).error_rank),
    "margin": Quantity(lambda s: ExamplesStudy(s).margin, figure, 0.5),
    "misses": _whole_number(lambda s: ExamplesStudy(s).intervals["missed"].sum()),
    "later_coverage": _after_drift(weighted=False),
    "weighted_coverage": _after_drift(weighted=True),
    "template_mass": Quantity(lambda s: s.template_mass, figure),
    "match": _match(lambda s: s.fit.match),
    "best_match": _match(lambda s: s.best_match),
    "noise_cut": _match(lambda s: s.thresholds["noise"].item()),
    "signal_cut": _match(lambda s: s.thresholds["signal"].item()),
    "hidden_match": _match(_of_hidden_chirp("match")),
    "hidden_p": Quantity(_of_hidden_chirp("p_noise"), figure),
    "hidden_set": Quantity(_of_hidden_chirp("set"), lambda code: set_in_words(int(code), TRIGGERS)),
    "signals_kept": _of_first_pipeline("coverage_signal"),
    "sample_purity": _of_first_pipeline("purity_kept"),
    "sky_purity": _of_first_pipeline("sky_kept"),
    "shared": _whole_number(lambda s: ComparisonStudy(s).shared_event_count),
    "kept": _whole_number(lambda s: CutStudy(s).outcome.count),
    "expected_noise": Quantity(lambda s: CutStudy(s).outcome.noise, figure, 0.1),
    "faintest_far": Quantity(lambda s: CutStudy(s).outcome.rows["far_hz"].max() * YEAR_S, figure),
    "estimated_purity": Quantity(lambda s: CutStudy(s).outcome.purity),
    "straddling": _whole_number(lambda s: len(ComparisonStudy(s).straddling)),
    "picked": _whole_number(lambda s: CatalogueStudy(s).outcome.count),
    "real_purity": Quantity(lambda s: CatalogueStudy(s).outcome.measures(s.rate_used)["purity"]),
}
_WHY_NO_VALUE = {
    "crossing": "No count above the background's mean fits a ray better than background.",
    "rank": "There are too few background scores for this α, so there is no cut.",
    "signal_cut": "There are too few injections for this α, so “signal” is in every set.",
    **dict.fromkeys(("estimated_purity", "faintest_far"), "The cut keeps no event."),
    "purity": "No set contains “cosmic ray”, so the list is empty.",
    "real_purity": "The catalogue is empty: that purity cannot be promised for these events.",
    **dict.fromkeys(("missed", "ray_coverage"), "None of these minutes has a cosmic ray."),
    **dict.fromkeys(
        ("far_fires", "conformal_fires", "noise_coverage"),
        "Every one of these minutes has a cosmic ray.",
    ),
}


def fill_in(template: str, study: Any) -> str:
    """Fill in the quantities that `template` quotes. If one has no value, say why instead."""
    written = {}
    for _, name, _, _ in Formatter().parse(template):
        if name is None:
            continue
        if name not in QUANTITIES:
            raise ValueError(
                f"The lesson quotes {{{name}}}, which is not one of {', '.join(QUANTITIES)}."
            )
        if math.isnan(value := QUANTITIES[name].read(study)):
            return _WHY_NO_VALUE.get(name, "With these settings, there is nothing to measure.")
        written[name] = QUANTITIES[name].write(value)
    return template.format_map(written)
