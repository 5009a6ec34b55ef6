"""Notice that a JSON file holds only some pages of a server's reply."""

from typing import Any

from cpcore.wording import releases as wording

# GraceDB's name for the number of entries on all pages, and GWOSC's.
_TOTALS = ("numRows", "results_count")


def page_notes(documents: list[Any], held: int) -> list[str]:
    """Return a note if `documents`, which have `held` entries, are not the whole of their reply."""
    items = (item for each in documents for item in (each if isinstance(each, list) else [each]))
    pages = [item for item in items if isinstance(item, dict) and _is_page(item)]
    if not pages:
        return []
    stated = (str(page.get(key)) for page in pages for key in _TOTALS)
    total = max((int(text[:18]) for text in stated if text.isdecimal()), default=None)
    more_follow = all(_links(page).get("next") for page in pages)
    first_missing = all(_links(page).get("previous") for page in pages)
    if not (held < total if total is not None else more_follow or first_missing):
        return []
    entries = next((key for key in ("superevents", "events") if key in pages[0]), "entries")
    return [wording.part_of_a_reply(held, total, entries, more_follow)]


def _is_page(document: dict[str, Any]) -> bool:
    """Return whether `document` has a list of entries as GraceDB and GWOSC name them."""
    return any(isinstance(document.get(key), list) for key in ("superevents", "events", "results"))


def _links(page: dict[str, Any]) -> dict[str, Any]:
    """Return the object in which `page` names the next and the previous page."""
    return page["links"] if isinstance(page.get("links"), dict) else page
