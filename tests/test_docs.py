import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


def test_the_python_examples_run():
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 2
    exec("\n".join(examples), {})


@pytest.mark.skipif(sys.platform == "win32", reason="The example is for a POSIX shell.")
def test_the_worked_example_prints_what_it_says(tmp_path):
    page = (DOCS / "analysis.md").read_text(encoding="utf-8")
    script, printed = re.search(r"```sh\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
    assert subprocess.check_output(["sh", "-ec", script], **options) == printed
