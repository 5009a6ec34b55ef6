import io
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from cpcore.cli import main


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Run `cpcore` in an empty folder. Each keyword is first written there, as NAME.csv."""
    monkeypatch.chdir(tmp_path)

    def cpcore(line, status=0, **files):
        for name, content in files.items():
            text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
            Path(f"{name}.csv").write_text(text, encoding="utf-8")
        returned = main(line.split() if isinstance(line, str) else list(map(str, line)))
        out, err = capsys.readouterr()
        assert returned == status, err
        assert not (status and out)
        return SimpleNamespace(
            out=out, said=err, table=pd.read_csv(io.StringIO(out)) if out else None
        )

    return cpcore
