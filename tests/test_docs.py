import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dashboard.pages import TABS
from dashboard.state.settings import DEFAULTS
from tests import parameter_table

DOCS = Path(__file__).parents[1] / "docs"


def test_the_python_examples_run():
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 4
    exec("\n".join(examples), {})


@pytest.mark.skipif(sys.platform == "win32", reason="The example is for a POSIX shell.")
@pytest.mark.parametrize("example", [0, 1])
def test_a_worked_example_prints_what_it_says(tmp_path, example):
    page = (DOCS / "prediction-sets.md").read_text(encoding="utf-8")
    script, printed = re.findall(r"```sh\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL)[example]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
    assert subprocess.check_output(["sh", "-ec", script], **options) == printed


_USE_THEM = """
import pandas as pd
import cpcore
from tests.dashboard.visit import Visit

pd.DataFrame({"ifar_yr": [2.0]}).to_feather("t")
assert cpcore.read_triggers("t")["far_hz"][0] == 1 / (2 * 31_557_600)
visit = Visit("score=distance&view=scores")
assert "counts from the mean" in visit.answer.plots["scores"].chart.y.label
visit.app.page.select(clicked=(1,))
assert "its distance from the mean" in visit.words
assert "distance" in visit.go("view=choose&subject=detector").answer.plots["contest"].chart.key
visit.go("view=loud&lowest_count=120")
assert f"<b>{(visit.study.minutes['count'] >= 120).sum()}</b> simulated minutes" in visit.html
assert "lowest_count" in visit.controls
assert "lowest_count=120" in visit.record.link
figure = visit.panel.cards["loud"].figure
assert figure.sources[0]["count"][0] == 120
"""


def test_the_recipes_for_a_score_a_format_and_a_view_work(tmp_path):
    page = (DOCS / "development.md").read_text(encoding="utf-8")
    for folder in ("cpcore", "dashboard", "assets", "tests"):
        shutil.copytree(DOCS.parent / folder, tmp_path / folder)
    code = r"\s+```python\n(.*?)```"
    for module, text in re.findall(rf"Write `(.*?)`:{code}", page, re.DOTALL):
        (tmp_path / module).write_text(text, encoding="utf-8")
    after = re.findall(r"In `(.*?)`, add `(.*?)` after `(.*?)`", page)
    above = re.findall(rf"In `([^`]*)`, add this above `([^`]*)`:{code}", page, re.DOTALL)

    def edit(file, old, new):
        text = (tmp_path / file).read_text(encoding="utf-8")
        found = re.search(old, text, re.MULTILINE)
        assert found, (file, old)
        (tmp_path / file).write_text(text.replace(found[0], new(found[0])), encoding="utf-8")

    for file, line, old in after:
        edit(file, re.escape(old), f"{{}}\n{line}".format)
    for file, old, lines in above:
        edit(file, f"^ *{re.escape(old)}", lines.__add__)
    subprocess.run([sys.executable, "-c", _USE_THEM], cwd=tmp_path, check=True)


def test_every_link_between_the_docs_has_its_file_and_heading():
    for page in (DOCS.parent / "README.md", DOCS.parent / "CHANGELOG.md", *DOCS.glob("*.md")):
        links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
        for file, anchor in links:
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in anchors, (page.name, file, anchor)


def test_the_table_of_url_parameters_is_up_to_date_and_has_every_setting_and_view():
    text = parameter_table.PAGE.read_text(encoding="utf-8")
    assert text == parameter_table.up_to_date(text), "Run python -m tests.parameter_table."
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", text)) == {*DEFAULTS, *TABS}
