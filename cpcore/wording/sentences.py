"""Turn the analysis's findings into sentences.

Each topic's module has a table `WORDING`, by reason code. An entry is a template for `str.format`,
or a function where a sentence needs more than that. Both get the finding's facts as keywords.
In a template, ``{n:,|row|rows}`` writes a number with the word that suits it, and ``{n:|is|are}``
the word alone.
"""

from collections.abc import Iterable
from string import Formatter
from typing import Any

from cpcore.quoting import counted, plural
from cpcore.triggers.finding import Finding
from cpcore.wording import (
    calibration,
    catalogue,
    classes,
    labelling,
    reliability,
    sky,
    times,
    verdicts,
)

TOPICS = (calibration, catalogue, classes, labelling, reliability, sky, times, verdicts)
WORDING: dict[str, Any] = {code: entry for topic in TOPICS for code, entry in topic.WORDING.items()}


class _Plurals(Formatter):
    """Fills in a template, in which a number's format may be followed by a word's two forms."""

    def format_field(self, value: Any, format_spec: str) -> str:
        spec, *forms = format_spec.split("|")
        if not forms:
            return format(value, spec)
        one, several = forms
        return counted(value, one, several, spec) if spec else plural(value, one, several)


def sentence(finding: Finding) -> str:
    """Word one finding. A fact that is itself a finding is worded first.

    >>> sentence(Finding("about_pipeline", name="A", finding=Finding("untimed", count=1200)))
    'Pipeline “A”: Triggers without a GPS time, each taken as its own event: 1,200.'
    """
    facts = {k: sentence(v) if isinstance(v, Finding) else v for k, v in finding.facts.items()}
    entry = WORDING[finding.reason]
    return _Plurals().format(entry, **facts) if isinstance(entry, str) else str(entry(**facts))


def sentences(findings: Iterable[Finding]) -> list[str]:
    """Word each finding."""
    return [sentence(finding) for finding in findings]


def paragraph(findings: Iterable[Finding]) -> str:
    """Word the findings as one text, which is empty if there are none."""
    return " ".join(sentences(findings))
