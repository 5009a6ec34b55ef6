"""One module a page: widgets, charts and sentences bound to a study."""

from dashboard.pages.detector import DetectorPage
from dashboard.pages.page import Page
from dashboard.pages.pipelines import PipelinesPage

# By the URL's `view`. The first opens by default.
PAGES: dict[str, type[Page]] = {"detector": DetectorPage, "pipelines": PipelinesPage}
