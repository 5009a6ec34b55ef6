"""What each command does, and what it says."""

from argparse import Namespace

import pandas as pd

from cpcore.cli.arguments import SIMULATION, flag_of
from cpcore.cli.output import report, say, write_chunks, write_table
from cpcore.cli.reading import set_up
from cpcore.io.files import write_whole
from cpcore.io.latex import latex_paragraph, latex_table, sensitivity_columns
from cpcore.messages import paragraph, sentences
from cpcore.messages.prediction import CalibratedByGroup
from cpcore.quoting import counted, refuse
from cpcore.records import cut_as_latex, cut_record, sensitivity_caption, sensitivity_record, warned
from cpcore.settings import apply_setting
from cpcore.studies.catalogue import CatalogueStudy, CutStudy, cut_settings
from cpcore.studies.pipelines import PipelineStudy
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.sensitivity import SensitivityStudy, sensitivity_settings
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.score_choice import check_labelled
from cpcore.triggers.catalogue.cut import PURITY, CutResult
from cpcore.triggers.catalogue.event_scores import MEAN, META
from cpcore.triggers.catalogue.summary import thresholds_in_words
from cpcore.triggers.challenge import DAYS
from cpcore.triggers.data import split_notes
from cpcore.triggers.purity import purity_caveats
from cpcore.wording import method_paragraph, sensitivity_messages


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
        raise ValueError("Name a file of triggers to convert, before the flags.")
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
    study = TriggerStudy(**cut_settings(options.at, "--at"))
    rows, made = _apply_cut(study, options).rows, CutStudy(study)
    name = options.output.name if options.output else "catalogue.csv"
    record = cut_record(made, name, ["--paragraph"] * options.paragraph)
    if options.paragraph:
        _write_paragraph(study, options, record)
    elif _wants_latex(options):
        write_whole(options.output, cut_as_latex(made, record))
    else:
        write_table(rows, options.output, record)


def sensitivity(options: Namespace) -> None:
    """Measure what a cut, or each of many, finds of the injections."""
    if not _has_labelled_files(options):
        raise ValueError("Name the files of injections.")
    show = options.show or ("pipelines" if options.at else "curve")
    if not options.at and (options.paragraph or show in ("pipelines", "found", "efficiency")):
        asked = "--paragraph" if options.paragraph else f"--show {show}"
        raise ValueError(f"{asked} needs a cut, such as --at far:1.")
    if _wants_latex(options) and show not in ("pipelines", "curve"):
        raise ValueError(f"--show {show} has no LaTeX form; write it as CSV or Parquet.")
    if options.flagged_candidates:
        options.candidates, options.calibration = options.flagged_candidates, [options.calibration]
    study = TriggerStudy(
        **sensitivity_settings(options.at or (), options.pin, options.score, "--{}".format)
    )
    read, made = set_up(study, options), SensitivityStudy(study)
    table = getattr(made, show)
    refuse([*CutStudy(study).faults, *made.pin_faults])
    said, warnings = sensitivity_messages(
        made, at_cut=bool(options.at), compared=show in ("pairs", "unshared")
    )
    report(
        options,
        [said[0], *warned(warnings), *said[1:], read.lines[0]],
        [*read.rest, *sentences(study.data.notes)],
    )
    if options.paragraph or _wants_latex(options):
        record = sensitivity_record(
            made,
            "paragraph" if options.paragraph else show,
            options.output.name if options.output else "method.txt",
        )
        if options.paragraph:
            _write_paragraph(study, options, record)
        else:
            caption = sensitivity_caption(made) if options.at else " ".join(said)
            write_whole(options.output, latex_table(sensitivity_columns(table), caption, record))
    else:
        write_table(table, options.output)


def _wants_latex(options: Namespace) -> bool:
    return bool(options.output and options.output.suffix.lower() == ".tex")


def _write_paragraph(study: TriggerStudy, options: Namespace, record: list[str]) -> None:
    """Write the paragraph on the method. In a file, the command that made it comes first."""
    words = method_paragraph(study)
    if _wants_latex(options):
        write_whole(options.output, latex_paragraph(words, record))
    else:
        comment = f"# {record[-1]}\n" if options.output else ""
        write_chunks([f"{comment}{words}\n".encode()], options.output)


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
    run.__name__: run
    for run in (simulate, convert, predict, catalogue, cut, sensitivity, calibrate, evaluate)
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
    lines += [said.planning]
    lines += [read.lines[0], said.real, *read.lines[1:]]
    report(options, lines, [said.outlook, *by_pipeline, *said.notes, *read.rest])
    return outcome


def _has_labelled_files(options: Namespace) -> bool:
    return bool(options.calibration or options.background or options.found)


def _data_warnings(study: TriggerStudy) -> list[str]:
    return warned([*sentences(study.data.warnings), *study.inputs.repeats])
