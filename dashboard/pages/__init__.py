"""One package a page: a study, its controls, and a module for each view of it."""

from dashboard.pages.data.page import DataPage
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.learn.page import LearnPage
from dashboard.pages.page import Page
from dashboard.pages.pipelines.page import PipelinesPage
from dashboard.pages.tune.page import TunePage

# The first view of the first page opens by default.
PAGES: dict[str, type[Page]] = {
    "detector": DetectorPage,
    "pipelines": PipelinesPage,
    "tune": TunePage,
    "data": DataPage,
    "learn": LearnPage,
}
