"""Copies an agent for `hatch`.

CPython keeps an object's fields in a quick form until its `__dict__` is asked for, and
after that every use of the object is slower. So the names of the fields are learned
from one agent, and others are copied by name for as long as they have just those.
"""

import copy
from gc import get_referents
from operator import attrgetter
from typing import Any

_CONTAINERS = frozenset((list, dict, set))
_SPECIAL = ("__slots__", "__getattr__", "__getattribute__", "__setattr__")
_new = object.__new__


def _copy_slowly(parent: Any) -> Any:
    cls, fields = type(parent), vars(parent)
    is_plain = not any(name in vars(it) for it in cls.__mro__[:-1] for name in _SPECIAL)
    child = _new(cls) if is_plain else copy.copy(parent)
    for name, value in fields.items():
        own = value.copy() if type(value) in _CONTAINERS else value
        object.__setattr__(child, name, own)
    names = tuple(fields)
    # A name that the class has too could be read from there, and so hide another.
    if is_plain and len(names) > 1 and names != cls._layout[0]:
        is_clear = all(it.isidentifier() and not hasattr(cls, it) for it in names)
        cls._layout = (names, attrgetter(*names)) if is_clear else cls._layout
    return child


def twin(parent: Any) -> Any:
    """An object with the same fields, and with its own copy of each list, dict and set."""
    names, read = parent._layout
    # An object in the quick form refers to each of its fields, and to its class.
    if not names or len(get_referents(parent)) != len(names) + 1:
        return _copy_slowly(parent)
    try:
        values = read(parent)
    except AttributeError:
        return _copy_slowly(parent)
    child, place = _new(type(parent)), 0
    for value in values:
        setattr(
            child, names[place], value.copy() if type(value) in _CONTAINERS else value
        )
        place += 1  # noqa: SIM113 - it is quicker than zip
    return child
