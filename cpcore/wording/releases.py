"""The notes on what is particular to the field's releases: GraceDB's, the searches', injections."""

from collections.abc import Iterable, Mapping

from cpcore.quoting import counted, shorten, some

# GraceDB and IGWN alerts


def retractions(count: int) -> str:
    """Say how many alerts were retractions, and so gave no row."""
    return f"Retractions, which have no trigger: {count:,}."


def kept_out_of_catalogues(what: str, count: int, ids: Iterable[str]) -> str:
    """Say how many triggers are `what`, such as "Hardware injections", and name them."""
    named = f" ({names})" if (names := some(ids)) else ""
    return f"{what}, which are marked and kept out of catalogues: {count:,}{named}."


def part_of_a_reply(held: int, total: int | None, entries: str, more_follow: bool) -> str:
    """Say that a file holds only some pages of a server's reply."""
    share = f"{held:,} of {total:,}" if total else f"{held:,} of its"
    rest = "more pages follow" if more_follow else "other pages are missing"
    return (
        f"The file is part of a longer reply: it holds {share} {entries}, and {rest}. "
        "A catalogue needs them all."
    )


# The searches' own files

NO_LIVE_CANDIDATE = "The search found no candidate in these seconds, so there is no row."
FIRST_COINCIDENCE = "Of several coincidences, the file describes the first, and that one is read."


def pairs_joined(least_s: float) -> str:
    """Say how the backgrounds of pairs of detectors that ran together were made one."""
    return (
        "The pairs ran at the same time, so their rates of noise add up. The rows are weighted as "
        f"one background with the least of their live times, {least_s:.10g} s."
    )


def failed_cuts(count: int) -> str:
    """Say how many of cWB's triggers did not pass its cuts."""
    return f"Triggers that failed a selection cut, kept with their signs: {count:,}."


# Sensitivity injections


def injections_listed(listed: int, made: int) -> str:
    """Say how many of the injections that were made a file lists."""
    unlisted = (
        f" The other {counted(made - listed, 'counts', 'count')} as missed."
        if made > listed
        else ""
    )
    return f"Injections made: {made:,}, of which the file lists {listed:,}.{unlisted}"


def injections_missed(found: Mapping[str, int], listed: int) -> str:
    """Say how many of the `listed` injections each pipeline found and missed."""
    each = "; ".join(
        f"{shorten(name)} found {count:,} and missed {listed - count:,}"
        for name, count in found.items()
    )
    return f"A miss is counted, and is no row. Of those listed, {each}."


def too_large_with_columns(names: Iterable[str]) -> str:
    """Name the columns that are left out because each pipeline's rows would repeat them."""
    return f"Columns that would take the table past the limit on size, left out: {some(names)}."


def one_pipeline_read(header: str, pipeline: str) -> str:
    """Say that naming one pipeline's column leaves the other pipelines' rows out."""
    return (
        f"Column {shorten(header)} belongs to “{shorten(pipeline)}”, so only the injections that "
        "it found are read. Their pipeline is unnamed unless you name it (--pipeline)."
    )


# Large backgrounds


def thinned(noise: int, kept: int, loudest: int) -> str:
    """Say how many of a file's `noise` rows were `kept` when it was thinned."""
    if not noise:
        return "Only noise is thinned, and no row is known to be noise, so the file is used whole."
    if kept == noise:
        return f"The noise is not thinned, as each pipeline keeps its {loudest:,} loudest rows."
    return (
        f"The {noise:,} noise rows were thinned to {kept:,}. Each pipeline's {loudest:,} loudest "
        "are all kept, and a fainter row's weight counts those that it stands for. Faint triggers "
        "no longer coincide between pipelines."
    )
