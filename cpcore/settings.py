"""The settings of a study of triggers, and how any setting is declared, typed and written.

A setting is declared once, as a `param` parameter. Its widget, its URL parameter, its flag and its
row in the manual all come from that declaration. Its `metadata` may have these keys:

flag, metavar
    Its flag on the command line, and what the help calls its value.
url
    Its name in a link, if that is not its own.
saved
    Whether a saved calibration gives it another default.
options
    The words for each value of a menu.
check, accepts
    For text: a function that raises a ValueError for bad text, and the words for good text.
unit, symbol, empty
    The words beside a number, and in an empty box.
zero, resets
    For a place in a list that comes from the data: the words for 0, and the settings that a new
    choice makes meaningless.
inverse
    Whether its slider moves by the logarithm of the value's inverse.

This module loads no pandas, so that `cpcore --help` answers at once.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl, urlencode

import param
from param.parameterized import batch_call_watchers

from cpcore.quoting import shorten
from cpcore.triggers import AUTO, INJECTION_WINDOW_S, INJECTIONS_PER_DAY, WINDOW_S

if TYPE_CHECKING:
    from cpcore.triggers.catalogue.cut import Cut

LARGEST_SEED = 2**32 - 1
PIPELINES_PER_PAGE = 4
# The setting that holds the value of each kind of cut.
CUT_VALUES = {
    "far": "far_cut_per_yr",
    "p_astro": "p_astro_cut",
    "stat": "stat_cut",
    "purity": "purity",
}
CUTS = "far:2 (below, per year), p_astro:0.5 (above), stat:8 (at least) or purity:0.9"
# What can be asked of the sensitivity, and the words for each.
SENSITIVITY_TABLES = {
    "pipelines": "a row for each pipeline, at the cut",
    "curve": "the same at many thresholds",
    "found": "the injections that the cut finds, with their parameters and weights",
    "efficiency": "the efficiency in bins of distance and of mass",
    "pairs": "each pair of pipelines, compared at equal FAR",
    "unshared": "the signals that only one of a pair finds",
}
# Besides the cut itself, these decide which events it keeps. A pinned cut can hold on to them.
LIST_SETTINGS = (
    *("method", "combine", "score", "only", "observing_time"),
    *("window_s", "split", "split_seed", "weight_kind", "injection_window_s"),
    *("also_cut", "without_pipelines", "leave_out"),
)
_SCORES = {"far": "False alarm rate", "p_astro": "p_astro", "stat": "Ranking statistic"}
_TRUTH_VALUES = {"true": True, "1": True, "false": False, "0": False}
_LONGEST_QUOTE = 40
_LAST_PLACE = 1_000_000
_MOST_LEFT_OUT = 1_000


def number(
    label: str,
    default: float | None,
    bounds: tuple[float, float],
    doc: str,
    *,
    whole: bool = False,
    slider: Sequence[float] = (),
    **metadata: Any,
) -> Any:
    """Declare a number. `slider` is a slider's start, end and step; without it, it is typed."""
    kind: Any = param.Integer if whole else param.Number
    softbounds, step = (tuple(slider[:2]), slider[2]) if slider else (None, None)
    return kind(
        default=default,
        bounds=bounds,
        softbounds=softbounds,
        step=step,
        label=label,
        doc=doc,
        metadata=metadata,
    )


def choice(label: str, options: Mapping[Any, str], doc: str, **metadata: Any) -> Any:
    """Declare a menu. `options` has the words for each value, and the default comes first."""
    default, metadata = next(iter(options)), {"options": options, **metadata}
    if isinstance(default, bool):
        return param.Boolean(default=default, label=label, doc=doc, metadata=metadata)
    return param.Selector(
        default=default, objects=list(options), label=label, doc=doc, metadata=metadata
    )


def text(label: str, check: Callable[[str], object], accepts: str, doc: str, **more: Any) -> Any:
    """Declare a line of text, which is empty by default."""
    metadata = {"check": check, "accepts": accepts, **more}
    return param.String(default="", label=label, doc=doc, metadata=metadata)


def seed_setting(label: str, doc: str, **metadata: Any) -> Any:
    """Declare the seed of some random numbers."""
    return number(label, 0, (0, LARGEST_SEED), doc, whole=True, **metadata)


