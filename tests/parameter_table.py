"""Write the tables of URL parameters in docs/links.md: `python -m tests.parameter_table`."""

from pathlib import Path

import param

from cpcore.settings import accepted_values, as_text
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.chirp import ChirpStudy
from dashboard.pages import PAGES, TABS
from dashboard.state.address import VIEW_NAMES, query_string
from dashboard.state.figures import FIGURES
from dashboard.state.settings import DEFAULTS, Settings

PAGE = Path(__file__).parents[1] / "docs" / "links.md"
START = "<!-- Written by `python -m tests.parameter_table`, from here on. -->"
END = "<!-- End of what `python -m tests.parameter_table` writes. -->"
# The heading for the settings that only the views of one study follow, and for all others.
HEADINGS = {
    None: "General",
    DetectorStudy: "The cosmic-ray detector",
    ChirpStudy: "The real search",
    PipelineStudy: "Triggers",
}


def up_to_date(text):
    """The page's text, with fresh tables between its two markers."""
    parts = [START, *views()]
    for study, heading in HEADINGS.items():
        rows = [row(name) for name in DEFAULTS if name != "view" and study_of(name) is study]
        parts += [f"## {heading}", table(("Parameter", "Default", "Values", "Meaning"), rows)]
    return "\n\n".join([text[: text.index(START)].rstrip(), *parts, text[text.index(END) :]])


def views():
    tabs = [(f"`{tab.name}`", page.title, tab.title) for page in PAGES for tab in page.tabs]
    short = [(f"`view={name}`", f"`{query_string(link)}`") for name, link in VIEW_NAMES.items()]
    figures = f"`figure={min(FIGURES)}` to `figure={max(FIGURES)}`"
    short.append((figures, "The settings of [that figure of the paper](figures.md)"))
    return [
        "## Views",
        f"`view` names the open tab. Its default is `{next(iter(TABS))}`.",
        table(("`view`", "Page", "Tab"), tabs),
        "These are short for several parameters. Other parameters in the link override them.",
        table(("Parameter", "Short for"), short),
    ]


def study_of(name):
    tabs = [*TABS.values(), *(tab.on_detector for tab in TABS.values() if tab.on_detector)]
    studies = {tab.study for tab in tabs if name in tab.settings} & HEADINGS.keys()
    return studies.pop() if len(studies) == 1 else None


def row(name):
    parameter = Settings.param[name]
    default = as_text(parameter.default)
    return f"`{name}`", f"`{default}`" if default else "empty", values(parameter), parameter.doc


def values(parameter):
    if isinstance(parameter, param.Boolean):
        return "`true`, `false`"
    if isinstance(parameter, param.Selector):
        return ", ".join(f"`{value}`" for value in parameter.objects)
    if isinstance(parameter, param.String):
        return accepted_values(parameter)
    if zero := parameter.metadata.get("zero"):
        return f"its place in the menu, from 1; 0 is “{zero}”"
    whole = "whole numbers, " if isinstance(parameter, param.Integer) else ""
    return whole + " to ".join(map(as_text, parameter.bounds))


def table(heads, rows):
    lines = [f"| {' | '.join(cells)} |" for cells in (heads, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(heads), *lines[1:]])


if __name__ == "__main__":
    PAGE.write_text(up_to_date(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
