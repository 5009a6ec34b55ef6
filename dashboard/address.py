"""The page's settings in its URL."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode

import panel as pn
import param

from cpcore.studies.settings import apply_setting, as_text

# URL parameter -> the object and the parameter that it sets.
Settings = Mapping[str, tuple[param.Parameterized, str]]

# These are written even at their defaults, so that every link shows how to edit it.
_ALWAYS = ("view", "alpha", "lambda_b", "lambda_c", "score", "seed")
_MOST_NOTICES = 5
# Panel's own URL sync adds a history entry for each step of a drag, which buries the Back
# button. Safari also throws past 100 changes in 10 seconds, hence the timer.
_REPLACE = """
source._timer ??= setTimeout(() => {
  source._timer = null
  history.replaceState(null, "", `?${source.value}${location.hash}`)
}, 120)
"""


def read_query(settings: Settings, query: Mapping[str, Sequence[bytes]]) -> list[str]:
    """Apply a request's arguments. Give a notice for each that is refused."""
    notices = []
    for key, values in query.items():
        if key.startswith("bokeh-"):
            continue
        if key not in settings:
            notices.append(f"In the link, “{key[:40]}” is not a setting, and was ignored.")
            continue
        owner, name = settings[key]
        try:
            apply_setting(owner, name, values[-1].decode(errors="replace"), key)
        except ValueError as error:
            kept = as_text(getattr(owner, name)) or "its default"
            notices.append(f"In the link, {error} Using {kept} instead.")
    extra = len(notices) - _MOST_NOTICES
    return notices[:_MOST_NOTICES] + [f"And {extra} more."] * (extra > 0)


def write_query(settings: Settings, defaults: Mapping[str, Any]) -> str:
    """The query string that `read_query` turns back into these settings."""
    values = _values(settings)
    return query_string(
        {k: as_text(value) for k, value in values.items() if k in _ALWAYS or value != defaults[k]}
    )


def parse_link(link: str) -> dict[str, str]:
    """The settings of a whole link, or of its part after the ?."""
    return dict(parse_qsl(link.rpartition("?")[2].partition("#")[0], keep_blank_values=True))


def query_string(values: Mapping[str, str]) -> str:
    """With the colons and commas of a pin left readable."""
    return urlencode(values, safe=":,")


def _values(settings: Settings) -> dict[str, Any]:
    return {key: getattr(owner, name) for key, (owner, name) in settings.items()}


class AddressBar:
    """Keeps the browser's URL up to date. Make it while the settings are at their defaults."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._defaults = _values(settings)
        self.view = pn.widgets.TextInput(visible=False, max_length=10_000)
        self.view.jscallback(value=_REPLACE)
        for owner, name in settings.values():
            owner.param.watch(self._update, name)

    def _update(self, event: Any) -> None:
        self.view.value = write_query(self._settings, self._defaults)
