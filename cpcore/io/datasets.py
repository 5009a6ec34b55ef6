"""Real, public trigger lists, each pinned by its address and its SHA-256.

The project holds no copy of them. Each is fetched once from its origin, and then cached.
"""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from pathlib import Path

import numpy as np
import pandas as pd

from cpcore.io.inputs import read_triggers
from cpcore.triggers.inputs import with_known_time
from cpcore.triggers.labelling import nearest_within
from cpcore.triggers.table import LABELS, numbers, text_column, trigger_table
from cpcore.units import DAY_S

FOLDER_VARIABLE = "CPCORE_DATA"
_TIMEOUT_S = 10


class UnavailableError(ValueError):
    """A dataset's file cannot be found or fetched. The message says which files to put where."""


class _BrokenOffError(OSError):
    """A file had begun to arrive, and the rest never came."""


@dataclass(frozen=True)
class PinnedFile:
    """A public file, which is used only if its content has this SHA-256."""

    url: str
    sha256: str

    @property
    def name(self) -> str:
        """The file's name, both at its origin and in the cache."""
        return self.url.rpartition("/")[2]

    def find(self) -> Path | None:
        """Return the file's path if it is in the CPCORE_DATA folder or in the cache."""
        if (folder := _named_folder()) and self._is_at(folder / self.name):
            return folder / self.name
        cached = cache_folder() / self.name
        return cached if self._is_at(cached) else None

    def fetch(self) -> Path:
        """Fetch the file into the cache. A failure is an OSError or a ValueError."""
        import pooch

        pooch.get_logger().setLevel("WARNING")
        statuses: list[int] = []
        hooks = {"response": lambda response, **_: statuses.append(response.status_code)}
        download = pooch.HTTPDownloader(timeout=_TIMEOUT_S, hooks=hooks)
        known_hash = f"sha256:{self.sha256}"
        try:
            path = pooch.retrieve(self.url, known_hash, self.name, cache_folder(), None, download)
        except OSError as error:
            if HTTPStatus.OK in statuses and not error.errno:
                raise _BrokenOffError from error
            raise
        return Path(path)

    def _is_at(self, path: Path) -> bool:
        try:
            return hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256
        except OSError:
            return False


@dataclass(frozen=True)
class Dataset:
    """A public trigger list. `read` gets the paths of its `files`, once each has been checked."""

    title: str
    files: tuple[PinnedFile, ...]
    credit: str
    limits: str
    read: Callable[..., pd.DataFrame]

    def at_hand(self) -> pd.DataFrame | None:
        """Return the trigger table if none of its files has to be fetched."""
        paths = tuple(file.find() for file in self.files)
        return _table(self, paths) if all(paths) else None

    def load(self) -> pd.DataFrame:
        """Return the trigger table, fetching files if need be. It is shared: do not edit it."""
        try:
            paths = tuple(file.find() or file.fetch() for file in self.files)
        except (OSError, ValueError) as error:
            raise UnavailableError(self._advice(error)) from None
        return _table(self, paths)

    def _advice(self, error: Exception) -> str:
        """Return a message that says why the fetch failed, and where to put the files by hand."""
        response, folder = getattr(error, "response", None), _named_folder()
        missing = [file for file in self.files if not file.find()]
        if response is not None:
            cause = f"its server answered {response.status_code}"
        elif isinstance(error, _BrokenOffError):
            cause = "the download broke off partway, so trying again may help"
        elif isinstance(error, OSError):
            # Errors of the network are OSErrors too, but have no number.
            cause = "the cache cannot be written" if error.errno else "there is no connection"
        else:
            cause = "what arrived has the wrong SHA-256"
        place = f"{cache_folder()}, or in the folder that {FOLDER_VARIABLE} names"
        if folder:
            place = f"{folder}, which {FOLDER_VARIABLE} names"
            for path in (folder / file.name for file in missing):
                if os.path.isfile(path):  # noqa: PTH113 (Path.is_file can raise)
                    cause += f", and {path} is unreadable or has the wrong SHA-256"
        downloads = ", ".join(f"{file.name} from {file.url}" for file in missing)
        return (
            f"Could not fetch the {self.title}: {cause}. Download {downloads} and, on the computer "
            f"that runs the dashboard, put {'it' if len(missing) == 1 else 'them'} in {place}."
        )


