import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PIL import Image
from pypdf import PdfReader

from cpcore.studies import DetectorStudy
from dashboard.cli import main
from dashboard.export.files import export
from dashboard.export.paper import paper_figure
from dashboard.export.picture import draw_bare, draw_figure
from dashboard.pages import TABS
from dashboard.plots.layers import Area, Cells, Line, Points
from dashboard.state.record import FOR_PAPER, FORMATS
from tests.dashboard.states import LINKS, changed, opened, plots
from tests.exact_csv import read_csv
from tests.io.readers.parsing import parse_triggers

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pdf_text(content):
    (page,) = PdfReader(io.BytesIO(content)).pages
    return " ".join(page.extract_text().split())


def numbers(content):
    return read_csv(io.BytesIO(content), comment="#")


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.slow
def test_a_printed_plot_has_the_screens_data_colours_and_axes_and_all_its_words_fit(link):
    found, record = plots(link, moved=True)
    figure = draw_figure(list(found.values()), record)
    panels = [axes for axes in figure.axes if axes.axison]
    for axes, plot in zip(panels, found.values(), strict=True):
        chart = plot.chart
        labels = (
            re.sub(r"\$_\\mathregular\{(\w)\}\$", r"_\1", axis.label.get_text())
            for axis in (axes.xaxis, axes.yaxis)
        )
        assert tuple(labels) == (chart.x.label, chart.y.label)
        assert axes.get_xlim() == plot.spans.get("x", chart.x.span)
        assert axes.get_ylim() == plot.spans.get("y", chart.y.span)
        lines = [(to_hex(line.get_color()), line.get_xydata()) for line in axes.lines]
        dots = [(marks, np.ma.filled(marks.get_offsets(), np.nan)) for marks in axes.collections]
        areas = [marks for marks in axes.collections if not isinstance(marks, PathCollection)]
        fills = [{to_hex(colour) for colour in marks.get_facecolor()} for marks in areas]
        for layer, columns in zip(chart.layers, chart.columns(plot.tables), strict=True):
            xy = np.column_stack(list(columns.values())[:2])
            if not (layer.look.opacity or layer.look.width):
                continue
            if isinstance(layer, Cells):
                (image,) = axes.images
                left, bottom, wide, high = (columns[key][0] for key in ("x", "y", "dw", "dh"))
                assert image.get_extent() == pytest.approx(
                    [left, left + wide, bottom, bottom + high]
                )
                rows = np.ma.filled(image.get_array(), np.nan)
                upwards = rows if image.origin == "lower" else rows[::-1]
                np.testing.assert_array_equal(upwards, columns["image"][0])
                assert image.get_clim() == (layer.scale.low, layer.scale.high)
                steps = image.cmap((np.arange(layer.scale.steps) + 0.5) / layer.scale.steps)
                assert list(map(to_hex, steps)) == [c.lower() for c in layer.scale.palette]
                assert to_hex(image.cmap.get_bad()) == layer.look.colour
            elif isinstance(layer, Line):
                same = [colour for colour, data in lines if np.array_equal(data, xy, True)]
                assert layer.look.colour in same
            elif isinstance(layer, Points) and np.isfinite(xy).all(axis=1).any():
                shown = xy[np.isfinite(xy).all(axis=1)]
                same = [m for m, d in dots if np.array_equal(d[np.isfinite(d).all(axis=1)], shown)]
                paints = [
                    m.get_facecolor() if layer.look.opacity else m.get_edgecolor() for m in same
                ]
                assert same
                assert layer.scale or layer.look.colour in [to_hex(p[0]) for p in paints if len(p)]
            elif isinstance(layer, Area) and len(xy):
                assert {layer.look.colour} in fills
    words = [*figure.texts, *figure.legends]
    words += [axis.label for axes in panels for axis in (axes.xaxis, axes.yaxis)]
    figure.draw_without_rendering()
    boxes = [w.get_window_extent() for w in words if not isinstance(w, Text) or w.get_text()]
    for number, box in enumerate(boxes):
        assert figure.bbox.contains(*box.min)
        assert figure.bbox.contains(*box.max)
        assert not box.count_overlaps(boxes[:number] + [axes.bbox for axes in panels])


