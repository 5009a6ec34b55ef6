"""Calibrate each pipeline separately, and give candidates their p-values and prediction sets."""
