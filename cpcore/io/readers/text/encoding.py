"""Turn a text file's bytes into UTF-8, and refuse bytes that are no text."""

import codecs

import chardet

from cpcore.io.readers.errors import UnreadableError
from cpcore.wording import files as wording

_WINDOWS = "cp1252"
_UNICODE = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_DOS_END_OF_FILE = b"\x1a"


def as_utf8(content: bytes, name: str) -> tuple[bytes, list[str]]:
    """Return `content` as UTF-8 without byte-order marks, and a note if it was Windows-1252."""
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(_DOS_END_OF_FILE)
    encoding = chardet.detect(
        content,
        # The first character beyond ASCII may be in the last row.
        max_bytes=len(content) + 1,
        include_encodings=("ascii", *_UNICODE, _WINDOWS),
        compat_names=False,
    )["encoding"]
    try:
        # chardet names none for a few lines with a control character in them. Windows-1252 leaves
        # five bytes undefined, which other code pages use for letters.
        text = content.decode(encoding or "utf-8", "replace" if encoding == _WINDOWS else "strict")
    except UnicodeDecodeError:
        raise UnreadableError(
            f"{name} holds binary data in no known format, or is cut short."
        ) from None
    notes = [wording.WINDOWS_TEXT] if encoding == _WINDOWS and not text.isascii() else []
    # Files that were joined have byte-order marks in their middle too.
    content = text.replace("\ufeff", "").encode()
    if b"\0" in content:
        raise UnreadableError(f"{name} holds binary data in no known format.")
    if not content or content.isspace():
        raise UnreadableError(f"{name} is empty.")
    return content, notes
