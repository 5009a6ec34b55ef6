"""Refuse a score that runs the wrong way in some of the files, or in all."""

from collections.abc import Sequence

from cpcore.io.saved import Saved
from cpcore.messages import Finding, sentences
from cpcore.messages.refusals import MixedDirections
from cpcore.quoting import refuse
from cpcore.triggers.calibration.score_choice import quiet_pipelines
from cpcore.triggers.data import TriggerData
from cpcore.triggers.inputs import TIME_LIST_ROLES, Input


def check_direction(files: Sequence[Input | Saved], data: TriggerData, score: str) -> None:
    """Refuse `score` if one pipeline's `files` disagree on its direction, or its labels do."""
    refuse(sentences(mixed_directions(files) if data.rests_on_stat(score) else []))
    refuse(sentences(quiet_pipelines(data, score)))


def mixed_directions(files: Sequence[Input | Saved]) -> list[Finding]:
    """Report each pipeline whose statistic is louder if smaller in some files, but not in all."""
    names: dict[str, dict[str, list[str]]] = {}
    for file in files:
        records = file.reference.inputs if isinstance(file, Saved) else [file.record()]
        records = [record for record in records if record["role"] not in TIME_LIST_ROLES]
        ways = {record["corrections"].get("direction", "larger") for record in records}
        # A saved calibration does not tell which of its files had which pipeline.
        if len(ways) == 1:
            for pipeline in file.table["pipeline"][file.table["stat"].notna()].unique():
                own = names.setdefault(pipeline, {}).setdefault(min(ways), [])
                own += [record["name"] for record in records]
    return [MixedDirections(**ways) for ways in names.values() if len(ways) > 1]
