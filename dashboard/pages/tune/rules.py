"""The usual rules and the paper's, beside the one that is asked for a purity."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.studies.tuning import TuneStudy
from dashboard.pages.answer import Answer
from dashboard.pages.tune.view import TuneView, sentence
from dashboard.plots import purity_asked
from dashboard.plots.plot import Plot, from_zero
from dashboard.text import asked, percent, small_table

_NAMES = {
    "p_astro": "p_astro > 0.5",
    "far": "FAR cut",
    "in_set": "signal in the set",
    "alone": "signal alone",
    "asked": "Tune's catalogue",
}
_HEADS = (
    *("Rule", "Picked", "Signals", "Purity"),
    *("Mean signals", "Mean purity", "Empty", "Purity of the rest (5% to 95%)"),
)


class RulesView(TuneView):
    """Over many splits of the table."""

    name = "rules"
    question = "Which rule is honest?"
    working = "Trying many splits"
    controls = ("purity", "method", "only", "combine", "score", "far_cut_per_yr")

    def of_triggers(self, study: TuneStudy, source: str) -> Answer:
        outcomes, summary = study.rule_outcomes, study.rule_summary
        names = {rule: _NAMES[rule] for rule in summary.index}
        splits = outcomes["split"].nunique()
        coded = outcomes.assign(rule=summary.index.get_indexer(pd.Index(outcomes["rule"])))
        now = pd.DataFrame({"purity": [study.purity]})
        ours = summary.loc["asked"].to_dict()
        remarks = [
            "The paper's two rules take α to be 1 minus the purity. The promise is an average in "
            "which an empty catalogue counts as pure. When signals are rare most are empty, and "
            "the others fall short."
        ]
        return Answer(
            sentence(
                source,
                "asked for {}, {} The paper's “signal in the set” is <b>{}</b> pure.",
                asked(study.purity),
                _finding(ours, splits),
                percent(summary["mean_purity"]["in_set"]),
            ),
            above=_table(study, names, splits),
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
        return Markup("the catalogues are <b>{}</b> pure on average over {} splits.").format(
            percent(ours["rest"]), splits
        )
    return Markup(
        "<b>{}</b> of the catalogues of {} splits are empty, and the others are <b>{}</b> pure on "
        "average."
    ).format(percent(ours["empty"]), splits, percent(ours["rest"]))


def _table(study: TuneStudy, names: dict[str, str], splits: int) -> str:
    first = study.rule_outcomes.query("split == 0").set_index("rule").to_dict("index")
    titles = names | {"far": f"FAR < {study.far_cut_per_yr:g} per year"}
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
        ]
        for rule, over in study.rule_summary.to_dict("index").items()
    ]
    note = f"The first three numbers are of this split's test half, and the others of all {splits}."
    return small_table(_HEADS, rows, note, marked=len(rows) - 1)
