"""Thresholds and scores: tuned on some rows, calibrated on others, and tested on the rest."""

from cpcore.studies.tuning.classes import ClassStudy
from cpcore.studies.tuning.drift import DriftStudy
from cpcore.studies.tuning.purity import PurityStudy
from cpcore.studies.tuning.scores import ScoreStudy


class TuneStudy(PurityStudy, ScoreStudy, ClassStudy, DriftStudy):
    """All of it, on one table and one split."""
