"""The rules that pick a catalogue, and the ways in which pipelines' scores make an event's."""

from cpcore.conformal.selection import BH, RATE, STOREY

CERTAIN = "certain"
METHODS = (BH, STOREY, CERTAIN, RATE)
BEST, META, MEAN = COMBINATIONS = ("best", "meta", "mean")
