"""Keep the settings that point into a visitor's files right, when those files change."""

from typing import Any

from cpcore.io.saved import Saved
from cpcore.quoting import shorten
from cpcore.studies.candidates import CandidateStudy, saved_settings
from cpcore.studies.settings import apply_setting, as_text
from cpcore.studies.triggers import File
from dashboard.state.settings import Settings

# These settings are a place in a list of the study's: that list, and what it holds.
_BY_PLACE = {"only": ("pipelines", "pipeline"), "split_by": ("split_columns", "column")}


class TableChoices:
    """Follows the chosen pipeline and column by name, and takes over a calibration's settings.

    `files` are the last that could be used.
    """

    def __init__(self, settings: Settings) -> None:
        self.files: list[File] = []
        self._settings = settings
        # For each setting whose choice is gone, its name and the bin edges that went with it.
        self._gone: dict[str, tuple[str, str]] = {}

    def fit(self, before: list[File], undone: bool) -> list[str]:
        """Fit settings that referred to the files `before`, and say which could not be kept.

        `undone` means that a removed file is back, and with it the choices that it allowed.
        """
        old, new = CandidateStudy(files=before), CandidateStudy(files=self.files)
        notices = [said for name in _BY_PLACE for said in self._follow(name, old, new, undone)]
        for file in self.files:
            if isinstance(file, Saved) and file not in before and not undone:
                notices += self._take_over(file, new)
        return notices

    def _follow(
        self, setting: str, old: CandidateStudy, new: CandidateStudy, undone: bool
    ) -> list[str]:
        listed, noun = _BY_PLACE[setting]
        place, bins = getattr(self._settings, setting), self._settings.bins
        if place and place <= len(getattr(old, listed)):
            name = getattr(old, listed)[place - 1]
        elif not place and undone and setting in self._gone:
            name, bins = self._gone[setting]
        else:
            return []
        names = getattr(new, listed)
        values: dict[str, Any] = {setting: names.index(name) + 1 if name in names else 0}
        if setting == "split_by":
            values["bins"] = bins if name in names else ""
        # The pipeline is the same one, so a pin has no old place to hold.
        self._settings.param.update(values, pinned_cut=self._settings.pinned_cut)
        if name in names:
            self._gone.pop(setting, None)
            return []
        self._gone[setting] = name, bins
        said = f"No file has the {noun} “{shorten(name)}” any more, so it is no longer chosen."
        return [said] if place else []

    def _take_over(self, saved: Saved, study: CandidateStudy) -> list[str]:
        values = {"combine": "best", **saved_settings(saved), "split_by": 0, "bins": ""}
        values["trigger_score"] = saved.reference.score
        if (grouping := saved.grouping) and grouping.column in study.split_columns:
            values["split_by"] = study.split_columns.index(grouping.column) + 1
            values["bins"] = ", ".join(map(as_text, grouping.edges))
        refusals = []
        for name, value in values.items():
            try:
                apply_setting(self._settings, name, value, f"The saved {name}")
            except ValueError as error:
                refusals.append(f"{error} It was not taken over.")
        return refusals