def test_each_format_records_the_settings_and_the_link_gives_the_same_files():
    def saved(link):
        tab, request = opened(link)
        answer = tab.answer(request)
        record = tab.record(request, answer)
        return export([answer.plots["coverage"]], record, FORMATS), record

    files, record = saved("alpha=0.25&lambda_c=31&mondrian=false&pinned=score:far")
    assert "lambda_c=31" in record.link
    assert record.link in "".join(ElementTree.fromstring(files["svg"]).itertext())
    picture = Image.open(io.BytesIO(files["png"]))
    assert record.link in picture.info["Description"]
    assert round(picture.info["dpi"][0]) == 300
    for part in ("Simulated", "lambda_c=31", "α = 0.25", "Pinned: "):
        assert part in pdf_text(files["pdf"])
    assert f"# Settings: {record.link}\n" in files["csv"].decode()
    table, study = numbers(files["csv"]), DetectorStudy(lambda_c=31, mondrian=False)
    for part, curves in (("curves", study), ("pinned_curves", DetectorStudy(score="far"))):
        ours = table.loc[table["part"] == part, "coverage_signal"]
        np.testing.assert_array_equal(ours, curves.curves["coverage_signal"])
    assert saved(record.link)[0] == files


def test_users_words_stay_text_in_every_file():
    name = '=1+1,@A1;-x $\\bad$ <b>"#'
    file = io.StringIO()
    rows = [("pipeline", "id", "gps", "p_astro"), (name, "=cmd#1", 1, 0.2), ("B", "b", 1, 0.8)]
    csv.writer(file).writerows(rows)
    table = parse_triggers(file.getvalue().encode(), "t.csv")
    tab, request = opened("view=differences&pair_first=1", table)
    both = [tab.answer(request).plots["difference_0"]]
    tab, request = TABS["disagree"], changed(request, view="disagree")
    answer = tab.answer(request)
    files = export([*both, answer.plots["p_astro"]], tab.record(request, answer), FORMATS)
    assert "$\\bad$ <b>" in pdf_text(files["pdf"])
    assert not [
        node for node in ElementTree.fromstring(files["svg"]).iter() if node.tag[-2:] == "}b"
    ]
    assert numbers(files["csv"])["name"].dropna().tolist() == ["'=cmd#1"]
    text = files["csv"].decode()
    comments = [line for line in text.splitlines() if line.startswith("#")]
    cells = [cell for row in csv.reader(io.StringIO(text)) for cell in row]
    cells += [cell for row in csv.reader(comments, delimiter=";") for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(("=", "@", "-x"))]


@pytest.mark.slow
def test_the_command_writes_all_twenty_and_says_where_a_simulation_stands_in(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.delenv("CPCORE_DATA")
    folder = tmp_path / "new" / "folder"
    assert main(["figures", str(folder), "--format", "svg", "--format", "csv"]) == 0
    assert "Download alltrigs.hdf" in capsys.readouterr().err
    names = [f"fig{number:02}.{kind}" for number in range(1, 21) for kind in ("csv", "svg")]
    assert sorted(path.name for path in folder.iterdir()) == names
    for number in range(1, 21):
        # Beside the outlines of each line of text, matplotlib leaves its words.
        picture = (folder / f"fig{number:02}.svg").read_text(encoding="utf-8")
        text = " ".join(re.findall("<!-- (.*?) -->", picture))
        assert text.count(f"Simulated · Fig. {number}") == {17: 4, 18: 4, 19: 4, 20: 6}.get(
            number, 1
        )
        assert ("stands in for the O3b candidates" in text) == (number <= 3)
        assert len(numbers((folder / f"fig{number:02}.csv").read_bytes())) > 100


def test_the_real_figures_carry_their_credit_and_no_mark_of_simulation(real_data):
    files = export(*paper_figure(3), ["pdf", "csv"])
    assert "LIGO-Virgo-KAGRA" in pdf_text(files["pdf"])
    assert "imulated" not in pdf_text(files["pdf"]) + files["csv"].decode()
    assert len(numbers(files["csv"])) == 654


def test_a_folder_that_cannot_be_written_is_refused_plainly(tmp_path, capsys):
    (tmp_path / "file").write_text("mine")
    assert main(["figures", str(tmp_path / "file"), "--format", "csv"]) == 2
    assert "is not a folder" in capsys.readouterr().err
    assert (tmp_path / "file").read_text() == "mine"


@pytest.mark.parametrize("link", ["view=cut", "view=sensitivity&pinned_cut=far:99"])
def test_a_figure_for_a_paper_is_bare_and_as_wide_as_a_column(link):
    found, record = plots(link)
    for plot in found.values():
        content = export([plot], record, [FOR_PAPER])[FOR_PAPER]
        assert PdfReader(io.BytesIO(content)).pages[0].mediabox.width == 72 * 3.375
        text = pdf_text(content)
        assert plot.chart.x.label in text
        assert "Simulated" in text
        assert not re.search(r"Drag|=|\?|cpcore", text)


@pytest.mark.slow
@pytest.mark.parametrize("link", LINKS)
def test_no_word_of_a_figure_for_a_paper_is_cut_off(link):
    found, record = plots(link)
    for plot in found.values():
        figure = draw_bare([plot], record)
        inside, whole = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
        assert whole.contains(inside.x0, inside.y0), plot.title
        assert whole.contains(inside.x1, inside.y1), plot.title
