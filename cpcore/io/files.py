"""Write files safely: whole or not at all, and never over a file that cpcore did not write."""

import os
import re
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

# The files that are being written, under their temporary names.
_partial_files: set[Path] = set()
# With this many characters of any script, a temporary name fits every file system.
_NAME_KEPT = 50
# How much of each end of a file is searched. A PDF names its maker last.
_END_BYTES = 1 << 20
_TRIGGERS = rb"pipeline,id,gps,far_hz,p_astro,stat,snr,label,weight[,\n]"


def write_whole(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write one file, as `write_together` does."""
    write_together({path: content})


def write_together(contents: Mapping[Path, bytes | Iterable[bytes]]) -> None:
    """Write each content beside its path, and rename them once all are written.

    So a failure leaves no half-written file, and no new file among old ones; it raises a ValueError
    that names the cause. Folders are made if need be, and a replaced file keeps its permissions.
    """
    targets: dict[Path, Path] = {}
    try:
        for number, (path, content) in enumerate(contents.items()):
            with saying_why(path):
                size_to_replace(path)
                path = path.resolve() if path.is_symlink() else path
                path.parent.mkdir(parents=True, exist_ok=True)
                # A file from `tempfile` could be read by its owner alone.
                partial = path.with_name(f".{path.name[:_NAME_KEPT]}.{os.getpid()}.{number}.part")
                _partial_files.add(partial)
                with partial.open("wb") as file:
                    targets[partial] = path
                    if path.exists():
                        _copy_permissions(path, partial)
                    file.writelines([content] if isinstance(content, bytes) else content)
                    file.flush()
                    os.fsync(file.fileno())
        for partial, path in targets.items():
            with saying_why(path):
                partial.replace(path)
    finally:
        for partial in targets:
            partial.unlink(missing_ok=True)
        _partial_files.difference_update(targets)


def size_to_replace(path: Path) -> int:
    """Return the size of the file at `path`, or 0 if there is none. Refuse a folder."""
    try:
        found = path.stat()
    except FileNotFoundError:
        return 0
    if not stat.S_ISREG(found.st_mode):
        raise ValueError(f"Cannot write {path}: it is a folder or a device, not a file.")
    return found.st_size


@contextmanager
def saying_why(path: Path) -> Iterator[None]:
    """Turn an OSError into a ValueError that says why `path` cannot be written."""
    try:
        yield
    except (FileExistsError, NotADirectoryError):
        raise ValueError(f"Cannot write {path}: {path.parent} is not a folder.") from None
    except OSError as error:
        raise ValueError(f"Cannot write {path}: {error.strerror}.") from None


def remove_partial_files() -> None:
    """Remove what `write_together` has not finished, before the process is ended by a signal."""
    for partial in list(_partial_files):
        partial.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    """Give `new` the mode and access lists of `old`, and its group and owner where allowed."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(new, -1, old.stat().st_gid)
            os.chown(new, old.stat().st_uid, -1)
    # Some file systems have no permissions to set.
    with suppress(PermissionError):
        shutil.copystat(old, new)


@dataclass(frozen=True)
class OutputKind:
    """A kind of file that commands write. A command may replace only a file of the same kind.

    `mark` is a pattern that every such file matches from its start, whichever version wrote it.
    """

    name: str
    mark: bytes

    def check(self, path: Path) -> None:
        """Refuse `path` as an output unless it is new, empty, or an output of this kind."""
        with saying_why(path):
            if size_to_replace(path) and not re.match(self.mark, _both_ends(path)):
                raise ValueError(
                    f"{path} is not {self.name} that cpcore wrote, and this command would "
                    "overwrite it. Write somewhere else, or remove it first."
                )


TRIGGER_TABLE = OutputKind("a trigger table", _TRIGGERS)
SIMULATION = OutputKind("a simulation", _TRIGGERS + rb".*\n\w+,simulated-")
RESULTS = OutputKind(
    "a table of results",
    rb"(?:[#%] .*\n)*?[#%] Command, in cpcore "
    rb"|(?=" + _TRIGGERS + rb").*,(?:prediction_set|class_set|q_value)[,\n]"
    rb"|pipeline,calibration_noise,",
)
CALIBRATION = OutputKind("a saved calibration", rb"# cpcore\.calibration\n")


def _both_ends(path: Path) -> bytes:
    """Return a file's first and last bytes or, for Parquet, how its table would start as CSV."""
    with path.open("rb") as file:
        start = file.read(_END_BYTES)
        file.seek(max(len(start), os.fstat(file.fileno()).st_size - _END_BYTES))
        return _parquet_as_csv(file) if start.startswith(b"PAR1") else start + file.read()


def _parquet_as_csv(source: BinaryIO) -> bytes:
    """Return a Parquet file's metadata as comments, then its headers and its first row."""
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(source) as file:
            about, rows = file.schema_arrow.metadata or {}, [file.schema_arrow.names]
            if first := next(file.iter_batches(1), None):
                rows.append([cells[0] for cells in first.columns])
    except (OSError, ValueError, pyarrow.ArrowException):
        return b""
    comments = about[b"record"].splitlines() if b"record" in about else sorted(about)
    lines = [b"# " + comment for comment in comments]
    return b"\n".join([*lines, *(",".join(map(str, row)).encode() for row in rows), b""])
