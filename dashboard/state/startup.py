"""The trigger table named at start-up."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cpcore.studies.triggers import File


@lru_cache(maxsize=1)
def startup_files(path: Path) -> "list[File]":
    """Read the file once for all visitors, which is safe because no study changes its table."""
    from cpcore import read_triggers
    from cpcore.triggers.inputs import Input

    return [Input.alone(path.name, read_triggers(path))]
