import json
import math
import re
from dataclasses import replace

import pytest

from cpcore.studies import DetectorStudy
from cpcore.studies.tuning import DetectorTuning
from cpcore.studies.workings import WorkingsStudy
from dashboard.cli import main
from dashboard.export.report import view_frames
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.steps import LINKED_TABS, step_reading
from dashboard.state.teaching_texts import built_in_lesson, presets, steps
from tests.dashboard.states import opened
from tests.dashboard.visit import Visit

# What theory says that each step's measure does. A dash is a step that asks nothing.
THEORY = {
    "lesson": "rises rises rises falls stays falls rises "
    "rises rises stays falls falls falls falls rises "
    "rises falls rises falls rises falls falls -",
    "seminar": "- stays falls falls falls -",
}


@pytest.fixture(scope="module")
def lesson():
    return Visit("view=lesson&alpha=0.77")


@pytest.mark.parametrize(
    ("view", "number", "expected"),
    [(view, *step) for view, all_ in THEORY.items() for step in enumerate(all_.split(), 1)],
)
def test_each_answer_is_what_theory_says(lesson, view, number, expected, request):
    assert len(built_in_lesson(view).steps) == len(THEORY[view].split())
    step, own = built_in_lesson(view).steps[number - 1], lesson.app.page.settings
    if "gwtc3" in step.settings:
        request.getfixturevalue("real_data")
    request.addfinalizer(lambda: lesson.go("view=lesson"))
    lesson.go(f"view={view}").press("step", f"to={number}")
    assert lesson.controls == {"action" if c == "recalibrate" else c for c in step.controls}
    [plot] = lesson.answer.plots.values()
    is_real = "gwtc3" in step.settings or "chirp" in step.settings
    assert (plot.tag(lesson.answer.simulated) != "simulated") == is_real == ("Data:" in step.text)
    if expected == "-":
        assert "guess" not in lesson.html
        return
    name, (before, after) = next(iter(step.change.items()))
    assert getattr(own, name) == before
    lesson.press("guess", expected)
    assert getattr(own, name) == after
    [verdict] = quiz(lesson, "verdict")
    assert re.findall("Right|rises|stays|falls", verdict) == ["Right", expected]
    assert lesson.settings.alpha == 0.77


def test_each_lesson_keeps_its_own_place_also_after_a_reload():
    visit = Visit("view=seminar&step=3")
    assert visit.app.page.step.title == "Coverage is not purity"
    visit.go("view=lesson").press("step", "to=9")
    assert (visit.go("view=seminar").settings.step, visit.app.page.settings.view) == (
        3,
        "pipelines",
    )
    visit.press("guess", "falls")
    for view, marked in (("seminar", 1), ("lesson", 0)):
        back = Visit(f"view={view}&step=3")
        back.app.page.resume(visit.app.page.answers())
        back.session.redraw()
        assert len(quiz(back, "verdict")) == marked
    assert visit.go("view=lesson").settings.step == 9


def test_the_numbers_that_the_lesson_works_through(lesson):
    lesson.press("step", "to=5")
    assert "(0 + 1) / (5 + 1) = 0.167" in lesson.answer.sentence
    lesson.press("step", "to=13")
    assert "59.2%" in lesson.answer.sentence
    assert lesson.answer.plots["lesson"].tables["example"]["count"].item() == 120
    lesson.press("step", "to=15")
    tables = lesson.answer.plots["lesson"].tables
    assert len(tables["_held"]) + len(tables["_missed"]) == 50
    assert f"intervals: <strong>{len(tables['_missed'])}<" in lesson.answer.sentence


def test_a_step_without_its_public_list_says_so_and_leads_on(monkeypatch, tmp_path):
    monkeypatch.setenv("CPCORE_DATA", str(tmp_path))
    visit = Visit("view=seminar")
    assert "Could not fetch" in visit.answer.refusal
    visit.press("step", "next")
    assert visit.answer.plots


def quiz(visit, kind):
    return re.findall(f'<p class="{kind}">(.*?)</p>', visit.html)


def test_a_prediction_is_marked_once_and_a_later_move_is_named(lesson):
    lesson.press("step", "to=6")
    own = lesson.app.page.settings
    lesson.press("guess", "rises")
    [marked] = quiz(lesson, "verdict")
    assert re.findall("Right|rises|stays|falls", marked) == ["rises", "falls"]
    assert (quiz(lesson, "moved"), lesson.html.count("disabled")) == ([], 3)
    own.alpha = 0.25
    lesson.press("guess", "falls")
    pool = int(re.search(r"Of <strong>([\d,]+)", lesson.html)[1].replace(",", ""))
    rank = math.ceil((pool + 1) * 0.75)
    assert (own.alpha, quiz(lesson, "verdict")) == (0.25, [marked])
    [moved] = quiz(lesson, "moved")
    assert f"<b>{rank:,}</b>" in moved
    own.alpha = 0.4
    assert quiz(lesson, "moved") == []


