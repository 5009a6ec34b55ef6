"""Print each dependency, pinned to its lower bound, for `make lowest`."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    print(*(need.split(",")[0].replace(">=", "==") for need in project["project"]["dependencies"]))
