"""The analysis of search triggers: labels, events, calibrations, catalogues and comparisons."""
