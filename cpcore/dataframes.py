"""The commands `predict`, `catalogue`, `cut` and `sensitivity`, for DataFrames."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from cpcore.io.inputs import input_from_frame
from cpcore.io.saved import load_calibration
from cpcore.io.source import Source
from cpcore.quoting import refuse, shorten
from cpcore.settings import SENSITIVITY_TABLES
from cpcore.studies.catalogue import CutStudy, cut_settings
from cpcore.studies.files import File
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.sensitivity import SensitivityStudy, sensitivity_settings
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers import inputs
from cpcore.units import Duration, as_typed, to_seconds, to_seconds_by_pipeline
from cpcore.wording import method_paragraph, sensitivity_messages

Tables = pd.DataFrame | Sequence[pd.DataFrame]
TablesOrPath = Tables | str | PathLike[str]
_OF_CUTS = (
    *("only", "leave_out", "method", "score", "combine", "window_s", "split", "split_seed"),
    *("signal_rate", "weight_kind", "injection_window_s"),
)


def predict(
    candidates: Tables,
    calibration: TablesOrPath | None = None,
    *,
    alpha: float | None = None,
    score: str | None = None,
    background: Tables | None = None,
    found: Tables | None = None,
    injections: Tables | None = None,
    known_events: Tables | None = None,
    injection_window_s: float | None = None,
    live_time_s: Duration | None = None,
    weight_kind: str | None = None,
    split_by: str | None = None,
    bins: Sequence[float] | None = None,
    injection_weights: str | None = None,
) -> pd.DataFrame:
    """Give each candidate its p-values, prediction set and confidences, as `cpcore predict` does.

    Parameters
    ----------
    candidates : DataFrame or list of DataFrame
        The triggers to score. In every table, headers and labels are read as a file's are. Rows
        that two tables of a list share count once, with a warning.
    calibration : DataFrame, list of DataFrame or path, optional
        Labelled triggers, triggers for `injections` or `known_events` to label, or the path of a
        saved calibration. One of `calibration`, `background` and `found` is needed.
    alpha : float, optional
        The error rate, above 0 and below 1; by default the saved one, or 0.1.
    score : {"far", "p_astro", "stat"}, optional
        What ranks triggers; by default the saved score, or the first that most rows have.
    background, found : DataFrame or list of DataFrame, optional
        Triggers that are all noise, and triggers that are all signals (found injections).
    injections, known_events : DataFrame or list of DataFrame, optional
        GPS times of injections, and of real events. A calibration trigger near one is a signal.
        With `injections`, the other unlabelled ones are noise.
    injection_window_s : float, optional
        How near that trigger must be, in seconds; by default 0.5.
    live_time_s : float or str, optional
        The live time of each table's noise rows, unless `read_triggers` gave it its own: seconds,
        or text such as "100yr". FARs are then measured on those rows.
    weight_kind : {"count", "relative"}, optional
        What the labelled rows' weights are. It is needed if they have any. With relative ones, a
        candidate has its own `weight`, or else the largest of the rows that it is ranked among.
    split_by : str, optional
        A column, for each of whose values a separate calibration is made.
    bins : sequence of float, optional
        Rising edges, to calibrate for each bin of `split_by` instead.
    injection_weights : {"volume", "equal"}, optional
        Whether found injections whose distances are known calibrate as sources uniform in volume,
        which is the default, or all alike.

    Returns
    -------
    DataFrame
        The candidates in their order, with `p_noise`, `p_signal`, `prediction_set` and the
        confidences. If both tables have class probabilities ``p_<class>``, and the calibration has
        true classes, there are `class_set`, `class_set_size` and each ``p_value_<class>``; such
        tables need no score. ``attrs["notes"]`` and ``attrs["warnings"]`` hold the command's
        messages.

    Raises
    ------
    ValueError
        If a table or a setting is not valid, or no candidate's pipeline has a calibration.

    Warns
    -----
    UserWarning
        For each message in ``attrs["warnings"]``.

    Examples
    --------
    >>> known = pd.DataFrame({"stat": [1, 2, 3, 7, 8, 9], "label": [0, 0, 0, 1, 1, 1]})
    >>> scored = predict(pd.DataFrame({"stat": [0, 8.5]}), known, alpha=0.25)
    >>> scored[["p_noise", "p_signal", "prediction_set"]]
       p_noise  p_signal prediction_set
    0     1.00      0.25          noise
    1     0.25      0.75         signal

    A classifier's output gives sets over its classes:

    >>> known = pd.DataFrame({"label": [*"aaabbb"], "p_a": [0.9, 0.6, 0.7, 0.2, 0.7, 0.1]})
    >>> new = pd.DataFrame({"p_a": [0.95, 0.65], "p_b": [0.05, 0.35]})
    >>> predict(new, known.assign(p_b=1 - known["p_a"]), alpha=0.25)["class_set"].tolist()
    ['a', 'a+b']
    """
    if candidates is None or (calibration is None and background is None and found is None):
        raise ValueError(
            "Give candidates, and triggers to calibrate on: calibration or background."
        )
    study = _study(
        (candidates, calibration, background, found, injections, known_events),
        live_time_s,
        alpha=alpha,
        score=score,
        injection_window_s=injection_window_s,
        weight_kind=weight_kind,
        split_by=split_by,
        bins=_as_edges(bins),
        injection_weights=injection_weights,
    )
    sets = PredictionStudy(study)
    refuse(sets.faults)
    warned = [*study.inputs.repeats, *sets.warnings]
    return _with_messages(sets.scored, [*sets.notes, *sets.promises], warned)


def catalogue(
    candidates: Tables | None,
    calibration: TablesOrPath | None = None,
    *,
    purity: float = 0.9,
    observing_time_s: Duration | Mapping[str, Duration] | None = None,
    method: str | None = None,
    score: str | None = None,
    background: Tables | None = None,
    found: Tables | None = None,
    injections: Tables | None = None,
    known_events: Tables | None = None,
    injection_window_s: float | None = None,
    live_time_s: Duration | None = None,
    weight_kind: str | None = None,
    only: str | Sequence[str] | None = None,
    combine: str | None = None,
    window_s: float | None = None,
    split: str | None = None,
    split_seed: int | None = None,
    signal_rate: float | None = None,
    all_candidates: bool = False,
    leave_out: str | Sequence[str | float] | None = None,
    sigma: float | None = None,
    injection_weights: str | None = None,
) -> pd.DataFrame:
    """Pick the candidates that make a catalogue of known purity, as `cpcore catalogue` does.

    Parameters
    ----------
    candidates : DataFrame, list of DataFrame or None
        The triggers to pick from. If None, half of the labelled events are the candidates.
    calibration : DataFrame, list of DataFrame or path, optional
        Labelled triggers, or the path of a saved calibration. Without any labelled triggers, the
        candidates need FARs and an observing time.
    purity : float, default 0.9
        The share of signals asked for, from 0.01 to 0.9999.
    observing_time_s : float, str or dict, optional
        How long the whole run was searched: seconds, text such as "142d", or a dict by pipeline.
    method : {"bh", "storey", "certain", "rate"}, optional
        Benjamini-Hochberg, Storey's rule, a bound with 95% certainty, or the rate rule; by default
        "bh" for noise rows without times, else "rate".
    score, background, found, injections, known_events, injection_window_s, live_time_s, weight_kind
        As in `predict`.
    injection_weights
        As in `predict`.
    only : str or list of str, optional
        The pipelines whose events are listed, in place of those of all.
    combine : {"best", "mean", "meta"}, optional
        An event's score: its loudest trigger's; the mean over pipelines of the log FAR or log
        rank, which needs only noise; or a fitted one. By default "meta" if one was saved, else
        "best".
    window_s : float, optional
        Triggers closer than this, in seconds, are one event; by default the saved window, or 1.
    split : {"random", "blocks"}, optional
        Whether labelled events are split one by one, or by whole blocks of time, which is the
        default for real triggers with times.
    split_seed : int, optional
        Picks the halves, where labelled events are split; by default 0.
    signal_rate : float, optional
        A real rate of the injected population, per day. The notes then give the purity at it.
    all_candidates : bool, default False
        Whether to return the candidates that are not picked too, with the column `picked`.
    leave_out : str or list, optional
        The names or GPS times of events that are never listed.
    sigma : float, optional
        A significance, for which the notes say how much background it needs.

    Returns
    -------
    DataFrame
        A row for each event picked, in the candidates' order, with its `q_value` and
        `expected_noise` and, where time is known, `fap` and `sigma`. Its `attrs` are as in
        `predict`.

    Raises
    ------
    ValueError
        If a table or a setting is not valid, or a condition of the promise is seen to fail.

    Warns
    -----
    UserWarning
        For each message in ``attrs["warnings"]``.

    Examples
    --------
    >>> loud = pd.DataFrame({"id": ["a", "b", "c"], "far_per_yr": [0.001, 30, 0.15]})
    >>> catalogue(loud, observing_time_s="1yr")[["id", "q_value", "expected_noise"]]
      id  q_value  expected_noise
    0  a    0.001           0.001
    1  c    0.075           0.150
    """
    tables = (candidates, calibration, background, found, injections, known_events)
    if all(table is None for table in tables):
        raise ValueError("candidates is None, and there are no labelled triggers to split.")
    study = _study(
        tables,
        live_time_s,
        purity=purity,
        observing_time=as_typed(to_seconds_by_pipeline(observing_time_s, "observing_time_s")),
        method=method,
        score=score,
        injection_window_s=injection_window_s,
        weight_kind=weight_kind,
        only=only,
        combine=combine,
        window_s=window_s,
        split=split,
        split_seed=split_seed,
        signal_rate=signal_rate,
        leave_out=leave_out,
        sigma=sigma,
        injection_weights=injection_weights,
    )
    return _kept(study, all_candidates)


def cut(
    candidates: Tables | None,
    calibration: TablesOrPath | None = None,
    *,
    at: str | Sequence[str],
    observing_time_s: Duration | Mapping[str, Duration] | None = None,
    background: Tables | None = None,
    found: Tables | None = None,
    injections: Tables | None = None,
    known_events: Tables | None = None,
    live_time_s: Duration | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """List the events that a threshold keeps, as `cpcore cut` does.

    Parameters
    ----------
    candidates : DataFrame, list of DataFrame or None
        The triggers to cut. If None, the labelled events are cut.
    at : str or list of str
        The cut: "far:2" (below, per year), "p_astro:0.5" (above), "stat:8" (at least) or
        "purity:0.9". An event must pass every cut of a list, each by any of its triggers.
    calibration, observing_time_s, background, found, injections, known_events, live_time_s
        As in `catalogue`.
    **settings
        `only`, `leave_out`, `sigma`, `method`, `score`, `combine`, `window_s`, `split`,
        `split_seed`, `signal_rate`, `weight_kind` and `injection_window_s`, as in `catalogue`.

    Returns
    -------
    DataFrame
        A row for each event kept, the loudest first, with the columns and `attrs` that `catalogue`
        gives. ``attrs["method"]`` is a paragraph for a paper. `dashboard.notebook.plots` takes it.

    Raises
    ------
    ValueError
        If a table or a setting is not valid.

    Examples
    --------
    >>> loud = pd.DataFrame({"far_per_yr": [0.001, 30, 0.15], "p_astro": [0.99, 0.6, 0.4]})
    >>> cut(loud.assign(id=[*"abc"]), at=["far:1", "p_astro:0.5"])["id"].tolist()
    ['a']
    """
    tables = (candidates, calibration, background, found, injections, known_events)
    if all(table is None for table in tables):
        raise ValueError("candidates is None, and there are no labelled triggers to cut.")
    asked = _known(settings, (*_OF_CUTS, "sigma"), observing_time_s)
    study = _study(tables, live_time_s, **asked, **cut_settings(_as_cuts(at), "at"))
    return _with_study(_kept(study, False), study, "cut", described=True)


def sensitivity(
    calibration: TablesOrPath | None = None,
    *,
    at: str | Sequence[str] | None = None,
    pin: str | None = None,
    show: str | None = None,
    observing_time_s: Duration | Mapping[str, Duration] | None = None,
    candidates: Tables | None = None,
    background: Tables | None = None,
    found: Tables | None = None,
    injections: Tables | None = None,
    known_events: Tables | None = None,
    live_time_s: Duration | None = None,
    distance_bins: Sequence[float] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Measure the injections and the volume-time that a cut finds, as `cpcore sensitivity` does.

    Parameters
    ----------
    calibration : DataFrame, list of DataFrame or path, optional
        Found injections as `read_triggers` gives them, or triggers for `injections` to label.
    at : str or list of str, optional
        The cut, as in `cut`. Without it, the result is the curve over many thresholds.
    pin : str, optional
        Another cut. The notes then say what moving from it gains or loses, with an interval.
    show : {"pipelines", "curve", "found", "efficiency", "pairs", "unshared"}, optional
        Another table: the injections that the cut finds, with their weights; the efficiency in
        bins of distance and mass; each pair of pipelines, compared at equal FAR; or the signals
        that only one of a pair finds.
    observing_time_s : float, str or dict, optional
        The analysed time, for files that do not record it.
    injections : DataFrame or list of DataFrame, optional
        The injections made in analysed time, with their GPS times and any distances and masses.
    candidates : DataFrame or list of DataFrame, optional
        The candidates that a cut on purity is made on.
    background, found, known_events, live_time_s
        As in `catalogue`.
    distance_bins : sequence of float, optional
        The edges of the bins of distance, in Mpc.
    **settings
        `wanted_error`, a share of the sensitivity for which the notes say how many injections it
        needs; `false_events`, the noise event above which pipelines without FARs are compared, by
        default the 5th; and those of `cut`, but for `sigma`.

    Returns
    -------
    DataFrame
        A row for each pipeline, with `found`, `injected`, `efficiency`, `vt_gpc3_yr`,
        `vt_error_gpc3_yr` and `effective_size`. The volume-time is NaN where the files cannot tell
        it. Its `attrs` are as in `cut`, and `dashboard.notebook.plots` takes it.

    Raises
    ------
    ValueError
        If a table or a setting is not valid, or the missed injections are not known.

    Examples
    --------
    >>> made = pd.DataFrame({"gps": [10.0, 20, 30, 40], "distance": [100, 200, 300, 400]})
    >>> seen = pd.DataFrame({"gps": [10.0, 20], "far_per_yr": [0.01, 5]})
    >>> table = sensitivity(seen, injections=made, at="far:1", observing_time_s="1yr")
    >>> table[["found", "injected", "efficiency", "vt_gpc3_yr"]].round(4)
       found  injected  efficiency  vt_gpc3_yr
    0      1         4        0.25      0.0141
    """
    if calibration is None and found is None:
        raise ValueError("Give found injections, or triggers and the injections made.")
    cuts = [] if at is None else _as_cuts(at)
    show = show or ("pipelines" if cuts else "curve")
    if show not in SENSITIVITY_TABLES:
        raise ValueError(
            f"show is “{shorten(str(show))}”; it must be one of {', '.join(SENSITIVITY_TABLES)}."
        )
    if not cuts and show in ("pipelines", "found", "efficiency"):
        raise ValueError(f"show={show!r} needs a cut, such as at='far:1'.")
    asked = _known(settings, (*_OF_CUTS, "wanted_error", "false_events"), observing_time_s)
    asked |= sensitivity_settings(cuts, pin, settings.get("score"), str)
    tables = (candidates, calibration, background, found, injections, known_events)
    study = _study(tables, live_time_s, distance_bins=_as_edges(distance_bins), **asked)
    made = SensitivityStudy(study)
    table = getattr(made, show).copy()
    refuse([*CutStudy(study).faults, *made.pin_faults])
    said = sensitivity_messages(made, bool(cuts), compared=show in ("pairs", "unshared"))
    return _with_study(_with_messages(table, *said), study, "sensitivity", described=bool(cuts))