def cache_folder() -> Path:
    """Return the folder in which fetched files are kept."""
    import pooch

    return Path(pooch.os_cache("cpcore"))


def _named_folder() -> Path | None:
    """Return the folder that CPCORE_DATA names, if that is set."""
    folder = os.environ.get(FOLDER_VARIABLE)
    return Path(folder).expanduser() if folder else None


@cache
def _table(dataset: Dataset, paths: tuple[Path, ...]) -> pd.DataFrame:
    """Return the trigger table in a dataset's files, which are read once in a process."""
    return dataset.read(*paths)


# The candidates that each of four pipelines reported for GWTC-3


_TRIGGER_INDEX = PinnedFile(
    "https://raw.githubusercontent.com/jkanner/trigger-index/"
    "e477bd85eb3694dd98e59cf28406afc7bafe63ad/data/alltrigs.hdf",
    "7519310293acdc50d023aae30dd57da82d16aac4ebdc9ac346ac0d92d8863336",
)
_GWTC3_PIPELINES = {
    "GWTC-3_gstlal_allsky": "GstLAL",
    "GWTC-3_mbta_all_sky": "MBTA",
    "GWTC-3_pycbc_all_sky": "PyCBC-broad",
    "GWTC-3_pycbc_highmass": "PyCBC-BBH",
}
_NAMED_EVENTS = "Event-Portal"
# The event portal rounds its times to a tenth of a second.
_NAMING_WINDOW_S = 0.5
# The time of the run O3b in which a detector was observing.
_O3B_OBSERVING_TIME_S = 142 * DAY_S


def _known_event_names(index: pd.DataFrame, triggers: pd.DataFrame) -> pd.Series:
    """Return, for each trigger, the name of the `index`'s known event at its time, if any."""
    named = index[index["source"] == _NAMED_EVENTS].sort_values("gps")
    nearest = nearest_within(numbers(triggers, "gps"), numbers(named, "gps"), _NAMING_WINDOW_S)
    return text_column(named["id"].tolist(), nearest).set_axis(triggers.index)


def _read_gwtc3(path: Path) -> pd.DataFrame:
    """Return the index's GWTC-3 rows, each with the name of its event if it has one.

    The index's rows from GWTC-2.1 and 4-OGC are not used. A trigger near no named event keeps its
    GPS second as its id.
    """
    index = read_triggers(path)
    rows = index[index["source"].isin(_GWTC3_PIPELINES)]
    table = trigger_table(
        {
            "pipeline": rows["source"].map(_GWTC3_PIPELINES).to_numpy(),
            "id": _known_event_names(index, rows).fillna(rows["id"]).to_numpy(),
            **{column: numbers(rows, column) for column in ("gps", "far_hz", "p_astro", "snr")},
        }
    )
    return with_known_time(table, _O3B_OBSERVING_TIME_S)


GWTC3 = Dataset(
    title="GWTC-3 candidates",
    files=(_TRIGGER_INDEX,),
    credit="Data: LIGO-Virgo-KAGRA (GWTC-3, Zenodo 5546665), compiled by jkanner/trigger-index; "
    "event names from GWOSC.",
    limits="The list stops at a FAR of 1 a day, a stricter cut than the paper's. So a pipeline "
    "that is missing from an event may have had a weaker trigger. The list has no labels, and does "
    "not include cWB. Every pipeline is assumed to have observed for 142 days, which is a cautious "
    "choice for one that needs two detectors.",
    read=_read_gwtc3,
)


# One machine-learning search's labelled triggers in the MLGWSC-1 challenge


