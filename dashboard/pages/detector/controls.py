"""The detector's controls that other pages have too."""

from typing import Any

from markupsafe import Markup

from cpcore.detector.scores import SCORES
from dashboard.controls import Controls

LAMBDA = {letter: Markup("λ<sub>{}</sub>").format(letter) for letter in "bcr"}
_SCORES = {name: score.title for name, score in SCORES.items()}
_POOLS = {True: "Mondrian: each label apart", False: "Standard: one pool"}


def detector_controls(add: Controls) -> dict[str, Any]:
    """By the name of their setting."""
    b, c, r = LAMBDA.values()
    return {
        "lambda_b": add.slider("lambda_b", "Background rate", "counts per minute", (0, 200, 1), b),
        "lambda_c": add.slider(
            "lambda_c", "Ray brightness", "extra counts per ray", (0, 100, 1), c
        ),
        "lambda_r": add.slider("lambda_r", "Ray rate", "rays per minute", (0, 2, 0.01), r),
        "score": add.choice("score", "Score: how badly a label fits", _SCORES),
    }


def study_controls(add: Controls) -> dict[str, Any]:
    """Those, and two that only the detector's own study has."""
    return {
        **detector_controls(add),
        "far_threshold": add.slider(
            "far_threshold", "FAR threshold", "false alarms per minute", (0.005, 0.5, 0.005)
        ),
        "mondrian": add.choice("mondrian", "Calibration", _POOLS),
    }
