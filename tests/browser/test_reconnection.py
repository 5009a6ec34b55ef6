"""The network goes away and comes back, under plain `panel serve`."""

import os
import re
import time
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from cpcore.io.files import write_whole
from cpcore.io.writers import table_chunks
from cpcore.studies import DetectorStudy
from tests.benchmarks.large_table import simulated_triggers
from tests.browser.relay import Relay
from tests.browser.server import serve
from tests.browser.visitor import DRAWN, Visitor

# CPCORE_TOKEN_S=300 is Bokeh's own lifetime of a token, and the first test then waits that long.
TOKEN_S = int(os.environ.get("CPCORE_TOKEN_S", 15))
NO_UNIT = b"FAR,label\n" + b"".join(b"%d,noise\n0.0%d,signal\n" % (n, n) for n in range(1, 60))
UNIT = "Unit of the FAR, mine.csv"
# connection.js pings the server from a timer of one second, which would shake a late message loose.
NO_PINGS = """
const every = setInterval
window.setInterval = (call, ms) => ms == 1000 ? 0 : every(call, ms)
"""


@pytest.fixture(scope="module")
def network(browser):
    with Relay() as relay:
        options = (
            f"--allow-websocket-origin=127.0.0.1:{relay.port}",
            f"--session-token-expiration={TOKEN_S}",
            "--unused-session-lifetime=8000",
            "--check-unused-sessions=500",
        )
        with serve("dashboard", *options) as server:
            yield relay, server


@pytest.fixture
def relay(network):
    relay, server = network
    relay.target = urlsplit(server.url).port
    relay.bytes_per_s = None
    relay.resume()
    yield relay
    # Tornado logs a traceback of its own if a connection ends in mid-message.
    assert not re.findall(r'File ".*/(?:dashboard|cpcore)/.*', server.log.read_text())


@pytest.fixture
def visit(browser, relay):
    context = browser.new_context()
    errors = []
    context.on("weberror", lambda error: errors.append(str(error.error)))

    def open_page(query, script=None):
        url = f"http://127.0.0.1:{relay.port}/dashboard?{query}"
        return Visitor(browser, url, script=script, context=context)

    yield open_page
    context.close()
    assert errors == []


def come_back(visitor, relay):
    with visitor.page.expect_navigation():
        relay.resume()
    is_back(visitor)


def is_back(visitor):
    visitor.page.wait_for_function(DRAWN)
    visitor.page.locator(".returning").wait_for(state="detached")


def drop(visitor, relay, seconds, server_notices=True):
    relay.drop(server_notices)
    expect(visitor.page.get_by_text("the page will reconnect by itself")).to_be_visible()
    visitor.page.wait_for_timeout(1000 * seconds)
    come_back(visitor, relay)


def bring_a_file(visitor):
    visitor.upload("mine.csv", NO_UNIT)
    visitor.page.get_by_label(UNIT).select_option(label="per year")
    visitor.says("sentence", "1 file read")


def test_an_old_tab_comes_back_with_its_files_corrections_and_answers(visit, relay):
    visitor = visit("view=data&alpha=0.3")
    expired = time.monotonic() + TOKEN_S
    bring_a_file(visitor)
    visitor.click("Learn")
    visitor.click("It rises")
    visitor.says("quiz", "Right.")
    lesson = visitor.text("quiz"), visitor.text("sentence"), visitor.sources("lesson")
    visitor.page.wait_for_timeout(1000 * max(0, expired - time.monotonic()))

    drop(visitor, relay, 5)
    visitor.says("quiz", "Right.")
    assert (visitor.text("quiz"), visitor.text("sentence"), visitor.sources("lesson")) == lesson
    assert visitor.text("notice") == ""
    # By the end of this drop the server has closed the session.
    visitor.open("pipelines")
    visitor.says("sentence", "mine.csv")
    sentence = visitor.text("sentence")
    drop(visitor, relay, 10)
    visitor.eventually(lambda: visitor.text("sentence") == sentence)
    visitor.eventually(
        lambda: {"data": "upload", "alpha": "0.3"}.items() <= visitor.query().items()
    )
    assert visitor.text("notice") == ""
    visitor.click("Your data")
    expect(visitor.page.get_by_label(UNIT).locator(":checked")).to_have_text("per year")


