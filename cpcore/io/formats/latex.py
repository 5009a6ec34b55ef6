"""A paper's LaTeX table: tabular, longtable or AASTeX's deluxetable. No macro is run."""

import re
from collections import Counter
from dataclasses import replace

from cpcore.io.formats.astropy_tables import astropy_reading, choose_table
from cpcore.io.formats.grid import WITHIN_LINES, best_row, collect, tidy, with_index_names
from cpcore.io.headers import meaning
from cpcore.io.sheet import Sheet
from cpcore.io.source import MB, Request, TooLargeError, UnreadableError
from cpcore.quoting import shorten, some

_LARGEST, _MOST_TABLES = 5 * MB, 100
# Text in braces, which may be nested six deep.
_GROUP = r"\{(?:[^{}]++|" * 5 + r"\{[^{}]*+\}" + r")*+\}" * 5
_OPTION = r"\[[^\[\]]*+\]"
_TABLE = r"tabular[x*]?|longtable|deluxetable\*?"
_START = re.compile(rf"\\begin\{{({_TABLE})\}}(?:{_OPTION})?\s*+(?:{_GROUP}){{1,2}}")
_RULES = re.compile(
    r"\\(?:hline|tableline|(?:top|mid|bottom)rule|addlinespace|end(?:first|last)?(?:head|foot))"
    rf"(?![a-z])(?:{_OPTION})?|\\(?:c(?:line|midrule)(?:\(\w++\))?|[vh]space|noalign|label"
    rf"|rule(?:{_OPTION})?{_GROUP}|(?:rowcolor|caption\*?)(?:{_OPTION})?|cutinhead|sidehead){_GROUP}"
)
_ROW_END = re.compile(r"\\\\(?:\[[-0-9.]++ ?[a-z]{2}\])?|\\tabularnewline")
_SPANNING = re.compile(rf"\\multicolumn\{{([0-9]{{1,2}})\}}{_GROUP}({_GROUP})")
_MULTIROW = rf"multirow(?:{_OPTION})?"
_ERROR = r"(?<=[0-9])(?:(?:\^\+[0-9.]++|_-[0-9.]++){2}| ?\\pm ?[0-9.]++)"
# What turns a cell into the text that a reader sees, in this order.
_PLAIN = [
    (re.compile(pattern), text)
    for pattern, text in {
        rf"\\(?:tablenotemark|footnote|tnote|[hv]?phantom|(?:text|cell)?color|{_MULTIROW}{_GROUP})"
        rf"(?:{_OPTION})?{_GROUP}|\\footnotemark(?:{_OPTION})?": "",
        r"\\textsuperscript": "^",
        r"\\(?:nodata|[lc]?dots)(?![a-z])": "--",
        r"\\(?:leq?|lesssim|textless)(?![a-z])": "<",
        r"\\(?:geq?|gtrsim|textgreater)(?![a-z])": ">",
        r"\\(?:times|cdot)(?![a-z])": "×",
        r"\\infty": "∞",
        r"\\(?:(?:math|text)(?:rm|bf|it|sf|tt|sc)|text|rm|bf|it|d?colhead|num|ph[nds]|ensuremath"
        r"|boldmath|mbox|emph)(?![a-z]) ?|\\[,;!]|(?<!\\)[${}]": "",
        r"~|\\ ": " ",
        _ERROR: "",
        r"\^(?:(?:[a-z]|\*++|[†‡]|\\(?:d?dag(?:ger)?|ast|star))(?:, ?|$))++$": "",
        r"^([<>]? ?)\(([-0-9.]++)\)(?= ?×)": r"\1\2",
        r"^([<>]? ?)10\^": r"\g<1>1e",
        r"\\([_%&#${}])": r"\1",
    }.items()
]


