"""Real, public trigger lists. The project holds none: each is fetched once from its origin."""

from cpcore.io.datasets.dataset import Dataset
from cpcore.io.datasets.gwtc import GWTC3
from cpcore.io.datasets.mlgwsc import MLGWSC1
from cpcore.io.datasets.o3b import O3B

DATASETS: dict[str, Dataset] = {"gwtc3": GWTC3, "mlgwsc1": MLGWSC1, "o3b": O3B}
