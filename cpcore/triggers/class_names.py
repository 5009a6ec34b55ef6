"""Which columns may hold a class's probability, and when two spellings name one class."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Ints

PREFIX = "p_"
# Single precision, in which most classifiers work, may round a probability to just over 1.
MOST_PROBABLE = 1 + 1e-6
# Probabilities that were each rounded to two decimals may miss a sum of 1 by this much.
SUM_SLACK = 0.05
_NEVER_A_CLASS = re.compile(r"p_(?:astro$|val(?:ue)?s?(?:$|_))", re.IGNORECASE)
# Beside a column of prediction sets, these are the p-values of an earlier result.
_OWN_RESULTS = ("p_noise", "p_signal")


def class_key(name: str) -> str:
    """Return what is left of a class's name without case, spaces, underscores and hyphens.

    >>> class_key("Koi Fish"), class_key("koi_fish"), class_key("7.0"), class_key("-1")
    ('koifish', 'koifish', '7', '-1')
    """
    text = unicodedata.normalize("NFKC", name).casefold().strip()
    return re.sub(r"[\s_]|(?<=\w)-(?=\w)", "", re.sub(r"^(-?[0-9]+)[.,]0+$", r"\1", text))


def class_columns(headers: Iterable[str]) -> dict[str, list[str]]:
    """Return the `headers` of the form p_<class>, by the `class_key` of their class.

    >>> class_columns(["id", "p_Blip", "p_astro", "p_value", "P_Koi Fish"])
    {'blip': ['p_Blip'], 'koifish': ['P_Koi Fish']}
    """
    names, found = list(headers), dict[str, list[str]]()
    results = _OWN_RESULTS if "prediction_set" in names else ()
    for name in names:
        fits = name.lower().startswith(PREFIX) and not _NEVER_A_CLASS.match(name)
        if fits and name not in results and (key := class_key(name[len(PREFIX) :])):
            found.setdefault(key, []).append(name)
    return found


def class_places(names: pd.Series, keys: Iterable[str]) -> Ints:
    """Return the position among `keys` of each of these class `names`; -1 if it has none."""
    places = {key: place for place, key in enumerate(keys)}
    codes, values = pd.factorize(names)
    found: Ints = np.array([*(places.get(class_key(value), -1) for value in values), -1])[codes]
    return found
