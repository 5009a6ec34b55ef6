"""Quicker ways through Bokeh's models, for a server that builds hundreds for each visitor.

They use Bokeh's private parts, which is why pyproject.toml names its releases so narrowly.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import bokeh.model.util
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.vectorization import Field
from bokeh.core.property.wrappers import PropertyValueContainer
from bokeh.model import Model

_PLAIN = (type(None), bool, int, float, str)
_THEME = "__themed_values__"
_STORES = ("_property_values", "_unstable_default_values", "_unstable_themed_values")


def copy_models(value: Any, copies: dict[Model, Model]) -> Any:
    """A model in no document, and all those inside it, without checking their values again.

    Bokeh's own `clone` would share the models inside, and a model has only one document.
    """
    if isinstance(value, Model):
        if value not in copies:
            kind = type(value)
            copy = copies[value] = kind.__new__(kind)
            vars(copy).update(copy_models({**vars(value), "_id": copy.id}, copies))
            for store in _STORES:
                for name, own in vars(copy)[store].items():
                    if isinstance(own, PropertyValueContainer):
                        own._register_owner(copy, kind.lookup(name))
        return copies[value]
    if isinstance(value, dict):
        items = {key: copy_models(item, copies) for key, item in value.items()}
        if isinstance(value, defaultdict):
            return defaultdict(value.default_factory, items)
        return type(value)(items)
    if isinstance(value, list | set):
        return type(value)(copy_models(item, copies) for item in value)
    if isinstance(value, Field):
        return replace(value, transform=copy_models(value.transform, copies))
    return value


@cache
def take_shortcuts() -> None:
    """For the whole process. Every model behaves as before."""
    _remember_defaults()
    bokeh.model.util.visit_immediate_value_references = _visit_references


def _remember_defaults() -> None:
    # Bokeh works a default out afresh, and validates it, each time that it is read.
    descriptor: Any = PropertyDescriptor
    work_out, judge = descriptor._get_default, descriptor.has_unstable_default
    defaults: dict[tuple[object, type], object] = {}
    unstable: dict[tuple[object, type], bool] = {}

    def has_unstable_default(self: Any, model: HasProps) -> bool:
        if (key := (self, type(model))) not in unstable:
            unstable[key] = judge(self, model)
        return unstable[key]

    def get_default(self: Any, model: HasProps) -> object:
        if _THEME in vars(model):
            return work_out(self, model)
        if (key := (self, type(model))) in defaults:
            return defaults[key]
        value = work_out(self, model)
        if isinstance(value, _PLAIN) and not self.has_unstable_default(model):
            defaults[key] = value
        return value

    descriptor.has_unstable_default, descriptor._get_default = has_unstable_default, get_default
    base: Any = HasProps
    base.themed_values = lambda model: vars(model).get(_THEME)
    overridden: Any = cache(base._overridden_defaults.__func__)
    base._overridden_defaults = classmethod(overridden)


def _visit_references(value: Any, visitor: Callable[[Model], None]) -> None:
    # Only a stored value can be a model, so the many plain defaults need not be read.
    visit = bokeh.model.util.visit_value_and_its_immediate_references
    if not isinstance(value, HasProps):
        visit(value, visitor)
        return
    names = value.properties_with_refs()
    for store in _STORES:
        for name, own in vars(value)[store].items():
            if name in names and not (
                isinstance(own, _PLAIN) or (isinstance(own, list | dict) and not own)
            ):
                visit(own, visitor)
