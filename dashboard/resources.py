"""The page's stylesheets, script and template."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


@cache
def asset(name: str) -> str:
    """The text of a file in assets/page: inside an installed package, or beside a checkout's."""
    installed = _PACKAGE / "assets"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "assets"
    return (folder / "page" / name).read_text(encoding="utf-8")