def _kept(study: TriggerStudy, all_candidates: bool) -> pd.DataFrame:
    """Make the study's cut, and return its events with its messages."""
    made = CutStudy(study)
    refuse(made.faults)
    outcome, said = made.outcome, made.verdict
    notes = [said.result, said.promise, said.basis, said.planning, said.real, said.outlook]
    table = outcome.every_row() if all_candidates else outcome.rows.copy()
    warned = [*study.inputs.repeats, *said.warnings]
    return _with_messages(table, [*filter(None, notes), *said.notes], warned, depth=4)


class ViewOf(str):
    """In a result's `attrs`, the name of the view that shows it, which holds on to its `study`.

    It is text, because pandas copies `attrs` at every step and saves them as JSON.
    """

    study: TriggerStudy

    def __deepcopy__(self, memo: object) -> "ViewOf":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def _with_study(
    table: pd.DataFrame, study: TriggerStudy, view: str, described: bool
) -> pd.DataFrame:
    """Let a result be plotted and, if it is `described`, give it its paragraph on the method."""
    table.attrs["view"] = ViewOf(view)
    table.attrs["view"].study = study
    if described:
        table.attrs["method"] = method_paragraph(study)
    return table


def _as_cuts(at: str | Sequence[str]) -> list[str]:
    cuts = list(at) if isinstance(at, list | tuple) else [at]
    return [str(own) for own in cuts] or [""]


