"""A study's settings as text, for URLs, typed values and command lines."""

import re
from typing import Any

import param
from param.parameterized import batch_call_watchers

from cpcore.quoting import shorten

_SWITCH = {"true": True, "1": True, "false": False, "0": False}
_LONGEST_QUOTE = 40


def apply_setting(owner: param.Parameterized, name: str, value: Any, shown_as: str) -> None:
    """Set a parameter from a value or its text.

    A refused value raises a ValueError that calls the parameter `shown_as`, and says what it takes.
    """
    parameter = owner.param[name]
    # Watchers run after this block, so that their own errors are not taken for a bad value.
    with batch_call_watchers(owner):
        try:
            setattr(owner, name, _parse(parameter, value) if isinstance(value, str) else value)
        except (KeyError, ValueError):
            quoted = shorten(as_text(value), _LONGEST_QUOTE)
            message = f"{shown_as} is “{quoted}”; it must be {_accepts(parameter)}."
            raise ValueError(message) from None


def settings_of(owner: param.Parameterized) -> dict[str, Any]:
    """Return the value of each of an object's parameters, by name."""
    return {name: value for name, value in owner.param.values().items() if name != "name"}


def as_text(value: Any) -> str:
    """Return the shortest text from which `apply_setting` gets the value back."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def without_separators(text: str) -> str:
    """Return a whole number's digits without the marks between thousands; other text as it is.

    >>> without_separators("1,000"), without_separators("1,5")
    ('1000', '1,5')
    """
    return re.sub(r"\D", "", text) if re.fullmatch(r"[1-9]\d{0,2}([,\s]\d{3})+", text) else text


def _parse(parameter: Any, text: str) -> Any:
    text = text.strip()
    if not text and parameter.allow_None:
        return None
    if isinstance(parameter, param.Boolean):
        return _SWITCH[text.lower()]
    if isinstance(parameter, param.Number):
        # Where a fraction is allowed, the comma of "1,000" may be a decimal one.
        whole = isinstance(parameter, param.Integer)
        number = float(without_separators(text) if whole else text)
        return int(number) if whole and number.is_integer() else number
    return text


def _accepts(parameter: Any) -> str:
    if isinstance(parameter, param.Boolean):
        return "true or false"
    if isinstance(parameter, param.Selector):
        return f"one of {', '.join(parameter.objects)}"
    if isinstance(parameter, param.String):
        return str(parameter.doc)
    low, high = parameter.bounds
    kind = "a whole number" if isinstance(parameter, param.Integer) else "a number"
    return f"{kind} from {low} to {high}"
