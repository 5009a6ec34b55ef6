"""The usual rules and the paper's, beside the one that is asked for a purity."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.messages import paragraph, sentences
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy
from cpcore.studies.labelled import LabelledStudy, RuleStudy
from cpcore.triggers.catalogue.cut import Cut
from cpcore.triggers.catalogue.summary import condition
from cpcore.triggers.events import matching_notes
from cpcore.triggers.purity import purity_caveats
from dashboard.components.markup import small_table
from dashboard.components.numbers import asked, percent
from dashboard.components.side_bar import ControlState
from dashboard.pages.answer import Answer, Request
from dashboard.pages.catalogues.shared import (
    LIST_CONTROLS,
    catalogues_tab,
    list_name,
    needs_labels,
)
from dashboard.pages.trigger_words import about_source, at_real_rate, not_followed
from dashboard.pages.triggers import automatic
from dashboard.plots.plot import Plot, from_zero
from dashboard.plots.purity import rules_chart, splits_chart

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


def rules_view(study: PipelineStudy, request: Request) -> Answer:
    """Compare the rules that pick a catalogue, over many splits of the table."""
    labelled = LabelledStudy(study)
    rules = RuleStudy(study)
    outcomes, summary = rules.outcomes, rules.summary
    lists, chosen = rules.trials[0].table.lists, rules.chosen_rule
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
        *labelled.split_notes,
        *sentences(matching_notes(labelled.events.triggers)),
        paragraph(purity_caveats(lists.data, lists.pipelines, study.rate_used)),
    ]
    if "rate" not in names:
        remarks.append("The rate rule is left out, as these triggers' time is not known.")
    return Answer(
        about_source(
            list_name(study, request),
            "asked for {} by {}, {}{} In this sample, the paper's “signal in the set” is "
            "<b>{}</b> pure.",
            asked(study.purity),
            "the rate rule" if chosen == "rate" else names[chosen],
            _finding(ours, splits),
            at_real_rate(rules.purities_at_real_rate.get(chosen), study.rate_used, "this split's"),
            percent(summary["mean_purity"]["in_set"]),
        ),
        warnings=not_followed([CatalogueStudy(study).combine_fault]),
        above=_table(study, names | {"far": far_cut}, splits, chosen),
        plots={
            "splits": Plot(
                splits_chart(names),
                {"splits": coded, "now": now},
                {"x": from_zero(outcomes["signals"])},
                caption="A mark for each catalogue that is not empty.",
            ),
            "promises": Plot(rules_chart(names), {"curve": rules.curves, "now": now}),
        },
        remarks=remarks,
        controls=ControlState(hints=automatic(method=lists.method)),
    )


RULES = catalogues_tab(
    "rules",
    "Comparing rules",
    needs_labels(rules_view),
    ("purity", *LIST_CONTROLS, "far_cut_per_yr"),
    activity="Trying many splits",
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


def _table(study: PipelineStudy, titles: dict[str, str], splits: int, chosen: str) -> str:
    rules = RuleStudy(study)
    first = rules.outcomes.query("split == 0").set_index("rule").to_dict("index")
    skies = rules.purities_at_real_rate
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
        for rule, over in rules.summary.to_dict("index").items()
    ]
    note = f"The first three numbers are of this split's test half, and the others of all {splits}."
    heads = list(_HEADS)
    if skies:
        heads.append(f"Purity at {study.rate_used:g} a day")
        note += " The last is of this split's cut, at the real signal rate."
    return small_table(heads, rows, note, marked=list(titles).index(chosen))
