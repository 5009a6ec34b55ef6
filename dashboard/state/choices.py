"""The settings whose values depend on the data in use.

What a control shows is the visitor's choice if they made one, else what a saved calibration
suggests, else the default. It is worked out anew whenever the data change, so a file that is
removed leaves nothing behind, and one that is brought back finds its settings again.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

from cpcore.quoting import shorten
from cpcore.settings import TriggerSettings, apply_setting
from cpcore.studies.files import TriggerFiles
from dashboard.state.settings import DEFAULTS, Settings

# These describe one table, so they are chosen for each table separately.
_OF_ONE_TABLE = (
    *("pipeline_page", "pair_first", "pair_second", "only", "split_by", "bins"),
    *("weight_kind", "observing_time", "split", "pinned_cut"),
    *("also_cut", "without_pipelines", "leave_out", "distance_bins"),
)
# These are chosen for all tables, but a saved calibration suggests values for them.
_OF_ALL_TABLES = [name for name in DEFAULTS if (Settings.param[name].metadata or {}).get("saved")]
# A link gives these as a place in one of the files' lists. They are remembered by name, as the
# place moves when a file comes or goes. Each has that list, and the word for what it holds.
_BY_NAME = {"only": ("pipelines", "pipeline"), "split_by": ("split_columns", "column")}

# The choices for each table, and under None those for all tables.
Chosen = Mapping[Hashable, Mapping[str, Any]]


class Choices:
    """Remembers what a visitor chose for each table, and shows it in their `settings`."""

    def __init__(self, settings: Settings, table: Hashable) -> None:
        self._settings, self._table = settings, table
        self._files: TriggerFiles | None = None
        self._chosen: dict[Hashable, dict[str, Any]] = {None: {}, table: {}}
        self._shown = self._values()
        self._defaults = dict(DEFAULTS)
        # A value that is moved away and back again has been chosen too.
        settings.param.watch(lambda *events: self._remember(), list(_OF_ALL_TABLES))

    def show(self, table: Hashable, files: TriggerFiles | None) -> list[str]:
        """Set the controls for another table, or other files. Say which choices no longer fit."""
        self._remember()
        self._table, self._files = table, files
        suggested, notices = _suggestions(files)
        self._defaults = {**DEFAULTS, **suggested}
        values = {**self._defaults, **self._chosen[None], **self._chosen.setdefault(table, {})}
        for setting, (_, noun) in _BY_NAME.items():
            if isinstance(name := values[setting], str):
                names = self._names(setting)
                values[setting] = names.index(name) + 1 if name in names else 0
                if name not in names:
                    values |= {other: DEFAULTS[other] for other in _tied_to(setting)}
                    notices.append(
                        f"No file has the {noun} “{shorten(name)}” any more, so it is deselected."
                    )
        self._shown = {name: values[name] for name in self._shown}
        self._settings.param.update(dict(self._shown))
        return notices

    def choose(self, names: Collection[str]) -> None:
        """Count the present values of these settings as choices, even if they are defaults."""
        for name in set(names).intersection(_OF_ALL_TABLES):
            self._chosen[None][name] = getattr(self._settings, name)

    def reset(self, names: Collection[str]) -> None:
        """Forget what was chosen for these settings, and show their defaults."""
        defaults = {name: self._defaults[name] for name in names}
        self._remember()
        for name in self._shown.keys() & defaults.keys():
            self._chosen[None if name in _OF_ALL_TABLES else self._table].pop(name, None)
            self._shown[name] = defaults[name]
        self._settings.param.update(defaults)

    def carry_over(self, source: Hashable, table: Hashable) -> None:
        """Let what was chosen for the `source` hold for this `table`, unless it has its own."""
        self._remember()
        self._chosen[table] = self._chosen.get(source, {}) | self._chosen.get(table, {})

    def forget_missing(self) -> None:
        """Forget a chosen pipeline or column that no file has."""
        self._remember()
        own = self._chosen[self._table]
        for setting in _BY_NAME:
            if isinstance(own.get(setting), str) and own[setting] not in self._names(setting):
                for name in (setting, *_tied_to(setting)):
                    own.pop(name, None)

    def kept(self) -> Chosen:
        """Return the choices, for another session to `restore`."""
        self._remember()
        return {table: dict(own) for table, own in self._chosen.items()}

    def restore(self, chosen: Chosen) -> None:
        """Take another session's choices in place of these. Call `show` next."""
        self._chosen = {self._table: {}} | {table: dict(own) for table, own in chosen.items()}
        self._shown = self._values()

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self._settings, name) for name in (*_OF_ONE_TABLE, *_OF_ALL_TABLES)}

    def _names(self, setting: str) -> list[str]:
        return getattr(self._files, _BY_NAME[setting][0]) if self._files else []

    def _remember(self) -> None:
        """Take each setting that has changed since it was shown as the visitor's choice."""
        own, values = self._chosen[self._table], self._values()
        changed = [name for name, value in values.items() if value != self._shown[name]]
        for name in set(changed).union(*map(_tied_to, changed)):
            chosen = own if name in _OF_ONE_TABLE else self._chosen[None]
            chosen[name] = values[name]
            if name in _OF_ONE_TABLE and values[name] == self._defaults[name]:
                del chosen[name]
        self._shown = values
        for setting in _BY_NAME:
            if isinstance(place := own.get(setting), int) and place <= len(self._names(setting)):
                own[setting] = self._names(setting)[place - 1]


def _tied_to(setting: str) -> Sequence[str]:
    """Name the settings that mean nothing without this one, as bin edges without their column."""
    return tuple(Settings.param[setting].metadata.get("resets", ()))


def _suggestions(files: TriggerFiles | None) -> tuple[dict[str, Any], list[str]]:
    """Return a saved calibration's values that the controls can take, and notices on the rest."""
    values, notices = {}, []
    for name, value in files.defaults.items() if files else ():
        try:
            apply_setting(TriggerSettings(), name, value, f"The saved {name}")
            values[name] = value
        except ValueError as error:
            notices.append(f"{error} It is not used.")
    return values, notices
