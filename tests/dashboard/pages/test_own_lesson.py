"""A teacher's own lesson file. The good one is the example in docs/teaching.md."""

import re
from pathlib import Path

import pytest

from dashboard.cli import main
from dashboard.pages.learn.own_lesson import own_lesson
from dashboard.resources import asset

DOCS = Path(__file__).parents[3] / "docs" / "teaching.md"
EXAMPLE = re.search(r"```toml\n(.*?)```", DOCS.read_text(encoding="utf-8"), re.DOTALL)[1]
STEP = EXAMPLE[EXAMPLE.index("[[steps]]") :]


@pytest.fixture
def lesson_alone(monkeypatch):
    """A course has nothing else that takes time to write."""
    monkeypatch.setattr("dashboard.export.course.presets", list)
    monkeypatch.setattr("dashboard.export.course.game_page", bytes)
    monkeypatch.setattr("dashboard.export.course.lessons_with", lambda own: {"lesson": own})


def written(folder, text):
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    return folder / "mine.toml"


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("moral =", "morale =", "moral is missing"),
        ("moral =", "moral", "Expected '='"),
        ('["lambda_b"]', '"lambda_b"', "controls must be a list"),
        ("[100, 20]", "20", "change must be values before and after"),
        ("[100, 20]", "[100, -1]", "In change, lambda_b is “-1”"),
        ("{ lambda_b", "{ purity = [0.6, 0.7], lambda_b", "“purity” has no effect on the view"),
        ("view=detector", "view=game", "In settings, view is “game”"),
        ("view=detector", "view=detector&alpah=0.2", "“alpah” is not a setting"),
        ("view=detector", "view=disagree&data=upload", "none of your files"),
        ('["lambda_b"]', '["volume"]', "“volume” is not a control"),
        ('"scatter"', '"pie"', "no plot “pie”. It has: scatter"),
        ('detector"\nplot = "scatter"', 'inside"\nplot = "pie"', "no plot “pie”. It has: overlap"),
        ('"doubles"', '"mass"', "In measure, “mass” is not a known"),
        ("{doubles}", "{picked}", "In reading, “picked” cannot be measured in the view detector"),
        ("{doubles}", "{doubles", "brace is unmatched"),
        ("[[background]]", "[[quark]]", "does not define “quark”"),
        (r"\lambda_b$", r"\left(x^$", "cannot be read"),
        ('moral = "', r'moral = "$\beta$', "lost a backslash"),
        ("moral =", 'hidden = ["all"]\nmoral =', "“all” is not a curve of the plot"),
    ],
)
def test_a_mistake_is_named_by_its_step(tmp_path, capsys, good, bad, message):
    assert good in STEP
    path = written(tmp_path, EXAMPLE + STEP.replace(good, bad) + STEP)
    assert main(["course", str(tmp_path / "site"), "--lesson", str(path)]) == 2
    said = capsys.readouterr().err
    assert message in said
    assert all(line.startswith("cpcore-dashboard: mine.toml, step 2") for line in said.splitlines())
    assert not (tmp_path / "site").exists()


def test_the_server_does_not_start_and_names_every_step_with_a_mistake(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr("panel.command.main", pytest.fail)
    bad = STEP.replace('"scatter"', '"pie"')
    assert main(["--lesson", str(written(tmp_path, EXAMPLE + bad + STEP + bad))]) == 2
    assert re.findall(r"step (\d) \(“A quieter", capsys.readouterr().err) == ["2", "4"]


@pytest.mark.parametrize(
    ("content", "message"), [(b"", "has no steps"), (b"\xff\xfe", "UTF-8"), (None, "Cannot read")]
)
def test_a_file_that_is_no_lesson_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        own_lesson(tmp_path / "mine.toml")


def test_each_chapter_of_the_built_in_lesson_works_alone_even_without_a_network(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("CPCORE_DATA", str(tmp_path))
    terms, *chapters = re.split(r"(?=\[\[steps]]\nchapter)", asset("lesson.toml", "learn"))
    found = {}
    for number, chapter in enumerate(chapters):
        (folder := tmp_path / str(number)).mkdir()
        found |= own_lesson(written(folder, terms + chapter)).chapters
    assert [list(steps) for steps in found.values()] == [[*range(1, n + 1)] for n in (7, 8, 8)]


def test_the_seminar_has_no_mistake(tmp_path, real_data):
    assert len(own_lesson(written(tmp_path, asset("seminar.toml", "learn"))).steps) == 6


def test_a_course_is_written_without_a_public_list_and_says_what_it_lacks(
    tmp_path, capsys, monkeypatch, lesson_alone
):
    monkeypatch.setenv("CPCORE_DATA", str(tmp_path))
    lesson = written(tmp_path, EXAMPLE + STEP.replace("view=detector", "view=detector&data=gwtc3"))
    assert main(["course", str(tmp_path / "site"), "--lesson", str(lesson)]) == 0
    assert re.search("step 2 .* has no plot. Could not fetch", capsys.readouterr().err)
    page = (tmp_path / "site" / "lesson.html").read_text(encoding="utf-8")
    assert ("could not be fetched" in page, str(tmp_path) in page) == (True, False)


def test_a_step_with_too_many_controls_for_a_course_is_named(tmp_path, capsys):
    many = EXAMPLE.replace('["lambda_b"]', '["lambda_b", "lambda_c", "alpha"]')
    assert main(["course", str(tmp_path), "--lesson", str(written(tmp_path, many))]) == 2
    assert re.search("step 1 .* Give it fewer controls", capsys.readouterr().err)


def test_a_course_replaces_an_earlier_one_but_no_page_of_the_teacher_s(
    tmp_path, capsys, lesson_alone
):
    (tmp_path / "index.html").write_text("My course page")
    lesson = ["--lesson", str(written(tmp_path, EXAMPLE))]
    assert main(["course", str(tmp_path), *lesson]) == 2
    assert "index.html is not part of a course" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text() == "My course page"
    for _ in range(2):
        assert main([*lesson, "course", str(tmp_path / "site")]) == 0
    for page in ("index.html", "lesson.html"):
        text = (tmp_path / "site" / page).read_text(encoding="utf-8")
        assert ("A quieter detector" in text, "Why Mondrian?" in text) == (True, False)
