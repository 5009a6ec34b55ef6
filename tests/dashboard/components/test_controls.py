"""A field sets its setting from what the browser sends, and follows it."""

import pytest

from dashboard.components.controls import Controls, Reach
from dashboard.state.settings import Settings


@pytest.fixture
def made():
    settings, notices = Settings(["detector"]), []
    return settings, Controls(settings, lambda *said: notices.extend(said)), notices


def test_a_slider_is_held_let_go_and_moved_only_by_other_changes(made):
    settings, controls, _ = made
    field = controls.widget("alpha")
    field.receive({"place": 0.1 + 0.2, "held": True})
    assert (settings.alpha, controls.dragged, field.state["slid"]) == (0.3, "alpha", True)
    field.receive({"place": 0.4, "held": False})
    assert (settings.alpha, controls.dragged, field.state["text"]) == (0.4, "", "0.4")
    for settings.alpha in (0.2, 0.4):
        assert (field.state["track"]["value"], field.state["slid"]) == (settings.alpha, False)


def test_a_value_beyond_the_slider_is_kept_and_the_handle_rests_at_the_end(made):
    settings, controls, _ = made
    field = controls.widget("lambda_b")
    field.receive({"text": "500"})
    assert (settings.lambda_b, field.state["track"]["value"]) == (500, 200)
    controls.stretch("lambda_b", Reach(3.33, 777))
    assert field.state["track"] == {"min": 3, "max": 777, "step": 1, "value": 500}


def test_a_refused_value_is_named_and_the_box_is_put_back(made):
    settings, controls, notices = made
    field = controls.widget("alpha")
    before = field.state
    field.receive({"text": "2"})
    assert (settings.alpha, field.state["text"]) == (0.1, "0.1")
    assert field.state != before
    assert "“2”" in notices[0]
