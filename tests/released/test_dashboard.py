"""The dashboard's commands and the notebook's plots keep what they had when they were released."""

import inspect

import pytest

from cpcore.studies import DetectorStudy, PipelineStudy
from dashboard import cli, notebook
from tests.exact_csv import read_csv
from tests.released.pins import Pins


@pytest.mark.parametrize("command", ["", "figures", "report", "course"])
def test_every_flag_is_still_there(command, capsys):
    Pins("commands").check_flags(cli.main, command, capsys)


@pytest.mark.slow
def test_each_of_the_paper_s_figures_has_its_table(real_data, tmp_path):
    assert cli.main(["figures", str(tmp_path), "--format", "csv"]) == 0
    paths = sorted(tmp_path.iterdir())
    assert [path.name for path in paths] == [f"fig{n:02}.csv" for n in range(1, 21)]
    for path in paths:
        assert read_csv(path, comment="#").select_dtypes("number").notna().any(axis=None)


@pytest.mark.parametrize(("kind", "view"), [(DetectorStudy, None), (PipelineStudy, "events")])
def test_the_notebook_s_plots(kind, view):
    assert inspect.signature(notebook.plots).parameters["view"].default is None
    names = list(notebook.plots(study=kind(), view=view))
    assert set(Pins("python").released(f"plots {view}", lambda: names)) <= set(names)
