"""The record that goes with a cut's catalogue: its method, settings and inputs."""

from importlib.metadata import version

from cpcore.cli.equivalent import command_line
from cpcore.cli.output import warned
from cpcore.quoting import counted
from cpcore.studies.tuning.cut import CutStudy
from cpcore.triggers.catalogue.summary import describe_cut, describe_intervals, interval_notes
from cpcore.units import PER_YEAR, as_typed


def cut_caption(study: CutStudy, far_unit: str) -> str:
    """Say what a catalogue holds, and whether it is simulated."""
    mark = "Simulated data. " if study.simulated else ""
    return mark + describe_cut(study.outcome, study.rate_used, far_unit)


def cut_command(study: CutStudy, output: str) -> str:
    """Write the command line that makes the same catalogue."""
    return command_line("cut", study, output, ["--at", str(study.outcome.cut)])


def cut_record(study: CutStudy, output: str) -> list[str]:
    """Return the lines that tell how to make the catalogue in the file `output` again."""
    said = study.verdict
    lines = [
        cut_caption(study, PER_YEAR),
        describe_intervals(study.report, PER_YEAR),
        *warned(said.warnings),
    ]
    lines += [*filter(None, [said.promise, said.basis]), *interval_notes(study.report)]
    for file in study.data.inputs:
        digest = f", SHA-256 {file['sha256']}" if file["sha256"] else ""
        lines.append(
            f"Input: {file['name']}, as {file['role']}, "
            f"{counted(file['rows'], 'row', spec='d')}{digest}"
        )
    if times := study.data.exposure.observing_times_s:
        lines.append(f"Observing time: {as_typed(times)}")
    lines.append(f"Command, in cpcore {version('cpcore')}: {cut_command(study, output)}")
    return lines
