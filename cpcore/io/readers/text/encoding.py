"""Turn text into UTF-8, and refuse what is no text."""

import codecs

from cpcore.io.readers.errors import UnreadableError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_utf8(content: bytes, name: str) -> tuple[bytes, list[str]]:
    """Without byte-order marks, which joined files have in their middle too; and any notes."""
    notes = []
    marked = (codec for mark, codec in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = next(marked, None)
    if encoding is None and content[:2].count(0) == 1:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    if encoding or not content.isascii():
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding or (error.reason == "unexpected end of data" and b"\0" not in content):
                raise UnreadableError(f"{name} is not text, or is cut short.") from None
            text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
            notes.append("The text is not UTF-8, so it was read as Windows-1252.")
        content = text.replace("\ufeff", "").encode()
    if b"\0" in content:
        raise UnreadableError(f"{name} holds binary data in no known format.")
    content = content.rstrip(b"\x1a")
    if not content or content.isspace():
        raise UnreadableError(f"{name} is empty.")
    return content, notes
