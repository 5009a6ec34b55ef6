"""One idea at a time: a few sentences, one plot, and a question to predict and then try."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import panel as pn
from markupsafe import Markup

from cpcore.studies.settings import as_text, settings_of
from cpcore.studies.study import Study
from cpcore.studies.workings import MOST_RUNS
from dashboard.components.markup import action_button
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.quiz import GUESSES, moved_since, question, verdict
from dashboard.pages.learn.step_results import StepResults, change_of, lesson_settings, set_up
from dashboard.pages.learn.story import story
from dashboard.pages.page import Values
from dashboard.pages.view import View
from dashboard.state.address import apply_link, parse_link, write_link
from dashboard.state.session import Session
from dashboard.state.teaching_texts import Step

_RUNS_A_FRAME, _FRAME_MS = 3, 120
_LEAVE = Markup('<p class="leave">{}</p>').format(
    action_button("Open this step in the full dashboard", "open-step")
)


@dataclass(frozen=True, eq=False)
class _Prediction:
    """A `guess`, and the settings that it was `tried` under, with the step's change made."""

    guess: str
    tried: Values


class LessonView(View[Study]):
    """Shows one plot of another page's view, under `settings` of its own that each step sets up."""

    name = "lesson"
    question = "Guided lesson"
    layout = "fill one-plot"
    stylesheet = "learn.css"

    def __init__(self) -> None:
        # The trials have studies of their own, so that the plot's keeps its results.
        self.results, self._trials = StepResults(), StepResults()
        self.settings = lesson_settings()
        self._set_up_values = settings_of(self.settings)
        self._prediction: _Prediction | None = None
        self._last_verdict: tuple[_Prediction | None, Markup] = (None, Markup())
        self._playing: Any = None

    @property
    def step(self) -> Step:
        """The open step."""
        return self._lesson.steps[int(self.settings.step) - 1]

    def follow(self, session: Session) -> None:
        """Set up the step that a visitor's settings name, now and whenever it changes."""
        self._session, self._lesson = session, session.lesson
        self.settings.param.step.bounds = session.settings.param.step.bounds
        self._set_up(session.settings.step)
        pn.bind(self._set_up, session.settings.param.step, watch=True)
        self.settings.param.watch(lambda *events: session.redraw(), list(self._set_up_values))

    def actions(self, session: Session) -> Actions:
        return {"step": self._turn, "guess": self._predict, "open-step": self._open_in_dashboard}

    def answers(self) -> str:
        values, unsaid = settings_of(self.settings), {"step": None, "guess": "", "tried": ""}
        if made := self._prediction:
            values |= {"guess": made.guess, "tried": write_link(made.tried, self._set_up_values)}
        return write_link(values, self._set_up_values | unsaid)

    def resume(self, answers: str) -> None:
        link = parse_link(answers)
        guess, tried = link.pop("guess", ""), parse_link(link.pop("tried", ""))
        if link.get("step") != str(self.settings.step):
            return
        self._prediction = None
        if guess in GUESSES:
            settings = lesson_settings()
            settings.param.step.bounds = self.settings.param.step.bounds
            settings.param.update(self._set_up_values)
            apply_link(settings, tried)
            self._prediction = _Prediction(guess, settings_of(settings))
        self._apply(link)

    def answer(self, study: Study, request: Request) -> Answer:
        lesson, settings, prediction = self._lesson, request.settings, self._prediction
        step, found = lesson.steps[settings["step"] - 1], Markup()
        if prediction and prediction.tried["step"] == settings["step"]:
            found = self._verdict(step, prediction)
            if settings != prediction.tried:
                found += moved_since(step, self.results.measure(step, settings))
            found += prose(step.moral, lesson.terms)
        return Answer(
            prose(self.results.reading(step, settings), lesson.terms),
            plots={"lesson": self.results.plot(step, settings, revealed=bool(found))},
            notes=question(step, lesson.terms, found) + _LEAVE,
            preface=story(lesson, settings["step"]),
            about=settings["step"],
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

    def _verdict(self, step: Step, prediction: _Prediction) -> Markup:
        """Mark a prediction once, with the other settings as they were when it was made."""
        if self._last_verdict[0] is not prediction:
            trial = (self._trials.measure(step, {**prediction.tried, **m}) for m in change_of(step))
            self._last_verdict = prediction, verdict(step, prediction.guess, *trial)
        return self._last_verdict[1]

    def _turn(self, where: str) -> None:
        settings, number = self._session.settings, where.removeprefix("to=")
        near = settings.step + {"back": -1, "next": 1}.get(where, 0)
        last = len(self._lesson.steps)
        settings.step = min(max(int(number) if number.isdecimal() else near, 1), last)

    def _set_up(self, number: int) -> None:
        self._stop_playing()
        self._prediction = None
        self._set_up_values = set_up(self._lesson.steps[number - 1]) | {"step": number}
        self.settings.param.update(self._set_up_values)

    def _predict(self, guess: str) -> None:
        if guess in GUESSES and not self._prediction:
            self._stop_playing()
            _, after = change_of(self.step)
            self._prediction = _Prediction(guess, settings_of(self.settings) | after)
            self.settings.param.update(after)
            self._session.redraw()

    def _apply(self, link: Mapping[str, str]) -> None:
        if notices := apply_link(self.settings, link):
            self._session.notify(*notices)

    def _open_in_dashboard(self, argument: str) -> None:
        values = settings_of(self.settings)
        page, view = self.results.shown_by(values)
        names = ["view", *page.setting_names(view, values)]
        if not isinstance(page, DetectorPage):
            # The choice of data comes first, because each choice has its own settings.
            names.insert(0, "data")
        self._session.open_link({name: as_text(values[name]) for name in names})

    def _stop_playing(self) -> None:
        if self._playing:
            self._playing.stop()
            self._playing = None
