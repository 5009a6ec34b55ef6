import io
import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

from cpcore.cli import main
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy
from cpcore.studies.tuning import DetectorTuning
from tests.benchmarks.large_table import simulated_triggers
from tests.browser.visitor import PHONE, Visitor
from tests.dashboard.visit import without_record
from tests.exact_csv import read_csv


def saved_table(visitor):
    return without_record(visitor.save("Catalogue, CSV").decode())


@pytest.mark.main_path
def test_from_95_per_cent_pure_to_a_downloaded_catalogue(visit):
    visitor = visit()
    visitor.click("Catalogues")
    visitor.choose("cut_on", "Purity")
    visitor.type("purity", 0.95)
    visitor.choose("combine", "Meta-pipeline")
    study = PipelineStudy(purity=0.95, combine="meta")
    expected = CatalogueStudy(study).outcome.rows
    visitor.says("sentence", f"Picked {len(expected):,} of 2,350 test events for 95% purity")
    np.testing.assert_array_equal(
        visitor.plotted("size", "size"), CatalogueStudy(study).size_curve["size"]
    )
    table = read_csv(io.BytesIO(visitor.save("Catalogue, CSV")), comment="#")
    assert table["id"].tolist() == expected["id"].tolist()
    assert 0 < table["q_value"].max() <= 0.05
    assert b"simulated" in visitor.download("size", "csv")[1]
    visitor.eventually(
        lambda: {"purity": "0.95", "combine": "meta"}.items() <= visitor.query().items()
    )

    visitor.grab("purity")
    for fraction in (0.8, 0.2, 0.6, 0):
        visitor.pull("purity", fraction)
    visitor.page.mouse.up()
    visitor.says("sentence", f"Picked {CatalogueStudy(study).thresholds.size(0.5):,} of")
    visitor.type("purity", 0.9999)
    visitor.says("above", "The highest purity that picks anything")
    expect(visitor.page.get_by_text("Catalogue, CSV").filter(visible=True)).to_have_count(0)


@pytest.mark.main_path
def test_the_real_catalogue_of_gwtc_3(visit, real_data, run, tmp_path):
    visitor = visit("view=catalogue")
    visitor.choose("data", "O3b candidates of GWTC-3")
    visitor.says("sentence", "Picked 31 of 550 events")
    expect(visitor.page.locator(".rows tbody tr")).to_have_count(31)
    expect(visitor.page.locator(".rows tbody")).to_contain_text("GW200129_065458")
    visitor.eventually(lambda: visitor.marks("cut_far") > 500)
    (tmp_path / "gwtc3.csv").write_bytes(visitor.save("All triggers, CSV"))
    for time in ("", "GstLAL=150d; 200d"):
        visitor.type("observing_time", time)
        expect(visitor.page.locator("pre:visible")).to_contain_text("200d" if time else "142d")
        run(shlex.split(visitor.page.locator("pre:visible").inner_text())[1:])
        assert saved_table(visitor) == without_record((tmp_path / "catalogue.csv").read_text())
    visitor.type("observing_time", "a while")
    visitor.says("sentence", "“a while”")


def test_a_bare_list_dropped_on_tune_is_corrected_on_its_card(visit):
    visitor = visit("view=catalogue")
    visitor.upload("loud.csv", b"id,far\na,0.001\nb,0.1\nc,40\n")
    visitor.says("sentence", "loud.csv is not used")
    visitor.click("your files")
    visitor.page.get_by_label("Unit of the FAR, loud.csv").select_option(label="per year")
    visitor.says("sentence", "1 file read")
    box = visitor.page.get_by_label("Observing time, loud.csv")
    box.fill("1yr")
    box.press("Enter")
    visitor.rest()
    visitor.click("Catalogues")
    visitor.says("sentence", "loud.csv: Picked 2 of 3 triggers for 90% purity")


def test_an_answer_that_is_ready_while_the_page_loads_is_not_lost(browser, server):
    slow = """const send = WebSocket.prototype.send, late = []
    let holding = false
    WebSocket.prototype.send = function (data) {
      if (holding === false && String(data).includes("PATCH-DOC")) {
        holding = true
        setTimeout(() => { holding = null; late.forEach(go => go()) }, 10000)
      }
      if (holding) late.push(() => send.call(this, data))
      else send.call(this, data)
    }"""
    link = f"{server.url}?view=rules&combine=meta&injection_rate=1000"
    visitor = Visitor(browser, link, script=slow)
    visitor.says("sentence", "on average over 100 splits")
    visitor.eventually(lambda: sorted(visitor.figures()) == ["promises", "splits"])
    assert visitor.complaints == []
    visitor.context.close()


def test_every_view_draws_its_data_on_a_phone(visit):
    visitor = visit("view=rules", PHONE)

    def draws(*figures):
        visitor.eventually(lambda: sorted(visitor.figures()) == sorted(figures))
        visitor.eventually(lambda: all(visitor.marks(figure) >= 10 for figure in figures))
        assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]

    draws("splits", "promises")
    assert not visitor.entry("drift").count()
    visitor.click("Combining pipelines")
    draws("rivals", "meta_coverage")
    visitor.click("Source classes")
    draws("class_coverage", "class_sizes")
    visitor.click("Comparing scores")
    draws("contest")
    visitor.choose("subject", "The simulated detector")
    draws("contest", "rates")
    visitor.click("Drift over time")
    draws("drift_time", "drift_check", "drift_coverage", "drift_repaired")
    visitor.type("drift", -0.05)
    expected = DetectorTuning(DetectorStudy(drift=-0.05)).timeline.over_time(0.1, "beta-binomial")[
        "repaired"
    ]
    visitor.eventually(
        lambda: np.testing.assert_array_equal(visitor.plotted("drift_time", "repaired"), expected)
    )


def test_a_catalogue_of_one_s_own_files_equals_the_command_s(visit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("known.csv", "candidates.csv")):
        assert main(["simulate", f"--seed={seed}", "-o", name]) == 0
    visitor = visit("view=data&purity=0.95&combine=meta&method=storey")
    visitor.upload(
        *(part for path in tmp_path.iterdir() for part in (path.name, path.read_bytes()))
    )
    visitor.says("sentence", "2 files read")
    visitor.click("pick a catalogue")
    for listed in ("events for 95% purity", "Pipeline C: Picked"):
        visitor.says("sentence", listed)
        assert main(shlex.split(visitor.page.locator("pre:visible").inner_text())[1:]) == 0
        assert saved_table(visitor) == without_record((tmp_path / "catalogue.csv").read_text())
        visitor.choose("only", "3. C only")
    visitor.says("sentence", "(has simulated triggers), Pipeline C")
    visitor.click("Comparing rules")
    visitor.says("notes", "This view uses your labelled triggers only")


def test_an_answer_about_other_data_does_not_stay_while_a_large_table_is_worked_on(visit):
    visitor = visit("view=rules")
    visitor.says("sentence", "Simulated challenge")
    visitor.upload("large.parquet", simulated_triggers(100_000, 0).to_parquet())
    visitor.says("sentence", "Trying many splits…")
    assert visitor.figures() == {}
    visitor.says("sentence", "large.parquet")
