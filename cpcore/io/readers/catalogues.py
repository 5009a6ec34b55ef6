"""Know a public catalogue by its headers, whatever format holds it, and so know its units."""

from dataclasses import dataclass, replace

from cpcore.io.readers.headers import FAR_UNITS, Meaning, plain
from cpcore.io.readers.sheet import Sheet, first_detector_time
from cpcore.triggers.table import EVENT_NAME, VERSION
from cpcore.wording import files as wording


@dataclass(frozen=True)
class _Layout:
    """A catalogue's headers, as `plain` spells them. A sheet must have all of `marks` to match."""

    title: str
    marks: tuple[str, ...]
    meanings: dict[str, Meaning]
    blank: float | None = None
    # The header that names an event, where each version of it has a row. A -v2 may follow.
    event: str = ""
    note: str = ""
    # Where there is no header "time", the first of these that has a time gives it.
    detector_times: tuple[str, ...] = ()


_VERSION_ENDING = r"-v(\d+)$"
_GWOSC = {"far": FAR_UNITS["per-year"], "networkmatchedfiltersnr": Meaning("snr")}
_OGC = {"ifar": FAR_UNITS["ifar-years"], "name": Meaning("id")}
_LAYOUTS = (
    _Layout(
        "GWOSC event list",
        ("commonname", "catalog.shortname"),
        _GWOSC,
        event="commonname",
        note=wording.GWOSC_FAR_FLOOR,
    ),
    _Layout(
        "GWOSC event list",
        ("name", "shortname", "catalog", "version"),
        _GWOSC | {"shortname": Meaning("id")},
        event="name",
        note=wording.GWOSC_FAR_FLOOR,
    ),
    _Layout(
        "GWOSC event list",
        ("id", "version", "gps", "networkmatchedfiltersnr"),
        _GWOSC,
        event="id",
        note=wording.GWOSC_FAR_FLOOR,
    ),
    _Layout(
        "OGC table",
        ("name", "stat", "ifar", "h1endtime", "l1endtime"),
        _OGC | {"time": Meaning("gps")},
        blank=-1,
        detector_times=("h1endtime", "l1endtime", "v1endtime"),
    ),
    _Layout("OGC table", ("name", "gpstime", "obs", "triggered", "pastro", "ifar"), _OGC, blank=-1),
    _Layout(
        "trigger index",
        ("name", "ifar", "mass", "gps", "pastro", "source", "snr", "pipeline"),
        _OGC,
        blank=-1,
        note=wording.JOINED_CATALOGUES,
    ),
)


def recognise(sheet: Sheet) -> Sheet:
    """Return `sheet` with the meanings and notes of the catalogue that it matches, if any."""
    headers = {plain(header): header for header in sheet.headers}
    layout = next((one for one in _LAYOUTS if headers.keys() >= set(one.marks)), None)
    if layout is None:
        return sheet
    notes = [*sheet.notes, *filter(None, [layout.note])]
    if layout.blank is not None:
        notes.append(wording.blank_read_as_missing(layout.blank))
    if layout.event and EVENT_NAME not in sheet.headers:
        sheet = _with_events(sheet, headers, layout.event)
        if 0 < (events := sheet.cells[EVENT_NAME].nunique()) < len(sheet.cells):
            notes.append(wording.event_versions(len(sheet.cells), events))
    if layout.detector_times and not headers.keys() & {"time", "gps"}:
        times = sheet.cells[[headers[key] for key in layout.detector_times if key in headers]]
        sheet = replace(sheet, cells=sheet.cells.assign(time=first_detector_time(times)))
        headers["time"] = "time"
    # A table that was written here has far_hz, beside what is left of the catalogue's columns.
    meanings = {headers[key]: found for key, found in layout.meanings.items() if key in headers}
    return replace(
        sheet,
        format=f"{layout.title} ({sheet.format})",
        notes=notes,
        meanings={**({} if "far_hz" in sheet.headers else meanings), **sheet.meanings},
        blank=layout.blank,
    )


def _with_events(sheet: Sheet, headers: dict[str, str], event: str) -> Sheet:
    """Return `sheet` with each row's event and version, which its name or its id may end in."""
    names = sheet.text(headers[event]).str.strip().str.replace(_VERSION_ENDING, "", regex=True)
    if VERSION in headers:
        cells = sheet.cells.rename(columns={headers[VERSION]: VERSION})
    else:
        ids = sheet.text(headers.get("id", headers[event])).str.strip()
        cells = sheet.cells.assign(**{VERSION: ids.str.extract(_VERSION_ENDING)[0]})
    return replace(sheet, cells=cells.assign(**{EVENT_NAME: names.mask(names == "")}))
