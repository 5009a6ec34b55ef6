import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


def test_the_python_examples_run():
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 3
    exec("\n".join(examples), {})


@pytest.mark.skipif(sys.platform == "win32", reason="The example is for a POSIX shell.")
def test_the_worked_example_prints_what_it_says(tmp_path):
    page = (DOCS / "analysis.md").read_text(encoding="utf-8")
    script, printed = re.search(r"```sh\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
    assert subprocess.check_output(["sh", "-ec", script], **options) == printed


_USE_THEM = """
import pandas as pd
import cpcore
from dashboard.app import App
from dashboard.pages.session import Session
from dashboard.workspace import Workspace

pd.DataFrame({"ifar_yr": [2.0]}).to_feather("t")
assert cpcore.read_triggers("t")["far_hz"][0] == 1 / (2 * 31_557_600)
space = Workspace(Session())
assert space.apply({"score": "distance", "subject": "detector"}) == []
assert "counts from the mean" in space.page.views["scores"].plots()["scores"].chart.y.label
space.page.clicked = 1
assert "its distance from the mean" in space.page.explanation(1)
assert "distance" in space.pages["tune"].views["choose"].plots()["contest"].chart.key
app = App({"view": [b"sizes"], "n_calibration": [b"40"]})
assert "on 40 minutes" in app.page.view.words.pane.object
assert app.page.view.cards["sizes"].figure.pane.object.renderers
"""


def test_a_score_a_format_and_a_page_each_take_one_module_and_one_line(tmp_path):
    page = (DOCS / "extending.md").read_text(encoding="utf-8")
    recipe = r"Write `(.*?)`:.*?```python\n(.*?)```\s+In `(.*?)`, add `(.*?)` after `(.*?)`"
    for folder in ("cpcore", "dashboard", "assets"):
        shutil.copytree(DOCS.parent / folder, tmp_path / folder)
    for module, code, listing, line, after in re.findall(recipe, page, re.DOTALL):
        (tmp_path / module).write_text(code, encoding="utf-8")
        text = (tmp_path / listing).read_text(encoding="utf-8")
        (tmp_path / listing).write_text(text.replace(after, f"{after}\n{line}"), encoding="utf-8")
    subprocess.run([sys.executable, "-c", _USE_THEM], cwd=tmp_path, check=True)


def test_every_link_between_the_docs_has_its_file_and_heading():
    for page in (DOCS.parent / "README.md", *DOCS.glob("*.md")):
        links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
        for file, anchor in links:
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in anchors, (page.name, file, anchor)
