"""Find or fetch public files, each pinned by its address and its SHA-256."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from pathlib import Path

import pandas as pd

FOLDER_VARIABLE = "CPCORE_DATA"
_PATIENCE_S = 10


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
        download = pooch.HTTPDownloader(timeout=_PATIENCE_S, hooks=hooks)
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
