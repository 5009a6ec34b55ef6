import pytest

from dashboard.address import parse_link
from dashboard.app import App
from dashboard.cli import main
from dashboard.pages.learn import texts
from dashboard.pages.learn.bench import Bench

# What theory says that each step's measure does.
THEORY = "rises rises rises falls rises rises rises stays falls falls falls rises falls"


@pytest.fixture(scope="module")
def lesson():
    return App({"view": [b"lesson"]}).page.view


@pytest.mark.parametrize(("number", "expected"), list(enumerate(THEORY.split(), 1)))
def test_each_answer_is_what_theory_says(lesson, number, expected):
    lesson.actions["step"](f"to={number}")
    step = lesson.step
    assert set(step.controls) <= set(lesson._widgets)
    now = lesson.bench.workspace.link()
    assert all(now[key] == str(pair[0]).lower() for key, pair in list(step.change.items())[:1])
    lesson.actions["guess"](expected)
    assert f"<b>Right.</b> It {expected}" in lesson._question()


def test_the_answer_follows_the_live_state(lesson):
    lesson.actions["step"]("to=7")
    lesson.actions["guess"]("rises")
    before = lesson._answer()
    lesson.bench.change({"alpha": 0.1})
    assert lesson._answer() != before


def test_what_each_preset_says_to_look_at_is_there():
    def study(title):
        bench = Bench()
        (preset,) = (preset for preset in texts.presets() if preset.title == title)
        bench.change(parse_link(preset.settings))
        return bench.workspace.page

    def now(title):
        return study(title).study.summary.iloc[0]

    assert len(texts.presets()) == 7
    assert set(study("The paper's set-up").study.minutes.query("count == 110")["set"]) == {3}
    assert now("Faint rays")["share_both"] > 0.5
    assert now("Rare rays")["purity_kept"] < 0.05 < 0.85 < now("Rare rays")["coverage_signal"]
    assert "“cosmic ray” stays in every set" in study("A tiny calibration set").study.warnings[0]
    wrong = study("A wrong model").study.wrong_model_now.iloc[0]
    assert wrong["conformal"] < 0.06 < 0.11 < wrong["far_test"]
    assert now("The broken score").filter(like="share_").between(0.18, 0.32).all()
    assert study("A drifting detector").detector.timeline.alarm


def test_a_teacher_s_text_is_markdown_and_no_more():
    html = texts.prose("**a** <script> $x_1 * y_1 * z$ [[odd|score]]")
    for part in ("<strong>a</strong>", "&lt;script&gt;", "<msub>", "odd<span"):
        assert part in html
    with pytest.raises(ValueError, match="does not define “quark”"):
        texts.prose("[[quark]]")
    with pytest.raises(ValueError, match=r"quotes \{mass\}"):
        Bench().reading("{mass}")


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("alpha=7", "alpha is “7”"),
        ("view=game", "A hand-out is of"),
        ("view=rules&data=upload", "no file"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(tmp_path, capsys, link, message):
    assert main(["report", str(tmp_path / "r.html"), "--link", link]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
