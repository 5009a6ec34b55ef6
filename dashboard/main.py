"""What `panel serve dashboard [--args TRIGGERS.csv]` runs for each visitor."""

import sys
from pathlib import Path

import panel as pn
from bokeh.io import curdoc

from dashboard.app import App
from dashboard.process import prepare_process

pn.extension("filedropper", "tabulator", respect_explicit_sizing=True)

prepare_process()
App(pn.state.session_args, Path(sys.argv[-1]) if len(sys.argv) > 1 else None).serve(curdoc())
