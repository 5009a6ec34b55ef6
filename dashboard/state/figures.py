"""Where each of the paper's figures is: the settings that show it, and what to call it."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A figure of the paper: the plots that carry its number under these URL parameters."""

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
    1: Figure("p_astro against p_astro", _CATALOGUE),
    2: Figure("FAR against FAR", _CATALOGUE),
    3: Figure("FAR against p_astro", _CATALOGUE),
    4: Figure("Minutes under a FAR threshold", _CLASSICAL),
    5: Figure("ROC curve", _CLASSICAL),
    6: Figure("Precision and miss rate", _CLASSICAL),
    7: Figure("The two scores", {**_PAPER, "view": "scores"}),
    8: Figure("Coverage, standard", {**_SETS, "mondrian": "false"}),
    9: Figure("Coverage, Mondrian", _SETS),
    10: Figure("Minutes by prediction set", {"colour": "set", **_SETS}),
    11: Figure("Minutes by confidence", {"colour": "signed-confidence", **_SETS}),
    12: Figure("Confidence against count", _SETS),
    13: Figure("Minutes by conditional confidence", {"colour": "conditional-confidence", **_SETS}),
    14: Figure("Set sizes", _SETS),
    15: Figure("Minutes, broken score", {"colour": "set", **_BROKEN}),
    16: Figure("Set sizes, broken score", _BROKEN),
    17: Figure("Estimated purity, and the sample's", {**_CHALLENGE, "view": "pipelines"}),
    18: Figure("Coverage by pipeline", {**_CHALLENGE, "view": "pipelines"}),
    19: Figure("Confidences against inverse FAR", {**_CHALLENGE, "view": "events"}),
    20: Figure("Differences between pipelines", {**_CHALLENGE, "view": "differences"}),
}
