"""One package a page: a study, its controls, and a module for each view of it."""

from pkgutil import resolve_name

from dashboard.pages.page import Page

# In the order of their tabs. The first view of the first page opens by default.
_CLASSES = {
    "detector": "detector.page:DetectorPage",
    "pipelines": "pipelines.page:PipelinesPage",
    "tune": "tune.page:TunePage",
    "data": "data.page:DataPage",
    "learn": "learn.page:LearnPage",
}
PAGES: dict[str, type[Page]] = {
    name: resolve_name(f"{__name__}.{place}") for name, place in _CLASSES.items()
}