def _as_edges(edges: Sequence[float] | None) -> str | None:
    return edges if edges is None or isinstance(edges, str) else " ".join(map(str, edges))


def _known(
    settings: Mapping[str, Any],
    names: Sequence[str],
    observing_time_s: Duration | Mapping[str, Duration] | None,
) -> dict[str, Any]:
    """Return the `settings` with the observing time. Refuse any that is not among the `names`."""
    for name in settings.keys() - set(names):
        raise ValueError(f"There is no setting {name}; there are {', '.join(names)}.")
    seconds = to_seconds_by_pipeline(observing_time_s, "observing_time_s")
    return {**settings, "observing_time": as_typed(seconds)}


def _study(tables: Sequence[Any], live_time_s: Duration | None, **asked: Any) -> TriggerStudy:
    """Set up a study from the tables, in order of role, and the settings that were `asked`."""
    roles = (inputs.CANDIDATES, *inputs.LABELLED_ROLES, *inputs.TIME_LIST_ROLES)
    seconds = None if live_time_s is None else to_seconds(live_time_s, "live_time_s")

    def read_files() -> list[File]:
        pairs = zip(roles, tables, strict=True)
        return [
            f for role, given in pairs if given is not None for f in _read(role, given, seconds)
        ]

    study = TriggerStudy(cut_on="purity")
    study.set_up(asked, read_files, str)
    return study


