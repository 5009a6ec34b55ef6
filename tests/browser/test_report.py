import numpy as np
import pytest

from cpcore.studies import DetectorStudy, PipelineStudy
from dashboard.cli import main
from dashboard.plots.theme import short
from tests.browser.visitor import PHONE, Visitor
from tests.io.readers.parsing import parse_triggers

MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture
def offline(browser, tmp_path):
    opened = []

    def open_file(content):
        (tmp_path / "opened.html").write_bytes(content)
        opened.append(Visitor(browser, (tmp_path / "opened.html").as_uri(), PHONE, offline=True))
        opened[-1].page.wait_for_selector(".ready")
        return opened[-1]

    yield open_file
    for reader in opened:
        assert (reader.complaints, reader.hosts()) == ([], {""})
        assert reader.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
        reader.context.close()


def test_the_download_works_offline_and_gives_the_engine_s_numbers(visit, offline):
    visitor = visit("lambda_c=12&alpha=0.125")
    visitor.click("More")
    reader = offline(visitor.save("Save this view as one HTML file"))
    assert reader.text("sentence") == visitor.text("sentence")
    assert "simulated" in reader.page.locator("figcaption").first.inner_text()
    for key, alpha in (("ArrowRight", 0.13), ("End", 0.99), ("Home", 0.01)):
        reader.page.get_by_role("slider").press(key)
        study = DetectorStudy(lambda_c=12, alpha=alpha)
        np.testing.assert_array_equal(reader.plotted("scatter", "set"), study.minutes["set"])
        reader.says("sentence", f"measured {study.summary['coverage_all'].iloc[0]:.1%}")


def test_the_command_writes_one_of_a_user_s_table_whose_names_stay_text(offline, tmp_path):
    content = "pipeline,stat,label\n" + "".join(f"{MARKUP},{n},{n % 3 // 2}\n" for n in range(90))
    (tmp_path / "own.csv").write_text(content)
    arguments = ["--triggers", str(tmp_path / "own.csv"), "--link", "alpha=0.3&theme=dark"]
    assert main(["report", str(tmp_path / "r.html"), *arguments]) == 0
    reader = offline((tmp_path / "r.html").read_bytes())
    reader.page.get_by_role("slider").press("ArrowRight")
    study = PipelineStudy(triggers=parse_triggers(content.encode(), "own.csv"), alpha=0.31)
    expected = study.summaries[MARKUP]["coverage_signal"]
    np.testing.assert_array_equal(reader.layers("coverage_0", "coverage_signal")[-1], expected)
    assert short(MARKUP) in reader.page.locator("figcaption").first.inner_text()
    assert not reader.page.locator("img").count()


def test_a_hand_out_of_the_search_asks_for_no_control_that_it_lacks(visit, offline):
    visitor, requests = visit("view=chirp"), ("Move the mass", "Click a second")
    for words in requests:
        visitor.says("heading", words)
    visitor.click("More")
    reader = offline(visitor.save("Save this view as one HTML file"))
    text = reader.page.locator("main").inner_text()
    assert "Second 24 is the quietest" in text
    assert [words for words in (*requests, " yet", "your chirp") if words in text] == []


def test_a_map_is_the_same_offline_and_its_axes_have_subscripts(visit, offline):
    visitor = visit("view=maps")
    visitor.click("More")
    reader = offline(visitor.save("Save this view as one HTML file"))
    assert "A map, with values of" in reader.described("map_purity")
    assert reader.described("map_purity") == visitor.described("map_purity")
    for page in (visitor.page, reader.page):
        assert set(page.locator('.figure span[style*="sub"]').all_inner_texts()) == {"b", "c"}
