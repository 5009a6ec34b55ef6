"""Studies that tune a threshold or a score on some rows, calibrate on others, and test it."""

from cpcore.studies.tuning.triggers import TuneStudy

__all__ = ["TuneStudy"]
