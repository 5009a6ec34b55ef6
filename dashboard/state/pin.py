"""A pinned state of the detector, as the text that a link carries."""

from typing import Any

import param

from cpcore.studies.settings import apply_setting, as_text
from cpcore.studies.workings import WorkingsStudy

# These move a mark along the curves, or the band around them, and change no curve.
_NOT_PINNED = ("name", "alpha", "band", "far_threshold", "runs", "cross_count")
_PINNED = [name for name in WorkingsStudy.param if name not in _NOT_PINNED]
_DEFAULTS = "defaults"


class Pin(param.String):  # type: ignore[type-arg]
    """A parameter that is empty, "defaults", or changed settings such as "score:far,seed:3"."""

    def _validate_value(self, value: Any, allow_None: bool) -> None:
        super()._validate_value(value, allow_None)
        pinned_study(value)


def pin_text(settings: param.Parameterized) -> str:
    """Return the text from which `pinned_study` gets back the curves of these settings."""
    changed = differences(settings, WorkingsStudy())
    return ",".join(f"{name}:{value}" for name, value in changed.items()) or _DEFAULTS


def pinned_study(text: str) -> WorkingsStudy | None:
    """Return the study that a pin describes, or None for no pin. Bad text raises a ValueError."""
    if not text:
        return None
    study = WorkingsStudy()
    for item in text.split(",") if text != _DEFAULTS else ():
        name, _, value = item.partition(":")
        if name not in _PINNED:
            raise ValueError(f"{name} is not a setting that can be pinned.")
        apply_setting(study, name, value, name)
    return study


def differences(settings: param.Parameterized, other: WorkingsStudy) -> dict[str, str]:
    """Return, as text, those of the detector's settings in which `other` differs."""
    values = {name: getattr(settings, name) for name in _PINNED}
    return {name: as_text(value) for name, value in values.items() if value != getattr(other, name)}
