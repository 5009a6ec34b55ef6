"""Parse XML without fetching a DTD or expanding an entity."""

from xml.parsers.expat import errors

from defusedxml import DefusedXmlException, ElementTree  # type: ignore[import-untyped]

from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.source import Request

_UNDEFINED_ENTITY = errors.codes[errors.XML_ERROR_UNDEFINED_ENTITY]


def parse_xml(request: Request, target: object) -> None:
    """Hand a file's elements to `target`, which has the methods `start`, `data` and `end`."""
    # The text is UTF-8 by this point, whatever its first line says.
    parser = ElementTree.XMLParser(target=target, encoding="utf-8")
    try:
        parser.feed(request.content.lstrip())
        parser.close()
    except (DefusedXmlException, ElementTree.ParseError) as error:
        if isinstance(error, DefusedXmlException) or error.code == _UNDEFINED_ENTITY:
            cause = "uses XML entities, which are never expanded"
        else:
            cause = f"starts as XML, but is cut short or damaged at line {error.position[0]}"
        raise UnreadableError(f"{request.name} {cause}.") from None
