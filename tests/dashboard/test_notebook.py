from pathlib import Path

import holoviews as hv
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from cpcore.studies import DetectorStudy, PipelineStudy
from dashboard.notebook import plots

EXAMPLE = Path(__file__).parents[2] / "docs" / "example.ipynb"


def test_the_example_runs_in_a_kernel_and_shows_its_plots():
    cells = NotebookClient(nbformat.read(EXAMPLE, 4), timeout=120).execute().cells
    shown = [
        "".join(o.get("data", {}).get("text/html", "") for o in c.get("outputs", [])) for c in cells
    ]
    for words in ("purity_kept", "Which minutes held", "How often is the answer", "Pipeline B"):
        assert any(words in html for html in shown), words


def test_a_plot_has_the_study_s_numbers_its_mark_and_its_legend():
    study = DetectorStudy(lambda_c=30)
    figure = hv.render(plots(study)["set_sizes"])
    curves, study.alpha = study.curves, 0.3
    assert "simulated" in figure.title.text
    both = next(item for item in figure.legend.items if item.label.value == "both")
    np.testing.assert_array_equal(
        both.renderers[0].data_source.data["share_both"], curves["share_both"]
    )
    plots(study)
    assert study.curves is curves


def test_a_user_s_own_table_is_not_marked_and_its_names_stay_text():
    table = PipelineStudy(injection_rate=20).table.drop(columns="kind").assign(pipeline="{x} $$a$$")
    figure = hv.render(plots(PipelineStudy(triggers=table))["purity_0"])
    assert (
        getattr(figure.title.text, "text", None)
        == "Pipeline {x} $$a$$: as pure as it claims?\nFig. 17"
    )


def test_a_view_of_another_page_is_refused():
    with pytest.raises(ValueError, match="one of detector, classical"):
        plots(DetectorStudy(), "events")
    with pytest.raises(ValueError, match="it is a str"):
        plots("detector")
