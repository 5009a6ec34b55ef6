import io
import shlex

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from cpcore.cli import main
from tests.browser.visitor import DOUBLE_CLICK_MS, PHONE
from tests.exact_csv import read_csv

MARKUP = "<img src=x onerror=alert(1)>"
T = 1_300_000_000


def messy(rows, seed):
    """As a German spreadsheet saves it, with a title, a FAR without a unit and a formula."""
    rng = np.random.default_rng(seed)
    lines = [
        f"{MARKUP if n % 2 else 'Zwei'};{T + 10.5 * n};{far:.6f};{chi:.2f};=1+{n}".replace(".", ",")
        for n, (far, chi) in enumerate(rng.random((rows, 2)) * 90)
    ]
    top = ["Run 7", "", f"Pipeline ;GPS Time;FAR;chi;{MARKUP}"]
    return "\r\n".join([*top, *lines, ";;;;", ""]).encode("utf-16")


FILES = {
    "run 7.csv": messy(300, 1),
    "injections.txt": "".join(f"{T + 10.5 * n + 0.3}\n" for n in range(0, 300, 3)).encode(),
    "candidates.csv": messy(40, 2),
}


@pytest.fixture
def command(tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)

    def cpcore(line):
        assert main(shlex.split(line)) == 0
        return capsysbinary.readouterr().out

    return cpcore


def correct(visitor, label, words):
    visitor.page.get_by_label(label, exact=True).select_option(label=words)


@pytest.mark.main_path
def test_a_messy_csv_and_an_injection_list_give_the_command_line_s_table(visit, command, tmp_path):
    visitor = visit("view=data&alpha=0.2")
    visitor.upload(*(part for file in FILES.items() for part in file))
    visitor.says("sentence", "2 of 3 files cannot be used yet")
    visitor.says("files", "Column FAR of run 7.csv does not give its unit")
    for name, left in (("run 7.csv", "1 of 3"), ("candidates.csv", "3 files read")):
        correct(visitor, f"Unit of the FAR, {name}", "per year")
        visitor.says("sentence", left)
    visitor.says("files", f"CSV with semicolons, 300 rows. Pipelines: {MARKUP} (150), Zwei (150)")
    visitor.click("score the candidates")
    visitor.says("notes", "found 50 of 100 injections")

    downloaded = visitor.save("Candidates, CSV")
    flags = "--calibration 'run 7.csv' --injections injections.txt --alpha 0.2"
    expected = command(f"predict candidates.csv {flags} --far-unit per-year")
    assert downloaded == expected
    table = read_csv(io.BytesIO(downloaded))
    assert table[MARKUP][:2].tolist() == ["'=1+0", "'=1+1"]
    command(visitor.page.locator("pre").inner_text().removeprefix("cpcore "))
    assert (tmp_path / "scored.csv").read_bytes() == downloaded
    parquet = pd.read_parquet(io.BytesIO(visitor.save("Candidates, Parquet")))
    assert parquet["p_noise"].tolist() == table["p_noise"].tolist()

    calibration = visitor.save("Calibration")
    (tmp_path / "page.cpcal").write_bytes(calibration)
    assert (
        command("predict candidates.csv --calibration page.cpcal --far-unit per-year") == expected
    )
    command(f"calibrate {flags.removeprefix('--calibration')} --far-unit per-year -o own.cpcal")
    other = visit(visitor.page.evaluate("location.search")[1:].replace("0.2", "0.4"))
    assert "csv" not in str(other.query())
    other.says("sentence", "nothing to score yet")
    other.click("your files")
    other.says("files", "Candidates to score")
    converted = command("convert candidates.csv --far-unit per-year")
    other.upload("own.cpcal", (tmp_path / "own.cpcal").read_bytes(), "new.csv", converted)
    other.says("sentence", "2 files read")
    other.click("score the candidates")
    # The link's α is a choice, and goes before the saved one.
    other.says("sentence", "At α = 0.4")
    other.type("alpha", 0.2)
    other.says("sentence", "At α = 0.2")
    assert other.save("Candidates, CSV") == expected


