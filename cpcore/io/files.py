"""Write a file whole or not at all."""

import os
from collections.abc import Iterable
from pathlib import Path


def write_whole(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write `content` beside `path` and then rename it, so that no half-written file is left.

    The folder is made if need be. A failure raises a ValueError that names the cause.
    """
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"Cannot write {path}: it is a folder or a device, not a file.")
        path = path.resolve() if path.is_symlink() else path
        # A file from `tempfile` could be read by its owner alone.
        partial = path.with_name(f".{path.name}.{os.getpid()}.part")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except FileExistsError:
        raise ValueError(f"Cannot write {path}: {path.parent} is not a folder.") from None
    except OSError as error:
        raise ValueError(f"Cannot write {path}: {error.strerror}.") from None
