"""The trigger table named at start-up."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import cpcore

if TYPE_CHECKING:
    import pandas as pd


@lru_cache(maxsize=1)
def startup_table(path: Path) -> "pd.DataFrame":
    """Read once for the command's check and every visitor; no study changes its table."""
    return cpcore.read_triggers(path)
