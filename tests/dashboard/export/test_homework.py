"""Homework is worked from the student's own two files, in exact fractions, and marked."""

import csv
import html
import itertools
import re
from fractions import Fraction

import pytest

from dashboard.cli import main

SEEDS = (1, 2, 3, 4, 202612345678)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    written = tmp_path_factory.mktemp("homework")
    assert main(["homework", str(written), "--seeds", "1 - 4, 2 202612345678"]) == 0
    return written


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def given(folder, seed):
    sheet = (folder / "students" / f"sheet-{seed}.html").read_text(encoding="utf-8")
    return {name: Fraction(n) for name, n in re.findall(r'<b id="(\w+)">([\d.]+)</b>', sheet)}


def worked(numbers, minutes):
    def p_value(scores, score):
        return Fraction(1 + sum(other >= score for other in scores), 1 + len(scores))

    def counts(calibration, ray):
        chosen = (m for m in minutes if (m["calibration"], m["ray"]) == (calibration, ray))
        return [int(minute["simulated_count"]) for minute in chosen]

    background, negated_rays = counts("1", "0"), [-count for count in counts("1", "1")]
    quiet, rays = (
        [
            (
                p_value(background, c) > numbers["alpha"],
                p_value(negated_rays, -c) > numbers["alpha"],
            )
            for c in counts("0", ray)
        ]
        for ray in "01"
    )
    false, true = (sum(has_ray for _, has_ray in sets) for sets in (quiet, rays))
    rare = Fraction(true, len(rays)) / numbers["one_in"]
    common = Fraction(false, len(quiet)) * (1 - 1 / numbers["one_in"])
    return [
        p_value(background[:9], numbers["new_count"]),
        next(n for n in itertools.count() if Fraction(1, n + 1) <= numbers["strict_alpha"]),
        *map((quiet + rays).count, [(1, 0), (0, 1), (1, 1)]),
        Fraction(true, len(rays)),
        Fraction(true, true + false),
        rare / (rare + common),
        (1 + numbers["louder_slides"]) / (1 + numbers["slides"]),
        (1 + numbers["fainter_injections"]) / (1 + numbers["injections"]),
        numbers["louder_slides"] / (numbers["slides"] / 3600),
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_worked_homework_equals_its_key(folder, seed, capsys):
    [key] = [row for row in rows(folder / "key.csv") if row.pop("seed") == str(seed)]
    numbers, file = given(folder, seed), folder / "students" / f"counts-{seed}.csv"
    answers = [float(answer) for answer in worked(numbers, rows(file))]
    assert list(map(float, key.values())) == pytest.approx(answers, rel=1e-12)

    page = (folder / "key.html").read_text(encoding="utf-8")
    printed = re.findall("<td>(.*?)</td>", re.search(f"<th>{seed}</th><td>.*", page)[0])
    assert list(map(float, printed)) == pytest.approx(answers, rel=1e-3)
    code = html.unescape(re.search("<pre>(.*?)</pre>", page, re.DOTALL)[1])
    assert len(code.splitlines()) <= 10
    exec(code, {"file": file, "alpha": float(numbers["alpha"])})
    assert capsys.readouterr().out == f"{[int(answer) for answer in answers[2:5]]}\n"


def test_each_student_has_other_answers_and_none_is_handed_out(folder):
    assert len({row["4b"] for row in rows(folder / "key.csv")}) == len(SEEDS)
    handed_out = {path.name for path in (folder / "students").iterdir()}
    assert handed_out == {name for s in SEEDS for name in (f"sheet-{s}.html", f"counts-{s}.csv")}


def test_homework_replaces_its_own_files_but_not_a_teacher_s(tmp_path, capsys):
    for _ in range(2):
        assert main(["homework", str(tmp_path), "--seeds", "7"]) == 0
    (tmp_path / "key.csv").write_text("marks\n")
    assert main(["homework", str(tmp_path), "--seeds", "8"]) == 2
    assert "key.csv is not homework" in capsys.readouterr().err
    assert not (tmp_path / "students" / "sheet-8.html").exists()


@pytest.mark.parametrize("seeds", ["", "ann", "5-1", "1.5", "1-999999999999", "1,-2"])
def test_a_bad_list_of_seeds_is_refused(tmp_path, capsys, seeds):
    assert main(["homework", str(tmp_path), f"--seeds={seeds}"]) == 2
    assert f"--seeds is “{seeds}”" in capsys.readouterr().err
