"""Boxes that layout.css arranges."""

from collections.abc import Mapping
from typing import Any

import panel as pn
from markupsafe import Markup

from dashboard.resources import asset
from dashboard.text import Text


def box(role: str, *contents: Any) -> pn.Column:
    """A container with these classes, as wide as its place."""
    return pn.Column(
        *contents,
        css_classes=role.split(),
        stylesheets=[asset("layout.css")],
        margin=0,
        sizing_mode="stretch_width",
    )


def hideable(widgets: Mapping[str, Any]) -> dict[str, pn.Column]:
    """Each in a box of its own, as a field's grid would show even when it is not `visible`."""
    return {name: box("group", widget) for name, widget in widgets.items()}


def fold(title: str, *contents: Any) -> pn.Card:
    """Contents that are folded away until their title is clicked."""
    return pn.Card(
        box("group", *contents),
        header=Text("label", Markup("<b>{}</b>").format(title)).pane,
        collapsed=True,
        margin=0,
        sizing_mode="stretch_width",
        stylesheets=[asset("fold.css")],
    )