def _read(role: str, given: Any, live_time_s: float | None) -> list[File]:
    """Turn the DataFrames, or the saved calibration's path, `given` for one role into inputs."""
    name = role.replace("-", "_")
    if role == inputs.CALIBRATION and isinstance(given, str | PathLike):
        if not (saved := load_calibration(Source.from_path(given))):
            raise ValueError(f"{given} is no saved calibration; read it with cpcore.read_triggers.")
        return [saved]
    several = isinstance(given, list | tuple)
    if several and not given:
        raise ValueError(f"{name} is an empty list; it must hold at least one DataFrame.")
    named = {f"{name}[{n}]": frame for n, frame in enumerate(given)} if several else {name: given}
    files: list[File] = [
        input_from_frame(role, own, _in_native_order(frame)) for own, frame in named.items()
    ]
    for file in files:
        file.table.attrs["live_time_s"] = file.table.attrs.get("live_time_s") or live_time_s
    return files


def _in_native_order(frame: Any) -> Any:
    """Return a frame whose numbers are in this computer's byte order, as those of FITS are not."""
    if not isinstance(frame, pd.DataFrame):
        return frame
    native = {
        name: kind.newbyteorder("=")
        for name, kind in frame.dtypes.items()
        if isinstance(kind, np.dtype) and not kind.isnative
    }
    return frame.astype(native) if native else frame


def _with_messages(
    table: pd.DataFrame, notes: list[str], found: list[str], depth: int = 3
) -> pd.DataFrame:
    """Issue the warnings in `found`, and return `table` with all messages in its `attrs`."""
    for warning in found:
        warnings.warn(warning, stacklevel=depth)
    table.attrs = {"notes": tuple(notes), "warnings": tuple(found)}
    return table
