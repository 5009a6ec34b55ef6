"""Real, public trigger lists, each pinned by its address and its SHA-256.

The project holds no copy of them. Each is fetched once from its origin, and then cached.
"""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from http import HTTPStatus
from pathlib import Path

import numpy as np
import pandas as pd

from cpcore.io.inputs import read_triggers
from cpcore.quoting import counted
from cpcore.triggers.injections import INDEX
from cpcore.triggers.inputs import FOUND, Input, concatenate_tables, with_known_time
from cpcore.triggers.labelling import nearest_within
from cpcore.triggers.table import LABELS, numbers, text_column, trigger_table
from cpcore.units import DAY_S

FOLDER_VARIABLE = "CPCORE_DATA"
_TIMEOUT_S = 10
_MOST_NAMED = 5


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
        """Return the file's path if it is in a folder that CPCORE_DATA names, or in the cache."""
        paths = (folder / self.name for folder in (*_named_folders(), cache_folder()))
        return next(filter(self._is_at, paths), None)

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
        response, folder = getattr(error, "response", None), next(iter(_named_folders()), None)
        missing = [file for file in self.files if not file.find()]
        if response is not None:
            cause = f"its server answered {response.status_code}"
        elif isinstance(error, _BrokenOffError):
            cause = "the download broke off partway, so trying again may help"
        elif isinstance(error, OSError):
            # Errors of the network are OSErrors too, but have no number. Nor has pooch's own.
            on_disk = error.errno or isinstance(error, PermissionError)
            cause = "the cache cannot be written" if on_disk else "there is no connection"
        else:
            cause = "what arrived has the wrong SHA-256"
        place = f"{cache_folder()}, or in the folder that {FOLDER_VARIABLE} names"
        if folder:
            place = f"{folder}, which {FOLDER_VARIABLE} names"
            for path in (folder / file.name for file in missing):
                if os.path.isfile(path):  # noqa: PTH113 (Path.is_file can raise)
                    cause += f", and {path} is unreadable or has the wrong SHA-256"
        downloads = ", ".join(f"{file.name} from {file.url}" for file in missing[:_MOST_NAMED])
        if more := missing[_MOST_NAMED:]:
            downloads += f", and {counted(len(more), 'more file')} of that folder,"
        return (
            f"Could not fetch the {self.title}: {cause}. Download {downloads} and, on the computer "
            f"that runs the dashboard, put {'it' if len(missing) == 1 else 'them'} in {place}."
        )


def cache_folder() -> Path:
    """Return the folder in which fetched files are kept."""
    import pooch

    return Path(pooch.os_cache("cpcore"))


def _named_folders() -> list[Path]:
    """Return the folders that CPCORE_DATA names, which it parts as PATH does."""
    folders = os.environ.get(FOLDER_VARIABLE, "").split(os.pathsep)
    return [Path(folder).expanduser() for folder in folders if folder]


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


# GWOSC's marginal candidates of O3b, which the index lacks. A name is its event's time in UTC.
_MARGINAL_EVENTS = (
    *("GW191118_212859", "191223_014159", "191225_215715", "GW200105_162426", "200114_020818"),
    *("200121_031748", "GW200201_203549", "200214_224526", "200219_201407", "GW200311_103121"),
)
# The GPS time at the start of 2020. No leap second fell in O3b.
_NEW_YEAR, _NEW_YEAR_GPS = datetime(2020, 1, 1, tzinfo=UTC), 1_261_872_018


def _marginal_event_names(triggers: pd.DataFrame) -> pd.Series:
    """Return, for each trigger, the name of the marginal candidate at its time, if any."""
    dates = [datetime.strptime(f"{n[-13:]}Z", "%y%m%d_%H%M%S%z") for n in _MARGINAL_EVENTS]
    times = np.array([_NEW_YEAR_GPS + (date - _NEW_YEAR).total_seconds() for date in dates])
    nearest = nearest_within(numbers(triggers, "gps"), times + 0.5, 1)
    return text_column(_MARGINAL_EVENTS, nearest).set_axis(triggers.index)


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
    names = _known_event_names(index, rows).fillna(_marginal_event_names(rows))
    table = trigger_table(
        {
            "pipeline": rows["source"].map(_GWTC3_PIPELINES).to_numpy(),
            "id": names.fillna(rows["id"]).to_numpy(),
            **{column: numbers(rows, column) for column in ("gps", "far_hz", "p_astro", "snr")},
        }
    )
    return with_known_time(table, _O3B_OBSERVING_TIME_S)


