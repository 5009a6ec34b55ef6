"""What a release offered, such as its flags and signatures.

To pin a new case, run its test on the release with CPCORE_PIN=1, in one process. That adds the
cases which are missing from the JSON files here, and never rewrites one.
"""

import json
import os
import re
from pathlib import Path

import pytest


class Pins:
    def __init__(self, name):
        self._path = Path(__file__).with_name(f"{name}.json")
        self._pins = json.loads(self._path.read_text("utf-8")) if self._path.exists() else {}

    def released(self, case, found):
        if case not in self._pins and os.environ.get("CPCORE_PIN"):
            self._pins[case] = found()
            lines = (f"{json.dumps(key)}: {json.dumps(pin)}" for key, pin in self._pins.items())
            self._path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
        return self._pins[case]

    def check_flags(self, program, command, capsys):
        """A new flag is no break."""
        with pytest.raises(SystemExit):
            program([*command.split(), "--help"])
        flags = set(re.findall(r"(?m)(?:^  |, )(--?[a-z][a-z-]*)", capsys.readouterr().out))
        assert set(self.released(f"{command} --help", lambda: sorted(flags))) <= flags
