"""What a file says about where it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version

from dashboard.address import query_string


@dataclass(frozen=True)
class Record:
    """`source` describes and credits the data. `settings` are URL parameters, as text."""

    simulated: bool
    source: str
    settings: Mapping[str, str]

    @property
    def maker(self) -> str:
        """The program, and the paper whose figure numbers it uses."""
        return f"cpcore {version('cpcore')}, after Ashton et al. (arXiv:2402.19313)"

    @property
    def link(self) -> str:
        """What reopens the view, after the dashboard's address."""
        return f"?{query_string(self.settings)}"
