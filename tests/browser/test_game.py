"""The game, on the live page and as a file with the network off."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from cpcore.studies.game import Game
from dashboard.export.game import game_page
from dashboard.pages.learn.game import GameState, scene
from tests.browser.visitor import DOUBLE_CLICK_MS, LAPTOP, PHONE

LABELS = Path(__file__).with_name("labels.js").read_text()
SIZES = (LAPTOP, (1280, 720), (1024, 768), PHONE)
COUNT_SOUNDS = """window.sounds = 0
const start = AudioBufferSourceNode.prototype.start
AudioBufferSourceNode.prototype.start = function () { sounds++; start.call(this) }
null"""
_MISFITS = """board => {
  const found = [...document.querySelectorAll("html, main")]
    .filter(e => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1)
    .map(e => `${e.tagName} scrolls`)
  for (const part of board.querySelectorAll(":scope > :not(svg), button, .call")) {
    const {left, right, top, bottom, width, height} = part.getBoundingClientRect()
    const name = part.className || part.value || part.tagName
    if (left < 0 || top < 0 || right > innerWidth || bottom > innerHeight) found.push(`cut ${name}`)
    if (part.scrollHeight > height + 4 || part.scrollWidth > width + 1) found.push(`full ${name}`)
    if (part.matches("button") && Math.min(width, height) < 47.5) found.push(`small ${name}`)
  }
  return [...found, ...labelFaults().faults]
}"""
_SHOWS = """(board, html) => {
  const wanted = document.createElement("template")
  wanted.innerHTML = html
  return board.isEqualNode(wanted.content.querySelector("section"))
}"""
_READINGS_AT = """(board, times) => times.map(time => {
  for (const animation of board.getAnimations({subtree: true})) animation.currentTime = time
  const shown = [...board.querySelectorAll(".reading")]
  return shown.filter(reading => getComputedStyle(reading).opacity == 1).length
})"""
_ANIMATIONS = "board => board.getAnimations({subtree: true}).length"


def board(page, name=None):
    return page.locator(f"section[data-scene={name}]" if name else "section[data-scene]")


def button(page, action):
    return page.locator(f"button[data-action=game][value={action}]")


def tap(page, action):
    page.wait_for_timeout(DOUBLE_CLICK_MS)
    button(page, action).tap()


def misfits(page, name):
    """What does not fit in the scene of this name, at each size."""
    board(page, name).wait_for()
    found = {}
    for width, height in SIZES:
        page.set_viewport_size({"width": width, "height": height})
        page.evaluate("new Promise(requestAnimationFrame)")
        if faults := board(page).evaluate(_MISFITS):
            found[width] = faults
    return found


@pytest.fixture(scope="module")
def game_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("course") / "game.html"
    path.write_bytes(game_page())
    return path


@pytest.fixture
def offline(browser, game_file):
    """The file at a kiosk, in its last round. Afterwards it has asked for nothing else."""
    context = browser.new_context(
        offline=True, has_touch=True, viewport={"width": PHONE[0], "height": PHONE[1]}
    )
    page, requests, errors = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.add_init_script(f"Math.random = () => 0.999\n{COUNT_SOUNDS}")
    page.goto(address := f"{game_file.as_uri()}?kiosk=60")
    yield page
    context.close()
    assert (requests, errors) == ([address], [])


def test_a_round_by_touch_at_a_kiosk(visit):
    page = visit("view=game&kiosk=60", PHONE, alone=True).page
    page.emulate_media(reduced_motion="reduce")
    page.evaluate(COUNT_SOUNDS)
    expect(page.locator("header")).to_be_hidden()
    tap(page, "sound")
    tap(page, "start")
    seen = []
    for minute in range(10):
        page.get_by_text(f"Minute {minute + 1} of 10").wait_for()
        count = int(re.search(r"\d+", page.locator(".count").inner_text())[0])
        assert page.locator(".particle").count() == page.locator(".lamp").count() == count
        if not minute:
            page.wait_for_function(f"sounds == {count}")
        tap(page, "signal")
        seen.append((count, page.locator(".truth").inner_text() == "A cosmic ray!"))
        tap(page, "next")
    page.get_by_text("“Not sure” is an honest answer.").wait_for()
    rays = sum(ray for _, ray in seen)
    yours = f"You: {rays} right, 0 not sure, {10 - rays} wrong: {3 * rays} stars"
    expect(page.get_by_role("img", name=yours)).to_be_visible()
    machines = int(re.search(r"\d+", page.locator(".score.machine b").inner_text())[0])
    lead = (3 * rays > machines) - (3 * rays < machines)
    expect(page.locator(".winner")).to_contain_text(("draw", "You win", "machine wins")[lead])
    for level in ("Bold:", "Very bold:"):
        tap(page, "bolder")
        page.get_by_text(level, exact=True).wait_for()
    # At its boldest, it calls a ray from the count at which the two are equally likely: 13.6.
    right = sum((count >= 14) == ray for count, ray in seen)
    expect(page.locator(".run").first).to_contain_text(f"This round {right} of 10")
    expect(page.locator(".run").last).to_contain_text("of 10,000")
    expect(page.locator(".luck")).to_contain_text("fell below" if right < 8.3 else "kept")
    assert not re.search("[α-ω]", board(page).inner_text())
    page.clock.install()
    page.keyboard.press("Shift")
    page.clock.run_for(61_000)
    page.clock.resume()
    board(page, "welcome").wait_for()


@pytest.mark.parametrize("room", ["theme=light", "theme=dark&projector=true"])
def test_every_scene_fits_every_screen_and_is_played_by_keyboard(visit, room):
    page = visit(f"view=game&{room}", alone=True).page
    page.emulate_media(reduced_motion="reduce")
    page.evaluate(f"() => {{ {LABELS} }}")
    found = {"welcome": misfits(page, "welcome")}
    button(page, "start").focus()
    for minute in range(10):
        for name in ("asking", "told"):
            page.keyboard.press("Enter")
            board(page, name).wait_for()
            if minute == 9:
                found[name] = misfits(page, name)
    page.keyboard.press("Enter")
    found["results"] = misfits(page, "results")
    assert found == {name: {} for name in found}


def test_the_file_shows_the_scenes_of_the_live_game(offline, game_file):
    assert game_file.stat().st_size < 2_000_000
    offline.emulate_media(reduced_motion="reduce")
    game = Game(0)
    answers = ["signal", "both", "noise", "noise", "both"] * 2
    played = [action for answer in answers for action in (answer, "next")]
    # The file's round after its last is its first.
    state = GameState(-1)
    for number, action in enumerate(["start", *played, "safer", "sound", "start", *played[:6]]):
        if number < 3:
            tap(offline, action)
        else:
            button(offline, action).press("Enter")
        state = state.after(action)
        wanted = "".join(scene(game, state).values())
        offline.wait_for_function(
            f"([board, html]) => ({_SHOWS})(board, html)",
            arg=[board(offline).element_handle(), wanted],
        )
    offline.wait_for_function("sounds > 0")
    offline.clock.install()
    offline.keyboard.press("Shift")
    offline.clock.run_for(61_000)
    board(offline, "welcome").wait_for()


def test_the_counter_climbs_unless_motion_is_reduced(offline):
    first, middle, last, again = board(offline).evaluate(_READINGS_AT, [0, 3000, 5900, 6100])
    assert 0 == first == again < middle < last == 18
    tap(offline, "start")
    first, middle, last = board(offline, "asking").evaluate(_READINGS_AT, [0, 1700, 3400])
    assert 0 == first < middle < last == Game(0).counts[0]
    offline.emulate_media(reduced_motion="reduce")
    for action, name in (("both", "told"), ("next", "asking"), ("reset", "welcome")):
        offline.evaluate("action => act('game', action)", action)
        assert board(offline, name).evaluate(_ANIMATIONS) == 0


def test_the_rule_comes_first_and_a_call_waits_for_the_counter(offline):
    expect(board(offline, "welcome")).to_contain_text("particle from space")
    expect(board(offline, "welcome")).to_contain_text("Right: 3 ★ Not sure: 2 ★ Wrong: 0 ★")
    tap(offline, "start")
    board(offline, "asking").evaluate(
        "b => b.getAnimations({subtree: true}).forEach(a => a.pause())"
    )
    offline.wait_for_timeout(DOUBLE_CLICK_MS)
    button(offline, "both").press("Enter")
    button(offline, "both").tap(force=True)
    expect(board(offline, "asking")).to_be_visible()
    board(offline).evaluate("b => b.getAnimations({subtree: true}).forEach(a => a.finish())")
    tap(offline, "both")
    board(offline, "told").wait_for()