def read(request: Request) -> Sheet:
    """Return the cells of the table that was asked for, or of the one most like triggers."""
    request.limits.check_size(request.name, len(request.content), _LARGEST)
    text = re.sub(r"(?<!\\)%.*", "", request.content.decode())
    found, parts = dict[str, tuple[int, list[list[str]]]](), _START.split(text)
    if len(parts) // 2 > _MOST_TABLES:
        raise TooLargeError(f"{request.name} has more than the limit of {_MOST_TABLES} tables.")
    failures = [UnreadableError(f"{request.name} is LaTeX, but has no table with a header.")]
    for number, (kind, rest) in enumerate(zip(parts[1::2], parts[2::2], strict=True), 1):
        try:
            rows = _rows(request, kind, rest)
        except UnreadableError as error:
            failures.append(error)
            continue
        if best := best_row(rows[:WITHIN_LINES], rows[:WITHIN_LINES]):
            found[str(number)] = best[1], rows
    # A table that cannot be read may be the one that is wanted.
    if not found or (failures[1:] and request.table is None):
        raise failures[-1]
    name, notes = choose_table(request, {key: rows[above] for key, (above, rows) in found.items()})
    above, rows = found[name]
    _check_is_one_header(request, rows[: above + 1])
    grid = collect(request, rows[above], enumerate(rows[above + 1 :]), above)
    sheet = tidy(request, "LaTeX", with_index_names(grid))
    if re.search(r"\\pm|\^\{\+", parts[2 * int(name)]):
        notes.append("The errors beside the table's numbers were left out.")
    return replace(sheet, notes=sheet.notes + notes, lines=None, table=name, tables=tuple(found))


def _check_is_one_header(request: Request, rows: list[list[str]]) -> None:
    """Refuse a header, the last of `rows`, that repeats a column under several names above it."""
    *above, header = rows
    twice = [title for title, count in Counter(header).items() if count > 1 and meaning(title)]
    if above and twice:
        raise UnreadableError(
            f"{request.name} has a header of two rows, with {shorten(twice[0])} more than once "
            f"under {some(filter(None, above[-1][1:]))}. Give each pipeline's trigger a row of its "
            "own, and name the pipeline in a column “pipeline”."
        )


def _rows(request: Request, kind: str, text: str) -> list[list[str]]:
    """Return the rows of the table of this `kind` with which `text` starts, its headers too."""
    from astropy.table import Table

    body, end, _ = text.partition(rf"\end{{{kind}}}")
    if kind.startswith("deluxetable") and (head := re.search(rf"\\tablehead\s*({_GROUP})", body)):
        body = head[1][1:-1] + r"\\" + body.partition(r"\startdata")[2].partition(r"\enddata")[0]
    # A longtable also has the heads and feet of its later pages.
    first, _, rest = body.partition(r"\endfirsthead")
    body = first + re.split(r"\\end(?:head|(?:last)?foot)", rest)[-1]
    lines = (" ".join(line.split()) for line in _ROW_END.split(_RULES.sub("", body)))
    # A row of one cell that spans the table heads a section.
    rows = [_SPANNING.sub(_spread, row) for row in lines if row and not _SPANNING.fullmatch(row)]
    if not (end and rows):
        raise UnreadableError(f"{request.name} has a LaTeX table that is empty or cut short.")
    width = 1 + len(re.findall(r"(?<!\\)&", rows[0]))
    request.limits.check_shape(request.name, len(rows), width)
    request.limits.check_size(request.name, len(rows) * width * max(map(len, rows)))
    # astropy takes one row to a line, and the first for the header, which is found later.
    lines = (rf"{row} \\" for row in ["&".join(map(str, range(width))), *rows])
    with astropy_reading(request.name, "a LaTeX table", "is not one that can be read"):
        table = Table.read(
            [r"\begin{tabular}", *lines, r"\end{tabular}"],
            format="ascii.latex",
            guess=False,
            converters={"*": str},
            fill_values=None,
        )
    columns = [_plain_column(list(map(str, cells))) for cells in table.itercols()]
    return list(map(list, zip(*columns, strict=True)))


def _plain_column(cells: list[str]) -> list[str]:
    """Return `cells` as plain text. One that spans rows is repeated in those left empty."""
    texts, end = list[str](), 0
    for place, cell in enumerate(cells):
        texts.append(texts[-1] if place < end and not cell.strip() else _plain(cell))
        if tall := re.search(rf"\\{_MULTIROW}\{{([0-9]{{1,4}})\}}", cell):
            end = place + int(tall[1])
    return texts


def _spread(spanning: re.Match[str]) -> str:
    """Return a cell that spans columns as the first of them, with the others empty."""
    return spanning[2] + "&" * (int(spanning[1]) - 1)


def _plain(cell: str) -> str:
    for pattern, text in _PLAIN:
        cell = pattern.sub(text, cell).strip()
    return cell
