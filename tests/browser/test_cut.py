import io
import shlex

import pytest
from playwright.sync_api import expect

from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy
from tests.browser.visitor import LAPTOP, PHONE
from tests.exact_csv import read_csv

GWTC3 = "view=cut&data=gwtc3"


def take_line(visitor, figure, x):
    visitor.page.mouse.move(*visitor.pixel(figure, x, 5))
    visitor.page.mouse.down()


def pull_line(visitor, figure, x):
    visitor.page.mouse.move(*visitor.pixel(figure, x, 5), steps=8)


@pytest.mark.main_path
def test_dragging_the_line_on_gwtc_3(visit, real_data):
    visitor = visit("data=gwtc3")
    visitor.click("Catalogues")
    visitor.says("sentence", "FAR < 2 per year keeps 31 of 550 events")
    visitor.rest()
    axes = visitor.ranges("cut_far")
    take_line(visitor, "cut_far", 0.5)
    pull_line(visitor, "cut_far", 300)
    # The page follows before the line is let go.
    visitor.says("sentence", "keeps 16 of")
    pull_line(visitor, "cut_far", 1.03)
    visitor.page.mouse.up()
    # Places that the line passed on its way keep 26 too.
    visitor.rest()
    visitor.says("sentence", "keeps 26 of")
    far = float(visitor.entry("far_cut_per_yr").input_value())
    assert far == pytest.approx(1, rel=0.06)
    assert visitor.layers("cut_far", "ifar_yr")[-1] == pytest.approx([1 / far])
    assert visitor.ranges("cut_far") == axes

    visitor.click("FAR 2/yr")
    visitor.says("sentence", "keeps 31 of")
    visitor.click("Pin this cut")
    visitor.says("details", "0 added and 0 dropped")
    visitor.rest()
    take_line(visitor, "cut_p_astro", 0.62)
    pull_line(visitor, "cut_p_astro", 0.5)
    visitor.page.mouse.up()
    visitor.says("sentence", "p_astro > 0.5 keeps 32 of 550 events")
    visitor.says("details", "7 added and 6 dropped")
    arrive, leave = visitor.page.locator(".changes:visible").all_inner_texts()[:2]
    assert (arrive.count("GW"), leave.count(","), leave.count("GW")) == (7, 5, 4)
    expect(visitor.entry("p_astro_cut")).to_have_value("0.5")
    expect(visitor.page.locator(".rows tbody tr")).to_have_count(32)
    wanted = {"cut_on": "p_astro", "pinned_cut": "far:2"}
    visitor.eventually(lambda: wanted.items() <= visitor.query().items())


def test_a_zoom_does_not_move_the_cut(visit, real_data):
    visitor = visit(GWTC3)
    visitor.says("sentence", "keeps 31 of")
    visitor.rest()
    visitor.page.mouse.move(*visitor.pixel("cut_far", 1, 5))
    visitor.page.get_by_title("Box Zoom").first.click()
    visitor.zoom("cut_far", (0.1, 100), (10, 5))
    visitor.eventually(lambda: visitor.ranges("cut_far")[1] < 11)
    visitor.rest()
    assert "FAR < 2 per year" in visitor.text("sentence")


def test_a_finger_drags_the_line_and_still_scrolls_the_page(visit, real_data):
    visitor = visit(GWTC3, PHONE)
    visitor.says("sentence", "keeps 31 of")
    visitor.rest()
    visitor.swipe(visitor.pixel("cut_far", 0.5, 5), visitor.pixel("cut_far", 300, 5))
    visitor.rest()
    visitor.says("sentence", "keeps 16 of")
    x, y = visitor.pixel("cut_far", 0.1, 5)
    top = visitor.figures()["cut_far"]["box"]["top"]
    visitor.swipe((x, y), (x, y - 150))
    visitor.rest()
    assert visitor.figures()["cut_far"]["box"]["top"] < top - 50
    assert "keeps 16 of" in visitor.text("sentence")


