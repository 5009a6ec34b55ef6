"""Read a pickle's plain values by listing its opcodes. Nothing is imported, built or called."""

import pickletools
from dataclasses import dataclass
from typing import Any

_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False}
_VALUES = {
    *("INT", "BININT", "BININT1", "BININT2", "LONG", "LONG1", "LONG4", "FLOAT", "BINFLOAT"),
    *("STRING", "BINSTRING", "SHORT_BINSTRING", "BINBYTES", "SHORT_BINBYTES", "BINBYTES8"),
    *("UNICODE", "BINUNICODE", "SHORT_BINUNICODE", "BINUNICODE8", "BYTEARRAY8"),
}
_TUPLES = ("EMPTY_TUPLE", "TUPLE", "TUPLE1", "TUPLE2", "TUPLE3")


@dataclass(eq=False)
class Unbuilt:
    """Stands for an object that a pickle would have built, with the `state` meant for it."""

    state: Any = None


def plain_values(pickled: bytes) -> Any:
    """Return the numbers, text, lists and dicts in `pickled`, with `Unbuilt` for anything else."""
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}
    for opcode, argument, _ in pickletools.genops(pickled):
        code = opcode.name
        if code in _VALUES:
            stack.append(argument)
        elif code in ("MEMOIZE", "PUT", "BINPUT", "LONG_BINPUT"):
            memo[len(memo) if argument is None else argument] = stack[-1]
        elif code in ("GET", "BINGET", "LONG_BINGET"):
            stack.append(memo[argument])
        elif code == "MARK":
            marks.append(len(stack))
        elif code != "STOP":
            before = opcode.stack_before
            if pickletools.markobject in before:
                start = marks.pop() - before.index(pickletools.markobject)
            else:
                start = len(stack) - len(before)
            stack[start:] = [_result(code, stack[start:])] if opcode.stack_after else []
    return stack[-1]


def _result(code: str, taken: list[Any]) -> Any:
    """Return what the opcode `code` leaves on the stack in place of the values `taken`."""
    if code in _CONSTANTS:
        return _CONSTANTS[code]
    if code == "STACK_GLOBAL" and taken[1] == "NA":
        # pandas' mark for a missing value.
        return None
    if code in ("EMPTY_LIST", "LIST", *_TUPLES):
        return taken
    if code in ("EMPTY_DICT", "DICT"):
        return _as_dict(taken)
    if code in ("APPEND", "APPENDS") and isinstance(taken[0], list):
        taken[0].extend(taken[1:])
        return taken[0]
    if code in ("SETITEM", "SETITEMS") and isinstance(taken[0], dict):
        taken[0].update(_as_dict(taken[1:]))
        return taken[0]
    if code == "BUILD" and isinstance(taken[0], Unbuilt):
        taken[0].state = taken[1]
        return taken[0]
    return Unbuilt()


def _as_dict(items: list[Any]) -> dict[str, Any]:
    """Return keys and values that take turns as a dict, of those keys that are text."""
    pairs = zip(items[::2], items[1::2], strict=True)
    return {key: value for key, value in pairs if isinstance(key, str)}
