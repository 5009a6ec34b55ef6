"""The app, with the public lists' addresses pointed at the loopback server named in MIRROR."""

import os
import runpy
from dataclasses import replace
from pathlib import Path

import dashboard
from cpcore.io.datasets import DATASETS

for key, dataset in DATASETS.items():
    DATASETS[key] = replace(dataset, url=f"{os.environ['MIRROR']}/{dataset.file_name}")
runpy.run_path(str(Path(dashboard.__file__).with_name("main.py")), run_name=__name__)
