"""Every plot of every view, in two states that share its structure."""

from dataclasses import replace
from functools import cache

from cpcore.studies import PipelineStudy
from cpcore.studies.files import TriggerFiles
from cpcore.triggers.inputs import Input
from dashboard.export.report import request_for
from dashboard.pages import PAGES, TABS
from dashboard.pages.learn.steps import LINKED_TABS
from dashboard.state.address import parse_link

VIEWS = list(LINKED_TABS)
TRIGGER_VIEWS = [name for name, tab in LINKED_TABS.items() if tab.study is PipelineStudy]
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
    "view=sensitivity&pinned_cut=p_astro:0.9&cut_on=p_astro&only=2",
    "view=choose&subject=detector",
    "view=drift&subject=detector",
]
_MOVED = "alpha=0.4&lambda_b=7&far_threshold=0.3&injection_rate=90&fault_size=2&purity=0.7"
_MOVED += "&event=GW151012&template_mass=80&hidden_snr=7&drops=0"


def opened(link, table=None):
    """A link's tab and its request, on this trigger table if one is given."""
    files = None if table is None else TriggerFiles([Input.alone("t.csv", table)])
    request = request_for(parse_link(link), files)
    return TABS[request.settings["view"]], request


def answer_to(link, table=None):
    tab, request = opened(link, table)
    return tab.answer(request)


def changed(request, **settings):
    """The request with other settings. It keeps its studies, and so their results."""
    return replace(request, settings={**request.settings, **settings})


@cache
def plots(link, moved=False):
    """One of each kind of chart in the view, and the view's record."""
    tab, request = opened(f"{link}&{_MOVED}" if moved else link)
    # A corner for the detector's own page; without rays there is no score to tune.
    if moved and tab in PAGES[0].tabs:
        request = changed(request, lambda_r=0)
    if moved:
        request = replace(request, selection=replace(tab.answer(request).selection, clicked=(7,)))
    answer = tab.answer(request)
    found = {name: plot for name, plot in answer.plots.items() if name[-1] not in "12345"}
    return found, tab.record(request, answer)
