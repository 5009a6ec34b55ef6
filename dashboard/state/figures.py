"""Where each of the paper's figures is: the settings that show it, and what to call it."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A figure of the paper. The URL parameters in `settings` open the view that has its plots."""

    title: str
    settings: Mapping[str, str]


# The paper matches triggers within 0.1 s.
_MATCHED = {"window_s": "0.1"}
_CATALOGUE = {"data": "gwtc3", **_MATCHED, "view": "disagree"}
_CLASSICAL = {"view": "classical"}
_PAPER = {"score": "poisson", "mondrian": "true"}
_SETS = {**_PAPER, "view": "detector"}
_BROKEN = {**_SETS, "score": "broken"}
_CHALLENGE = {"data": "simulated", "trigger_score": "auto", **_MATCHED}

FIGURES = {
    1: Figure("p_astro of one pipeline against another", _CATALOGUE),
    2: Figure("False alarm rate of one pipeline against another", _CATALOGUE),
    3: Figure("False alarm rate against p_astro", _CATALOGUE),
    4: Figure("Minutes and the false alarm threshold", _CLASSICAL),
    5: Figure("Rays found against false alarms (ROC curve)", _CLASSICAL),
    6: Figure("Precision and miss rate", _CLASSICAL),
    7: Figure("The score of each label", {**_PAPER, "view": "scores"}),
    8: Figure("Coverage with standard calibration", {**_SETS, "mondrian": "false"}),
    9: Figure("Coverage with Mondrian calibration", _SETS),
    10: Figure("Minutes coloured by prediction set", {"colour": "set", **_SETS}),
    11: Figure("Minutes coloured by confidence", {"colour": "signed-confidence", **_SETS}),
    12: Figure("Confidence against count", _SETS),
    13: Figure(
        "Minutes coloured by conditional confidence", {"colour": "conditional-confidence", **_SETS}
    ),
    14: Figure("Sizes of the prediction sets", _SETS),
    15: Figure("Minutes, with the broken score", {"colour": "set", **_BROKEN}),
    16: Figure("Set sizes, with the broken score", _BROKEN),
    17: Figure("Estimated and actual purity", {**_CHALLENGE, "view": "pipelines"}),
    18: Figure("Coverage of each pipeline", {**_CHALLENGE, "view": "pipelines"}),
    19: Figure("Confidence against inverse false alarm rate", {**_CHALLENGE, "view": "events"}),
    20: Figure("Differences between pipelines", {**_CHALLENGE, "view": "differences"}),
}
