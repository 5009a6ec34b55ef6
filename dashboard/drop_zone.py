"""The place where a user drops files."""

from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

import panel as pn

from dashboard.resources import asset

_LARGEST_UPLOAD = "200MB"


def drop_zone(receive: Callable[[str, bytes], Coroutine[Any, Any, None]], multiple: bool) -> Any:
    """`receive` gets each file's name and content. shell.js clears the zone for the next."""
    # It sends chunks, so a file may be larger than one websocket message.
    dropper = pn.widgets.FileDropper(
        max_file_size=_LARGEST_UPLOAD,
        chunk_size=2_000_000,
        multiple=multiple,
        previews=[],
        layout="compact",
        margin=0,
        sizing_mode="stretch_width",
        stylesheets=[asset("dropper.css")],
    )

    def arrived(event: Any) -> None:
        while event.new:
            name, content = event.new.popitem()
            # The widget has decoded whatever the browser called text, if it was UTF-8.
            raw = content.encode() if isinstance(content, str) else content
            pn.state.execute(partial(receive, name, raw))

    dropper.param.watch(arrived, "value")
    return dropper
