"""A folder for each page, with a module for each of its views; and what they all share."""

from dashboard.pages.catalogues.page import CataloguesPage
from dashboard.pages.data.page import DataPage
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.learn.page import LearnPage
from dashboard.pages.page import Page
from dashboard.pages.pipelines.page import PipelinesPage

# In the order of the header. The first tab of the first page opens by default.
PAGES: tuple[type[Page], ...] = (
    DetectorPage,
    PipelinesPage,
    CataloguesPage,
    DataPage,
    LearnPage,
)
TABS = {tab.name: tab for page in PAGES for tab in page.tabs}
