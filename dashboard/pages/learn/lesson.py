"""One idea at a time: a few sentences, one plot, and a question to predict and then try."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import panel as pn
from param.parameterized import batch_call_watchers

from cpcore.studies.settings import as_text, settings_of
from cpcore.studies.study import Study
from cpcore.studies.workings import MOST_RUNS
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.learn.facts import FACTS, reading
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.quiz import GUESSES, question, verdict
from dashboard.pages.learn.story import story
from dashboard.pages.page import Page, Values
from dashboard.pages.pipelines.page import PipelinesPage
from dashboard.pages.tune.page import TunePage
from dashboard.pages.view import View
from dashboard.pages.workspace import Workspace
from dashboard.state.address import apply_link, parse_link, write_link
from dashboard.state.session import Session
from dashboard.state.teaching_texts import Step, steps

SHOWN_PAGES = (DetectorPage, PipelinesPage, TunePage)
# Settings that elsewhere are typed, with the start, end and step of their sliders here.
_SLIDERS = {"assumed_lambda_b": (88, 112, 1), "n_calibration": (20, 5000, 20)}
_RUNS_A_FRAME, _FRAME_MS = 3, 120


class LessonView(View[Study]):
    """Shows one plot of another page's view, under `settings` of its own that each step sets up."""

    name = "lesson"
    question = "Guided lesson"
    layout = "fill one-plot"
    stylesheet = "learn.css"

    def __init__(self) -> None:
        # The trials have studies of their own, so that the plot's keeps its results.
        self._shown, self._trials = Workspace(SHOWN_PAGES), Workspace(SHOWN_PAGES)
        self.settings = self._shown.settings
        for name, (start, end, step) in _SLIDERS.items():
            parameter: Any = self.settings.param[name]
            parameter.softbounds, parameter.step = (start, end), step
        self.settings.param.assumed_lambda_b.label = "Assumed background"
        self._defaults = settings_of(self.settings)
        self._set_up_values = self._defaults
        self._guess = ""
        self._last_trial: tuple[object, list[float]] = (None, [])
        self._playing: Any = None

    def follow(self, session: Session) -> None:
        """Set up the step that a visitor's settings name, now and whenever it changes."""
        self._session = session
        self._set_up(session.settings.step)
        pn.bind(self._set_up, session.settings.param.step, watch=True)
        self.settings.param.watch(lambda *events: session.redraw(), list(self._defaults))

    def actions(self, session: Session) -> Actions:
        return {"step": self._turn, "guess": self._predict, "open-step": self._open_in_dashboard}

    def answers(self) -> str:
        values = settings_of(self.settings) | {"guess": self._guess}
        return write_link(values, self._set_up_values | {"step": None, "guess": ""})

    def resume(self, answers: str) -> None:
        link = parse_link(answers)
        guess = link.pop("guess", "")
        if link.get("step") == str(self.settings.step):
            self._guess = guess if guess in GUESSES else ""
            self._apply(link)

    def shown_by(self, settings: Values) -> tuple[Page[Any], View[Any]]:
        """Return the page and the view whose plot a step with these settings shows."""
        page = self._shown.page_of(settings["view"])
        return page, page.views[settings["view"]]

    def answer(self, study: Study, request: Request) -> Answer:
        step, guess = steps()[request.settings["step"] - 1], self._guess
        page, view = self.shown_by(request.settings)
        simulated = Request(request.settings)
        shown = page.study(view, simulated)
        plot = view.plot(shown, simulated, step.plot).without_clicks()
        found = verdict(step, guess, *self._trial(step, request.settings)) if guess else ""
        return Answer(
            prose(reading(step.reading, shown)),
            plots={"lesson": replace(plot, figure=None)},
            notes=question(step, found),
            preface=story(request.settings["step"]),
            about=request.settings["step"],
        )

    def play_runs(self) -> None:
        """Add the fresh calibrations to the plot, a few at a time."""
        runs = iter([*range(1, MOST_RUNS, _RUNS_A_FRAME), MOST_RUNS])

        def advance() -> None:
            if (count := next(runs, None)) is None:
                self._stop_playing()
            else:
                self.settings.runs = count

        self._stop_playing()
        self._playing = pn.state.add_periodic_callback(advance, _FRAME_MS)

    def _trial(self, step: Step, settings: Values) -> list[float]:
        """Measure before and after the step's change, with the other settings as they are."""
        others = {name: value for name, value in settings.items() if name not in step.change}
        if self._last_trial[0] != others:
            page, measures = self._trials.page_of(settings["view"]), []
            for moment in (0, 1):
                request = Request(others | {k: pair[moment] for k, pair in step.change.items()})
                study = page.study(page.views[settings["view"]], request)
                measures.append(float(FACTS[step.measure].read(study)))
            self._last_trial = others, measures
        return self._last_trial[1]

    def _turn(self, where: str) -> None:
        settings, number = self._session.settings, where.removeprefix("to=")
        near = settings.step + {"back": -1, "next": 1}.get(where, 0)
        settings.step = min(max(int(number) if number.isdecimal() else near, 1), len(steps()))

    def _set_up(self, number: int) -> None:
        self._stop_playing()
        self._guess = ""
        with batch_call_watchers(self.settings):
            self.settings.param.update({**self._defaults, "step": number})
            self._apply(parse_link(steps()[number - 1].settings))
        self._set_up_values = settings_of(self.settings)

    def _predict(self, guess: str) -> None:
        if guess in GUESSES:
            self._stop_playing()
            self._guess = guess
            change = steps()[self.settings.step - 1].change
            self._apply({name: as_text(after) for name, (_, after) in change.items()})
            self._session.redraw()

    def _apply(self, link: Mapping[str, str]) -> None:
        if notices := apply_link(self.settings, link):
            self._session.notify(f"assets/learn/lesson.toml: {' '.join(notices)}")

    def _open_in_dashboard(self, argument: str) -> None:
        values = settings_of(self.settings)
        page, view = self.shown_by(values)
        names = ["view", *page.setting_names(view, values)]
        if not isinstance(page, DetectorPage):
            # The choice of data comes first, because each choice has its own settings.
            names.insert(0, "data")
        self._session.open_link({name: as_text(values[name]) for name in names})

    def _stop_playing(self) -> None:
        if self._playing:
            self._playing.stop()
            self._playing = None
