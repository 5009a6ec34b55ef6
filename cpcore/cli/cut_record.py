"""The record that goes with a cut's catalogue: its method, settings and inputs."""

from importlib.metadata import version

from cpcore.cli.equivalent import command_line
from cpcore.quoting import counted
from cpcore.studies.tuning.cut import CutStudy
from cpcore.triggers.cutting.cut import PURITY
from cpcore.triggers.cutting.report import CutReport
from cpcore.triggers.durations import as_typed
from cpcore.triggers.far import PER_YEAR
from cpcore.wording.cuts import condition, how_sure, what_is_kept
from cpcore.wording.sentences import sentences


def cut_caption(study: CutStudy, report: CutReport, far_unit: str) -> str:
    """Say what a catalogue holds, and whether it is simulated."""
    mark = "Simulated data. " if study.simulated else ""
    return f"{mark}{condition(report.outcome.cut, far_unit)} {what_is_kept(report)}"


def cut_command(study: CutStudy, report: CutReport, output: str) -> str:
    """Write the command line that makes the same catalogue."""
    return command_line("cut", study, output, ["--at", str(report.outcome.cut)])


def cut_warnings(study: CutStudy, report: CutReport) -> list[str]:
    """List why a cut's numbers may mislead. Those of a purity rest on the catalogue's promise."""
    warnings = sentences(report.warnings)
    if report.cut.kind == PURITY:
        warnings += study.verdict.warnings
    elif PURITY in report.scales:
        warnings += sentences(study.findings.doubts)
    return list(dict.fromkeys(warnings))


def cut_record(study: CutStudy, report: CutReport, output: str) -> list[str]:
    """Return the lines that tell how to make the catalogue in the file `output` again."""
    lines = [cut_caption(study, report, PER_YEAR), how_sure(report, PER_YEAR)]
    lines += [f"Warning: {warning}" for warning in cut_warnings(study, report)]
    lines += study.verdict.promises if report.cut.kind == PURITY else []
    lines += sentences(report.notes)
    for file in study.data.inputs:
        digest = f", SHA-256 {file['sha256']}" if file["sha256"] else ""
        lines.append(
            f"Input: {file['name']}, as {file['role']}, "
            f"{counted(file['rows'], 'row', spec='d')}{digest}"
        )
    if times := study.data.exposure.observing_times_s:
        lines.append(f"Observing time: {as_typed(times)}")
    lines.append(f"Command, in cpcore {version('cpcore')}: {cut_command(study, report, output)}")
    return lines
