"""The settings that every study has."""

from typing import Any

import param

from cpcore.conformal.coverage import BANDS
from cpcore.studies.stage import Staged

LARGEST_SEED = 2**32 - 1


class Study(Staged):
    """Base class of all studies: settings are parameters, and results are cached stages."""

    alpha = param.Number(
        default=0.1, bounds=(0.0001, 0.9999), doc="The allowed share of sets without the truth."
    )
    band: "param.Selector[str]" = param.Selector(
        default=BANDS[0], objects=list(BANDS), doc="The 95% band drawn around coverage."
    )

    def __init__(self, **settings: Any) -> None:
        if unknown := sorted(set(settings) - set(type(self).param)):
            raise ValueError(f"{type(self).__name__} has no setting {', '.join(unknown)}.")
        super().__init__(**settings)


class SeededStudy(Study):
    """A study that can simulate its data."""

    seed = param.Integer(default=0, bounds=(0, LARGEST_SEED), doc="Picks the simulated sample.")