# This time is in the name of the run's output file. The steps of the evaluation's FAR curve
# imply 128,000 s, but the triggers fill only a quarter of that.
_MLGWSC1_OBSERVING_TIME_S = 32_000.0
_MLGWSC1_EVALUATION = PinnedFile(
    "https://raw.githubusercontent.com/nnarenraju/sage/"
    "20ea27e639a852b87e509a0c5393b4cad3ad302f/diagnostics/test_inference/eval-output.hdf",
    "d2fed0ba2703ed0b9336e2ee8e8c75f82f32ddb7926df49de6f53906a2748f2f",
)


def _read_mlgwsc1(path: Path) -> pd.DataFrame:
    """Return the evaluation's labelled triggers, with their pipeline and observing time."""
    table = read_triggers(path)
    columns = {"pipeline": "Sage", **{c: table[c] for c in ("gps", "stat", "label")}}
    return with_known_time(trigger_table(columns), _MLGWSC1_OBSERVING_TIME_S)


MLGWSC1 = Dataset(
    title="MLGWSC-1 search",
    files=(_MLGWSC1_EVALUATION,),
    credit="Data: N. Naren Raju's Sage search (MIT licence) on the MLGWSC-1 challenge, whose "
    "signals are simulated injections.",
    limits="One pipeline's diagnostic run, with no FAR or p_astro. Its statistic saturates at 1, "
    "and some noise triggers lie within a second of an injection.",
    read=_read_mlgwsc1,
)


# Four trainings of one neural-network search, on the real detector data of the run O3b


_O3B_ORIGIN = (
    "https://raw.githubusercontent.com/ondrzel/ml-gw-search/"
    "a33ba6be5069bc823c95cff073b506cfddb24421"
)
_O3B_SEARCHES = (
    PinnedFile(
        f"{_O3B_ORIGIN}/extended_mass/O3b/events/E3_0025.hdf",
        "a79575cd2e1b4cd20c322be13420bffa24049a2185ce4fd4bbd5cad01d902e70",
    ),
    PinnedFile(
        f"{_O3B_ORIGIN}/extended_mass/O3b/events/E5_0026.hdf",
        "a7b2c4b40f7feb24ddf02b176b7a0ae137518607306a2d2144b665bfacf4408a",
    ),
    PinnedFile(
        f"{_O3B_ORIGIN}/correction/O3b/events/R3_0036.hdf",
        "49c226f9668c93da70565142bbc21d7b4e5d32e464dc0324ff9a5838a181069d",
    ),
    PinnedFile(
        f"{_O3B_ORIGIN}/correction/O3b/events/R4_0038.hdf",
        "38701769ae75b62061236b5c52cea1465479f0d9a9c76b2b3ad550df676b1dd6",
    ),
)


def _read_o3b(index: Path, *searches: Path) -> pd.DataFrame:
    """Return the searches' triggers. One at a known event's time is a signal, with that name."""
    rows = pd.concat(
        [read_triggers(path).assign(pipeline=path.stem.partition("_")[0]) for path in searches],
        ignore_index=True,
    )
    names = _known_event_names(read_triggers(index), rows)
    labels = text_column(LABELS, np.asarray(names.notna(), dtype=np.intp))
    columns = {name: rows[name] for name in ("pipeline", "gps", "stat")}
    table = trigger_table({**columns, "id": names, "label": labels})
    table.attrs = {"real_signals": True}
    return table


O3B = Dataset(
    title="O3b searches",
    files=(_TRIGGER_INDEX, *_O3B_SEARCHES),
    credit="Data: O. Zelenka, B. Brügmann and F. Ohme (ml-gw-search, Apache-2.0 licence), on LIGO "
    "strain from GWOSC; event names from GWOSC, compiled by jkanner/trigger-index.",
    limits="The four searches are one neural network trained four times, so they share much of "
    "their noise. They give no FAR, p_astro or observing time. A trigger is labelled a signal if "
    "it is within 0.5 s of one of GWTC-3's 35 confident events, of which the searches saw 24. All "
    "other triggers count as noise, though a few may be real.",
    read=_read_o3b,
)
DATASETS: dict[str, Dataset] = {"gwtc3": GWTC3, "mlgwsc1": MLGWSC1, "o3b": O3B}
