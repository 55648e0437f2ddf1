"""Messages, their addresses, and how their fields travel.

On its way a message is a name and a list of values. The fields of one that a class has
declared travel in the declared order, as Rust and SRML expect. Any other gets one more
value, which lists the names of its fields; an agent in Rust does not read that far.
"""

import base64
import numbers
import pickle
from collections.abc import Mapping
from typing import Any

from ._geometry import AgentId

# What starts the list of names and parts them, and what marks a pickled field there.
NAMES, PICKLED = "\0", "\1"

FIELD_TYPES: dict[object, str] = {
    float: "number",
    int: "integer",
    bool: "boolean",
    str: "text",
    AgentId: "agent",
    object: "any",
}

Records = dict[str, list[tuple[str, str]]]
Packed = tuple[str, list[object], int]


class Topic(str):
    """The name of a topic, where a plain name could be taken for something else."""


class Network(str):
    """The name of a network, where a plain name could be taken for something else."""


class OutPort(str):
    """The name of an output port."""

    def of(self, model: AgentId) -> tuple[AgentId, str, bool]:
        """This port of an agent or a coupled model, as an end of a coupling."""
        return model, self, False


class InPort(str):
    """The name of an input port."""

    def of(self, model: AgentId) -> tuple[AgentId, str, bool]:
        """This port of an agent or a coupled model, as an end of a coupling."""
        return model, self, True


class Message:
    """A message. Its fields are attributes, as in `message.price`, and also items."""

    __slots__ = ("_number", "channel", "fields", "name", "sender", "values")

    name: str
    """The name of the message."""
    sender: AgentId
    """The agent that sent it."""
    channel: str
    """The input port or the topic that it came by; empty if it came directly."""
    fields: dict[str, Any]
    """Its fields. One from Rust or SRML has them only if a class declares it."""
    values: list[Any]
    """The values of its fields, in order."""

    def __init__(self, name: str, /, **fields: Any) -> None:
        """Makes a message to put into a store, for an agent in any language to take."""
        self.name, self.fields, self.values = name, fields, list(fields.values())
        self.sender, self.channel, self._number = AgentId(-1), "", 0

    def __getitem__(self, field: str) -> Any:
        return self.fields[field]

    def __getattr__(self, field: str) -> Any:
        if field in Message.__slots__ or field.startswith("__"):
            raise AttributeError(field)
        if field in self.fields:
            return self.fields[field]
        has = ", ".join(self.fields) or "none that a class has declared"
        raise AttributeError(f'"{self.name}" has no field {field}; it has {has}')

    def __repr__(self) -> str:
        fields = "".join(f", {key}={value!r}" for key, value in self.fields.items())
        return f"Message({self.name!r}{fields})"


def _plain(value: object) -> object:
    """The value as one that can travel, or None."""
    if type(value) in (float, bool, str):
        return value
    if type(value) is int or type(value).__module__ == "numpy":
        if isinstance(value, numbers.Integral):
            return int(value) if -(2**63) <= int(value) < 2**63 else None
        if isinstance(value, numbers.Real):
            return float(value)
    return None


def _pickled(value: object) -> str:
    try:
        data = pickle.dumps(value)
    except (pickle.PicklingError, AttributeError):
        import cloudpickle

        data = cloudpickle.dumps(value)
    return base64.b64encode(data).decode()


_READERS: dict[str, Any] = {"number": float, "boolean": bool, "text": str}


def pack(records: Records, name: str, fields: Mapping[str, Any]) -> Packed:
    """Gives the name, the values, and bits that mark the values which are ids."""
    record = records.get(name)
    if record is None:
        values, names = [], [""]
        for key, value in fields.items():
            plain = _plain(value)
            values.append(_pickled(value) if plain is None else plain)
            names.append(PICKLED + key if plain is None else key)
        return name, [*values, NAMES.join(names)] if fields else values, 0
    if fields.keys() != {key for key, _ in record}:
        declared = ", ".join(key for key, _ in record)
        raise TypeError(
            f'"{name}" has the fields ({declared}), not ({", ".join(fields)})'
        )
    values, agents = [], 0
    for place, (key, kind) in enumerate(record):
        plain = _plain(fields[key])
        is_text, is_whole = isinstance(plain, str), isinstance(plain, int)
        if plain is None or (kind != "any" and is_text != (kind == "text")):
            raise TypeError(f'the field {key} of "{name}" cannot be {fields[key]!r}')
        if kind in ("integer", "agent") and not is_whole:
            raise TypeError(f'the field {key} of "{name}" must be a whole number')
        values.append(_READERS[kind](plain) if kind in _READERS else plain)
        agents |= (kind == "agent") << place
    return name, values, agents


def unpack(records: Records, name: str, values: list[Any]) -> dict[str, Any]:
    """Gives the fields of a message that has values, and leaves only those in the list."""
    record, names = records.get(name, ()), values[-1]
    if len(record) == len(values) or type(names) is not str or names[:1] != NAMES:
        return {key: value for (key, _), value in zip(record, values, strict=False)}
    keys = values.pop().split(NAMES)[1:]
    for place, key in enumerate(keys):
        if key[:1] == PICKLED:
            keys[place] = key[1:]
            values[place] = pickle.loads(base64.b64decode(values[place]))
    return dict(zip(keys, values, strict=True))
