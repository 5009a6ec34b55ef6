"""What `panel serve dashboard [--args [--share] [--lesson FILE] [FILE]]` runs for each visitor."""

import argparse
from pathlib import Path

import panel as pn
from bokeh.io import curdoc

from dashboard.app import App, prepare_process
from dashboard.pages.learn.own_lesson import own_lesson
from dashboard.state.startup import is_from_this_computer

pn.extension(respect_explicit_sizing=True)

prepare_process()
link = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
parser = argparse.ArgumentParser(prog="panel serve dashboard --args", add_help=False)
parser.add_argument("triggers", type=Path, nargs="*")
parser.add_argument("--lesson", type=Path)
parser.add_argument("--share", action="store_true")
given, _ = parser.parse_known_args()
triggers, lesson = given.triggers[-1] if given.triggers else None, given.lesson
request = getattr(curdoc().session_context, "request", None)
if (triggers or lesson) and not (given.share or is_from_this_computer(request)):
    app = App(link)
    app.session.notify(
        *app.session.notices,
        "The server was started with a file that it shows only on its own computer, at localhost. "
        "To show it to everyone, start it with --share after --args.",
    )
else:
    app = App(link, triggers, own_lesson(lesson) if lesson else None)
app.serve(curdoc())
