"""A pinned state of the detector, as the text that a link carries."""

from typing import Any

import param

from cpcore.studies.settings import apply_setting, as_text
from cpcore.studies.workings import WorkingsStudy

# The others move a mark along the curves, or the band around them, and change no curve.
_PINNED = [
    n for n in WorkingsStudy.param if n not in ("name", "alpha", "band", "far_threshold", "runs")
]
_DEFAULTS = "defaults"


class Pin(param.String):  # type: ignore[type-arg]
    """Empty, "defaults", or the settings off their defaults, such as "score:far,seed:3"."""

    def _validate_value(self, value: Any, allow_None: bool) -> None:
        super()._validate_value(value, allow_None)
        pinned_study(value)


def pin_text(study: WorkingsStudy) -> str:
    """The text from which `pinned_study` gets these curves back."""
    return ",".join(f"{k}:{v}" for k, v in differences(study, WorkingsStudy()).items()) or _DEFAULTS


def pinned_study(text: str) -> WorkingsStudy | None:
    """None for no pin. Bad text raises a ValueError."""
    if not text:
        return None
    study = WorkingsStudy()
    for item in text.split(",") if text != _DEFAULTS else ():
        name, _, value = item.partition(":")
        if name not in _PINNED:
            raise ValueError(f"{name} is not a setting that can be pinned.")
        apply_setting(study, name, value, name)
    return study


def differences(study: WorkingsStudy, other: WorkingsStudy) -> dict[str, str]:
    """The study's settings, as text, where the other's are not the same."""
    values = {name: getattr(study, name) for name in _PINNED}
    return {name: as_text(value) for name, value in values.items() if value != getattr(other, name)}
