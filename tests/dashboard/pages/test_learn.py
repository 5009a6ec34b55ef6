import re

import pytest

from dashboard.cli import main
from dashboard.pages.learn.facts import reading
from dashboard.pages.learn.prose import prose
from dashboard.state.teaching_texts import presets, steps
from tests.dashboard.visit import Visit

# What theory says that each step's measure does.
THEORY = "rises rises rises falls rises rises rises stays falls falls falls rises falls"


@pytest.fixture(scope="module")
def lesson():
    return Visit("view=lesson&alpha=0.77")


@pytest.mark.parametrize(("number", "expected"), list(enumerate(THEORY.split(), 1)))
def test_each_answer_is_what_theory_says(lesson, number, expected):
    lesson.press("step", f"to={number}")
    step, own = steps()[number - 1], lesson.app.workspace.page.settings
    assert lesson.controls == {"action" if c == "recalibrate" else c for c in step.controls}
    name, (before, after) = next(iter(step.change.items()))
    assert getattr(own, name) == before
    lesson.press("guess", expected)
    assert getattr(own, name) == after
    assert f"<b>Right.</b> It {expected}" in lesson.html
    assert lesson.settings.alpha == 0.77


def test_the_answer_follows_the_live_state(lesson):
    def verdict():
        return re.search('<p class="verdict">.*?</p>', lesson.html)[0]

    lesson.press("step", "to=7")
    lesson.press("guess", "rises")
    before = verdict()
    lesson.app.workspace.page.settings.alpha = 0.1
    assert verdict() != before


def test_what_each_preset_says_to_look_at_is_there():
    visit = Visit("alpha=0.77&lambda_b=3")

    def study(title):
        place = [preset.title for preset in presets()].index(title)
        visit.go("view=presets").press("preset", str(place))
        return visit.study

    def now(title):
        return study(title).summary.iloc[0]

    assert len(presets()) == 7
    assert set(study("The paper's set-up").minutes.query("count == 110")["set"]) == {3}
    assert now("Faint rays")["share_both"] > 0.5
    assert now("Rare rays")["purity_kept"] < 0.05 < 0.85 < now("Rare rays")["coverage_signal"]
    assert "“cosmic ray” stays in every set" in study("A tiny calibration set").warnings[0]
    wrong = study("A wrong model").wrong_model_now.iloc[0]
    assert wrong["conformal"] < 0.06 < 0.11 < wrong["far_test"]
    assert now("The broken score").filter(like="share_").between(0.18, 0.32).all()
    assert study("A drifting detector").timeline.alarm


def test_a_teacher_s_text_is_markdown_and_no_more():
    html = prose("**a** <script> $x_1 * y_1 * z$ [[odd|score]]")
    for part in ("<strong>a</strong>", "&lt;script&gt;", "<msub>", "odd<span"):
        assert part in html
    with pytest.raises(ValueError, match="does not define “quark”"):
        prose("[[quark]]")
    with pytest.raises(ValueError, match=r"quotes \{mass\}"):
        reading("{mass}", None)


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


def test_the_game_has_no_hand_out():
    visit = Visit("view=game")
    visit.app.menus.text.act("report")
    assert visit.session.notices[0].startswith("A hand-out is of a view of")
