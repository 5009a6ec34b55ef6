"""Split a command line as a real shell does."""

import os
import subprocess


def words_of(line, shell="sh"):
    """The arguments that the shell gives to the command `cpcore`."""
    script = f"cpcore() {{ printf '%s\\0' \"$@\"; }}\n{line}"
    return os.fsdecode(subprocess.check_output([shell, "-c", script])).split("\0")[:-1]
