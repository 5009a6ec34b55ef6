"""A result in words: a cut's sensitivity, and the paragraph on the method for a paper."""

import math
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version

from cpcore.messages import SCORE_NAMES, paragraph, sentences
from cpcore.messages.catalogue import NoiseUnknown, StatisticsMayDiffer, noise_in_words
from cpcore.messages.sensitivity import BY_COUNT, BY_SHELLS, BY_WEIGHTS, UNIFORM, with_error
from cpcore.quoting import counted, shorten
from cpcore.studies.catalogue import CutStudy
from cpcore.studies.sensitivity import SensitivityStudy
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.catalogue import verdicts
from cpcore.triggers.catalogue.cut import PURITY, CutResult, cut_keeping
from cpcore.triggers.catalogue.summary import condition, conditions
from cpcore.triggers.noise import BY_LABELS, BY_SHARE
from cpcore.triggers.table import UNNAMED
from cpcore.units import PER_YEAR, in_words

_WEIGHTING = {
    BY_SHELLS: "We weighted them to be uniform in Euclidean volume, in {shells} of {distance}, and "
    "kept their masses as injected.",
    BY_WEIGHTS: "They have the weights that they were released with.",
    UNIFORM: "They are uniform in volume.",
    BY_COUNT: "They are not weighted, so the efficiency holds only for the injected distances.",
}


def describe_sensitivity(
    study: SensitivityStudy, far_unit: str = PER_YEAR, stress: Callable[[str], str] = str
) -> list[str]:
    """Say how sensitive the cut is, and then what it finds. `stress` marks up the main numbers."""
    search, now = study.now.search, study.now.search.now(study.now.level)
    cut, total = conditions(study.outcome, far_unit), search.population.total
    if len(search.pipelines) < len(study.each):
        cut += f" in {shorten(search.pipelines[0])}"
    found = stress(f"{now['found']:,.0f}")
    if study.of_known_events:
        return [f"{cut} finds {found} of the {counted(total, 'known signal')}."]
    value = stress(with_error(now["value"], now["error"], search.unit))
    least = "at least " if study.warnings else ""
    head = f"{cut} has a {search.measure} of {least}{value}."
    if not search.unit:
        whole = (
            "the injections" if search.population.kind == BY_COUNT else "the volume-time surveyed"
        )
        head = f"{cut} reaches {least}{value} of {whole}."
    by = f" in any of {len(search.pipelines):,} pipelines" if len(search.pipelines) > 1 else ""
    text = f"It finds {found} of {counted(total, 'injection', spec=',.10g')}{by}"
    if now["effective_size"] < now["found"] - 0.5:
        text += f", whose weights make them worth {now['effective_size']:,.0f} equal ones"
    if math.isnan(study.noise):
        return [head, f"{text}."]
    return [head, f"{text}. Noise events that it lets in: {stress(noise_in_words(study.noise))}."]


def sensitivity_messages(
    study: SensitivityStudy, at_cut: bool = True, compared: bool = False
) -> tuple[list[str], list[str]]:
    """Return a command's sentences on the sensitivity, the result first, and then its warnings.

    Unless it is `at_cut` they are on the curve or, if asked, on the pipelines `compared`.
    """
    pairs, cost = sentences([*study.comparisons(), *study.why_no_comparison]), study.cost()
    basis, warnings = paragraph(study.basis), list(study.study.inputs.repeats)
    if compared and pairs:
        said = [*pairs, basis]
    elif at_cut:
        said = [" ".join(describe_sensitivity(study)), *sentences([cost] if cost else []), basis]
        said += [*sentences(study.planning), *pairs]
        warnings = [*sentences(study.warnings), *warnings]
    else:
        said = [f"The sensitivity at each cut on {SCORE_NAMES[study.now.search.score]}.", basis]
    return ["Simulated data. " * study.study.simulated + said[0], *said[1:]], warnings


def method_paragraph(study: TriggerStudy, far_unit: str = PER_YEAR) -> str:
    """Describe how the study's cut was made, with its numbers, as a paper would."""
    cut = CutStudy(study)
    said = ["These results are from simulated data."] if study.simulated else []
    if not cut.outcome.injected:
        said += _on_the_catalogue(cut, far_unit)
    with suppress(ValueError):
        said += _on_the_sensitivity(SensitivityStudy(study), far_unit)
    return " ".join([*filter(None, said), f"The analysis used cpcore {version('cpcore')}."])


