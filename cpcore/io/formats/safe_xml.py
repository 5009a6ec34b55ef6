"""Parse XML without building a tree, fetching a DTD or expanding an entity."""

from typing import Protocol
from xml.parsers.expat import errors

from defusedxml import DefusedXmlException, ElementTree  # type: ignore[import-untyped]

from cpcore.io.source import DEEPEST_NESTING, Request, UnreadableError, too_deep

_UNDEFINED_ENTITY = errors.codes[errors.XML_ERROR_UNDEFINED_ENTITY]


class Handler(Protocol):
    """Takes a file's elements as they come. A `tag` is given without its namespace."""

    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    def text(self, tag: str, text: str) -> None: ...

    def end(self, tag: str) -> None: ...


class _Target:
    """Passes the parser's events to a `Handler`, and refuses XML that is nested too deeply."""

    def __init__(self, file_name: str, handler: Handler) -> None:
        self._file_name, self._handler = file_name, handler
        self._open_tags: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open_tags.append(tag.rpartition("}")[2])
        if len(self._open_tags) > DEEPEST_NESTING:
            raise too_deep(self._file_name)
        self._handler.start(self._open_tags[-1], attributes)

    def data(self, text: str) -> None:
        self._handler.text(self._open_tags[-1], text)

    def end(self, tag: str) -> None:
        self._handler.end(self._open_tags.pop())


def parse_xml(request: Request, handler: Handler) -> None:
    """Hand a file's elements to `handler`.

    `fromstring` bounds neither depth nor memory, and `iterparse` takes minutes over a long comment.
    """
    # The text is UTF-8 by this point, whatever its first line says.
    parser = ElementTree.XMLParser(target=_Target(request.name, handler), encoding="utf-8")
    try:
        parser.feed(request.content.lstrip())
        parser.close()
    except (DefusedXmlException, ElementTree.ParseError) as error:
        if isinstance(error, DefusedXmlException) or error.code == _UNDEFINED_ENTITY:
            cause = "uses XML entities, which are never expanded"
        else:
            cause = f"starts as XML, but is cut short or damaged at line {error.position[0]}"
        raise UnreadableError(f"{request.name} {cause}.") from None