def _place(label: str, zero: str, doc: str, last: int = _LAST_PLACE, **metadata: Any) -> Any:
    """Declare a choice among the user's names. It is a number, so that no link holds the name."""
    return number(label, 0, (0, last), doc, whole=True, zero=zero, **metadata)


def apply_setting(owner: param.Parameterized, name: str, value: Any, shown_as: str) -> None:
    """Set a parameter from a value or its text.

    A refused value raises a ValueError that calls the parameter `shown_as`, and says what it takes.
    """
    parameter = owner.param[name]
    # Watchers run after this block, so that their own errors are not taken for a bad value.
    with batch_call_watchers(owner):
        try:
            setattr(owner, name, _parse(parameter, value) if isinstance(value, str) else value)
        except (KeyError, ValueError):
            quoted = shorten(as_text(value), _LONGEST_QUOTE)
            message = f"{shown_as} is “{quoted}”; it must be {accepted_values(parameter)}."
            raise ValueError(message) from None


def accepted_values(parameter: Any) -> str:
    """Say which values a parameter takes."""
    if isinstance(parameter, param.Boolean):
        return "true or false"
    if isinstance(parameter, param.Selector):
        return f"one of {', '.join(parameter.objects)}"
    if isinstance(parameter, param.String):
        return str((parameter.metadata or {})["accepts"])
    low, high = parameter.bounds
    kind = "a whole number" if isinstance(parameter, param.Integer) else "a number"
    return f"{kind} from {low} to {high}"


def settings_of(owner: param.Parameterized) -> dict[str, Any]:
    """Return the value of each of an object's parameters, by name."""
    return {name: value for name, value in owner.param.values().items() if name != "name"}


