"""All of the paper's figures, as files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from cpcore.io.datasets import DATASETS, UnavailableError
from cpcore.io.files import OutputKind, write_whole
from dashboard.export.files import export
from dashboard.export.report import request_for
from dashboard.pages import TABS
from dashboard.plots.plot import Plot
from dashboard.state.figures import FIGURES
from dashboard.state.record import Record
from dashboard.state.settings import SIMULATED

# A figure of ours is recognised by `Record.maker`, in the place where its format stores that.
_FIGURE = OutputKind(
    "a figure", rb"(?s).*?(?:/Creator \(|Software\0|<dc:title>|\n# )cpcore \S+, after Ashton"
)


def write_figures(
    folder: Path, kinds: Sequence[str], warn: Callable[[str], None]
) -> Iterator[Path]:
    """Write fig01 to fig20 in each format, and yield each file. No other file is replaced."""
    paths = {(n, kind): folder / f"fig{n:02}.{kind}" for n in FIGURES for kind in kinds}
    for path in paths.values():
        _FIGURE.check(path)
    missing = set()
    for key in {figure.settings.get("data", "") for figure in FIGURES.values()} & set(DATASETS):
        try:
            DATASETS[key].load()
        except UnavailableError as error:
            warn(f"{error} Its figures use the simulated challenge instead.")
            missing.add(key)
    for number, figure in FIGURES.items():
        plots, record = paper_figure(number, simulated=figure.settings.get("data") in missing)
        for kind, content in export(plots, record, kinds).items():
            write_whole(paths[number, kind], content)
            yield paths[number, kind]


def paper_figure(number: int, simulated: bool = False) -> tuple[list[Plot], Record]:
    """Return a figure's plots. With `simulated`, the simulated challenge replaces its real data."""
    request = request_for({"figure": str(number), **({"data": SIMULATED} if simulated else {})})
    tab = TABS[request.settings["view"]]
    answer = tab.answer(request)
    plots = [plot for plot in answer.plots.values() if plot.figure == number]
    if simulated:
        absent = DATASETS[FIGURES[number].settings["data"]].title
        note = f"The simulated challenge stands in for the {absent}, which were unavailable."
        plots = [replace(plot, caption=f"{note} {plot.caption}".strip()) for plot in plots]
    return plots, tab.record(request, answer)
