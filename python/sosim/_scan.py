"""Finds, in the compiled code of a class, the metrics and the fields that it names.

It reads code and not source, since a class from a notebook comes with none.
"""

import dis
import functools
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, NamedTuple

_SENSING = {"exposed", "values", "sum", "least", "greatest", "total"}
_DEALING = {"give", "take_from", "own"}
_SOURCES = {"add": "level", "set": "level", "observe": "mean"}
_SKIPPED = ("PRECALL", "EXTENDED_ARG", "NOP")


class Names(NamedTuple):
    """What some code names."""

    # Each metric, with how it gets its value.
    metrics: dict[str, str]
    # The fields that it assigns, and the attributes that it exposes by hand.
    fields: dict[str, None]
    by_hand: set[str]
    # Every text in a function that senses attributes, and in one that deals in them.
    sensed: set[str]
    dealt: set[str]
    # Every attribute and global that it uses.
    used: set[str]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


@functools.lru_cache(4096)
def _steps(code: CodeType) -> list[tuple[str, Any]]:
    steps = dis.get_instructions(code)
    return [(it.opname, it.argval) for it in steps if it.opname not in _SKIPPED]


def _is_self(step: tuple[str, Any]) -> bool:
    operation, name = step
    name = name[-1] if isinstance(name, tuple) and name else name
    is_local = "LOAD_FAST" in operation or operation == "LOAD_DEREF"
    return is_local and name in ("self", "me")


def _constant(step: tuple[str, Any], module: dict[str, Any]) -> object:
    operation, value = step
    if operation == "LOAD_GLOBAL":
        return module.get(value)
    return value if operation in ("LOAD_CONST", "LOAD_SMALL_INT") else None


def _only_raises(rest: list[tuple[str, Any]]) -> bool:
    """Whether the rest of a call of `add` gives no amount, or a positive constant."""
    amount = _constant(rest[0], {})
    is_positive = isinstance(amount, int | float) and amount > 0
    return rest[is_positive][0] in ("CALL", "CALL_METHOD")


def _read(code: CodeType, module: dict[str, Any], names: Names) -> None:
    steps = _steps(code)
    for place, (operation, name) in enumerate(steps):
        if operation == "STORE_ATTR" and _is_self(steps[place - 1]):
            names.fields[name] = None
        elif operation in ("LOAD_METHOD", "LOAD_ATTR") and _is_self(steps[place - 1]):
            first = _constant(steps[place + 1], module)
            if name == "expose" and isinstance(first, str):
                names.by_hand.add(first)
            elif name in _SOURCES and isinstance(first, str):
                grows = name == "add" and _only_raises(steps[place + 2 :])
                if names.metrics.get(first, "counter") == "counter":
                    names.metrics[first] = "counter" if grows else _SOURCES[name]
    texts = {it for step in steps if isinstance(it := _constant(step, module), str)}
    names.used.update(code.co_names)
    names.sensed.update(texts if _SENSING.intersection(code.co_names) else ())
    names.dealt.update(texts if _DEALING.intersection(code.co_names) else ())


def functions(cls: type) -> Iterator[FunctionType]:
    """The methods that a user wrote, and the functions of their modules that they call."""
    own = [
        base for base in cls.__mro__[:-1] if not base.__module__.startswith("sosim._")
    ]
    waiting: list[Any] = [it for base in reversed(own) for it in vars(base).values()]
    seen = set()
    for member in waiting:
        function = getattr(member, "__func__", None) or getattr(member, "fget", member)
        if isinstance(function, FunctionType) and function not in seen:
            seen.add(function)
            yield function
            codes, module = _codes(function.__code__), function.__globals__
            called = [module.get(name) for code in codes for name in code.co_names]
            waiting.append(getattr(function, "__wrapped__", None))
            waiting += [
                it
                for it in called
                if isinstance(it, FunctionType) and it.__module__ == function.__module__
            ]


def scan(cls: type) -> Names:
    """What the code of a class names."""
    names = Names({}, {}, set(), set(), set(), set())
    for function in functions(cls):
        for code in _codes(function.__code__):
            _read(code, function.__globals__, names)
    for name in dir(cls):
        if type(getattr(cls, name, None)) in (int, float, bool) and name != "period":
            names.fields[name] = None
    for name in [name for name in names.fields if name[0] == "_" or name == "params"]:
        del names.fields[name]
    return names
