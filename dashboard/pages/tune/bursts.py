"""Whether the noise comes in bursts, and what splits by blocks of time then do to the spread."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from cpcore.studies.tuning import TuneStudy
from cpcore.triggers.halves import BLOCKS, RANDOM
from cpcore.wording.sentences import sentence
from dashboard.components.markup import small_table
from dashboard.components.numbers import asked, percent, promised
from dashboard.pages.answer import Answer, Request
from dashboard.pages.trigger_words import about_source, not_followed
from dashboard.pages.tune.view import LabelledView
from dashboard.plots import bursts
from dashboard.plots.plot import Plot, from_zero, padded

_KINDS = {RANDOM: "At random", BLOCKS: "By blocks of time"}
_AT_RANDOM = Markup("nine in ten random splits cover <b>{}</b> of the noise")


class BurstsView(LabelledView):
    """Sets many random splits beside as many by blocks of time."""

    name = "bursts"
    question = "Bursty noise?"
    activity = "Trying many splits"
    layout = "tiles deep"
    controls = ("purity", "alpha", "method", "only", "combine", "trigger_score", "observing_time")

    def of_triggers(self, study: TuneStudy, request: Request) -> Answer:
        blocks, summary, sizes = study.bursts.blocks, study.spread_summary, study.size_spread
        now = pd.DataFrame({"purity": [study.purity], "alpha": [study.alpha]})
        points = 100 * study.coverage_spread.set_index("alpha")
        ranges = [
            "" if np.isnan(ends).any() else " to ".join(map(percent, ends))
            for ends in summary[["low", "high"]].to_numpy()
        ]
        return Answer(
            about_source(
                self.source(study, request),
                "promised {}, {}. {}",
                promised(study.alpha),
                _coverage(*ranges),
                sentence(study.bursts.verdict),
            ),
            warnings=not_followed([study.combine_fault]),
            above=_table(study, ranges),
            plots={
                "loud_blocks": Plot(
                    bursts.BLOCKS,
                    {"blocks": blocks},
                    {"x": padded(blocks["day"]), "y": from_zero(blocks[["loud", "expected"]])},
                    caption="Without bursts, a block has its share of all the noise. Events go by "
                    "their loudest trigger, and count without their weights.",
                    empty="" if blocks["loud"].any() else "No noise event stands out as loud.",
                ),
                "size_spread": Plot(
                    bursts.SIZES,
                    {"curve": sizes, "now": now},
                    {"x": padded(sizes["purity"]), "y": from_zero(sizes.drop(columns="purity"))},
                    caption="A band holds 90% of the splits, and a line is the longest.",
                ),
                "coverage_spread": Plot(
                    bursts.COVERAGE,
                    {"curve": points.assign(zero=0.0).reset_index(), "now": now},
                    {"y": padded(points)},
                    caption="A band holds 90% of the splits.",
                ),
            },
            remarks=[
                "A random split puts half of each burst on either side, so the calibration has "
                "always met the noise that it is tested on. New data bring new bursts, as a split "
                "by blocks does."
            ],
        )


def _table(study: TuneStudy, ranges: list[str]) -> Markup:
    rows = [
        [
            _KINDS[str(kind)],
            *(percent(row[name]) for name in ("false_share", "empty")),
            *(f"{row[name]:,.0f}" for name in ("median", "largest")),
            percent(row["larger"]) if kind == BLOCKS else "–",
            covered or "–",
        ]
        for (kind, row), covered in zip(
            study.spread_summary.to_dict("index").items(), ranges, strict=True
        )
    ]
    heads = [
        *("Split", "Mean false share", "Empty", "Median length", "Longest"),
        *("Longer than any at random", "Noise covered, in nine of ten"),
    ]
    note = (
        f"Catalogues asked for {asked(study.purity)} purity, in {len(study.splits[RANDOM].sizes)} "
        "splits of each kind. An empty one counts as pure. The other views use the marked kind."
    )
    return small_table(heads, rows, note, marked=list(_KINDS).index(study.split_used))


def _coverage(at_random: str, by_blocks: str) -> Markup:
    """Say how much of the noise each kind of split covers. A range is empty if it is not known."""
    if not at_random:
        return Markup("there is too little noise to measure its coverage")
    if not by_blocks:
        return _AT_RANDOM.format(at_random) + "; splits by blocks of time leave none to test"
    return _AT_RANDOM.format(at_random) + Markup(
        ", and nine in ten by blocks of time <b>{}</b>"
    ).format(by_blocks)
