"""Read a visitor's settings from a link, and write them as one."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import param

from cpcore.settings import apply_setting, as_text
from dashboard.state.figures import FIGURES
from dashboard.state.settings import ALL_PLOTS, DEFAULTS, UPLOAD, Settings

_PURITY_CUT = {"view": "cut", "cut_on": "purity"}
# Aliases for a view, each with the settings that it implies. A link's own parameters override them.
VIEW_NAMES = {
    "catalogue": _PURITY_CUT,
    "bursts": _PURITY_CUT,
    "picks": {"data": UPLOAD, **_PURITY_CUT},
}
# These are written even at their defaults, so that every link shows how to edit it.
_ALWAYS_WRITTEN = ("view", "alpha", "lambda_b", "lambda_c", "score", "seed")
_MOST_NOTICES = 5


class _FigureShortcut(param.Parameterized):
    figure = param.Integer(default=None, bounds=(1, len(FIGURES)))


def expand_view_alias(link: Mapping[str, str]) -> dict[str, str]:
    """Return a link's parameters, with an alias in `VIEW_NAMES` replaced by its settings."""
    implied = VIEW_NAMES.get(link.get("view", ""))
    return {**implied, **link, "view": implied["view"]} if implied else dict(link)


def apply_link(settings: Settings, link: Mapping[str, str]) -> list[str]:
    """Set what a link's parameters ask for, and return a notice for each that is refused.

    `figure` is short for the settings of that figure of the paper. Other parameters override them.
    """
    values, shortcut, notices = expand_view_alias(link), _FigureShortcut(), []
    if "figure" in values:
        notices += _apply(shortcut, "figure", values.pop("figure"))
    if shortcut.figure:
        values = {**FIGURES[shortcut.figure].settings, **values}
    # A projector shows the figure alone. Any other screen shows all of the view's plots.
    shows_figure = shortcut.figure and "plot" not in values and settings.plot != ALL_PLOTS
    # Each choice of data has its own settings, so `data` is set first. `pinned_cut` is set last,
    # or it would record settings that this same link then replaces.
    for key in sorted(values, key=lambda key: {"data": -1, "pinned_cut": 1}.get(key, 0)):
        if key in DEFAULTS:
            notices += _apply(settings, key, values[key])
        elif not key.startswith("bokeh-"):
            notices.append(f"In the link, “{key[:40]}” is not a setting, and was ignored.")
    if shows_figure:
        settings.plot = f"fig{shortcut.figure}" if settings.projector else ""
    if len(notices) > _MOST_NOTICES:
        return [*notices[:_MOST_NOTICES], f"And {len(notices) - _MOST_NOTICES} more."]
    return notices


def write_link(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> str:
    """Return the query string for these settings, without most of those at their defaults."""
    return query_string(
        {key: v for key, v in values.items() if key in _ALWAYS_WRITTEN or v != defaults[key]}
    )


def parse_link(link: str) -> dict[str, str]:
    """Return the parameters of a whole link, or of its part after the ?."""
    return dict(parse_qsl(link.rpartition("?")[2].partition("#")[0], keep_blank_values=True))


def query_string(values: Mapping[str, Any]) -> str:
    """Encode settings for a URL, with the colons and commas of a pin left readable."""
    return urlencode({key: as_text(value) for key, value in values.items()}, safe=":,")


def _apply(owner: param.Parameterized, key: str, text: str) -> list[str]:
    try:
        apply_setting(owner, key, text, key)
    except ValueError as error:
        kept = as_text(getattr(owner, key)) or "its default"
        return [f"In the link, {error} Using {kept} instead."]
    return []
