"""The app, with the public lists' addresses pointed at the loopback server named in MIRROR."""

import os
import runpy
from dataclasses import replace
from pathlib import Path

import dashboard
from cpcore.io.datasets import DATASETS

for key, dataset in DATASETS.items():
    files = (replace(file, url=f"{os.environ['MIRROR']}/{file.name}") for file in dataset.files)
    DATASETS[key] = replace(dataset, files=tuple(files))
runpy.run_path(str(Path(dashboard.__file__).with_name("main.py")), run_name=__name__)
