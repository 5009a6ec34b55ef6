"""What `panel serve dashboard [--args [--lesson FILE] [TRIGGERS.csv]]` runs for each visitor."""

import argparse
from pathlib import Path

import panel as pn
from bokeh.io import curdoc

from dashboard.app import App, prepare_process
from dashboard.pages.learn.own_lesson import own_lesson

pn.extension("filedropper", respect_explicit_sizing=True)

prepare_process()
link = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
parser = argparse.ArgumentParser(prog="panel serve dashboard --args", add_help=False)
parser.add_argument("triggers", type=Path, nargs="*")
parser.add_argument("--lesson", type=Path)
given, _ = parser.parse_known_args()
triggers = given.triggers[-1] if given.triggers else None
App(link, triggers, own_lesson(given.lesson) if given.lesson else None).serve(curdoc())
