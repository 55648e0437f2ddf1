"""Reads a class's dataclass `Params`: its schema, and its instances."""

import ast
import dataclasses
import enum
import inspect
import json
import pathlib
import textwrap
import types
import typing
from typing import Any, Literal, TypeVar, Union

from ._errors import Refusal

T = TypeVar("T")

# The keys that a population has already.
TAKEN = ("file", "class", "pickle", "use", "count", "enabled", "priority")
_SIMPLE = {bool: "boolean", int: "integer", float: "number", str: "string"}
_KEYWORDS = {"min": "minimum", "max": "maximum", "help": "description", "unit": "unit"}


def param(
    default: T,
    *,
    min: float | None = None,
    max: float | None = None,
    help: str | None = None,
    unit: str | None = None,
) -> T:
    """A field of `Params` with a range, as in `gain: float = param(4.0, min=0)`.

    The same keys work in the `metadata` of a `dataclasses.field`. A comment on the
    field's line, or a docstring after it, also serves as its help.
    """
    given = {"min": min, "max": max, "help": help, "unit": unit}
    metadata = {key: value for key, value in given.items() if value is not None}
    if isinstance(default, list | dict):
        copy: Any = default.copy
        return typing.cast(
            T, dataclasses.field(default_factory=copy, metadata=metadata)
        )
    return dataclasses.field(default=default, metadata=metadata)


def _help(params: type) -> dict[str, str]:
    """The comment on each field's line, or the docstring after it."""
    found = {}
    for base in reversed(params.__mro__[:-1]):
        try:
            source = textwrap.dedent(inspect.getsource(base))
            body = getattr(ast.parse(source).body[0], "body", [])
        except (OSError, TypeError, SyntaxError):
            continue
        for node, after in zip(body, [*body[1:], None], strict=True):
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                line = source.split("\n")[(node.end_lineno or 1) - 1]
                text = line.encode()[node.end_col_offset :].decode().partition("#")[2]
                if isinstance(after, ast.Expr) and isinstance(
                    after.value, ast.Constant
                ):
                    text = str(after.value.value)
                found[node.target.id] = " ".join(text.split())
    return found


def _inner(hint: Any) -> Any:
    """The type within `X | None`, or None if the hint is not of that form."""
    parts = [part for part in typing.get_args(hint) if part is not type(None)]
    is_union = typing.get_origin(hint) in (Union, types.UnionType)
    return parts[0] if is_union and len(parts) == 1 else None


def _is_a(hint: Any, base: type) -> bool:
    return (
        isinstance(hint, type) and not typing.get_args(hint) and issubclass(hint, base)
    )


def _schema(hint: Any) -> dict[str, Any]:
    origin, parts = typing.get_origin(hint) or hint, typing.get_args(hint)
    if inner := _inner(hint):
        schema = _schema(inner)
        nullable = {"type": [schema["type"], "null"]} if "type" in schema else {}
        return {} if "enum" in schema else schema | nullable
    if origin is Literal:
        words = all(isinstance(part, str) for part in parts)
        return {"enum": list(parts)} | ({"type": "string"} if words else {})
    if _is_a(hint, enum.Enum):
        return {"type": "string", "enum": [member.name for member in hint]}
    if _is_a(hint, pathlib.PurePath):
        return {"type": "string", "format": "path"}
    if origin in (list, tuple):
        alike = parts and (origin is list or len(set(parts) - {...}) == 1)
        return {"type": "array"} | ({"items": _schema(parts[0])} if alike else {})
    if origin is dict:
        return {"type": "object", "additionalProperties": True}
    return {"type": _SIMPLE[hint]} if hint in _SIMPLE else {}


def _read(hint: Any, value: Any) -> Any:
    """Turns a value from JSON into one of a field's type."""
    hint = _inner(hint) or hint
    if value is None:
        return None
    if _is_a(hint, enum.Enum):
        return hint[value]
    if hint in (int, float) or _is_a(hint, pathlib.PurePath):
        return hint(value)
    return tuple(value) if (typing.get_origin(hint) or hint) is tuple else value


def to_json(value: object) -> object:
    """For `json.dumps`: what stands for a value that JSON has no type for."""
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, pathlib.PurePath):
        return str(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"{value!r} cannot be written as JSON")


@dataclasses.dataclass
class _Nothing:
    pass


class Parameters:
    """The parameters of one class."""

    def __init__(self, owner: type) -> None:
        declared: Any = getattr(owner, "Params", _Nothing)
        if "__dataclass_fields__" not in vars(declared):
            declared = dataclasses.dataclass(declared)
        self.declared, self.owner = declared, owner.__name__
        self.fields = [field for field in dataclasses.fields(declared) if field.init]
        try:
            self.hints = typing.get_type_hints(declared, localns=dict(vars(owner)))
        except NameError:
            self.hints = {it.name: type(self._default(it)) for it in self.fields}

    def _default(self, field: "dataclasses.Field[Any]") -> Any:
        name = f"the parameter {field.name} of {self.owner}"
        if field.name.lower() in TAKEN:
            raise Refusal("class", f"{name} has a name that is taken; rename it")
        if callable(field.default_factory):
            return field.default_factory()
        # A class that was pickled has a copy of the mark.
        if type(field.default) is type(dataclasses.MISSING):
            raise Refusal("class", f"{name} needs a default")
        return field.default

    def schema(self) -> dict[str, Any]:
        """The `properties` of a JSON Schema."""
        texts, properties = _help(self.declared), {}
        for field in self.fields:
            schema = _schema(self.hints[field.name])
            schema["description"] = texts.get(field.name, "")
            for key, keyword in _KEYWORDS.items():
                for given in (key, keyword):
                    if given in field.metadata:
                        schema[keyword] = field.metadata[given]
            default = self._default(field)
            try:
                text = json.dumps(default, default=to_json, allow_nan=False)
                schema["default"] = json.loads(text)
            except (TypeError, ValueError):
                pass  # It still holds, though the window cannot show it.
            properties[field.name] = schema
        return properties

    def make(self, values: dict[str, Any]) -> Any:
        """An instance with some values, which the host has checked against the schema."""
        return self.declared(**{k: _read(self.hints[k], v) for k, v in values.items()})
