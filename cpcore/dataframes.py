"""The commands `predict` and `catalogue`, for DataFrames."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import pandas as pd

from cpcore.io.inputs import input_from_frame
from cpcore.io.saved import load_calibration
from cpcore.io.source import Source
from cpcore.quoting import refuse
from cpcore.studies.catalogue import CutStudy
from cpcore.studies.files import File
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers import inputs
from cpcore.units import Duration, as_typed, to_seconds, to_seconds_by_pipeline

Tables = pd.DataFrame | Sequence[pd.DataFrame]
TablesOrPath = Tables | str | PathLike[str]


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
        bins=bins if bins is None or isinstance(bins, str) else " ".join(map(str, bins)),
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
    only: str | None = None,
    combine: str | None = None,
    window_s: float | None = None,
    split: str | None = None,
    split_seed: int | None = None,
    signal_rate: float | None = None,
    all_candidates: bool = False,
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
    only : str, optional
        One pipeline, whose triggers are listed in place of the events of all.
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
    )
    cut = CutStudy(study)
    refuse(cut.faults)
    outcome, said = cut.outcome, cut.verdict
    notes = [said.result, said.promise, said.basis, said.real, said.outlook, *said.notes]
    table = outcome.every_row() if all_candidates else outcome.rows
    return _with_messages(table, [*filter(None, notes)], [*study.inputs.repeats, *said.warnings])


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
    files: list[File] = [input_from_frame(role, *own) for own in named.items()]
    for file in files:
        file.table.attrs["live_time_s"] = file.table.attrs.get("live_time_s") or live_time_s
    return files


def _with_messages(table: pd.DataFrame, notes: list[str], found: list[str]) -> pd.DataFrame:
    """Issue the warnings in `found`, and return `table` with all messages in its `attrs`."""
    for warning in found:
        warnings.warn(warning, stacklevel=3)
    table.attrs = {"notes": tuple(notes), "warnings": tuple(found)}
    return table
