"""A study is settings and stages: results that are computed again only when their inputs change."""

import threading
from collections import defaultdict
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar, overload
from weakref import WeakSet

import param

T = TypeVar("T")
S = TypeVar("S", bound="Study")

# What a stage read, with the values that it got: settings by name, and other stages.
_Inputs = dict["str | stage[Any]", Any]
# The study whose stage is being computed, and that stage's inputs so far.
_computing: ContextVar[tuple[object, _Inputs]] = ContextVar("computing", default=(None, {}))


@dataclass(frozen=True, eq=False)
class _Result:
    inputs: _Inputs
    value: Any


class SharedResults:
    """Lets studies use each other's results, for as long as any of them still holds one.

    The studies may be in different threads. One that needs a stage which another is computing
    waits for it, so that a class on one large file does the work once.
    """

    def __init__(self) -> None:
        self._stages: defaultdict[stage[Any], tuple[Any, WeakSet[_Result]]] = defaultdict(
            lambda: (threading.RLock(), WeakSet())
        )
        self._adding = threading.Lock()

    def find(self, wanted: "stage[Any]", study: "Study") -> _Result:
        """Return a result for the study's present settings, computing it if nobody has one."""
        with self._adding:
            lock, results = self._stages[wanted]
        with lock:
            for result in list(results):
                if _holds(result, study):
                    return result
            results.add(result := wanted.compute(study))
            return result

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy of a study, such as one for another process, shares with nobody.
        return SharedResults, ()


class Study(param.Parameterized):
    """An object whose parameters are settings. It records which of them each stage reads.

    Studies that are given the same `shared` do not repeat each other's work.
    """

    def __init__(self, **settings: Any) -> None:
        if unknown := sorted(set(settings) - set(type(self).param)):
            raise ValueError(f"{type(self).__name__} has no setting {', '.join(unknown)}.")
        self.shared = SharedResults()
        self._results: dict[stage[Any], _Result] = {}
        # The values of the stages that were read since a setting last changed. Checking the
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


class Substudy(Generic[S]):
    """More stages for the `study` that it holds.

    The study has the settings and keeps the results, so a substudy costs nothing to make.
    """

    def __init__(self, study: S) -> None:
        self.study = study


class stage(Generic[T]):
    """Turn a method of a `Study` or a `Substudy` into a cached, read-only property.

    The method may depend only on the study's settings and on other stages. It runs when the
    property is first read, and again once one of those has changed. It must not catch an exception
    from another stage, because a stage that raises is not recorded as an input. Its result must not
    refer to the study, because another study may use it too.

    Examples
    --------
    >>> class Square(Study):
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

    def __init__(self, method: Callable[[Any], T]) -> None:
        self._method = method
        self.__doc__ = method.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._owner, self._name = owner, name

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy of a study refers to the same stages.
        return getattr, (self._owner, self._name)

    @overload
    def __get__(self, holder: None, owner: type | None = None) -> Self: ...

    @overload
    def __get__(self, holder: Study | Substudy[Any], owner: type | None = None) -> T: ...

    def __get__(self, holder: Study | Substudy[Any] | None, owner: type | None = None) -> Self | T:
        if holder is None:
            return self
        study = holder.study if isinstance(holder, Substudy) else holder
        if self not in study._current:
            study._current[self] = self._result(study).value
        value: T = study._current[self]
        reader, inputs = _computing.get()
        if reader is study:
            inputs[self] = value
        return value

    def __set__(self, holder: object, value: T) -> None:
        raise AttributeError(f"{self._name} is a result; set a parameter instead.")

    def compute(self, study: Study) -> _Result:
        """Run the method, and record what it reads."""
        inputs: _Inputs = {}
        _computing.set((study, inputs))
        holder = study if isinstance(study, self._owner) else self._owner(study)
        return _Result(inputs, self._method(holder))

    def _result(self, study: Study) -> _Result:
        # What is read while checking belongs to no stage that may be waiting for this one.
        token = _computing.set((None, {}))
        try:
            result = study._results.get(self)
            if result is None or not _holds(result, study):
                result = study._results[self] = study.shared.find(self, study)
            return result
        finally:
            _computing.reset(token)


def _holds(result: _Result, study: Study) -> bool:
    """Tell whether the study has the result's inputs: equal numbers, and the same objects."""
    for source, old in result.inputs.items():
        new = getattr(study, source) if isinstance(source, str) else source.__get__(study)
        if not (new is old or (isinstance(new, int | float | str) and new == old)):
            return False
    return True
