"""A folder for each page, with a module for each of its views; and what they all share."""

from typing import Any

from dashboard.pages.data.page import DataPage
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.learn.page import LearnPage
from dashboard.pages.page import Page
from dashboard.pages.pipelines.page import PipelinesPage
from dashboard.pages.tune.page import TunePage

# In the order of their tabs. The first view of the first page opens by default.
PAGES: tuple[type[Page[Any]], ...] = (
    DetectorPage,
    PipelinesPage,
    TunePage,
    DataPage,
    LearnPage,
)
