"""The place where a user drops files."""

from collections.abc import Callable
from typing import Any

import panel as pn

from cpcore.io.readers.limits import LARGEST_UPLOAD, MB
from dashboard.resources import asset


def drop_zone(receive: Callable[[str, bytes], None]) -> Any:
    """`receive` gets each file's name and content. dropper.js clears the zone for the next."""
    # It sends chunks, so a file may be larger than one websocket message.
    dropper = pn.widgets.FileDropper(
        max_file_size=f"{LARGEST_UPLOAD // MB}MB",
        chunk_size=2_000_000,
        multiple=True,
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
            receive(name, raw)

    dropper.param.watch(arrived, "value")
    return dropper
