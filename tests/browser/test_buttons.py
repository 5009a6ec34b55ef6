"""An action sees what was typed before it, and happens once, however it is pressed."""

import io

import pytest
from playwright.sync_api import expect

from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy
from tests.browser.visitor import LAPTOP, PHONE
from tests.exact_csv import read_csv

FILES = [part for n in "abc" for part in (f"{n}.csv", f"gps,stat,{n}\n1,5,0\n".encode())]


def button(visitor, words):
    found = visitor.page.get_by_role("button", name=words, exact=True).first
    found.scroll_into_view_if_needed()
    return found


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def press_slowly(visitor, locator, meanwhile=lambda: None):
    visitor.page.mouse.move(*centre(locator))
    visitor.page.mouse.down()
    meanwhile()
    visitor.rest()
    visitor.page.mouse.up()


def saved_ids(download):
    return read_csv(io.BytesIO(download.value.path().read_bytes()), comment="#")["id"].tolist()


@pytest.mark.main_path
@pytest.mark.parametrize("press", ["click", "tap", "slow"])
def test_a_download_is_of_what_was_typed_without_enter(visit, press):
    visitor = visit("view=catalogue&injection_rate=40", PHONE if press == "tap" else LAPTOP)
    visitor.says("sentence", "for 90% purity")
    save = button(visitor, "Catalogue, CSV")
    visitor.entry("purity").fill("0.95")
    with visitor.page.expect_download() as download:
        {"click": save.click, "tap": save.tap, "slow": lambda: press_slowly(visitor, save)}[press]()
    expected = [
        CatalogueStudy(PipelineStudy(purity=p, injection_rate=40)).outcome.rows["id"].tolist()
        for p in (0.95, 0.9)
    ]
    assert saved_ids(download) == expected[0] != expected[1]
    visitor.says("sentence", "for 95% purity")


def test_a_button_stays_put_while_an_answer_arrives(visit):
    # The names of the events that arrive will push the button down.
    visitor = visit("view=catalogue&injection_rate=40&pinned_cut=purity:0.9")
    visitor.says("sentence", "for 90% purity")
    # The browser might otherwise scroll by as much, and hide the push.
    visitor.page.locator("main").evaluate("main => { main.style.overflowAnchor = 'none' }")
    save = button(visitor, "Catalogue, CSV")
    place = centre(save)
    visitor.entry("purity").fill("0.6")
    with visitor.page.expect_download() as download:
        press_slowly(visitor, save, lambda: visitor.page.keyboard.press("Enter"))
    expected = CatalogueStudy(PipelineStudy(injection_rate=40, purity=0.6)).outcome.rows
    assert saved_ids(download) == expected["id"].tolist()
    visitor.says("sentence", "for 60% purity")
    assert abs(centre(save)[1] - place[1]) > save.bounding_box()["height"] / 2


def test_panel_s_buttons_a_plot_s_file_and_a_hand_out_see_what_was_typed(visit):
    visitor = visit()
    visitor.entry("lambda_c").fill("35")
    visitor.click("Pin these curves to compare")
    visitor.eventually(lambda: visitor.query().get("pinned") == "lambda_c:35")
    visitor.heading("coverage").get_by_label("Download this plot").click()
    visitor.entry("alpha").fill("0.25")
    with visitor.page.expect_download() as download:
        visitor.heading("coverage").get_by_role("button", name="CSV").click()
    assert b"&alpha=0.25&" in download.value.path().read_bytes()
    visitor.click("More")
    visitor.entry("lambda_b").fill("70")
    assert b"lambda_b=70&" in visitor.save("Save this view as one HTML file")


@pytest.mark.main_path
def test_a_double_click_acts_once(visit):
    visitor = visit("view=data")
    names = visitor.page.locator(".file h3")

    def double_click(words, pause_ms):
        place = centre(button(visitor, words))
        for count in (1, 2):
            visitor.page.mouse.move(*place)
            visitor.page.mouse.down(click_count=count)
            visitor.page.mouse.up(click_count=count)
            visitor.page.wait_for_timeout(pause_ms)
        visitor.rest()

    visitor.upload(*FILES)
    visitor.says("sentence", "3 files read")
    for pause_ms, left in ((0, ["b.csv", "c.csv"]), (350, ["c.csv"])):
        double_click("Remove", pause_ms)
        expect(names).to_have_text(left)
    visitor.click("Remove")
    double_click("Try two simulated files", 100)
    visitor.says("sentence", "files read")
    assert visitor.text("sentence").startswith("2 files read")


def test_a_double_click_does_not_unpin_but_does_turn_two_pages(visit):
    visitor = visit()
    button(visitor, "Pin these curves to compare").dblclick(delay=100)
    visitor.rest()
    assert visitor.query()["pinned"] == "defaults"
    visitor = visit("view=disagree&injection_rate=5")
    button(visitor, "Next").dblclick()
    visitor.says("rows", "17 to 24 of")


def test_a_time_stays_as_it_was_typed_even_if_refused_and_a_fold_stays_open(visit):
    visitor = visit("view=data")
    visitor.upload(*FILES[:2])
    visitor.page.get_by_text("Other columns").click()
    box = visitor.page.get_by_label("Observing time, a.csv")
    for typed, refused in (("1yr", False), ("1 month", True), ("3d", False)):
        box.fill(typed)
        box.press("Enter")
        visitor.rest()
        assert (f"“{typed}”" in visitor.text("files")) == refused
        expect(box).to_have_value(typed)
    expect(visitor.page.get_by_label("SNR, a.csv")).to_be_visible()
