"""The search of real strain, as a visitor uses it."""

import re

import pytest

from cpcore.strain.search import EVENTS
from cpcore.studies.chirp import ChirpStudy


def heard(visitor, words):
    """Press a sound's button, and return how many seconds the browser played."""
    visitor.page.get_by_role("button", name=words).click()
    visitor.page.wait_for_function("plotSound.ended")
    return visitor.page.evaluate("plotSound.played.end(0)")


@pytest.mark.main_path
def test_gw150914_is_found_with_the_slider_and_heard(visit):
    visitor, found = visit("view=detector"), {}
    visitor.click("Search pipelines")
    visitor.says("sentence", "GW150914: a template of 30 solar masses")
    visitor.rest()
    visitor.grab("template_mass")
    for mass in (20, 45, 60, 69, 78, 95):
        visitor.pull("template_mass", (mass - 16) / 84, steps=1)
        visitor.rest()
        said = visitor.text("sentence")
        found[mass] = float(re.search(r"match of ([\d.]+)", said)[1]), "is the peak" in said
    visitor.page.mouse.up()
    assert max(found, key=found.get) == 69
    assert [match for match, at_peak in found.values() if at_peak] == [19.5]
    assert heard(visitor, "Hear it") == pytest.approx(2)


def test_each_event_is_named_and_its_slider_stops_at_each_set(visit):
    visitor = visit("view=chirp")
    slider = visitor.handle("hidden_snr")
    for event in EVENTS:
        visitor.choose("event", event)
        visitor.rest()
        names = [name for layer in visitor.sources("seconds") for name in layer.get("name", ())]
        assert [name.strip() for name in names] == [event]
        sets = []
        visitor.grab("hidden_snr")
        # A hand that moves 12 pixels at a time must not jump over a set.
        for pixels in range(0, width := int(slider.bounding_box()["width"]) - 18, 12):
            visitor.pull("hidden_snr", pixels / width, steps=1)
            visitor.rest()
            sets += re.findall(r": it gets (.*?)\.", visitor.heading("seconds").inner_text())
        visitor.page.mouse.up()
        assert list(dict.fromkeys(sets)) == ["the set {noise}", "both labels", "the set {signal}"]


def test_a_hidden_chirp_changes_its_second_s_set_and_the_card_says_why(visit):
    visitor, study = visit("view=chirp"), ChirpStudy()
    second = study.search.hideout.second
    visitor.tap("seconds", second, study.hidden_match)
    for snr, words in ((0, "the set {noise}"), (6.4, "both labels"), (12, "the set {signal}")):
        visitor.type("hidden_snr", snr)
        visitor.eventually(lambda words=words: f"it gets {words}" in visitor.card())
    assert "simulated chirp" in visitor.card()
    *_, ring = visitor.sources("seconds")
    assert ring["second"] == [str(second)]
    assert "simulated" in visitor.title("seconds")
    visitor.click("More settings")
    visitor.page.get_by_label("Why this set?").last.wait_for()
    for text, words in (("gw150914", "It holds GW150914"), ("1126259451.2", "Second 5 ")):
        visitor.page.locator(".asking input").fill(text)
        visitor.page.keyboard.press("Enter")
        visitor.eventually(lambda words=words: words in visitor.card())
    assert "Of 1,680 calibration scores" in visitor.card()
    visitor.click("Purity and coverage")
    visitor.eventually(lambda: visitor.card() == "")
