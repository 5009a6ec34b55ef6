"""The one rule on what a command may replace: a file whose content shows it to be of its kind."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from cpcore.io.files import saying_why, size_to_replace

# How much of each end of a file is searched. A PDF names its maker last.
_END = 1 << 20
_TRIGGERS = rb"pipeline,id,gps,far_hz,p_astro,stat,snr,label,weight[,\n]"


@dataclass(frozen=True)
class OutputKind:
    """A kind of file that commands write, and a pattern that any such file matches from its start.

    The `mark` must also match what earlier versions wrote.
    """

    name: str
    mark: bytes

    def check(self, path: Path) -> None:
        """Refuse `path` as an output unless it is new, empty, or an output of this kind."""
        with saying_why(path):
            if size_to_replace(path) and not re.match(self.mark, _ends(path)):
                raise ValueError(
                    f"{path} is not {self.name} that cpcore wrote, and this command would "
                    "overwrite it. Write somewhere else, or remove it first."
                )


TRIGGER_TABLE = OutputKind("a trigger table", _TRIGGERS)
SIMULATION = OutputKind("a simulation", _TRIGGERS + rb".*\n\w+,simulated-")
RESULTS = OutputKind(
    "a table of results",
    rb"(?:[#%] .*\n)*?[#%] Command, in cpcore "
    rb"|(?=" + _TRIGGERS + rb").*,(?:prediction_set|class_set|q_value)[,\n]"
    rb"|pipeline,calibration_noise,",
)
CALIBRATION = OutputKind("a saved calibration", rb"# cpcore\.calibration\n")


def _ends(path: Path) -> bytes:
    """Return a file's first and last bytes or, for Parquet, how its table would start as CSV."""
    with path.open("rb") as file:
        start = file.read(_END)
        file.seek(max(len(start), os.fstat(file.fileno()).st_size - _END))
        return _as_text(file) if start.startswith(b"PAR1") else start + file.read()


def _as_text(source: BinaryIO) -> bytes:
    """Return a Parquet file's metadata as comments, then its headers and its first row."""
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(source) as file:
            about, rows = file.schema_arrow.metadata or {}, [file.schema_arrow.names]
            if first := next(file.iter_batches(1), None):
                rows.append([cells[0] for cells in first.columns])
    except (OSError, ValueError, pyarrow.ArrowException):
        return b""
    comments = about[b"record"].splitlines() if b"record" in about else sorted(about)
    lines = [b"# " + comment for comment in comments]
    return b"\n".join([*lines, *(",".join(map(str, row)).encode() for row in rows), b""])