def test_the_slider_the_unit_the_search_and_the_download(visit, real_data, run, tmp_path):
    visitor = visit(GWTC3)
    visitor.says("sentence", "keeps 31 of")
    visitor.drag("far_cut_per_yr", 0)
    visitor.says("sentence", "keeps 550 of 550")
    visitor.says("above", "keeps the whole list")
    visitor.choose("far_unit", "per month")
    visitor.type("far_cut_per_yr", 1)
    visitor.says("sentence", "FAR < 1 per month keeps 59 of")
    visitor.eventually(lambda: visitor.query()["far_cut_per_yr"] == "12")
    expect(visitor.page.locator(".rows thead")).to_contain_text("FAR (per month)")
    visitor.eventually(lambda: "Inverse FAR (months)" in visitor.described("cut_far"))

    rows, search = visitor.page.locator(".rows tbody tr"), visitor.page.get_by_label("Search")
    for words, found in (("gw200129", "GW200129_065458"), ("1264316116.5", "GW200129_065458")):
        search.fill(words)
        expect(rows).to_have_count(1)
        expect(rows).to_contain_text(found)
    visitor.type("far_cut_per_yr", 1e-3)
    search.fill("GW200308")
    expect(rows.locator("td").nth(2)).to_have_text("no")

    expect(visitor.page.get_by_text("Downloads do not follow the search box.")).to_be_visible()
    (tmp_path / "gwtc3.csv").write_bytes(visitor.save("All triggers, CSV"))
    saved = visitor.save("Catalogue, CSV").decode()
    command = next(line for line in saved.splitlines() if line.startswith("# Command"))
    run(shlex.split(command.partition(": ")[2])[1:])
    ours, again = (
        read_csv(io.StringIO(text), comment="#")
        for text in (saved, (tmp_path / "catalogue.csv").read_text())
    )
    assert len(ours) == 18
    assert ours.equals(again)


def test_gwtc_3_s_catalogues(visit, real_data):
    visitor = visit("view=catalogue&data=gwtc3")
    for purity, count in ((0.8, 40), (0.9, 31), (0.95, 26), (0.99, 21)):
        visitor.type("purity", purity)
        visitor.says("sentence", f"Picked {count} of 550 events for {purity:.0%} purity")
        expect(visitor.page.locator(".rows tbody tr")).to_have_count(count)
        assert visitor.layers("cut_far", "count")[-1].tolist() == [count]


def test_a_drag_that_starts_on_a_purity_goes_on_as_a_fixed_cut(visit, real_data):
    visitor = visit("view=catalogue&data=gwtc3")
    visitor.says("sentence", "Picked 31 of")
    visitor.rest()
    take_line(visitor, "cut_far", 0.7)
    pull_line(visitor, "cut_far", 300)
    visitor.says("sentence", "keeps 16 of")
    visitor.rest()
    pull_line(visitor, "cut_far", 1.03)
    visitor.page.mouse.up()
    visitor.rest()
    visitor.says("sentence", "keeps 26 of")
    assert sorted(visitor.figures()) == ["cut_far", "cut_p_astro"]


def test_a_pin_keeps_its_list_and_so_does_its_link(visit):
    then, now = (
        CatalogueStudy(PipelineStudy(combine=combine)).outcome.kept for combine in ("best", "mean")
    )
    changes = f"{(now & ~then).sum()} added and {(then & ~now).sum()} dropped"
    visitor = visit("view=catalogue")
    visitor.click("Pin this cut")
    visitor.says("details", "pinned cut, 90% purity asked: 0 added and 0 dropped")
    visitor.choose("combine", "Mean over pipelines")
    visitor.says("details", f"(Event score: Loudest trigger): {changes}")
    expect(visitor.page.get_by_role("row", name="Pinned:")).to_contain_text(f"{then.sum():,}")
    visitor.eventually(lambda: visitor.query()["pinned_cut"] == "purity:0.9&combine=best")
    visit(visitor.page.url.partition("?")[2]).says("sentence", changes)


def test_a_quick_pin_takes_the_cut_just_chosen(visit, real_data):
    visitor = visit(GWTC3)
    visitor.says("sentence", "keeps 31 of")
    pin = visitor.page.get_by_text("Pin this cut").element_handle()
    # Both happen in one turn of the browser, so nothing can be repainted between them.
    visitor.page.get_by_text("99% pure").evaluate("(cut, pin) => { cut.click(); pin.click() }", pin)
    visitor.says("details", "pinned cut, 99% purity asked: 0 added and 0 dropped")
    visitor.rest()
    visitor.handle("purity").evaluate(
        """(handle, pin) => {
          handle.stepDown()
          handle.dispatchEvent(new Event("input"))
          pin.click()
        }""",
        pin,
    )
    visitor.says("details", "pinned cut, 98% purity asked: 0 added and 0 dropped")


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_a_refusal_keeps_its_control_in_sight_and_leads_back(visit, real_data, size):
    visitor = visit("view=catalogue&data=gwtc3", size)
    visitor.says("sentence", "Picked 31 of")
    for way_on, answer in (("time", "Picked 31 of"), ("cut", "Cannot tell how much")):
        visitor.type("observing_time", "1d")
        visitor.says("sentence", "or under “Observing time”")
        visitor.rest()
        expect(visitor.entry("observing_time")).to_be_in_viewport(ratio=1)
        expect(visitor.page.locator(".refusal")).to_be_in_viewport(ratio=1)
        assert visitor.figures() == {}
        expect(visitor.page.locator(".rows tr:visible, [data-action=download]")).to_have_count(0)
        if way_on == "time":
            visitor.type("observing_time", "")
        else:
            visitor.click("FAR 1/yr")
        visitor.says("main", answer)
    visitor.says("sentence", "FAR < 1 per year keeps 26 of 550 events.")
