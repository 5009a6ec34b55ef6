"""Boxes that layout.css arranges."""

from collections.abc import Sequence
from typing import Any

import panel as pn
from markupsafe import Markup

from dashboard.components.text import label
from dashboard.resources import asset


def box(role: str, *contents: Any) -> pn.Column:
    """Make a container as wide as its place, with the CSS classes in `role`."""
    return pn.Column(
        *contents,
        css_classes=role.split(),
        stylesheets=[asset("layout.css")],
        margin=0,
        sizing_mode="stretch_width",
    )


def fold(title: str) -> pn.Card:
    """Make a container whose contents are folded away until its title is clicked."""
    return pn.Card(
        header=label(Markup("<b>{}</b>").format(title)),
        collapsed=True,
        margin=0,
        sizing_mode="stretch_width",
        stylesheets=[asset("fold.css")],
    )


def fill(container: pn.Column, contents: Sequence[Any]) -> None:
    """Give a container these contents, and send nothing if it has them already."""
    if list(contents) != container.objects:
        container.objects = list(contents)


def show_only(container: pn.Column, shown: Sequence[Any]) -> None:
    """Show these in a container, and hide its other contents.

    Those stay in the browser, where they need not be built again and an upload may be under way.
    """
    if any(part not in container.objects for part in shown):
        container.extend([part for part in shown if part not in container.objects])
    for part in container.objects:
        part.visible = part in shown
