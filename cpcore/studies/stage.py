"""Cached properties that are computed again only when something that they read has changed."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar, overload

import param

T = TypeVar("T")
# What a stage read, with the values that it got: parameters by name, and other stages.
_Inputs = dict["str | stage[Any]", Any]
# The object whose stage is being computed, and that stage's inputs so far.
_computing: ContextVar[tuple[object, _Inputs]] = ContextVar("computing", default=(None, {}))


@dataclass(frozen=True)
class _Result:
    inputs: _Inputs
    value: Any


class Staged(param.Parameterized):
    """Base class for an object with stages. It records the parameters that each stage reads."""

    def __init__(self, **settings: Any) -> None:
        self._results: dict[stage[Any], _Result] = {}
        # The values of the stages that were read since a parameter last changed. Checking the
        # inputs of a deep chain of stages at every read would cost more than computing them.
        self._current: dict[stage[Any], Any] = {}
        super().__init__(**settings)

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        owner, inputs = _computing.get()
        if owner is self and name in type(self).param:
            inputs[name] = value
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        # This comes first, as setting a parameter calls watchers, which may read stages.
        super().__setattr__("_current", {})
        super().__setattr__(name, value)


class stage(Generic[T]):
    """Turn a method of a `Staged` object into a cached, read-only property.

    The method may depend only on the object's parameters and other stages, which it can read
    directly, through helper methods or through `super()`. It runs when the property is first read,
    and again once one of those has changed. It must not catch an exception from another stage,
    because a stage that raises is not recorded as an input.

    Examples
    --------
    >>> class Square(Staged):
    ...     side = param.Number(default=2)
    ...
    ...     @stage
    ...     def area(self):
    ...         print("computing")
    ...         return self.side**2
    >>> square = Square()
    >>> square.area, square.area
    computing
    (4, 4)
    >>> square.side = 3
    >>> square.area
    computing
    9
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._owner, self._name = owner, name

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy of a study, such as one for another process, refers to the same stages.
        return getattr, (self._owner, self._name)

    @overload
    def __get__(self, study: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, study: Staged, owner: type | None = None) -> T: ...
    def __get__(self, study: Staged | None, owner: type | None = None) -> Self | T:
        if study is None:
            return self
        if self not in study._current:
            study._current[self] = self._result(study).value
        value: T = study._current[self]
        reader, inputs = _computing.get()
        if reader is study:
            inputs[self] = value
        return value

    def __set__(self, study: Staged, value: T) -> None:
        raise AttributeError(f"{self._name} is a result; set a parameter instead.")

    def _result(self, study: Staged) -> _Result:
        """Return the last result if its inputs are unchanged, or else compute a new one."""
        # What is read while checking belongs to no stage that may be waiting for this one.
        token = _computing.set((None, {}))
        try:
            result = study._results.get(self)
            if result is None or _have_changed(study, result.inputs):
                inputs: _Inputs = {}
                _computing.set((study, inputs))
                result = study._results[self] = _Result(inputs, self._compute(study))
            return result
        finally:
            _computing.reset(token)


def share_stages(source: Staged, target: Staged) -> None:
    """Give `target` the results of `source`. It uses those whose inputs it has too."""
    target._results = target._results | source._results


def _have_changed(study: Staged, inputs: _Inputs) -> bool:
    """Compare numbers and text by their value, and anything else by its identity."""
    for source, old in inputs.items():
        new = getattr(study, source) if isinstance(source, str) else source.__get__(study)
        if not (new is old or (isinstance(new, int | float | str) and new == old)):
            return True
    return False
