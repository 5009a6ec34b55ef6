"""The analysis of search triggers: labels, events, calibrations, catalogues and comparisons."""

# These defaults stand here so that `cpcore --help` can show them without loading pandas.
AUTO = "auto"
WINDOW_S = 1.0
INJECTION_WINDOW_S = 0.5
INJECTIONS_PER_DAY = 125.0
