"""What a downloaded plot says about where it came from."""

from dataclasses import dataclass
from importlib.metadata import version

# The kinds of file that a plot can be saved as.
FORMATS = ("svg", "pdf", "png", "csv")
# A bare figure, as wide as a journal's column.
FOR_PAPER = "paper.pdf"
# The words on each button of a plot's menu, by the ending of its file's name.
PLOT_FILES = {kind: kind.upper() for kind in FORMATS} | {FOR_PAPER: "For a paper"}


@dataclass(frozen=True)
class Record:
    """`source` describes and credits the data. `link` reopens the view, and starts with "?"."""

    simulated: bool
    source: str
    link: str

    @property
    def maker(self) -> str:
        """The program's name and version, and the paper whose figure numbers it uses."""
        return f"cpcore {version('cpcore')}, after Ashton et al. (arXiv:2402.19313)"
