"""How well calibration works on a labelled table, with a row for each pipeline."""

import pandas as pd

from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.studies.pipelines import PipelineStudy
from cpcore.triggers.calibration.findings import choose_score

_MEASURES = (
    *("alpha", "coverage_all", "coverage_noise", "coverage_signal"),
    *("share_empty", "share_noise", "share_signal", "share_both"),
    *("kept", "purity_kept", "alone", "purity_alone"),
)


def report(study: PipelineStudy) -> tuple[pd.DataFrame, list[str]]:
    """The numbers that the pipelines page shows, for all its pages; and what to know of them."""
    choose_score(study.table[:0], study.table, study.score)
    rows = []
    notes = [
        f"Score: {study.score_used}. Half of the {study.event_count:,} events calibrate, and the "
        "others test.",
        *study.matching_doubts,
    ]
    if early := len(study.table) - len(study.candidates):
        notes.append(f"Early-warning triggers, left out: {early:,}.")
    for page in range(1, len(study.pages) + 1):
        study.page = page
        for name, result in study.results.items():
            pools, tests = result.evaluation.calibration.sizes, result.evaluation.sizes
            measures = study.summaries[name].iloc[0]
            rows.append(
                {
                    "pipeline": name,
                    "calibration_noise": pools[NOISE],
                    "calibration_signal": pools[SIGNAL],
                    "test_noise": tests[NOISE],
                    "test_signal": tests[SIGNAL],
                    "left_out": result.unlabelled + result.unscored,
                    **{column: measures[column] for column in _MEASURES},
                    "mean_set_size": 1 - measures["share_empty"] + measures["share_both"],
                }
            )
            notes += [f"Pipeline “{name}”: {warning}" for warning in study.warnings[name]]
    notes.append("Coverage is among the rows of the table. It is no purity, and no efficiency.")
    return pd.DataFrame(rows), notes
