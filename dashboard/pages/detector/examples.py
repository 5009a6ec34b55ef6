"""Small examples on the detector, each of which shows one idea of the lesson."""

from markupsafe import Markup

from cpcore.studies import DetectorStudy
from cpcore.studies.examples import ExamplesStudy
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import detector_tab
from dashboard.plots import examples

_SENTENCE = Markup(
    "<p>A new minute is equally likely to take any rank among others like it. P-values, prediction "
    "sets and intervals all follow from that. These simulated examples show how.</p>"
)
_PLOTS = {
    "gaps": examples.gaps_plot,
    "one_minute": examples.minute_plot,
    "chance": examples.chance_plot,
    "list": examples.list_plot,
    "intervals": examples.intervals_plot,
}


def examples_view(study: DetectorStudy, request: Request) -> Answer:
    """Show the gaps between ranks, one p-value, the real chance of a ray, purity and intervals."""
    names = [request.only_plot] if request.only_plot in _PLOTS else _PLOTS
    return Answer(_SENTENCE, plots={name: _PLOTS[name](ExamplesStudy(study)) for name in names})


EXAMPLES = detector_tab(
    "examples",
    "Worked examples",
    examples_view,
    ("drops", "example_count", "alpha", "lambda_b", "lambda_c"),
    pins=False,
    layout="fill three-wide",
    specialist=True,
)
