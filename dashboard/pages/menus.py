"""The words of the menus that several pages have."""

TRIGGER_SCORES = {
    "auto": "FAR, else p_astro, else statistic",
    "far": "False alarm rate (the paper's)",
    "p_astro": "p_astro",
    "stat": "Ranking statistic",
}
WEIGHT_KINDS = {
    "unknown": "Choose…",
    "count": "Counts of triggers",
    "relative": "Relative weights",
}
