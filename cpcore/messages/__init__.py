"""What the analysis finds that a user should be told, each with its message.

The analysis returns findings, and code tells them apart with `isinstance`. The modules of this
package define them, by topic. `sentences` and `paragraph` put a list of them into words.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal, dataclass_transform

SCORE_NAMES = {
    "far": "FAR",
    "p_astro": "p_astro",
    "stat": "statistic",
    "meta_score": "meta-pipeline score",
    "mean_score": "mean over pipelines",
    "purity": "purity",
}


@dataclass_transform(frozen_default=True)
class Finding(ABC):
    """A subclass is a frozen dataclass. Its fields are the facts, and `str` gives its message."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)

    @abstractmethod
    def __str__(self) -> str:
        """Say what was found and, where there is one, the remedy."""


class Count(Finding):
    """A number of rows or events, which is worth a message only if it is not 0."""

    what: ClassVar[str]
    count: int

    def __str__(self) -> str:
        return f"{self.what}: {self.count:,}."


class AboutPipeline(Finding):
    """A finding that concerns one pipeline."""

    pipeline: str
    finding: Finding

    def __str__(self) -> str:
        return f"Pipeline “{self.pipeline}”: {self.finding}"


class AboutTable(Finding):
    """A finding that concerns one of the two tables."""

    table: Literal["Candidates", "Calibration rows"]
    finding: Finding

    def __str__(self) -> str:
        return f"{self.table}: {self.finding}"


def nonzero(*counts: Count) -> list[Finding]:
    """Return those of the `counts` that are not 0."""
    return [finding for finding in counts if finding.count]


def sentences(findings: Iterable[Finding]) -> list[str]:
    """Return the message of each finding."""
    return [str(finding) for finding in findings]


def paragraph(findings: Iterable[Finding]) -> str:
    """Join the findings' messages into one text, which is empty if there are none."""
    return " ".join(sentences(findings))
