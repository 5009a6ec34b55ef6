"""Boxes that layout.css arranges."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary, ref

import panel as pn
from markupsafe import Markup

from dashboard.components.text import label
from dashboard.resources import asset

_CONTAINERS: WeakKeyDictionary[Any, ref[pn.Column]] = WeakKeyDictionary()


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
    if list(contents) == container.objects:
        return
    for part in contents:
        # Panel disconnects a part that leaves a container, even if it is in another by then. So it
        # has to leave the old one first.
        old = _CONTAINERS[part]() if part in _CONTAINERS else None
        if old is not None and old is not container:
            old.objects = [kept for kept in old.objects if kept not in contents]
        _CONTAINERS[part] = ref(container)
    container.objects = list(contents)


def show_only(container: pn.Column, shown: Sequence[Any]) -> None:
    """Show these in a container, and hide its other contents.

    Those stay in the browser, where they need not be built again and an upload may be under way.
    """
    if any(part not in container.objects for part in shown):
        container.extend([part for part in shown if part not in container.objects])
    for part in container.objects:
        part.visible = part in shown
