"""Fill the templates of the pages that need no server."""

import re
from typing import Any

import jinja2
from bokeh.resources import Resources
from markupsafe import Markup

from dashboard.components.appearance import dark_colours
from dashboard.resources import asset

_SHEETS = ("colours.css", "text.css", "buttons.css", "learn.css", "offline.css")
# The live page's blocks of text are shadow trees. Here, they are elements with the same classes.
_HOST = re.compile(r":host\(([^()]*)\)")


def offline_page(template: str, **context: Any) -> bytes:
    """Fill a template of assets/page that extends offline.html."""
    templates = jinja2.Environment(loader=jinja2.FunctionLoader(asset), autoescape=True)
    # Bokeh defines a model where it first names it, so keys must stay in their order.
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = templates.get_template(template).render(
        css=Markup(_HOST.sub(r"\1", "".join(map(asset, _SHEETS))) + dark_colours()),
        script=lambda name: Markup(asset(name)),
        bokeh=bokeh_script,
        **context,
    )
    return page.encode()


def bokeh_script() -> Markup:
    """Return the script that draws the plots."""
    # Its rendered tags would also link to the scripts of Panel's widgets.
    return Markup("\n".join(Resources(mode="inline", components=["bokeh"]).js_raw))
