"""Homework as files: a sheet and a table of counts for each student, and a key for the teacher."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from cpcore.io.files import OutputKind, write_together
from cpcore.studies.homework import BY_HAND, CALIBRATION_MINUTES, TEST_MINUTES, homework
from dashboard.export.frames import offline_page

_PART = OutputKind(
    "homework",
    rb'(?s)<!doctype html>.*?<body class="sheet homework">'
    rb"|minute,calibration,simulated_count,ray\r?\n|seed,1,2,3a,",
)


def write_homework(folder: Path, seeds: Sequence[int]) -> list[Path]:
    """Write the files, and return them. Only those in the folder "students" are for handing out."""
    contents, answers = {}, {}
    for work in map(homework, seeds):
        counts = f"counts-{work.seed}.csv"
        contents[folder / "students" / f"sheet-{work.seed}.html"] = offline_page(
            "homework.html",
            title=f"Conformal prediction: homework {work.seed}",
            counts=counts,
            known=CALIBRATION_MINUTES,
            new=TEST_MINUTES,
            by_hand=BY_HAND,
            **work.given,
        )
        contents[folder / "students" / counts] = work.counts.to_csv(index=False).encode()
        answers[work.seed] = work.answers
    key = pd.DataFrame.from_dict(answers, orient="index").rename_axis("seed")
    contents[folder / "key.csv"] = key.to_csv().encode()
    contents[folder / "key.html"] = offline_page(
        "homework_key.html", title="Conformal prediction: the key", parts=key.columns, key=answers
    )
    for path in contents:
        _PART.check(path)
    write_together(contents)
    return list(contents)
