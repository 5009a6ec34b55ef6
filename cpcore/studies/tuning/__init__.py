"""Thresholds and scores: tuned on some rows, calibrated on others, and tested on the rest."""

from cpcore.studies.tuning.triggers import TuneStudy

__all__ = ["TuneStudy"]
