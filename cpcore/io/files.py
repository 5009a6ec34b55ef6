"""Write a file whole or not at all."""

import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

# The files that are being written, under their temporary names.
_partial_files: set[Path] = set()
# With this many characters of any script, a temporary name fits every file system.
_NAME_KEPT = 50


def write_whole(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write `content` beside `path` and then rename it, so that no half-written file is left.

    The folder is made if need be, and a file that is replaced keeps its permissions. A failure
    raises a ValueError that names the cause.
    """
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"Cannot write {path}: it is a folder or a device, not a file.")
        path = path.resolve() if path.is_symlink() else path
        # A file from `tempfile` could be read by its owner alone.
        partial = path.with_name(f".{path.name[:_NAME_KEPT]}.{os.getpid()}.part")
        path.parent.mkdir(parents=True, exist_ok=True)
        _partial_files.add(partial)
        try:
            with partial.open("wb") as file:
                if path.exists():
                    _copy_permissions(path, partial)
                file.writelines([content] if isinstance(content, bytes) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
            _partial_files.discard(partial)
    except FileExistsError:
        raise ValueError(f"Cannot write {path}: {path.parent} is not a folder.") from None
    except OSError as error:
        raise ValueError(f"Cannot write {path}: {error.strerror}.") from None


def remove_partial_files() -> None:
    """Remove what `write_whole` has not finished, before the process is ended by a signal."""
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