def _listed(names: list[str], joint: str = "and") -> str:
    *others, last = map(shorten, names)
    return f"{', '.join(others)} {joint} {last}" if others else last


def _on_the_catalogue(cut: CutStudy, far_unit: str) -> list[str]:
    outcome, table, names = cut.outcome, cut.table, list(cut.table.events.rows)
    by = "the search" if names in ([UNNAMED], []) else _listed(names)
    events = counted(table.is_candidate.sum(), "test event" if table.lists.is_split else "event")
    said = [
        f"We took triggers within {cut.study.window_s:g} s of each other as one event, which gave "
        f"{events} from {by}."
    ]
    if outcome.cut.kind == PURITY:
        best = "" if table.model else "lowest " if table.score == "far" else "largest "
        ranking = best + SCORE_NAMES[table.score]
        allowed = 100 * (1 - (outcome.cut.value or 0))
        said.append(
            f"We ranked them by their {ranking}, and kept the longest list whose expected share of "
            f"noise is at most {allowed:.6g}%. That list has {counted(outcome.count, 'event')}."
        )
        said += _threshold(outcome, far_unit)
    else:
        anywhere = " in any pipeline" if len(names) > 1 else ""
        said.append(
            f"We kept the {outcome.count:,} with {conditions(outcome, far_unit)}{anywhere}."
        )
    # What to try next is advice for the analyst, and no part of a method.
    basis = [
        f for f in verdicts.basis(table) if not isinstance(f, NoiseUnknown | StatisticsMayDiffer)
    ]
    said += [paragraph(basis), _noise(outcome), paragraph(verdicts.last_events(outcome))]
    return [*said, cut.verdict.promise, *cut.verdict.warnings]


def _threshold(outcome: CutResult, far_unit: str) -> list[str]:
    """Give the threshold that keeps a purity's catalogue, if there is one on a score."""
    table = outcome.table
    if table.model or not outcome.size or (table.event_loud >= outcome.level).sum() > outcome.count:
        return []
    return [f"These are the events with {condition(cut_keeping(table, outcome.count), far_unit)}."]


def _noise(outcome: CutResult) -> str:
    """Say how many of the kept events are noise, and how pure that makes the list."""
    if not (outcome.table.noise and len(outcome.judged)):
        return ""
    source, noise = outcome.table.noise.source, noise_in_words(outcome.noise)
    if source == BY_LABELS:
        return f"The number labelled as noise is {noise}."
    is_limit = outcome.noise_is_limit or source == BY_SHARE
    among = f" among the loudest {len(outcome.judged):,}" if outcome.unjudged else ""
    text = f"The expected number of noise events{among} is {'at most ' * is_limit}{noise}"
    if math.isnan(outcome.purity):
        return f"{text}."
    return f"{text}, for a purity of {'at least' if is_limit else 'about'} {outcome.purity:.1%}."


def _on_the_sensitivity(study: SensitivityStudy, far_unit: str) -> list[str]:
    if study.of_known_events:
        return sentences(study.comparisons(far_unit))
    search, now = study.now.search, study.now.search.now(study.now.level)
    population, measure = search.population, search.measure
    if not search.unit and population.kind != BY_COUNT:
        measure = "sensitive share of the volume-time"
    signals = counted(population.total, "simulated signal", spec=",.10g")
    into = f" into {in_words(search.time_s)} of analysed data" if search.time_s else ""
    distance = search.made.drawn_distance[0] if search.made else ""
    cut = "this cut" if study.outcome.cut.kind == PURITY else conditions(study.outcome, far_unit)
    if len(study.signals.pipelines) > 1:
        cut += f" in {_listed(list(search.pipelines), 'or')}"
    value = "at least " * bool(study.warnings) + with_error(now["value"], now["error"], search.unit)
    together = ", in which those that share a random draw stay together" * search.reuses_draws
    shells = counted(population.shells.count if population.shells else 0, "shell")
    masses = f", with {search.masses}" if search.masses else ""
    said = [
        f"We measured the sensitivity with {signals} injected{into}{masses}.",
        _WEIGHTING[population.kind].format(shells=shells, distance=distance),
        f"With {cut}, {now['found']:,.0f} are found, with an effective number of "
        f"{now['effective_size']:,.0f}, and the {measure} is {value}.",
        f"The error is one standard deviation under resampling of the injections{together}.",
    ]
    if (cost := study.cost()) and not cost.change.obstacle:
        said.append(f"Its ratio to the {measure} with {cost.pinned} is {cost.change}.")
    return [*said, *sentences(study.comparisons(far_unit))]
