"""Write a file whole or not at all."""

import os
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """Make its folder if need be. On failure, raise a ValueError that names the cause."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except FileExistsError:
        raise ValueError(f"Cannot write {path}: {path.parent} is not a folder.") from None
    except OSError as error:
        raise ValueError(f"Cannot write {path}: {error.strerror}.") from None