def test_the_table_is_searched_and_sorted_and_a_bad_file_loses_nothing(visit):
    visitor = visit("view=data", PHONE)
    visitor.click("Try two simulated files")
    visitor.says("sentence", "2 files read")
    visitor.upload(f"{MARKUP}.csv", b"%PDF-1.4")
    visitor.says("files", f"Not added: {MARKUP}.csv is a PDF")
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
    visitor.click("score the candidates")
    visitor.says("sentence", "Includes simulated triggers.")
    table = read_csv(io.BytesIO(visitor.save("Candidates, CSV")))
    found = table[table["id"].str.contains("-77") & (table["prediction_set"] == "both")]

    visitor.page.get_by_placeholder("Search").fill("-77 BOTH")
    visitor.says("rows", f"of {len(found)} rows found among {len(table):,}")
    for order in ("ascending", "descending"):
        visitor.page.get_by_role("button", name="FAR (per year)").click()
        visitor.page.locator(f"[aria-sort={order}]").wait_for()
    visitor.click("Next")
    ids = found.sort_values("far_hz", ascending=False, kind="stable")["id"].tolist()
    expect(visitor.page.locator(".rows tbody td:nth-child(2)")).to_have_text(ids[12:24])
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]

    visitor.open("pipelines")
    visitor.says("sentence", "simulated-labelled.csv")
    visitor.eventually(lambda: bool(visitor.figures()))
    visitor.says("sentence", "has simulated triggers")


def test_any_score_is_corrected_by_keyboard_and_a_large_table_comes_whole(visit, command, tmp_path):
    rng = np.random.default_rng(0)
    wines = pd.DataFrame({"acid": rng.random(60_000), "verdict": rng.choice(["ok", "bad"], 60_000)})
    wines.to_csv(tmp_path / "wines.csv", index=False)
    visitor = visit("view=data")
    visitor.upload("wines.csv", (tmp_path / "wines.csv").read_bytes())
    correct(visitor, "Role, wines.csv", "Triggers to calibrate on")
    expect(visitor.page.get_by_text("Used as")).to_be_visible()
    correct(visitor, "Ranking statistic, wines.csv", "acid")
    visitor.page.get_by_label("Direction, wines.csv").press("ArrowDown")
    visitor.says("files", "A smaller acid means a louder")
    expect(visitor.page.get_by_label("Direction, wines.csv")).to_be_focused()
    visitor.page.get_by_text("Other columns").click()
    correct(visitor, "Label, wines.csv", "verdict")
    for value, meaning in (("ok", "signal"), ("bad", "noise")):
        correct(visitor, f"Meaning of {value}, wines.csv", meaning)
    visitor.says("sentence", "1 file read")
    box = visitor.page.get_by_label("Pipeline name, for rows without one, wines.csv")
    box.fill("cellar=1")
    box.press("Enter")
    visitor.says("files", "Pipelines: cellar=1 (60,000)")
    visitor.click("score the candidates")
    visitor.says("above", "is both the calibration and the candidates")
    downloaded = visitor.save("Candidates, CSV")
    assert len(downloaded) > 8_000_000
    assert downloaded == command(
        "predict wines.csv --calibration wines.csv --column stat=acid --direction smaller "
        "--column label=verdict --label ok=signal --label bad=noise --pipeline cellar=1"
    )


def test_a_repeat_is_named_and_a_removal_is_undone(visit):
    visitor = visit("view=data")
    labelled = b"gps,far,label\n1,1e-3,noise\n2,1e-9,signal\n"
    visitor.upload("k.csv", labelled, "new.csv", b"far_hz\n1e-8\n", "new.csv", b"far_hz\n1e-8\n")
    visitor.says("above", "new (2).csv is left out")
    correct(visitor, "Unit of the FAR, k.csv", "Hz")
    visitor.says("sentence", "3 files read")
    visitor.page.locator("section.file", has_text="k.csv").get_by_text("Remove").click()
    visitor.says("files", "Removed k.csv.")
    visitor.page.wait_for_timeout(DOUBLE_CLICK_MS)
    visitor.click("Undo")
    visitor.says("sentence", "3 files read")
    visitor.click("score the candidates")
    visitor.says("sentence", "of 1 candidate ")
    visitor.says("sentence", "new (2).csv is left out")
