"""A cached property that recomputes only when something that it read has changed."""

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload

T = TypeVar("T")
_PREFIX, _CHECKED = "_stage_", "_checked_stages"


class stage(Generic[T]):
    """Decorate a study's method that depends only on its parameters and its other stages.

    Nothing runs until the stage is read. Its inputs are whatever it read from ``self`` last
    time, so there is no list of them to keep right. A stage must not catch another's exception,
    which would hide that input.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self._key = _PREFIX + compute.__name__
        self.__doc__ = compute.__doc__

    @overload
    def __get__(self, study: None, owner: type) -> Self: ...
    @overload
    def __get__(self, study: object, owner: type) -> T: ...
    def __get__(self, study: object, owner: type) -> Self | T:
        if study is None:
            return self
        last: tuple[dict[str, Any], T] | None = vars(study).get(self._key)
        checked: set[str] = vars(study).get(_CHECKED, set())
        if last is not None and self._key in checked:
            return last[1]
        if last is None or not all(same_input(getattr(study, k), v) for k, v in last[0].items()):
            inputs: dict[str, Any] = {}
            last = vars(study)[self._key] = inputs, self._compute(_Recorder(study, inputs))
        checked.add(self._key)
        return last[1]

    def __set__(self, study: object, value: T) -> None:
        raise AttributeError(f"{self._compute.__name__} is a result; set a parameter instead.")


class _Recorder:
    """Stands in for the study while a stage runs, and writes down what is read."""

    def __init__(self, study: object, inputs: dict[str, Any]) -> None:
        self.__study, self.__inputs = study, inputs

    def __getattr__(self, name: str) -> Any:
        value = self.__inputs[name] = getattr(self.__study, name)
        return value


def mark_changed(study: object) -> None:
    """Have each stage check its inputs once more, and then not until the next call of this.

    An object that never calls this has its stages checked at every read, which in a deep chain of
    stages costs more than the work itself.
    """
    vars(study)[_CHECKED] = set()


def is_current(study: object, name: str) -> bool:
    """Whether reading this stage, or parameter, would compute nothing."""
    if not isinstance(getattr(type(study), name, None), stage):
        return True
    last = vars(study).get(_PREFIX + name)
    return last is not None and all(
        is_current(study, k) and same_input(getattr(study, k), v) for k, v in last[0].items()
    )


def share_stages(source: object, target: object) -> None:
    """Give one study what another has computed. It uses those results whose inputs it has too."""
    vars(target).update({k: last for k, last in vars(source).items() if k.startswith(_PREFIX)})
    mark_changed(target)


def same_input(new: Any, old: Any) -> bool:
    """Numbers and text by their value, and anything else by its identity."""
    return new is old or (isinstance(new, int | float | str) and bool(new == old))
