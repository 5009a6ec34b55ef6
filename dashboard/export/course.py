"""The lessons, the presets and the game as a site that needs no server and no network."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from cpcore.io.files import OutputKind, write_together
from dashboard.components.appearance import Appearance
from dashboard.export.frames import bokeh_script, offline_page
from dashboard.export.game import game_page, stand_card
from dashboard.export.lesson_frames import lesson_frames
from dashboard.export.report import request_for, view_frames
from dashboard.pages import TABS
from dashboard.pages.learn.lesson import LESSONS
from dashboard.state.address import parse_link
from dashboard.state.teaching_texts import Lesson, Preset, lessons_with, presets

_APPEARANCES = (Appearance(), Appearance(large=True))
_INDEX = "index.html"
# How the files of an earlier course begin: a page, the game, or the script that draws the plots.
_PART = OutputKind(
    "part of a course",
    rb'(?:<.*\n){,9}<meta name="generator" content="cpcore-dashboard course">'
    rb'|<!doctype html>\n<html lang="en" data-view="game">'
    rb"|/\* BEGIN bokeh\.min\.js \*/",
)


def write_course(folder: Path, own: Lesson | None, warn: Callable[[str], None]) -> list[Path]:
    """Write the site, and return its files. It replaces only files of an earlier course.

    `own` is a teacher's lesson. `warn` is told of each step whose data cannot be fetched.
    """
    set_ups = {f"preset-{number}.html": preset for number, preset in enumerate(presets(), 1)}
    lessons = lessons_with(own)

    def lesson_page(name: str) -> bytes:
        data = lesson_frames(lessons[name], _APPEARANCES, warn)
        return offline_page("lesson.html", title=LESSONS[name].title, course=True, data=data)

    makers: dict[str, Callable[[], bytes]] = {
        _INDEX: lambda: offline_page(
            _INDEX, title="Conformal prediction", course=True, presets=set_ups, **lessons
        ),
        **{f"{name}.html": partial(lesson_page, name) for name in lessons},
        "game.html": game_page,
        "stand.html": stand_card,
        **{name: partial(_preset_page, preset) for name, preset in set_ups.items()},
        "bokeh.js": lambda: bokeh_script().encode(),
    }
    paths = {folder / name: make for name, make in makers.items()}
    for path in paths:
        _PART.check(path)
    write_together({path: make() for path, make in paths.items()})
    return list(paths)


def _preset_page(preset: Preset) -> bytes:
    request = request_for(parse_link(preset.settings))
    tab = TABS[request.settings["view"]]
    return offline_page(
        "report.html",
        title=preset.title,
        look=preset.look,
        course=True,
        record=tab.record(request, tab.answer(request)),
        data=view_frames(request, [], _APPEARANCES),
    )
