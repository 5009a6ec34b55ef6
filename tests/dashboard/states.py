"""Every plot of every view, in two states that share its structure."""

from dataclasses import replace
from functools import cache

from dashboard.pages import PAGES
from dashboard.pages.answer import Selection
from dashboard.pages.workspace import Workspace
from dashboard.state.address import apply_link, parse_link

VIEWS = [view.name for page in PAGES if page.linkable for view in page.view_types]
LINKS = [
    *(f"view={view}" for view in VIEWS),
    "colour=signed-confidence&mondrian=false",
    "colour=conditional-confidence&pinned=score:far",
    "view=scores&pinned=mondrian:false",
    "view=events&trigger_score=stat",
    "view=pipelines&signal_rate=1",
    "view=catalogue",
    "view=catalogue&combine=meta&method=bh&pinned_cut=purity:0.8",
    "view=cut&pinned_cut=far:12&cut_on=stat&far_unit=hz",
    "view=choose&subject=detector",
    "view=drift&subject=detector",
]
_MOVED = "alpha=0.4&lambda_b=7&far_threshold=0.3&injection_rate=90&fault_size=2&purity=0.7"


def workspace(link):
    space = Workspace(PAGES)
    assert apply_link(space.settings, parse_link(link)) == []
    return space


@cache
def plots(link, moved=False):
    """One of each kind of chart in the view, and the view's record."""
    space = workspace(f"{link}&{_MOVED}" if moved else link)
    # A corner for the detector's own page; without rays there is no score to tune.
    if moved and space.page.title == PAGES[0].title:
        space.settings.lambda_r = 0
    request = space.request()
    selection = replace(space.result().selection, clicked=(7,)) if moved else Selection()
    found = space.page.result(space.view, replace(request, selection=selection)).answer.plots
    return {n: plot for n, plot in found.items() if n[-1] not in "12345"}, space.record()
