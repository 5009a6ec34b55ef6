"""What `panel serve dashboard [--args TRIGGERS.csv]` runs for each visitor."""

import sys
from pathlib import Path

import panel as pn
from bokeh.io import curdoc

from dashboard.app import App, prepare_process

pn.extension("filedropper", respect_explicit_sizing=True)

prepare_process()
link = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
App(link, Path(sys.argv[-1]) if len(sys.argv) > 1 else None).serve(curdoc())
