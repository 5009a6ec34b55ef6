"""Figures are copied ahead only while the server is idle, and no two visitors share a model."""

from types import SimpleNamespace

import pytest

from dashboard.components import figure_cache
from dashboard.components.appearance import Appearance
from tests.dashboard.states import plots

LIGHT, DARK = Appearance(), Appearance(dark=True)


class Server:
    """An empty cache on a clock of its own."""

    def __init__(self, monkeypatch):
        self.now = self.cpu = 0.0
        clock = SimpleNamespace(monotonic=lambda: self.now, process_time=lambda: self.cpu)
        monkeypatch.setattr(figure_cache, "time", clock)
        figure_cache._stock.cache_clear()
        self.cache, self.plot = figure_cache.FigureCache(), plots("view=detector")[0]["coverage"]

    def run(self, seconds, load=0.0):
        for _ in range(10 * seconds):
            self.now += 0.1
            self.cpu += 0.1 * load
            self.cache.copy_ahead()

    def ready(self, appearance=LIGHT):
        (stock,) = figure_cache._stocks([self.plot], appearance)
        return len(stock.spares)


@pytest.fixture
def server(monkeypatch):
    return Server(monkeypatch)


def test_a_taken_figure_is_replaced_once_the_server_is_idle(server):
    server.cache.take(server.plot, LIGHT)
    server.run(5, load=0.5)
    server.run(1)
    assert server.ready() == 0
    server.run(2)
    assert server.ready() == 1


def test_figures_for_a_class_wait_for_a_longer_lull_and_only_the_last_view_keeps_them(server):
    server.cache.expect_class([server.plot], LIGHT)
    server.run(9)
    assert server.ready() == 0
    server.run(9)
    assert server.ready() == 30
    server.cache.expect_class([server.plot], DARK)
    server.run(1)
    assert (server.ready(), server.ready(DARK)) == (6, 10)


def test_no_two_figures_share_a_model(server):
    server.cache.prepare([server.plot] * 2, LIGHT)
    assert server.ready() == 2
    models = [server.cache.take(server.plot, LIGHT).references() for _ in range(3)]
    assert server.ready() == 0
    assert len(set.union(*models)) == 3 * len(models[0])
