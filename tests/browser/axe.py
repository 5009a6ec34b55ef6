"""Fetch axe-core, which checks a page's accessibility, into the Python environment."""

import shutil
import subprocess
import sys
from pathlib import Path

FOLDER = Path(sys.prefix, "axe")
SCRIPT = FOLDER / "node_modules" / "axe-core" / "axe.min.js"
MISSING = "axe-core is not installed: `make test` fetches it, if npm is at hand."

if __name__ == "__main__" and not SCRIPT.exists() and (npm := shutil.which("npm")):
    flags = ["--silent", "--no-save", "--no-package-lock", "--ignore-scripts"]
    subprocess.run([npm, "install", *flags, "--prefix", FOLDER, "axe-core@4"], check=False)
