"""The lesson, the presets and the game as a site that needs no server and no network."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from cpcore.io.files import write_whole
from dashboard.components.appearance import Appearance
from dashboard.export.game import game_page
from dashboard.export.lesson_frames import lesson_frames
from dashboard.export.offline_page import bokeh_script, offline_page
from dashboard.export.report import opened_view, view_frames
from dashboard.state.address import parse_link
from dashboard.state.teaching_texts import Lesson, Preset, presets

_APPEARANCES = (Appearance(), Appearance(large=True))
_INDEX = "index.html"
_OWN_INDEX = b'<meta name="generator" content="cpcore-dashboard course">'


def write_course(folder: Path, lesson: Lesson) -> Iterator[Path]:
    """Write the site, and yield each file. Of a folder's files, it replaces only a course's."""
    set_ups = {f"preset-{number}.html": preset for number, preset in enumerate(presets(), 1)}
    makers: dict[str, Callable[[], bytes]] = {
        _INDEX: lambda: offline_page(
            _INDEX, title="Conformal prediction", course=True, lesson=lesson, presets=set_ups
        ),
        "lesson.html": lambda: offline_page(
            "lesson.html",
            title="Guided lesson",
            course=True,
            data=lesson_frames(lesson, _APPEARANCES),
        ),
        "game.html": game_page,
        **{name: partial(_preset_page, preset) for name, preset in set_ups.items()},
        "bokeh.js": lambda: bokeh_script().encode(),
    }
    _check_folder(folder, list(makers))
    # All are made first, so that a failure leaves an earlier course whole.
    for name, content in {name: make() for name, make in makers.items()}.items():
        write_whole(folder / name, content)
        yield folder / name


def _check_folder(folder: Path, names: list[str]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [name for name in names if (folder / name).exists()]
        is_course = _INDEX in taken and _OWN_INDEX in (folder / _INDEX).read_bytes()
    except OSError as error:
        raise ValueError(f"Cannot write a course into {folder}: {error.strerror}.") from None
    if taken and not is_course:
        raise ValueError(
            f"{folder / taken[0]} is not part of a course, and would be overwritten. "
            "Name another folder."
        )


def _preset_page(preset: Preset) -> bytes:
    workspace = opened_view(parse_link(preset.settings))
    return offline_page(
        "report.html",
        title=preset.title,
        look=preset.look,
        course=True,
        record=workspace.record(),
        data=view_frames(workspace, [], _APPEARANCES),
    )
