"""Every plot of every view, in two states that share its structure."""

from functools import cache

from dashboard.pages import PAGES
from dashboard.pages.session import Session
from dashboard.workspace import Workspace

VIEWS = [view.name for page in PAGES.values() if page.linkable for view in page.view_types]
LINKS = [
    *(f"view={view}" for view in VIEWS),
    "colour=signed-confidence&mondrian=false",
    "colour=conditional-confidence&pinned=score:far",
    "view=scores&pinned=mondrian:false",
    "view=events&trigger_score=stat",
    "view=pipelines&signal_rate=1",
    "view=catalogue&signal_rate=1&method=rate",
    "view=choose&subject=detector",
    "view=drift&subject=detector",
]
_MOVED = "alpha=0.4&lambda_b=7&far_threshold=0.3&injection_rate=90&fault_size=2&purity=0.7"


def workspace(link):
    space = Workspace(Session())
    arguments = dict(pair.split("=") for pair in link.split("&"))
    assert space.follow({key: [value.encode()] for key, value in arguments.items()}) == []
    space.page.start()
    return space


@cache
def plots(link, moved=False):
    """One of each kind of chart in the view, and the view's record."""
    space = workspace(f"{link}&{_MOVED}" if moved else link)
    # A corner for the detector's own page; without rays there is no score to tune.
    if moved and space.page_name == "detector":
        space.page.study.lambda_r = 0
    space.page.clicked = 7 if moved else None
    space.page.view = space.page.views[space.navigation.view]
    found = space.page.view.plots()
    return {n: plot for n, plot in found.items() if n[-1] not in "12345"}, space.record()
