"""Marks the methods that the plugin replaces with its own, in Rust."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_STUBS: dict[str, Any] = {}


def native(function: F) -> F:
    """Makes a method a stub, which lends the real one its parameters and its text."""
    _STUBS[function.__name__] = function

    @functools.wraps(function)
    def outside(*_: object, **__: object) -> None:
        name = function.__name__.lstrip("_")
        raise RuntimeError(f"{name}() works only in a handler, during a run")

    return cast(F, outside)


def stub(name: str) -> tuple[type, str, tuple[str, ...], tuple[object, ...]]:
    """Gives a stub's class, its text, its parameters and their defaults."""
    function = _STUBS[name]
    owner = getattr(
        sys.modules[function.__module__], function.__qualname__.split(".")[0]
    )
    names = function.__code__.co_varnames[1 : function.__code__.co_argcount]
    text = f"{name}($self, {', '.join(names)})\n--\n\n{function.__doc__ or ''}"
    return owner, text, names, function.__defaults__ or ()