def as_text(value: Any) -> str:
    """Return the shortest text from which `apply_setting` gets the value back."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def without_separators(typed: str) -> str:
    """Return a whole number's digits without the marks between thousands; other text as it is.

    >>> without_separators("1,000"), without_separators("1,5")
    ('1000', '1,5')
    """
    grouped = re.fullmatch(r"[1-9]\d{0,2}([,\s]\d{3})+", typed)
    return re.sub(r"\D", "", typed) if grouped else typed


def _parse(parameter: Any, typed: str) -> Any:
    typed = typed.strip()
    if not typed and parameter.allow_None:
        return None
    if isinstance(parameter, param.Boolean):
        return _TRUTH_VALUES[typed.lower()]
    if isinstance(parameter, param.Number):
        # Where a fraction is allowed, the comma of "1,000" may be a decimal one.
        whole = isinstance(parameter, param.Integer)
        value = float(without_separators(typed) if whole else typed)
        return int(value) if whole and value.is_integer() else value
    if typed and isinstance(parameter, param.String):
        (parameter.metadata or {})["check"](typed)
    return typed


def read_pin(pin: str) -> "tuple[Cut, dict[str, Any]]":
    """Read a pin such as "purity:0.9&combine=best": its cut, and the settings that it holds."""
    from cpcore.triggers.catalogue.cut import Cut

    cut, _, query = pin.partition("&")
    held = dict(parse_qsl(query, keep_blank_values=True))
    settings = TriggerSettings()
    for name, value in held.items():
        if name not in LIST_SETTINGS:
            raise ValueError(f"A pin cannot hold {name}.")
        apply_setting(settings, name, value, name)
    return Cut.parse(cut), {name: getattr(settings, name) for name in held}


def pin_holding(pin: str, settings: Mapping[str, Any]) -> str:
    """Return the `pin`, which also holds those of the `settings` that it does not hold yet."""
    cut, _, query = pin.partition("&")
    held = {name: as_text(value) for name, value in settings.items()}
    held |= parse_qsl(query, keep_blank_values=True)
    return "&".join(filter(None, [cut, urlencode(sorted(held.items()))]))


def _check_duration(typed: str) -> None:
    from cpcore.units import to_seconds_by_pipeline

    to_seconds_by_pipeline(typed, "The observing time")


def read_places(typed: str) -> set[int]:
    """Read the places of some pipelines, such as "1,3"."""
    if not re.fullmatch(r"([0-9]{1,6}(, *[0-9]{1,6})*)?", typed):
        raise ValueError(f"“{shorten(typed)}” is no list of pipelines' places, such as 1,3.")
    return set(map(int, re.findall("[0-9]+", typed)))


def _check_further_cuts(typed: str) -> None:
    from cpcore.triggers.catalogue.cut import further_cuts

    further_cuts(typed)


def _check_events(typed: str) -> None:
    if typed.count(",") >= _MOST_LEFT_OUT:
        raise ValueError(f"At most {_MOST_LEFT_OUT:,} events can be left out.")


def _check_edges(typed: str) -> None:
    from cpcore.triggers.calibration.pools import parse_edges

    parse_edges(typed)


class CommonSettings(param.Parameterized):
    """The settings that the detector and the triggers share."""

    alpha: float = number(
        "Allowed error rate",
        0.1,
        (0.0001, 0.9999),
        "The share of prediction sets that may miss the true label.",
        slider=(0.01, 0.99, 0.01),
        unit="share of wrong sets",
        symbol="α",
        flag="--alpha",
        metavar="A",
        saved=True,
    )
    band: str = choice(
        "Band around coverage",
        {"beta-binomial": "Beta-binomial (exact)", "binomial": "Binomial (too narrow)"},
        "The 95% band that is drawn around coverage. The paper uses the binomial one, which is too "
        "narrow.",
    )
    objective: str = choice(
        "Aim for",
        {
            "signals": "Most signals found",
            "singles": "Most sets with one label",
            "doubles": "Fewest sets with both labels",
        },
        "What makes one score better than another: more signals found, more sets with a single "
        "label, or fewer sets with both labels.",
    )


class TriggerSettings(CommonSettings):
    """Every setting of a study of triggers."""

    # The simulated challenge
    seed: int = seed_setting(
        "Seed",
        "The random seed of the simulated challenge.",
        unit="picks the simulated sample",
        url="challenge_seed",
        flag="--seed",
        metavar="N",
    )
    injection_rate: float = number(
        "Injection rate",
        INJECTIONS_PER_DAY,
        (0, 1000),
        "The number of signals that the simulation injects per day.",
        slider=(0, 400, 5),
        unit="signals per day",
        flag="--injection-rate",
        metavar="R",
    )
    fault_size: float = number(
        "Errors of the pipelines",
        1.0,
        (0, 2),
        "The size of the simulated pipelines' errors: 0 for none, and 1 for the default errors.",
        slider=(0, 2, 0.05),
        unit="0: no errors; 1: the default errors",
        flag="--fault-size",
        metavar="F",
    )
    noise_drift: float = number(
        "Drift of the noise",
        1.5,
        (0, 5),
        "How much the simulated noise widens over the run: 0 is steady, and 1 is twice as wide by "
        "the end.",
        slider=(0, 3, 0.1),
        unit="0: steady; 1: twice as wide by the end",
    )

    # How tables become events
    score: str = choice(
        "Rank by",
        {AUTO: "Automatic", **_SCORES},
        "The column that ranks the triggers. By default, it is a saved calibration's, or else the "
        "first of far, p_astro and stat that most rows have.",
        flag="--score",
        url="trigger_score",
    )
    weight_kind: str = choice(
        "The weights are",
        {"unknown": "Choose…", "count": "Counts of triggers", "relative": "Relative weights"},
        "What the labelled triggers' weights mean, if they have any: how many triggers a row "
        "counts for, or only how much it matters relative to the other rows.",
        flag="--weight-kind",
    )
    observing_time: str = text(
        "Observing time",
        _check_duration,
        "positive, in seconds or with a unit (s, min, h, d, yr), such as 142d; a pipeline's own "
        "follows its name, as in “142d; A=120d”",
        "How long the whole run was searched.",
        empty="such as 30d, or 30d; A=25d",
        flag="--observing-time",
    )
    injection_window_s: float = number(
        "Injection window",
        INJECTION_WINDOW_S,
        (0, 1000),
        "A trigger within this many seconds of an injection has found it.",
        unit="seconds, either side",
        flag="--injection-window",
        metavar="S",
    )
    injection_weights: str = choice(
        "Injections calibrate",
        {"volume": "As sources uniform in volume", "equal": "As they were injected"},
        "How found injections count in prediction sets, if their distances are known: weighted as "
        "real sources, which are uniform in volume, or all alike.",
        flag="--injection-weights",
    )
    window_s: float = number(
        "Matching window",
        WINDOW_S,
        (0, 10),
        "Triggers closer than this many seconds are one event, even within one pipeline.",
        unit="seconds between triggers",
        flag="--window",
        metavar="S",
        saved=True,
    )
    split: str = choice(
        "Split into halves",
        {AUTO: "Automatic", "random": "At random", "blocks": "By blocks of time"},
        "How labelled events are split into a calibration half and a test half. Blocks of time "
        "keep a burst of noise in one half. They are the default for real triggers with GPS times; "
        "other triggers are split at random.",
        flag="--split",
    )
    split_seed: int = seed_setting(
        "Split seed",
        "The random seed of the split into halves.",
        unit="picks the two halves",
        flag="--split-seed",
        metavar="N",
    )
    signal_rate: float | None = number(
        "Real signal rate",
        None,
        (1e-9, 1e9),
        "How many signals like the injected ones really occur per day, detected or not. Purities "
        "are then given at that rate too. For the page's simulated catalogues, the default is 1.",
        unit="per day, detected or not",
        empty="none",
        flag="--signal-rate",
        metavar="R",
    )

    # Prediction sets
    split_by: int = _place(
        "Calibrate separately by",
        "No column",
        "Calibrate separately for each value of this column.",
        last=10_000,
        resets=("bins",),
        flag="--split-by",
        metavar="COLUMN",
    )
    bins: str = text(
        "Bin edges",
        _check_edges,
        "empty, or rising numbers such as “5, 20”",
        "Cut the column that splits the calibration into bins at these edges, such as 5,20.",
        unit="for numbers, such as 5, 20",
        flag="--bins",
        metavar="EDGES",
    )
    half_life: float = number(
        "Half-life of the weights",
        0.05,
        (0.001, 10),
        "Under drift, the age at which a row's weight has halved, as a share of the whole run.",
        slider=(0.01, 0.5, 0.01),
        unit="as a share of the run",
    )

    # Cuts and catalogues
    cut_on: str = choice(
        "Cut on",
        {AUTO: "Automatic", **_SCORES, "purity": "Purity"},
        "What the cut is on. By default, the first of far, p_astro and stat that the data have.",
    )
    far_cut_per_yr: float = number(
        "FAR below",
        2.0,
        (1e-9, 1e9),
        "A cut on FAR keeps the events below this many per year.",
        slider=(1e-3, 1e3, 0.05),
        unit="per year",
        inverse=True,
    )
    p_astro_cut: float = number(
        "p_astro above",
        0.5,
        (0, 1),
        "A cut on p_astro keeps the events above this.",
        slider=(0, 1, 0.01),
        unit="probability",
    )
    stat_cut: float | None = number(
        "Statistic at least",
        None,
        (-1e300, 1e300),
        "A cut on the statistic keeps the events from this value up; by default, the top 30.",
        slider=(0, 20, 0.1),
        unit="in the pipeline's units",
        empty="top 30",
    )
    also_cut: str = text(
        "And also",
        _check_further_cuts,
        "empty, or cuts on other scores, such as “p_astro:0.5” or “far:1; stat:8”",
        "Further cuts that an event must pass too, each by any of its triggers. A FAR is per year.",
        empty="such as p_astro > 0.5",
    )
    purity: float = number(
        "Target purity",
        0.9,
        (0.01, 0.9999),
        "The share of the catalogue that should be signals.",
        slider=(0.5, 0.99, 0.01),
        unit="share of signals",
        flag="--purity",
        metavar="P",
    )
    method: str = choice(
        "Method",
        {
            AUTO: "Automatic",
            "bh": "Benjamini-Hochberg",
            "storey": "Storey",
            "certain": "95% certainty",
            "rate": "Rate rule",
        },
        "The rule that picks a catalogue: bh is Benjamini-Hochberg, storey is Storey's, certain "
        "reaches the purity with 95% certainty, and rate uses the rate of noise. The default is "
        "rate where times are known, and else bh. It also decides how a fixed cut's noise is "
        "counted.",
        flag="--method",
    )
    combine: str = choice(
        "Event score",
        {"best": "Loudest trigger", "meta": "Meta-pipeline", "mean": "Mean over pipelines"},
        "How pipelines are combined into an event's score: best takes the loudest trigger; meta "
        "fits a meta-pipeline on half of the labelled events; and mean averages the log FAR or log "
        "rank over pipelines, which needs only noise.",
        flag="--combine",
        saved=True,
    )
    only: int = _place(
        "Pipelines",
        "All together",
        "List this pipeline's triggers, in place of the events of all pipelines. A command takes "
        "it several times, for the events of those pipelines.",
        flag="--only",
        metavar="PIPELINE",
    )
    without_pipelines: str = text(
        "Pipelines left out",
        read_places,
        "empty, or places such as “1,3”",
        "The pipelines that a cut leaves out, by their places in order of name.",
    )
    leave_out: str = text(
        "Leave out events",
        _check_events,
        f"up to {_MOST_LEFT_OUT:,} names or GPS times, parted by commas",
        "Events that no cut keeps, by name or GPS time, parted by commas.",
        empty="names or GPS times",
        flag="--leave-out",
        metavar="EVENTS",
    )
    sigma: float | None = number(
        "Significance wanted",
        None,
        (0.1, 20),
        "Say how much background this significance needs, in sigma. By default, that is said of 5 "
        "sigma if an event is louder than all the background.",
        unit="sigma",
        empty="5",
        flag="--sigma",
        metavar="S",
    )
    pinned_cut: str = text(
        "Pinned cut",
        read_pin,
        "empty, or a cut such as “far:2” or “p_astro:0.5”",
        "A cut to compare with. Settings that it holds follow it, as in "
        "`purity:0.9%26combine%3Dbest`.",
    )

    # Sensitivity
    wanted_error: float = number(
        "Error wanted",
        0.01,
        (1e-6, 1),
        "Say how many injections this error of the sensitivity needs, as a share of its value.",
        unit="share of the sensitivity",
        flag="--wanted-error",
        metavar="E",
    )
    distance_bins: str = text(
        "Bins of distance",
        _check_edges,
        "empty, or rising numbers such as “40, 80, 120”",
        "The edges of the bins in which efficiency is given against distance, in Mpc.",
        empty="edges, such as 40, 80, 120",
        flag="--distance-bins",
        metavar="EDGES",
    )
    false_events: int = number(
        "Compare above false event",
        5,
        (1, 10**9),
        "Pipelines without FARs are compared on the signals above each one's nth loudest noise "
        "event.",
        whole=True,
        unit="1 is the loudest",
        flag="--false-events",
        metavar="N",
    )

    # Comparing pipelines
    page: int = number(
        "Page of pipelines",
        1,
        (1, _LAST_PLACE),
        f"Which page of pipelines to show. A page has {PIPELINES_PER_PAGE}, in order of name.",
        whole=True,
        unit=f"{PIPELINES_PER_PAGE} to a page",
        url="pipeline_page",
    )
    pair_first: int = _place("Compare", "each", "The first of two pipelines to compare.")
    pair_second: int = _place("with", "each", "The second of two pipelines to compare.")


# The flags that correct how a file is read, by the field of `Corrections` that each sets: the
# flag, what the help calls its value, and the help.
CORRECTION_FLAGS = {
    "columns": (
        "--column",
        "NAME=HEADER",
        "take gps, far, p_astro, stat, label, pipeline, id, snr, weight, source_class (the true "
        "class) or p_<class> from this header; with nothing after =, from no header. "
        "'p_*=prob *' takes every class",
    ),
    "far_unit": (
        "--far-unit",
        "UNIT",
        "hz, per-year, per-day, ifar-years, ifar-days…, for a FAR whose unit the file omits",
    ),
    "time_unit": (
        "--time-unit",
        "seconds|mjd|jd",
        "for times that look like Julian dates, where the file does not say what they are",
    ),
    "direction": ("--direction", "larger|smaller", "which stat looks more like a signal"),
    "labels": ("--label", "VALUE=MEANING", "a label's meaning: signal, noise or none"),
    "pipeline": (
        "--pipeline",
        "NAME",
        "the pipeline of rows that name none; with --column pipeline=, of every row",
    ),
    "table": ("--table", "NAME", "the sheet or group, in a file that has several"),
    "live_time_s": (
        "--live-time",
        "DURATION",
        "how much data gave each file's noise rows; FARs are then measured on those rows",
    ),
    "observing_time_s": (
        "--observing-time",
        "DURATION",
        "how long the whole run was searched, such as 142d, 36h, 1.5yr or seconds; "
        "PIPELINE=DURATION gives one pipeline's. After --for FILE, it is the time of that file's "
        "candidates, or of the data that its background was made from",
    ),
    "injected": (
        "--injected",
        "N",
        "how many injections were made for each file's signal rows, the missed ones included",
    ),
    "large": (
        "--large",
        "whole|thin",
        "read files past the limits on rows and size; thin replaces the faint noise of a "
        "background or calibration by fewer, weighted rows",
    ),
}
