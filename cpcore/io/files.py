"""Write files whole or not at all."""

import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

# The files that are being written, under their temporary names.
_partial_files: set[Path] = set()
# With this many characters of any script, a temporary name fits every file system.
_NAME_KEPT = 50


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
    """Return the size of the file at `path`, or 0 if there is none. Refuse what is no file."""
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
