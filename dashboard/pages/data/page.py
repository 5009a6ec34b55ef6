"""The page where users add their files, and get prediction sets for their candidates."""

from dataclasses import replace
from typing import Any

from dashboard.components.text import Actions
from dashboard.components.upload import DropZone
from dashboard.pages.answer import Request
from dashboard.pages.data.candidates import CANDIDATES
from dashboard.pages.data.files import FILES
from dashboard.pages.triggers import TriggerPage
from dashboard.state.data import Data
from dashboard.state.settings import UPLOAD


class DataPage(TriggerPage):
    """Works on the uploaded files, whichever triggers the other pages had."""

    title = "Your data"
    tabs = (FILES, CANDIDATES)

    def open(self) -> None:
        super().open()
        # Each table has its own settings, and the controls must be those of the files shown here.
        if UPLOAD in self.session.data.current.names:
            self.settings.data = UPLOAD

    def request(self) -> Request:
        request = super().request()
        if (uploads := request.data.uploads).files is request.data.files:
            return request
        return replace(request, data=Data.of(UPLOAD, uploads.files, uploads=uploads))

    def below_sentence(self) -> Any:
        return DropZone(self.session.data.uploads) if self.tab is FILES else None

    def actions(self) -> Actions:
        data = self.session.data
        return {
            "edit": data.uploads.edit,
            "apart": data.uploads.set_apart,
            "remove": data.uploads.remove,
            "undo": data.uploads.undo_removal,
            "examples": lambda _: data.uploads.add_examples(),
            "dismiss": lambda _: data.dismiss(),
        }
