"""Measure calibrations on labelled rows, for both the detector and the triggers."""
