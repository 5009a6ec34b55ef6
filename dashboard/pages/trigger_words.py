"""What every page of triggers calls a pipeline and a score."""

from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.scores import SCORES
from cpcore.triggers.table import UNNAMED

SCORE_NAMES = {"far": "FAR", "p_astro": "p_astro", "stat": "ranking statistic"}


def pipeline_title(name: str) -> str:
    """Such as 'Pipeline A'."""
    return "Unnamed pipeline" if name == UNNAMED else f"Pipeline {name}"


def score_warnings(study: TriggerStudy) -> list[str]:
    """A sentence if the score in use is not the one asked for."""
    if study.score in ("auto", study.score_used):
        return []
    used = SCORE_NAMES[study.score_used]
    return [f"This table has no {SCORES[study.score][0]}, so its {used} is the score."]
