"""The usual rules and the paper's, beside the one that is asked for a purity."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.messages import paragraph, sentences
from cpcore.studies.tuning import TuneStudy
from cpcore.triggers.catalogue.cut import Cut
from cpcore.triggers.catalogue.summary import condition
from cpcore.triggers.events import matching_notes
from cpcore.triggers.purity import purity_caveats
from dashboard.components.markup import small_table
from dashboard.components.numbers import asked, percent
from dashboard.pages.answer import Answer, Request
from dashboard.pages.trigger_words import about_source, at_real_rate, not_followed
from dashboard.pages.tune.view import LIST_CONTROLS, LabelledView
from dashboard.plots import purity_asked
from dashboard.plots.plot import Plot, from_zero

_NAMES = {
    "p_astro": "p_astro > 0.5",
    "far": "FAR cut",
    "in_set": "signal in the set",
    "alone": "signal alone",
    "rate": "rate rule",
}
_METHODS = {"bh": "Benjamini-Hochberg", "storey": "Storey's rule", "certain": "95% certainty"}
_HEADS = (
    *("Rule", "Picked", "Signals", "Purity of this sample"),
    *("Mean signals", "Mean purity", "Empty", "Purity of the rest (5% to 95%)"),
)


class RulesView(LabelledView):
    """Compares the rules for a catalogue, over many splits of the table."""

    name = "rules"
    question = "Which rule is honest?"
    activity = "Trying many splits"
    controls = ("purity", *LIST_CONTROLS, "far_cut_per_yr")

    def of_triggers(self, study: TuneStudy, request: Request) -> Answer:
        outcomes, summary = study.rule_outcomes, study.rule_summary
        lists, chosen = study.trials[0].table.lists, study.chosen_rule
        names = {rule: _NAMES.get(rule, _METHODS[lists.method]) for rule in summary.index}
        splits = outcomes["split"].nunique()
        coded = outcomes.assign(rule=summary.index.get_indexer(pd.Index(outcomes["rule"])))
        now = pd.DataFrame({"purity": [study.purity]})
        far_cut = condition(Cut("far", study.far_cut_per_yr), request.settings["far_unit"])
        ours = summary.loc[chosen].to_dict()
        remarks = [
            "The paper's two rules take α to be 1 minus the purity. The promise is an average in "
            "which an empty catalogue counts as pure. When signals are rare most are empty, and "
            "the others fall short.",
            *study.split_notes,
            *sentences(matching_notes(study.listed.triggers)),
            paragraph(purity_caveats(lists.data, lists.pipelines, study.rate_used)),
        ]
        if "rate" not in names:
            remarks.append("The rate rule is left out, as these triggers' time is not known.")
        return Answer(
            about_source(
                self.source(study, request),
                "asked for {} by {}, {}{} In this sample, the paper's “signal in the set” is "
                "<b>{}</b> pure.",
                asked(study.purity),
                "the rate rule" if chosen == "rate" else names[chosen],
                _finding(ours, splits),
                at_real_rate(study.rule_skies.get(chosen), study.rate_used, "this split's"),
                percent(summary["mean_purity"]["in_set"]),
            ),
            warnings=not_followed([study.combine_fault]),
            above=_table(study, names | {"far": far_cut}, splits, chosen),
            plots={
                "splits": Plot(
                    purity_asked.splits_chart(names),
                    {"splits": coded, "now": now},
                    {"x": from_zero(outcomes["signals"])},
                    caption="A mark for each catalogue that is not empty.",
                ),
                "promises": Plot(
                    purity_asked.rules_chart(names), {"curve": study.rule_curves, "now": now}
                ),
            },
            remarks=remarks,
        )


def _finding(ours: dict[Any, Any], splits: int) -> Markup:
    if ours["empty"] == 1:
        return Markup("<b>every catalogue is empty</b> in {} splits.").format(splits)
    if not ours["empty"]:
        return Markup(
            "this sample's catalogues are <b>{}</b> pure on average over {} splits."
        ).format(percent(ours["rest"]), splits)
    return Markup(
        "<b>{}</b> of the catalogues of {} splits are empty, and the others are <b>{}</b> pure on "
        "average."
    ).format(percent(ours["empty"]), splits, percent(ours["rest"]))


def _table(study: TuneStudy, titles: dict[str, str], splits: int, chosen: str) -> str:
    first = study.rule_outcomes.query("split == 0").set_index("rule").to_dict("index")
    skies = study.rule_skies
    rows = [
        [
            titles[str(rule)],
            *(f"{first[rule][name]:,.0f}" for name in ("size", "signals")),
            percent(first[rule]["purity"]),
            f"{over['signals']:,.1f}",
            percent(over["mean_purity"]),
            percent(over["empty"]),
            "–"
            if over["empty"] == 1
            else f"{percent(over['rest'])} ({percent(over['low'])} to {percent(over['high'])})",
            *([percent(skies[str(rule)])] if skies else []),
        ]
        for rule, over in study.rule_summary.to_dict("index").items()
    ]
    note = f"The first three numbers are of this split's test half, and the others of all {splits}."
    heads = list(_HEADS)
    if skies:
        heads.append(f"Purity at {study.rate_used:g} a day")
        note += " The last is of this split's cut, at the real signal rate."
    return small_table(heads, rows, note, marked=list(titles).index(chosen))
