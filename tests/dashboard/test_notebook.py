import re
from pathlib import Path

import holoviews as hv
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from cpcore.studies import DetectorStudy, PipelineStudy
from dashboard.notebook import plots

EXAMPLE = Path(__file__).parents[2] / "docs" / "example.ipynb"
# A further cell: let go of a slider as a browser does, and print what the exercise then says.
MOVE = """
import param
for slider, value in ((sliders[0], 0), (sliders[0], 60), (sliders[1], 0.3), (sliders[2], 60)):
    with param.edit_constant(slider):
        slider.value_throttled = value
    print(exercise.select(pn.pane.Markdown)[0].object)
"""


def test_the_example_runs_in_a_kernel_and_its_sliders_grow_the_sets_but_keep_coverage():
    notebook = nbformat.read(EXAMPLE, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(MOVE))
    cells = NotebookClient(notebook, timeout=120).execute().cells
    shown = [
        "".join(o.get("data", {}).get("text/html", "") for o in c.get("outputs", [])) for c in cells
    ]
    titles = ("Score, your own", "Your score: which", "how often is each set", "Pipeline B")
    for words in ("share_single", "Blur (counts)", *titles):
        assert any(words in html for html in shown), words
    said = "".join(output.get("text", "") for output in cells[-1].outputs)
    promised, covered, both = np.array(re.findall(r"([\d.]+)%", said), float).reshape(4, 3).T
    assert promised.tolist() == [90, 90, 70, 70]
    np.testing.assert_allclose(covered, promised, atol=5)
    assert both[1] > both[0] + 50
    assert both[1] > both[2] > both[3]


@pytest.mark.parametrize("view", ["detector", "classical", "scores", "inside", "maps"])
def test_every_view_draws_an_invented_score_as_it_does_the_same_score_by_name(view):
    def ratio(counts, lambda_b, lambda_c):
        log_ratio = counts * np.log1p(lambda_c / lambda_b) - lambda_c
        return log_ratio, -log_ratio

    own, named = (
        plots(DetectorStudy(score=score, n_calibration=300, n_test=100), view)
        for score in (ratio, "likelihood-ratio")
    )
    assert list(own) == list(named)
    for name in named:
        for ours, theirs in zip(own[name], named[name], strict=True):
            np.testing.assert_equal(ours.columns(), theirs.columns())


def test_infinite_scores_can_be_drawn():
    study = DetectorStudy(score=lambda c: (np.where(c > 105, np.inf, 0), -np.inf * c), n_test=99)
    for view, name in (("scores", "scores"), ("inside", "sorted")):
        figure = hv.render(plots(study, view)[name])
        assert np.isfinite([figure.y_range.start, figure.y_range.end]).all()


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
        == "Pipeline {x} $$a$$: is it as pure as estimated?\nFig. 17"
    )


def test_the_cut_view_has_both_its_names():
    study = PipelineStudy(injection_rate=20)
    assert list(plots(study, "cut")) == ["cut_far", "trade", "cut_p_astro"]
    assert list(plots(study, "catalogue")) == ["cut_far", "size", "real"]
    assert study.cut_on == "auto"


def test_a_view_of_another_page_is_refused():
    with pytest.raises(ValueError, match="one of detector, classical"):
        plots(DetectorStudy(), "events")
    with pytest.raises(ValueError, match="it is a str"):
        plots("detector")
