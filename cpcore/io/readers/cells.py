"""Read labels as people write them."""

from collections.abc import Mapping

import pandas as pd

from cpcore.io.readers.corrections import NO_LABEL
from cpcore.io.readers.sheet import Sheet
from cpcore.triggers.table import (
    MISSING_WORDS,
    SOURCE_CLASSES,
    class_columns,
    class_places,
    text_column,
)

_SIGNAL = ("signal", "sig", "1", "1.0", "1,0", "true", "t", "yes", "y", "inj", "injection")
_NOISE = ("noise", "0", "0.0", "0,0", "false", "f", "no", "n", "bkg", "bg", "background")
_LABELS = {
    **dict.fromkeys((*_SIGNAL, *map(str.lower, SOURCE_CLASSES)), "signal"),
    **dict.fromkeys((*_NOISE, "terrestrial"), "noise"),
    **dict.fromkeys(MISSING_WORDS, NO_LABEL),
}


def label_meaning(value: str, given: Mapping[str, str]) -> str | None:
    """Return "signal", "noise" or `NO_LABEL` for a label's `value`, or None if it is unknown.

    The user's meanings, in `given`, come before the built-in ones.
    """
    key = value.strip().lower()
    own = (label for text, label in given.items() if text.strip().lower() == key)
    return next(own, _LABELS.get(key))


def read_labels(sheet: Sheet, header: str, given: Mapping[str, str]) -> dict[str, pd.Series]:
    """Return the column `label` from `header`, and `source_class` if some labels name a class."""
    codes, values = pd.factorize(sheet.text(header))
    labels = []
    for code, value in enumerate(values):
        if not (label := label_meaning(value, given)):
            sheet.refuse(
                codes == code,
                header,
                "it is not known as signal or noise",
                "Say which with --label VALUE=signal, noise or none.",
            )
        labels.append(None if label == NO_LABEL else label)
    classes = [name if (name := v.strip().upper()) in SOURCE_CLASSES else None for v in values]
    # The user has said what these mean, and they name a class that has a column too.
    with_column = class_places(pd.Series(values), class_columns(sheet.headers)) >= 0
    for code, value in enumerate(values):
        if with_column[code] and labels[code] and label_meaning(value, {}) is None:
            classes[code] = value.strip()
    found = {"label": labels} | ({"source_class": classes} if any(classes) else {})
    return {name: text_column(choices, codes) for name, choices in found.items()}
