"""Figures that are replaced are let go, and those that come back are as they were."""


def test_a_figure_that_is_replaced_or_taken_off_the_page_is_disposed_of(visit):
    visitor = visit()

    def kept():
        visitor.rest()
        roots = "Bokeh.index.roots.filter(view => view.model.renderers).length"
        return visitor.page.evaluate(f"[Figure.all.size, Bokeh.documents.length - 1, {roots}]")

    before = visitor.sources("coverage")
    visitor.zoom("coverage", (0.2, 0.2), (0.6, 0.6))
    visitor.choose("colour", "Signed confidence")
    assert kept() == [4, 4, 4]
    zoomed = visitor.ranges("coverage")
    assert zoomed[1] < 0.7
    visitor.heading("scatter").get_by_label("Enlarge").click()
    assert kept() == [1, 1, 1]
    visitor.page.keyboard.press("Escape")
    assert kept() == [4, 4, 4]
    assert (visitor.sources("coverage"), visitor.ranges("coverage")) == (before, zoomed)
