"""`cpcore predict`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print candidates with their p-values, prediction sets and confidences"
    parser = add_parser("predict", help=summary, description=summary)
    parser.add_argument("candidates", metavar="CANDIDATES", help="a CSV trigger table")
    parser.add_argument(
        "--calibration", required=True, metavar="FILE", help="a labelled CSV trigger table"
    )
    parser.add_argument(
        "--alpha", type=float, default=0.1, metavar="A", help="the error rate (default: 0.1)"
    )
    parser.add_argument(
        "--score",
        choices=("far", "p_astro", "stat"),
        help="default: the first of these that both tables have",
    )
    parser.add_argument(
        "--weight-kind",
        choices=("count", "relative"),
        help="what the calibration table's weights are, if it has any",
    )
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> tuple["pd.DataFrame", list[str]]:
    from cpcore.triggers.prediction import predict
    from cpcore.triggers.readers import read_triggers
    from cpcore.triggers.weights import check_weights

    if not 0 < options.alpha < 1:
        raise ValueError(f"--alpha is {options.alpha}; it must lie above 0 and below 1.")
    tables = {path: read_triggers(path) for path in (options.candidates, options.calibration)}
    notes = [f"{path}: {note}" for path, table in tables.items() for note in table.attrs["notes"]]
    candidates, labelled = tables[options.candidates], tables[options.calibration]
    check_weights(labelled, options.weight_kind, "with --weight-kind count or relative")
    result = predict(candidates, labelled, options.alpha, options.score, options.weight_kind)
    return result.table, notes + result.notes
