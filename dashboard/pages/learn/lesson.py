"""One idea at a time: a few sentences, one plot, and a question to predict and then try."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import panel as pn
from markupsafe import Markup

from cpcore.studies.workings import MOST_RUNS
from dashboard.channel import Actions, action_button, action_menu
from dashboard.controls import Controls
from dashboard.layout import hideable
from dashboard.pages.detector.controls import LAMBDA, study_controls
from dashboard.pages.learn.bench import Bench
from dashboard.pages.learn.facts import FACTS
from dashboard.pages.learn.texts import Step, prose, steps
from dashboard.pages.menus import alpha_slider, fault_slider, purity_slider
from dashboard.pages.view import View
from dashboard.plots.plot import Plot
from dashboard.text import Text

if TYPE_CHECKING:
    from dashboard.pages.learn.page import LearnPage

_GUESSES = {"falls": "It falls", "stays": "It stays", "rises": "It rises"}
_RUNS_A_FRAME, _FRAME_MS = 3, 120


class LessonView(View["LearnPage"]):
    """The page's `place.step` says which step, from 1."""

    name = "lesson"
    question = "Guided lesson"
    layout = "quartet solo"

    def __init__(self, page: "LearnPage") -> None:
        super().__init__(page)
        self._set_up = 0
        self._guess = ""
        self._tried: tuple[object, tuple[float, float]] = (None, (0, 0))
        self._changing = False
        self._playing: Any = None

    @cached_property
    def bench(self) -> Bench:
        """The settings that the visitor moves."""
        return Bench()

    @cached_property
    def _trials(self) -> Bench:
        return Bench()

    @property
    def step(self) -> Step:
        """The one that is open."""
        return steps()[self.page.place.step - 1]

    @property
    def actions(self) -> Actions:
        return {"step": self._go, "guess": self._predict, "open-step": self._open}

    def build_side(self) -> list[Any]:
        """The step's words, its controls and its question."""
        self._story, self._quiz = (Text(role, sheet="learn.css") for role in ("story", "quiz"))
        detector, pipelines, tune = (
            Controls(self.bench.workspace.pages[name].study, self.page.session.notify, self._moved)
            for name in ("detector", "pipelines", "tune")
        )
        widgets = {
            **study_controls(detector),
            "alpha": alpha_slider(detector),
            "assumed_lambda_b": detector.slider(
                "assumed_lambda_b",
                "Assumed background",
                "counts per minute",
                (88, 112, 1),
                LAMBDA["b"],
            ),
            "n_calibration": detector.slider(
                "n_calibration", "Calibration size", "minutes", (20, 5000, 20)
            ),
            "recalibrate": detector.button(f"Recalibrate {MOST_RUNS} times", self._play),
            "fault_size": fault_slider(pipelines),
            "purity": purity_slider(tune),
        }
        self._widgets = hideable(widgets)
        for owner, name in self.bench.workspace.settings.values():
            owner.param.watch(self._moved, name)
        return [self._story.pane, *self._widgets.values(), self._quiz.pane]

    def plots(self) -> dict[str, Plot]:
        if self._set_up != self.page.place.step:
            self._stop()
            self._set_up, self._guess = self.page.place.step, ""
            self._quietly(self.bench.set_up, self.step)
            self.page.reset_zoom()
        return {"lesson": replace(self.bench.plot(self.step.plot), figure=None)}

    def sentence(self) -> Markup:
        return prose(self.bench.reading(self.step.reading))

    def listeners(self) -> dict[str, Any]:
        return {}

    def draw(self, plots: dict[str, Plot]) -> None:
        super().draw(plots)
        step = self.step
        for name, widget in self._widgets.items():
            widget.visible = name in step.controls
        if plots:
            self._story.show(
                self._pager() + Markup("<h2>{}</h2>").format(step.title) + prose(step.text)
            )
            self._quiz.show(self._question())

    def _pager(self) -> Markup:
        now, titles = self.page.place.step, [step.title for step in steps()]
        options = {n: f"{n} of {len(titles)}: {title}" for n, title in enumerate(titles, 1)}
        return Markup('<div class="pager">{}{}{}</div>').format(
            action_button("← Back", "step", "back", now > 1),
            action_menu("Step", "step", "to", options, now),
            action_button("Next →", "step", "next", now < len(titles)),
        )

    def _question(self) -> Markup:
        step = self.step
        buttons = Markup().join(
            action_button(words, "guess", key) for key, words in _GUESSES.items()
        )
        return Markup(
            '<section><h3>Predict, then try</h3>{}<div class="guesses">{}</div>'
            '<div role="status">{}</div></section><p class="leave">{}</p>'
        ).format(
            prose(step.question),
            buttons,
            self._answer() if self._guess else "",
            action_button("Open this step in the full dashboard", "open-step"),
        )

    def _answer(self) -> Markup:
        step, fact = self.step, FACTS[self.step.measure]
        others = {k: v for k, v in self.bench.workspace.link().items() if k not in step.change}
        if self._tried[0] != (self._set_up, others):
            self._tried = (self._set_up, others), self._trials.trial(step, others)
        before, after = self._tried[1]
        if math.isnan(before + after):
            return Markup(
                '<p class="verdict"><b>Cannot tell</b>, because with your other settings there is '
                "nothing to measure it on.</p>{}"
            ).format(prose(step.moral))
        found = (
            "rises"
            if after > before + fact.same
            else "falls"
            if after < before - fact.same
            else "stays"
        )
        verdict = "Right." if found == self._guess else f"You said that it {self._guess}, but no."
        return Markup('<p class="verdict"><b>{}</b> It {}: from {} to {}.</p>{}').format(
            verdict,
            found + " about the same" * (found == "stays"),
            fact.write(before),
            fact.write(after),
            prose(step.moral),
        )

    def _go(self, where: str) -> None:
        now, number = self.page.place.step, where.removeprefix("to=")
        wanted = int(number) if number.isdecimal() else now + {"back": -1, "next": 1}.get(where, 0)
        self.page.place.step = min(max(wanted, 1), len(steps()))

    def _predict(self, guess: str) -> None:
        if guess in _GUESSES and self._set_up:
            self._stop()
            self._guess = guess
            self._quietly(self.bench.change, {k: pair[1] for k, pair in self.step.change.items()})
            self.page.redraw()

    def _open(self, argument: str) -> None:
        workspace = self.bench.workspace
        own = {"view", "alpha", "band", *workspace.page.settings}
        self.page.session.go({key: value for key, value in workspace.link().items() if key in own})

    def _moved(self, *events: Any) -> None:
        if not self._changing:
            self.page.redraw()

    def _quietly(self, change: Any, argument: Any) -> None:
        """Many settings at once, for one drawing."""
        self._changing = True
        try:
            change(argument)
        finally:
            self._changing = False

    def _play(self) -> None:
        runs = iter([*range(1, MOST_RUNS, _RUNS_A_FRAME), MOST_RUNS])

        def advance() -> None:
            if (count := next(runs, None)) is None:
                self._stop()
            else:
                with pn.io.hold():
                    self.bench.change({"runs": count})

        self._stop()
        self._playing = pn.state.add_periodic_callback(advance, _FRAME_MS)

    def _stop(self) -> None:
        if self._playing:
            self._playing.stop()
            self._playing = None
