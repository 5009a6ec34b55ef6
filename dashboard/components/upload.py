"""The place where a user drops files."""

from typing import Any

import panel as pn

from dashboard.resources import asset
from dashboard.state.uploads import LARGEST_FILE_MB


def drop_zone(uploads: Any) -> Any:
    """Make a drop zone that gives `uploads` each file's name and content. upload.js clears it."""
    receive = getattr(uploads, "__self__", uploads).receive
    # It sends chunks, so a file may be larger than one websocket message.
    dropper = pn.widgets.FileDropper(
        max_file_size=f"{LARGEST_FILE_MB}MB",
        chunk_size=2_000_000,
        multiple=True,
        previews=[],
        layout="compact",
        margin=0,
        sizing_mode="stretch_width",
        stylesheets=[asset("upload.css")],
    )

    def arrived(event: Any) -> None:
        while event.new:
            name, content = event.new.popitem()
            # The widget has decoded whatever the browser called text, if it was UTF-8.
            raw = content.encode() if isinstance(content, str) else content
            receive(name, raw)

    dropper.param.watch(arrived, "value")
    return dropper
