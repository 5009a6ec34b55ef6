"""The card "Why this set?" opens again after it was closed."""

from cpcore.studies import DetectorStudy
from tests.browser.visitor import DOUBLE_CLICK_MS


def test_a_closed_card_opens_again_on_the_same_minute(visit):
    visitor, minutes = visit(), DetectorStudy().minutes
    minute, count = minutes.loc[minutes["count"].idxmax(), ["minute", "count"]]
    visitor.click("More settings")
    box = visitor.page.get_by_label("Why this set?").and_(visitor.page.locator("input"))
    box.fill("1,000")
    ways = [
        (lambda: box.press("Enter"), 1000),
        (lambda: visitor.tap("scatter", minute, count), minute),
    ]
    for open_card, number in (way for way in ways for _ in range(2)):
        open_card()
        visitor.eventually(lambda number=number: f"Minute {number:,.0f} " in visitor.card())
        visitor.page.wait_for_timeout(DOUBLE_CLICK_MS)
        visitor.page.locator(".why").get_by_role("button", name="Close").click()
        visitor.eventually(lambda: not visitor.card())
        visitor.rest()
