"""Compare rules that pick a catalogue: fixed cuts, the paper's two, and those for a purity."""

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
from dashboard.pages.catalogues.shared import LIST_CONTROLS, catalogues_tab, list_name, needs_labels
from dashboard.pages.trigger_words import (
    at_real_rate,
    details,
    headline,
    ignored_settings,
    real_rate_head,
)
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
_IN_A_SENTENCE = _METHODS | {"rate": "the rate rule", "certain": "the certainty method"}
_IN_SET = Markup(
    "The paper's rule, which picks every event with “signal” in its set, is <b>{}</b> pure in this "
    "sample."
)
_HEADS = (
    *("Rule", "Picked", "Signals", "Purity in this split"),
    *("Mean signals", "Mean purity", "Empty catalogues", "Purity if not empty (5% to 95%)"),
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
    method = "rate" if chosen == "rate" else lists.method
    remarks = [
        "The paper's two rules pick an event if “signal” is in its prediction set, or is alone in "
        "it. Here their α is 1 minus the target purity.",
        "A promised purity is an average over catalogues, in which an empty one counts as pure. "
        "When signals are rare, most catalogues are empty and the rest are less pure than asked.",
        *labelled.split_notes,
        *sentences(matching_notes(labelled.events.triggers)),
        paragraph(purity_caveats(lists.data, lists.pipelines, study.rate_used)),
    ]
    if "rate" not in names:
        remarks.append("The rate rule is left out, because the observing time is not known.")
    real_purity = rules.purities_at_real_rate.get(chosen)
    other_purities = details(
        at_real_rate(real_purity, study.rate_used, "the current split's catalogue"),
        _IN_SET.format(percent(summary["mean_purity"]["in_set"])),
    )
    return Answer(
        headline(
            list_name(study, request),
            "Asked for {} purity, {} gives {}.",
            asked(study.purity),
            _IN_A_SENTENCE[method],
            _finding(summary.loc[chosen].to_dict(), splits),
        ),
        warnings=ignored_settings([CatalogueStudy(study).combine_fault]),
        details=other_purities,
        above=_table(rules, names | {"far": far_cut}, splits, chosen),
        plots={
            "splits": Plot(
                splits_chart(names),
                {"splits": coded, "now": now},
                {"x": from_zero(outcomes["signals"])},
                caption="Each mark is one split's catalogue. Empty ones are not drawn.",
            ),
            "promises": Plot(rules_chart(names), {"curve": rules.curves, "now": now}),
        },
        remarks=remarks,
        controls=ControlState(hints=automatic(method=method)),
    )


RULES = catalogues_tab(
    "rules",
    "Comparing rules",
    needs_labels(rules_view),
    ("purity", *LIST_CONTROLS, "far_cut_per_yr"),
    activity="Trying many splits",
)


def _finding(means: dict[Any, Any], splits: int) -> Markup:
    empty, purity = means["empty"], percent(means["rest"])
    if empty == 1:
        return Markup("<b>an empty catalogue</b> in all {} splits").format(splits)
    if not empty:
        return Markup(
            "catalogues that are <b>{}</b> pure in this sample, on average over {} splits"
        ).format(purity, splits)
    return Markup(
        "an empty catalogue in <b>{}</b> of the splits. In this sample, the others are <b>{}</b> "
        "pure on average"
    ).format(percent(empty), purity)


def _table(rules: RuleStudy, titles: dict[str, str], splits: int, chosen: str) -> Markup:
    first = rules.outcomes.query("split == 0").set_index("rule").to_dict("index")
    real_purities = rules.purities_at_real_rate
    rows = [
        [
            titles[str(rule)],
            *(f"{first[rule][name]:,.0f}" for name in ("size", "signals")),
            percent(first[rule]["purity"]),
            f"{means['signals']:,.1f}",
            percent(means["mean_purity"]),
            percent(means["empty"]),
            "–"
            if means["empty"] == 1
            else f"{percent(means['rest'])} ({percent(means['low'])} to {percent(means['high'])})",
            *([percent(real_purities[str(rule)])] if real_purities else []),
        ]
        for rule, means in rules.summary.to_dict("index").items()
    ]
    note = (
        "Each split divides the events into a calibration half and a test half. The first three "
        f"numbers are for the current split, and the next four for all {splits}."
    )
    heads = list(_HEADS)
    if real_purities:
        heads.append(real_rate_head(rules.study.rate_used))
        note += " The last is for the current split."
    return small_table(heads, rows, note, marked=list(titles).index(chosen))
