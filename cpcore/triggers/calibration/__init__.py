"""Calibrate each pipeline apart, and give candidates their p-values and prediction sets."""
