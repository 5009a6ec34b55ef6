"""`Finding`: how the analysis reports something that a user should be told."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(init=False)
class Finding:
    """A `reason` code, and the `facts` (numbers, names, another finding) that go with it.

    `cpcore.wording.sentences` turns it into English.
    """

    reason: str
    facts: dict[str, Any]

    def __init__(self, reason: str, /, **facts: Any) -> None:
        self.reason, self.facts = reason, facts


def nonzero_counts(counts: Mapping[str, Any], **facts: Any) -> list[Finding]:
    """Return a finding, with its `count`, for each reason in `counts` whose count is not 0."""
    return [Finding(reason, count=int(n), **facts) for reason, n in counts.items() if n]
