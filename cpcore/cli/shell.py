"""Quote a command for a POSIX shell, so that no record or message has to change it."""

import re
from collections.abc import Iterable

from cpcore.io.writers import RISKY_CELL

# zsh expands a word that starts with =.
_PLAIN = re.compile(r"(?!=)[\w@%+=:,./-]+", re.ASCII)


def shell_line(words: Iterable[str]) -> str:
    """Join `words` as one printable line, no part of which a spreadsheet takes for a formula.

    `shlex.join` keeps line breaks and tabs, which a comment cannot hold.
    """
    # Two apostrophes are nothing to a shell, within single quotes or outside them.
    return RISKY_CELL.sub("''", " ".join(map(_quoted, words)))


def _quoted(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    if word.isprintable():
        return "'" + word.replace("'", r"'\''") + "'"
    if word.endswith("\n"):
        # A shell would drop it from what printf gives. Older shells lack this form.
        return _quoted(word[:-1]) + r"$'\n'"
    spelt = re.sub(
        rb"[^\w./ ]", lambda byte: b"\\%03o" % ord(byte[0]), word.encode(errors="surrogateescape")
    )
    return f"\"$(printf '{spelt.decode()}')\""
