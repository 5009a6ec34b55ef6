"""A public file, pinned by its address and its SHA-256, and how to come by it."""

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
    """The file is not at hand. The message says which file to put where."""


@dataclass(frozen=True)
class Dataset:
    """`read` sees only a file whose SHA-256 is right."""

    title: str
    url: str
    sha256: str
    credit: str
    limits: str
    read: Callable[[Path], pd.DataFrame]

    @property
    def file_name(self) -> str:
        """What the file is called, at its origin and here."""
        return self.url.rpartition("/")[2]

    def at_hand(self) -> pd.DataFrame | None:
        """The trigger table, if the folder named by CPCORE_DATA, or else the cache, has it."""
        if (named := self._named_file()) and self._holds(named):
            return _table(self, named)
        cached = cache_folder() / self.file_name
        return _table(self, cached) if self._holds(cached) else None

    def load(self) -> pd.DataFrame:
        """The trigger table, fetched into the cache if it is not at hand. Do not change it."""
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
        folder = os.environ.get(FOLDER_VARIABLE)
        return Path(folder).expanduser() / self.file_name if folder else None

    def _holds(self, path: Path) -> bool:
        try:
            return hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256
        except OSError:
            return False

    def _advice(self, error: Exception) -> str:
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
    """Where fetched files are kept."""
    import pooch

    return Path(pooch.os_cache("cpcore"))


@cache
def _table(dataset: Dataset, path: Path) -> pd.DataFrame:
    return dataset.read(path)