GWTC3 = Dataset(
    title="O3b candidates of GWTC-3",
    files=(_TRIGGER_INDEX,),
    credit="Data: LIGO-Virgo-KAGRA (GWTC-3, Zenodo 5546665), compiled by jkanner/trigger-index; "
    "event names from GWOSC.",
    limits="These are the candidates that GWTC-3 added, from the run O3b alone. "
    "The list stops at a FAR of 1 a day, a stricter cut than the paper's. So a pipeline "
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


# The injections of a PyCBC search of O3b, in its 21 chunks


_INJECTIONS_ORIGIN = (
    "https://raw.githubusercontent.com/rahuldhurkunde/Eccentric-search-O3/"
    "6fcaf5cd89d2b102107dcf396b0fdfe79fbba450/sensitivity/injection-results/"
    "H1L1V1-HDFINJFIND_ALL_INJECTIONS"
)
# Each chunk's start and length, and its file's SHA-256.
_CHUNKS = {
    "1257131340-417973": "9c78c66e6ddafc08bd559b22d24e275dd16b5f1e657dcfc90e44f942860930f8",
    "1257549313-592334": "d21fbbb6ad5e9335071885e33a89c596449086b01eb5a5fa32921bd5b9b9088f",
    "1258141647-451496": "fc0a22671b7d2b1958b458af329cd3ce80ac9ad2977035e0671f93da8d0d0aae",
    "1258929433-546126": "5f0a1103d9c51bc62f46f350e27808ba22df794b2bb8bdb6803c39faa401dba2",
    "1259475559-380280": "e60ed1178d41fd86c1e438491c02a02be31937524c3aa018d2a4d55d8d703b5f",
    "1260433875-473178": "29efd836254451ff95b6278f597a42d2280d0a128320e7787ff5c51cb885adea",
    "1260907053-354899": "31fb45018f750dbbfff375e2a0c616bc7c1beb1d945bcf3c1025641fc19bce08",
    "1261261952-321902": "a66014412b7618433c813d26b9f7e856e46491b9714a5dd7b49d7619348fcb41",
    "1261583854-270805": "924629d0706f35ebef73e386ddcf6dfedf3a39fc4eeefcdb0dbe372f59e17806",
    "1261854659-336251": "92dfc8978130adbedf476fff7af4e1011efccf876414ab92fbc9f509b4c1ce1a",
    "1262190910-450083": "a1a0ab1a7f8086efaedce93c4a806985600eef29f04a42c77eef593290571611",
    "1262640993-433532": "5ac835ef5d3aba3b1b92e5f5507f5ab2b6bf38ffac613eef58bee86600f0de44",
    "1263074525-600248": "7b041d6ca6fc0b4b108664357363cc3ebd28859b6e9bdf0eb07cf06426fa956d",
    "1263674773-470874": "3591f4f18636d5b87146d6781dfb7b5124b782ec6eded538ad239c5d4b81aba9",
    "1264145647-646968": "6a4025f6dab6b7a29f3b3b1001b1114e8199a7515eea2be87a1977bc9d823ef4",
    "1265521080-482123": "cc89e10172f1955db7221505f93ff54b8794f472b821c8a63372b805064b4f2f",
    "1266003203-512770": "7289d81d142390306fcec28e461591d8f3aafd111e958bbfb987a3b1a287f2ac",
    "1267145389-411115": "16673c56eaeff68c44da6d7a41c8d6d15e6dcad2ad3b6db86b473c69fd56daf1",
    "1267556504-208206": "1f69732f67f7daf042529b6caf02fe2c4be1e9b9a1bf3b5cbb6e833ad7f98723",
    "1267764710-360474": "5ab8aebc981579ee703d786b278aa94f6059cc812405ccb2998833a1749fe081",
    "1268125184-303573": "f2959ec53548c28cd99be183e283953cd1fedd4ebcb6cb9b54ef97f74391bf55",
}


def _read_injections(*paths: Path) -> pd.DataFrame:
    """Return the chunks' found injections as one table, numbered through all the chunks."""
    tables, lists, start = [], [], 0
    for path in paths:
        table = read_triggers(path)
        (listed,) = Input(FOUND, path.name, table).injection_lists
        tables.append(table.assign(**{INDEX: table[INDEX] + start}))
        index = listed.columns["index"] + start
        lists.append(replace(listed, columns={**listed.columns, "index": index}))
        start = int(index.max()) + 1
    joined = concatenate_tables(tables)
    joined.attrs = {"origins": [path.name for path in paths]}
    return with_known_time(joined, sum(listed.time_s or 0 for listed in lists), lists)


INJECTIONS = Dataset(
    title="O3b injections of a PyCBC search",
    files=tuple(PinnedFile(f"{_INJECTIONS_ORIGIN}-{n}.hdf", sha) for n, sha in _CHUNKS.items()),
    credit="Data: Rahul Dhurkunde and Alexander H. Nitz (Eccentric-search-O3, CC BY-SA 3.0 US), "
    "whose signals are simulated injections into LIGO and Virgo data.",
    limits="A search for eccentric binaries with neutron stars, with chirp masses of 1.2 to 3.1 "
    "solar masses. It has injections alone, and no candidates or noise.",
    read=_read_injections,
)
DATASETS: dict[str, Dataset] = {
    "gwtc3": GWTC3,
    "mlgwsc1": MLGWSC1,
    "o3b": O3B,
    "injections": INJECTIONS,
}
