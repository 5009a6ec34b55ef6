"""A run's chunks, dropped on the page together."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from cpcore.cli import main
from cpcore.units import YEAR_S
from tests.browser.firefox import FirefoxVisitor
from tests.browser.test_data import correct
from tests.browser.visitor import DRAWN, PHONE
from tests.chunks import CHUNK_DAYS, SLIDES_YEARS, as_files, run_in_chunks
from tests.dashboard.visit import without_record

TWO = ("a.csv", b"stat\n1\n", "b.csv", b"p_astro\n0.5\n")


def written(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files:
        (folder / name).write_bytes(content)
    return [folder / name for name, _ in files]


def fill(visitor, label, text):
    box = visitor.page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")


def correct_the_run(visitor):
    """Tell the slides from the candidates, and give the times of each of 100 chunks."""
    visitor.click("Own card for the 100 named slides_#.csv")
    slides, zerolag = (f"{stem}_000.csv and 99 more files" for stem in ("slides", "zerolag"))
    correct(visitor, f"Role, {slides}", "Background: all noise")
    fill(visitor, f"Live time of the noise, per file, {slides}", f"{SLIDES_YEARS}yr")
    for card in (slides, zerolag):
        fill(visitor, f"Observing time, per file, {card}", f"{CHUNK_DAYS}d")


def test_two_hundred_chunks_give_the_catalogue_of_the_whole_run(visit, tmp_path, monkeypatch):
    tables = run_in_chunks(100, 300)
    visitor = visit("view=data")
    visitor.drop(written(tmp_path, as_files(tables)))
    visitor.says("sentence", "200 files read")
    correct_the_run(visitor)
    expect(visitor.page.locator("section.file")).to_have_count(2)
    visitor.says("files", "30,000 rows in 100 files")
    visitor.click("pick a catalogue")
    downloaded = visitor.save("Catalogue, CSV")

    slides, zerolag = (
        np.concatenate([table["stat"] for name, table in tables.items() if stem in name])
        for stem in ("slides", "zerolag")
    )
    louder = np.maximum((slides >= np.sort(zerolag)[::-1, None]).sum(axis=1), 1)
    found = pd.read_csv(io.BytesIO(downloaded), comment="#").sort_values("stat", ascending=False)
    assert len(found) > 50
    far_hz = louder[: len(found)] / (100 * SLIDES_YEARS * YEAR_S)
    np.testing.assert_allclose(found["far_hz"], far_hz, rtol=1e-12)

    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(visitor.page.locator("pre").inner_text())[1:]) == 0
    by_command = (tmp_path / "catalogue.csv").read_text(encoding="utf-8")
    assert without_record(by_command) == without_record(downloaded.decode())


def test_a_drop_of_too_many_files_gives_one_refusal_and_no_result(visit, tmp_path):
    visitor = visit("view=data", PHONE)
    visitor.drop(written(tmp_path, as_files(run_in_chunks(101, 2))))
    visitor.says("files", "That would make 202 files, and a tab takes 200.")
    expect(visitor.page.locator(".files .warning")).to_have_count(1)
    visitor.says("sentence", "Drop in your files.")
    visitor.drop(sorted(tmp_path.glob("slides*")))
    visitor.page.get_by_text("The 101 files, one by one").click()
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]


def test_a_folder_is_dragged_in_with_its_subfolders_and_without_its_hidden_files(visit, tmp_path):
    files = as_files(run_in_chunks(60, 2))
    written(tmp_path / "run", [*files[:110], (".DS_Store", b"\0\0")])
    written(tmp_path / "run" / "late", files[110:])
    visitor = visit("view=data")
    box = visitor.page.locator("input[type=file]:visible").bounding_box()
    data = {"items": [], "files": [str(tmp_path / "run")], "dragOperationsMask": 1}
    screen = visitor.context.new_cdp_session(visitor.page)
    for kind in ("dragEnter", "dragOver", "drop"):
        place = {"x": box["x"] + 30, "y": box["y"] + 10}
        screen.send("Input.dispatchDragEvent", {"type": kind, "data": data, **place})
    visitor.says("sentence", "120 files read")
    visitor.says("files", "420 rows in 120 files")
    expect(visitor.page.locator(".file h3")).to_contain_text("run/late/slides_050.csv and 119")
    expect(visitor.page.locator(".refused")).to_have_count(0)


def test_the_focus_goes_from_remove_to_undo_and_back(visit):
    visitor = visit("view=data")
    visitor.upload(*TWO, "c.csv", b"stat\n2\n")
    visitor.says("sentence", "3 files read")
    page = visitor.page
    for remove, left in (
        (page.locator("section.file", has_text="b.csv").get_by_text("Remove"), "2 files"),
        (page.locator("tr", has_text="c.csv").get_by_text("Remove"), "2 files"),
        (page.get_by_text("Remove both"), "1 file"),
    ):
        remove.press("Enter")
        visitor.says("sentence", f"{left} read")
        expect(page.get_by_text("Undo")).to_be_focused()
        page.keyboard.press("Enter")
        visitor.says("sentence", "3 files read")
        expect(remove).to_be_focused()
    page.locator("tr", has_text="c.csv").get_by_text("Own card").press("Enter")
    expect(page.get_by_label("Role, c.csv")).to_be_focused()


@pytest.mark.parametrize("away", ["another link", "two steps"])
def test_back_finds_the_files_again(visit, server, away):
    visitor = visit("view=data")
    page = visitor.page
    page.on("dialog", lambda dialog: dialog.accept())
    visitor.upload(*TWO)
    visitor.eventually(lambda: visitor.query().get("data") == "upload")
    if away == "another link":
        visitor.go(f"{server.url}?view=data&alpha=0.3")
        visitor.rest()
        visitor.says("sentence", "Drop in your files.")
    else:
        visitor.click("Prediction sets")
        visitor.eventually(lambda: visitor.query().get("view") == "candidates")
        page.goto("about:blank")
    with page.expect_navigation():
        page.evaluate("steps => history.go(steps)", -1 if away == "another link" else -2)
    page.wait_for_function(DRAWN)
    visitor.says("sentence", "2 files read")
    visitor.rest()
    assert (visitor.text("notice"), visitor.query()["view"]) == ("", "data")
    if away == "two steps":
        page.go_forward()
        visitor.says("sentence", "need triggers to calibrate on")


def test_back_from_another_site_finds_the_files_in_firefox(server, running_firefox, downloads):
    visitor = FirefoxVisitor(running_firefox, f"{server.url}?view=data", downloads)
    visitor.says("sentence", "Drop in your files.")
    visitor.rest()
    visitor.upload(*TWO[:2])
    visitor.says("sentence", "1 file read")
    visitor.eventually(lambda: "data=upload" in running_firefox.current_url)
    visitor.click("score the candidates")
    visitor.eventually(lambda: "view=candidates" in running_firefox.current_url)
    running_firefox.get("about:blank")
    running_firefox.execute_script("history.go(-2)")
    visitor.eventually(lambda: "view=data" in running_firefox.current_url)
    visitor.says("sentence", "1 file read")
    visitor.leave()
    assert visitor.complaints == []
