"""Find or fetch a public file that is pinned by its address and its SHA-256."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

FOLDER_VARIABLE = "CPCORE_DATA"
_PATIENCE_S = 10


class UnavailableError(ValueError):
    """A dataset's file cannot be found or fetched. The message says which file to put where."""


@dataclass(frozen=True)
class Dataset:
    """A public trigger list. `read` is called only on a file whose SHA-256 is right."""

    title: str
    url: str
    sha256: str
    credit: str
    limits: str
    read: Callable[[Path], pd.DataFrame]

    @property
    def file_name(self) -> str:
        """The name of the dataset's file, both at its origin and in the cache."""
        return self.url.rpartition("/")[2]

    def at_hand(self) -> pd.DataFrame | None:
        """Return the trigger table if its file is in the CPCORE_DATA folder or in the cache."""
        if (named := self._named_file()) and self._holds(named):
            return _table(self, named)
        cached = cache_folder() / self.file_name
        return _table(self, cached) if self._holds(cached) else None

    def load(self) -> pd.DataFrame:
        """Return the trigger table, fetching its file if need be. It is shared: do not edit it."""
        if (table := self.at_hand()) is not None:
            return table
        import pooch

        pooch.get_logger().setLevel("WARNING")
        download = pooch.HTTPDownloader(timeout=_PATIENCE_S)
        try:
            path = pooch.retrieve(
                self.url, f"sha256:{self.sha256}", self.file_name, cache_folder(), None, download
            )
        except (OSError, ValueError) as error:
            raise UnavailableError(self._advice(error)) from None
        return _table(self, Path(path))

    def _named_file(self) -> Path | None:
        """Return the file's path in the folder that CPCORE_DATA names, if that is set."""
        folder = os.environ.get(FOLDER_VARIABLE)
        return Path(folder).expanduser() / self.file_name if folder else None

    def _holds(self, path: Path) -> bool:
        """Return whether `path` can be read and has this dataset's SHA-256."""
        try:
            return hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256
        except OSError:
            return False

    def _advice(self, error: Exception) -> str:
        """Return a message that says why the fetch failed, and where to put the file by hand."""
        response, named = getattr(error, "response", None), self._named_file()
        if response is not None:
            cause = f"its server answered {response.status_code}"
        elif isinstance(error, OSError):
            # Errors of the network are OSErrors too, but name no file.
            cause = "the cache cannot be written" if error.filename else "there is no connection"
        else:
            cause = "what arrived has the wrong SHA-256"
        if named and os.path.isfile(named):  # noqa: PTH113 (Path.is_file can raise)
            cause += f", and {named} is unreadable or has the wrong SHA-256"
        place = f"{cache_folder()}, or in the folder that {FOLDER_VARIABLE} names"
        if named:
            place = f"{named.parent}, which {FOLDER_VARIABLE} names"
        return (
            f"Could not fetch the {self.title}: {cause}. Download {self.file_name} from "
            f"{self.url} and, on the computer that runs the dashboard, put it in {place}."
        )


def cache_folder() -> Path:
    """Return the folder in which fetched files are kept."""
    import pooch

    return Path(pooch.os_cache("cpcore"))


@cache
def _table(dataset: Dataset, path: Path) -> pd.DataFrame:
    """Return the trigger table in a dataset's file, which is read once in a process."""
    return dataset.read(path)
