"""Conformal prediction on plain arrays, for any number of classes."""
