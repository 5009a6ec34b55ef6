"""A page: its views, the study that they share, and what it adds to each one's answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic

from cpcore.studies.settings import settings_of
from cpcore.studies.study import LARGEST_SEED, Study
from dashboard.components.controls import Controls
from dashboard.components.markup import paragraphs
from dashboard.components.slider import Reach
from dashboard.pages.answer import Answer, Request, Selection
from dashboard.pages.view import S, View
from dashboard.state.address import query_string
from dashboard.state.record import Record
from dashboard.state.session import Session
from dashboard.state.settings import settings_named_in, settings_used_by

Values = Mapping[str, Any]


@dataclass(frozen=True)
class ControlState:
    """The controls that the data have no use for, and the menus and sliders that depend on them.

    `hints` has the words in empty boxes. The controls that a refusal has `named` come first.
    """

    unused: set[str] = field(default_factory=set)
    options: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    reaches: Mapping[str, Reach] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)
    named: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Result:
    """An answer, with the `card` of what is clicked, and what is left of the `selection`."""

    answer: Answer
    simulated: bool = False
    card: str = ""
    selection: Selection = field(default_factory=Selection)
    controls: ControlState | None = None


class Page(Generic[S]):
    """Computes its views' answers. A subclass sets the attributes, and overrides what it needs.

    Methods that take a study or a request run in the page's background task, which alone touches
    its studies. The others run on the server's loop, where they may change the `settings`.

    Attributes
    ----------
    title
        The words on its tab.
    view_types, study_type
        Its views, and the class of the study that they answer from.
    controls, more_controls
        What follows each view's controls in the side bar, and what is folded under "More settings".
        Each is the name of a setting, "preface", "why", "buttons", or one that `widget` knows.
    optional_controls
        Those that stay hidden until the data are known to need them.
    display_settings
        The settings that its views follow besides the study's.
    side_notes
        If set, an answer's warnings, remarks and notes go in the side bar, with this CSS role.
    linkable
        Whether its plots follow from a link and a table alone.
    """

    title: ClassVar[str]
    view_types: ClassVar[tuple[type[View[Any]], ...]]
    study_type: ClassVar[type[Study]]
    controls: ClassVar[tuple[str, ...]] = ()
    more_controls: ClassVar[tuple[str, ...]] = ()
    optional_controls: ClassVar[frozenset[str]] = frozenset()
    display_settings: ClassVar[tuple[str, ...]] = ()
    side_notes: ClassVar[str] = ""
    linkable: ClassVar[bool] = True
    # The placeholder of the box "Why this set?".
    find_hint: ClassVar[str] = ""

    def __init__(self, session: Session) -> None:
        self.session, self.settings = session, session.settings
        self.views = {kind.name: kind() for kind in self.view_types}
        self._studies: dict[type[Study], Any] = {}
        self._last_answer: tuple[object, Answer] | None = None

    def open(self) -> None:
        """Get ready, each time that one of the views is opened."""

    def controls_of(self, view: View[Any]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Name the controls of a view's side bar, and those under "More settings"."""
        return (*view.controls, *self.controls), self.more_controls

    def widget(self, name: str, controls: Controls) -> Any:
        """Make the control of this name."""
        return controls.widget(name)

    def reset(self, view: View[Any]) -> None:
        """Put the page's settings back to their defaults."""
        self.settings.restore(self.setting_names(view, settings_of(self.settings)))

    def seed_name(self, view: View[Any]) -> str:
        """Name the setting that "New sample" steps."""
        return "seed"

    def new_sample(self, view: View[Any]) -> None:
        """Step on to the next seed."""
        name = self.seed_name(view)
        setattr(self.settings, name, (getattr(self.settings, name) + 1) % (LARGEST_SEED + 1))

    def study_type_of(self, view: View[Any], settings: Values) -> type[Study]:
        """Return the class of the study that a view answers from, under these settings."""
        return self.study_type

    def setting_names(self, view: View[Any], settings: Values) -> list[str]:
        """Name the settings that a view's answer can depend on, in the order of a link."""
        study_type = self.study_type_of(view, settings)
        used = {*settings_used_by(study_type).values(), *self.display_settings}
        if study_type is self.study_type:
            used |= set(view.controls)
        return [name for name in self.settings.param if name in used]

    def study(self, view: View[Any], request: Request) -> S:
        """Return the view's study, set as the request says. It keeps what it need not redo."""
        kind = self.study_type_of(view, request.settings)
        if kind not in self._studies:
            self._studies[kind] = kind()
        study: S = self._studies[kind]
        values = {name: request.settings[key] for name, key in settings_used_by(kind).items()}
        if "files" in kind.param:
            values["files"] = self.files(request)
        study.param.update({name: v for name, v in values.items() if v != getattr(study, name)})
        return study

    def files(self, request: Request) -> Any:
        """Return the files for a study of triggers."""
        return request.data.files

    def result(self, view: View[Any], request: Request) -> Result:
        """Compute all that the page shows for a request."""
        study, card, reason = self.study(view, request), "", ""
        try:
            selection = self.valid_selection(study, request.selection)
            answer = self._answer(view, study, replace(request, selection=selection))
            answer = self.complete(answer, study, request).in_unit(request.settings["far_unit"])
            if selection.clicked:
                card = self.card(study, selection.clicked[-1], request)
        except ValueError as error:
            reason, selection = str(error), Selection()
            answer = Answer(self.refusal(reason, request), above=view.ways_on(study))
        controls = replace(self.control_state(view, study), named=settings_named_in(reason))
        return Result(answer, self.is_simulated(study), card, selection, controls)

    def record(self, view: View[Any], request: Request) -> Record:
        """Say where a view's plots come from, for their files."""
        study, names = self.study(view, request), self.setting_names(view, request.settings)
        values = {"view": view.name, **{name: request.settings[name] for name in names}}
        link = query_string(self.recorded_settings(values, study, request))
        return Record(self.is_simulated(study), self.source_note(study, request), f"?{link}")

    def recorded_settings(self, values: Values, study: S, request: Request) -> Values:
        """Return those of the page's settings that describe the plots."""
        return values

    def complete(self, answer: Answer, study: S, request: Request) -> Answer:
        """Add what every view of the page says."""
        return answer

    def refusal(self, reason: str, request: Request) -> str:
        """Return what stands in place of an answer that cannot be given."""
        return paragraphs([reason], "warning refusal")

    def is_simulated(self, study: S) -> bool:
        """Return whether the study's data are simulated."""
        return True

    def source_note(self, study: S, request: Request) -> str:
        """Describe and credit the study's data."""
        return ""

    def control_state(self, view: View[Any], study: S) -> ControlState:
        """Fit the side bar to the study's data."""
        return ControlState()

    def valid_selection(self, study: S, selection: Selection) -> Selection:
        """Return what still exists of a selection. By default, nothing can be selected."""
        return Selection()

    def card(self, study: S, clicked: int, request: Request) -> str:
        """Explain the minute or event that was clicked."""
        return ""

    def find(self, study: S, text: str) -> int:
        """Return the number of the minute or event that `text` names, or raise a ValueError."""
        raise ValueError("This page has nothing to look up.")

    def _answer(self, view: View[Any], study: S, request: Request) -> Answer:
        if view.depends_on_alpha:
            return view.answer(study, request)
        selection = request.selection or None
        asked = view, {**request.settings, "alpha": None}, request.data, selection
        if not self._last_answer or self._last_answer[0] != asked:
            self._last_answer = asked, view.answer(study, request)
        return self._last_answer[1]
