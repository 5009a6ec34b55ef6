"""The page's stylesheets, scripts and templates, and the lesson's words."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


@cache
def asset(name: str, folder: str = "page") -> str:
    """Read a file of assets/, which is inside an installed package, or beside a checkout's."""
    installed = _PACKAGE / "assets"
    assets = installed if installed.is_dir() else _PACKAGE.parent / "assets"
    return (assets / folder / name).read_text(encoding="utf-8")