def test_a_verdict_is_for_the_settings_at_the_guess_even_after_a_reload(lesson):
    def guess_at(alpha):
        lesson.press("step", "to=8")
        lesson.press("step", "next")
        lesson.app.page.settings.alpha = alpha
        lesson.press("guess", "rises")
        return quiz(lesson, "verdict")

    other, marked = guess_at(0.1), guess_at(0.5)
    lesson.app.page.settings.alpha = 0.1
    assert quiz(lesson, "verdict") == marked != other
    back = Visit("view=lesson&step=9")
    back.app.page.resume(lesson.app.page.answers())
    assert quiz(back, "verdict") == marked
    assert quiz(back, "moved") == quiz(lesson, "moved") != []


@pytest.mark.parametrize(
    ("number", "table", "answer"), [(10, "rates", "conformal"), (21, "curve", "size")]
)
def test_the_curve_that_answers_a_question_waits_for_the_guess(lesson, number, table, answer):
    lesson.press("step", "to=1")
    lesson.press("step", f"to={number}")
    assert lesson.answer.plots["lesson"].tables[table][answer].isna().all()
    lesson.press("guess", "stays")
    assert lesson.answer.plots["lesson"].tables[table][answer].notna().all()


def test_the_first_step_draws_each_label_s_histogram(lesson):
    lesson.press("step", "to=1")
    plot, counts = lesson.answer.plots["lesson"], WorkingsStudy(DetectorStudy()).histogram
    drawn = zip(plot.chart.layers, plot.chart.columns(plot.tables), strict=True)
    noise, signal, _ = (columns for layer, columns in drawn if layer.look.width)
    for bars, label in ((noise, "noise"), (signal, "signal")):
        assert list(bars["top"] - bars["bottom"]) == list(counts[label])
        assert list(bars["left"] + 0.5) == list(bars["right"] - 0.5) == list(counts["count"])


def test_what_each_preset_says_to_look_at_is_there():
    visit = Visit("alpha=0.77&lambda_b=3")

    def study(title):
        place = [preset.title for preset in presets()].index(title)
        visit.go("view=presets").press("preset", str(place))
        return visit.app.page.request().study(DetectorStudy)

    def now(title):
        return study(title).summary.iloc[0]

    assert len(presets()) == 7
    assert set(study("The paper's set-up").minutes.query("count == 110")["set"]) == {3}
    assert now("Faint rays")["share_both"] > 0.5
    assert now("Rare rays")["purity_kept"] < 0.05 < 0.85 < now("Rare rays")["coverage_signal"]
    tiny = study("A tiny calibration set")
    assert (tiny.minutes["p_signal"] > tiny.alpha).all()
    assert "“cosmic ray”" in tiny.warnings[0]
    wrong = WorkingsStudy(study("A wrong model")).wrong_model_now.iloc[0]
    assert wrong["conformal"] < 0.06 < 0.11 < wrong["far_test"]
    assert now("The broken score").filter(like="share_").between(0.18, 0.32).all()
    assert DetectorTuning(study("A drifting detector")).timeline.alarm


def test_a_teacher_s_text_is_markdown_and_no_more():
    html = prose("**a** <script> $x_1 * y_1 * z$ [[odd|score]]", {"score": "A number."})
    for part in ("<strong>a</strong>", "&lt;script&gt;", "<msub>", "odd<span"):
        assert part in html
    assert "<img" not in prose(r"$\text{<img src=x>} a < b$", {})
    for formula in (r"\href{javascript:alert(1)}{x}", r"\style{background:url(x)}{x}"):
        assert not re.search("href=|style=", prose(f"${formula}$", {}))
    assert "href" not in prose("[x](javascript:alert(1))", {})
    with pytest.raises(ValueError, match="does not define “quark”"):
        prose("[[quark]]", {})
    with pytest.raises(ValueError, match=r"quotes \{mass\}"):
        step_reading(replace(steps()[0], reading="{mass}"), opened("")[1])


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("alpha=7", "alpha is “7”"),
        ("view=game", "cannot be saved"),
        ("view=rules&data=upload", "no file"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(tmp_path, capsys, link, message):
    assert main(["report", str(tmp_path / "r.html"), "--link", link]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_game_has_no_hand_out():
    visit = Visit("view=game")
    visit.app.menus.text.act("report")
    assert "cannot be saved" in visit.session.notices[0]


@pytest.mark.slow
@pytest.mark.parametrize("view", LINKED_TABS)
def test_a_hand_out_offers_no_click(view):
    frames = view_frames(opened(f"view={view}&injection_rate=30")[1], [], [])
    words = " ".join(
        value for value in json.loads(json.dumps(frames))["values"] if isinstance(value, str)
    )
    assert "<h3>" in words
    assert re.findall(r"(?i)\bclick|\bdrag|<button(?! type=.button. data-sound)", words) == []
