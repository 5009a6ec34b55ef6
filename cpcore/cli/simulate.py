"""The command `cpcore simulate`, which writes the simulated challenge as a trigger table."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.output import add_output, say, write_table
from cpcore.io.files import SIMULATION
from cpcore.quoting import counted


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print a simulated, labelled mock data challenge as a trigger table"
    parser = add_parser("simulate", help=summary, description=summary)
    parser.add_argument("--seed", type=int, metavar="N", help="picks the sample (default: 0)")
    parser.add_argument(
        "--injection-rate", type=float, metavar="R", help="signals per day (default: 125)"
    )
    parser.add_argument(
        "--fault-size", type=float, metavar="F", help="0 (no faults) to 2 (default: 1)"
    )
    add_output(parser, kind=SIMULATION)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    from cpcore.studies.settings import apply_setting
    from cpcore.studies.triggers import TriggerStudy
    from cpcore.triggers.challenge import DAYS

    study = TriggerStudy()
    for name in ("seed", "injection_rate", "fault_size"):
        if (value := getattr(options, name)) is not None:
            apply_setting(study, name, value, f"--{name.replace('_', '-')}")
    table = study.sources[0].table
    triggers = (
        f"{len(table):,} triggers from {counted(table.attrs['injected'], 'injection')} and noise"
    )
    say([f"Simulated data: {triggers}, in {DAYS} days."])
    write_table(table, options.output)
