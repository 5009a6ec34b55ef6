"""Reactive studies: set a parameter, read a result, and only what it touches is recomputed."""

from cpcore.studies.detector import DetectorStudy
from cpcore.studies.pipelines import PipelineStudy

__all__ = ["DetectorStudy", "PipelineStudy"]