def test_a_file_that_is_read_during_the_drop_gives_its_result(visit, relay, tmp_path):
    visitor = visit("view=pipelines")
    write_whole(tmp_path / "long.csv", table_chunks(simulated_triggers(300_000, 0), "csv"))
    visitor.drop(tmp_path / "long.csv")
    # It is emptied once the server has the last piece, and has begun to read.
    visitor.page.wait_for_function("document.getElementById('progress').dataset.uploading === ''")
    relay.silence()
    assert "300,000" not in visitor.text("remarks")
    drop(visitor, relay, 2, server_notices=False)
    visitor.says("remarks", "300,000 triggers")
    assert visitor.text("notice") == ""


def test_no_other_tab_gets_the_files(visit, relay):
    visitor = visit("view=data")
    bring_a_file(visitor)
    visitor.eventually(lambda: visitor.query().get("data") == "upload")
    # A tab that another opens starts with a copy of its storage, as a duplicated tab does.
    with visitor.page.expect_popup() as opened:
        visitor.page.evaluate("void open(location.href)")
    expect(opened.value.get_by_text("Drop in your files.")).to_be_visible(timeout=60_000)
    opened.value.wait_for_function("Bokeh.documents[0].is_idle")
    opened.value.wait_for_timeout(1000)
    opened.value.reload()
    opened.value.locator(".returning").wait_for(state="detached")
    expect(opened.value.get_by_text("Drop in your files.")).to_be_visible()
    opened.value.close()

    visitor.page.reload()
    is_back(visitor)
    visitor.says("sentence", "1 file read")
    assert not re.search(
        "[0-9a-f]{64}", " ".join(url for url in visitor.requests if "?v=" not in url)
    )
    assert visitor.context.cookies() == []


def test_a_connection_that_dies_in_silence_is_noticed_and_what_it_swallowed_is_named(visit, relay):
    visitor = visit("view=data")
    visitor.page.clock.install()
    visitor.go(visitor.page.url)
    bring_a_file(visitor)
    relay.silence()
    visitor.page.get_by_label(UNIT).select_option(label="per day")
    visitor.upload("late.csv", b"p_astro\n0.5\n")
    visitor.page.wait_for_timeout(1000)
    with visitor.page.expect_navigation():
        visitor.page.clock.run_for(32_000)
    is_back(visitor)
    visitor.says("notice", "Not added, as the connection ended during the upload: late.csv.")
    visitor.says("notice", "Your last change may not have reached the server")
    visitor.says("sentence", "1 file read")


def test_another_server_keeps_the_settings_and_answers_and_names_the_lost_files(visit, relay):
    visitor = visit("view=data&lambda_c=5")
    bring_a_file(visitor)
    visitor.click("Learn")
    visitor.click("It rises")
    visitor.says("quiz", "Right.")
    relay.drop()
    with serve("dashboard", f"--allow-websocket-origin=127.0.0.1:{relay.port}") as other:
        relay.target = urlsplit(other.url).port
        come_back(visitor, relay)
        visitor.says("notice", "no longer has your files and their corrections: mine.csv.")
        visitor.says("quiz", "Right.")
        visitor.page.get_by_label("Pages").get_by_role("button").first.click()
        counts = DetectorStudy(lambda_c=5).minutes["count"]
        visitor.eventually(
            lambda: np.testing.assert_array_equal(visitor.plotted("scatter", "count"), counts)
        )


def test_a_slider_s_last_value_lands_on_a_slow_network_with_no_further_message(visit, relay):
    relay.bytes_per_s = 1_000_000
    visitor = visit("view=detector&n_test=5000", NO_PINGS)

    def lands():
        value = float(visitor.handle("lambda_b").input_value())
        counts = DetectorStudy(lambda_b=value, n_test=5000).minutes["count"]
        visitor.eventually(lambda: np.array_equal(visitor.plotted("scatter", "count"), counts))

    for presses in (3, 4, 5, 4):
        for _ in range(presses):
            visitor.handle("lambda_b").press("ArrowRight", delay=100)
        lands()
    for fraction in (0.2, 0.7):
        visitor.drag("lambda_b", fraction)
        lands()
