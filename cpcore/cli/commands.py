"""What each command does, and what it says."""

from argparse import Namespace

import pandas as pd

from cpcore.cli.arguments import CUTS, SIMULATION, flag_of
from cpcore.cli.output import report, say, write_table
from cpcore.cli.reading import set_up
from cpcore.io.files import write_whole
from cpcore.io.writers import latex_chunks
from cpcore.messages import paragraph, sentences
from cpcore.messages.prediction import CalibratedByGroup
from cpcore.quoting import counted, refuse, shorten
from cpcore.records import cut_caption, cut_record, warned
from cpcore.settings import CUT_VALUES, apply_setting
from cpcore.studies.catalogue import CatalogueStudy, CutStudy
from cpcore.studies.pipelines import PipelineStudy
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.score_choice import check_labelled
from cpcore.triggers.catalogue.cut import PURITY, Cut, CutResult
from cpcore.triggers.catalogue.event_scores import MEAN, META
from cpcore.triggers.catalogue.summary import thresholds_in_words
from cpcore.triggers.challenge import DAYS
from cpcore.triggers.data import split_notes
from cpcore.triggers.purity import purity_caveats
from cpcore.units import PER_YEAR, RATE_UNITS


def simulate(options: Namespace) -> None:
    """Write the simulated challenge as a trigger table."""
    study = TriggerStudy()
    for name in SIMULATION:
        if (value := getattr(options, name)) is not None:
            apply_setting(study, name, value, flag_of(name))
    table = study.inputs.in_use[0].table
    injections = counted(table.attrs["injected"], "injection")
    say([f"Simulated data: {len(table):,} triggers from {injections} and noise, in {DAYS} days."])
    write_table(table, options.output)


def convert(options: Namespace) -> None:
    """Join trigger files into one table."""
    if not _has_labelled_files(options):
        raise ValueError("Name a file to convert.")
    read = set_up(study := TriggerStudy(), options)
    table, (first, *notes) = study.table_with_times, read.lines
    lines = [f"Converted {counted(len(table), 'trigger')}.", *_data_warnings(study)]
    # This command's own files may as well be candidates.
    lines += [first.replace(" as calibration", ""), *sentences(study.data.notes), *notes]
    report(options, lines, read.rest)
    write_table(table, options.output)


def predict(options: Namespace) -> None:
    """Give candidates their p-values and prediction sets."""
    if not _has_labelled_files(options):
        raise ValueError("Give triggers to calibrate on, with --calibration or --background.")
    read = set_up(study := TriggerStudy(), options)
    sets = PredictionStudy(study)
    refuse(sets.faults)
    result = f"Scored {counted(len(sets.scored), 'candidate')}, at α = {study.alpha:g}."
    warnings = warned([*sets.warnings, *study.inputs.repeats])
    first, *notes = read.lines
    report(options, [result, *warnings, *sets.promises, first, *sets.notes, *notes], read.rest)
    write_table(sets.scored, options.output)


def catalogue(options: Namespace) -> None:
    """Pick the candidates for a purity."""
    outcome = _apply_cut(TriggerStudy(cut_on=PURITY), options)
    write_table(outcome.every_row() if options.all else outcome.rows, options.output)


def cut(options: Namespace) -> None:
    """List the events that a threshold keeps, with the record of how."""
    try:
        asked = Cut.parse(options.at)
    except ValueError:
        raise ValueError(f"--at is “{shorten(options.at)}”; it must be such as {CUTS}.") from None
    study = TriggerStudy(cut_on=asked.kind)
    apply_setting(study, CUT_VALUES[asked.kind], asked.value, "The value of --at")
    rows = _apply_cut(study, options).rows
    record = cut_record(CutStudy(study), options.output.name if options.output else "catalogue.csv")
    if options.output and options.output.suffix.lower() == ".tex":
        caption = cut_caption(CutStudy(study), PER_YEAR)
        write_whole(options.output, latex_chunks(rows, caption, record, RATE_UNITS[PER_YEAR]))
    else:
        write_table(rows, options.output, record)


def calibrate(options: Namespace) -> None:
    """Save a calibration in one file."""
    if options.combine == MEAN:
        raise ValueError(
            "The mean fits nothing, so there is nothing of it to save. Calibrate without "
            "--combine, and give --combine mean to cpcore catalogue."
        )
    read = set_up(study := TriggerStudy(), options)
    if not study.inputs.labelled:
        raise ValueError("There are no triggers to calibrate on.")
    sets, picking = PredictionStudy(study), CatalogueStudy(study)
    refuse(picking.faults)
    write_whole(options.output, sets.calibration_file())
    labelled = study.reference.table["source_class" if sets.classes_alone else "label"].count()
    model = ", with a meta-pipeline" if picking.combine_used == META else ""
    lines = [f"Saved {counted(labelled, 'labelled row')} to {options.output}{model}."]
    lines += _data_warnings(study)
    if grouping := study.grouping:
        lines.append(str(CalibratedByGroup(grouping.column, grouping.edges)))
    report(options, [*lines, *read.lines, *sentences(study.data.notes)], read.rest)


def evaluate(options: Namespace) -> None:
    """Measure each pipeline's coverage and purity."""
    read = set_up(study := PipelineStudy(), options)
    if not study.inputs.labelled:
        raise ValueError("There are no triggers to calibrate on.")
    check_labelled(study.data)
    refuse(filter(None, [study.score_fault]))
    rows, warnings = [], list(study.table_warnings)
    for page in range(1, len(study.pages) + 1):
        study.page = page
        rows += study.report
        warnings += [f"Pipeline “{name}”: {w}" for name, own in study.warnings.items() for w in own]
    half = "About half" if study.data.reference.split_by_blocks else "Half"
    lines = [
        f"Measured the coverage and purity of {counted(len(rows), 'pipeline')}, at α = "
        f"{study.alpha:g}. Score: {study.score_used}. {half} of the "
        f"{counted(study.event_count, 'event')} calibrate, and the others test.",
        *warned([*warnings, *study.inputs.repeats]),
        "Coverage is among the rows of the table. It is no purity, and no efficiency.",
        paragraph(purity_caveats(study.data, (), study.signal_rate)),
        *read.lines,
        *sentences([*study.data.notes, *split_notes(study.data), *study.data.left_out_notes()]),
    ]
    report(options, lines, read.rest)
    write_table(pd.DataFrame(rows), options.output)


COMMANDS = {
    run.__name__: run for run in (simulate, convert, predict, catalogue, cut, calibrate, evaluate)
}


def _apply_cut(study: TriggerStudy, options: Namespace) -> CutResult:
    """Read the files, make the study's cut, and say what it keeps and rests on."""
    if not (options.candidates or _has_labelled_files(options)):
        raise ValueError("Name the file of candidates.")
    read, made = set_up(study, options), CutStudy(study)
    refuse(made.faults)
    outcome, said = made.outcome, made.verdict
    threshold, *by_pipeline = thresholds_in_words(outcome) or [""]
    lines = [said.result, *warned([*said.warnings, *study.inputs.repeats])]
    lines += [threshold if outcome.count else said.outlook, said.promise, said.basis]
    lines += [read.lines[0], said.real, *read.lines[1:]]
    report(options, lines, [said.outlook, *by_pipeline, *said.notes, *read.rest])
    return outcome


def _has_labelled_files(options: Namespace) -> bool:
    return bool(options.calibration or options.background or options.found)


def _data_warnings(study: TriggerStudy) -> list[str]:
    return warned([*sentences(study.data.warnings), *study.inputs.repeats])
