"""Cuts and catalogues of the chosen triggers, and the studies behind them."""

from functools import partial

from cpcore.studies import DetectorStudy
from dashboard.components.text import Actions
from dashboard.pages.catalogues.classes import CLASSES
from dashboard.pages.catalogues.combining import COMBINING
from dashboard.pages.catalogues.cut import CUT, choose_cut, pin_cut, switch_pipeline
from dashboard.pages.catalogues.drift import DRIFT
from dashboard.pages.catalogues.rules import RULES
from dashboard.pages.catalogues.scores import SCORES_TAB
from dashboard.pages.catalogues.sensitivity import SENSITIVITY
from dashboard.pages.triggers import PAIR, TriggerPage


class CataloguesPage(TriggerPage):
    """Two of its tabs can work on the toy detector too, as the setting `subject` says."""

    title = "Catalogues"
    tabs = (CUT, SENSITIVITY, RULES, COMBINING, SCORES_TAB, CLASSES, DRIFT)

    def actions(self) -> Actions:
        return {
            "cut": partial(choose_cut, self.session),
            "pin": partial(pin_cut, self.session),
            "pipeline": partial(switch_pipeline, self.session),
            "data": lambda key: self.session.open_link({"data": key}),
        }

    def seed_name(self) -> str:
        return "seed" if self.tab.study is DetectorStudy else super().seed_name()

    def settings_to_reset(self) -> set[str]:
        return (super().settings_to_reset() | {"pinned_cut", "without_pipelines", *PAIR}) - {
            "subject"
        }
