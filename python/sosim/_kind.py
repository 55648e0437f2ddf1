"""One class as a run uses it: what the plugin asks of Python, besides the handlers."""

import enum
import inspect
import itertools
import json
import math
import numbers
import reprlib
import zlib
from collections.abc import Mapping
from typing import Any

from ._agent import Agent, Flow
from ._context import Context
from ._description import Description
from ._errors import Refusal
from ._geometry import AgentId, Look
from ._messages import Message, OutPort, Packed, Records, Topic, pack, unpack
from ._params import Parameters
from ._process import Process
from ._scan import scan

SHAPES = ["hidden", "circle", "square", "arrow", "patch", "ring"]
# The colours of the classes that have no look.
COLORS = [0x4FA3E0, 0xE8A33C, 0xE05F7A, 0x9B7FE6, 0x3CC6B0, 0xF2E14C, 0xF5F5F0]
# The name in a store of an object that stays on the shelf.
SHELVED = "python object"
# How many items of a collection, and how many levels, an inspection shows.
WIDEST, DEEPEST = 50, 3

_ONLY_AGENTS = ("tick", "stage", "step", "output", "transition", "derivatives")
_CLASS_METHODS = ("describe", "set_up", "before_step", "after_step", "measure")
_ABOUT = {"counter": "A running total.", "level": "A level.", "mean": "A mean."}
_new = object.__new__


def _shown(value: Any, depth: int = 0) -> Any:
    """A value as JSON can hold it."""
    if value is None or type(value) in (bool, str):
        return value
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, numbers.Integral):
        return int(value) if abs(int(value)) < 2**63 else str(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return _shown(
            (value[:WIDEST] if getattr(value, "ndim", 0) else value).tolist(), depth
        )
    if depth < DEEPEST and isinstance(value, Mapping):
        items = itertools.islice(value.items(), WIDEST if depth else None)
        return {str(key): _shown(item, depth + 1) for key, item in items}
    if depth < DEEPEST and isinstance(value, list | tuple):
        return [_shown(item, depth + 1) for item in value[:WIDEST]]
    is_plain = all("__repr__" not in vars(base) for base in type(value).__mro__[:-1])
    return f"<{type(value).__name__}>" if is_plain else reprlib.repr(value)


class Kind:
    """A class of agents, with what has been found out about it."""

    def __init__(self, cls: Any) -> None:
        self.cls, self.parameters, self.names = cls, Parameters(cls), scan(cls)
        self.is_whole = getattr(cls, "_is_whole", False)
        groups = getattr(cls, "groups", ()) if self.is_whole else ()
        self.groups = [groups] if isinstance(groups, str) else list(groups)
        self.color = COLORS[zlib.crc32(cls.__name__.encode()) % len(COLORS)]
        # What `bind` fills in. All the kinds of a run have one shelf and one `records`.
        self.fields: list[tuple[str, bool]] = []
        self.ways: dict[str, type] = {}
        self.measured: set[str] = set()
        self.records: Records = {}
        self.shelf: dict[int, object] = {}
        self.numbers = itertools.count()

    def hook(self, name: str) -> Any:
        """The handler of a name, if the class has one of its own."""
        owner = next((base for base in self.cls.__mro__ if name in vars(base)), object)
        if owner is object or owner.__module__.startswith("sosim._"):
            return None
        is_process = issubclass(self.cls, Process)
        if name == "run" and not is_process or name == "receive" and is_process:
            return None
        return getattr(self.cls, name)

    def check(self) -> None:
        """Refuses the slips that would otherwise pass in silence."""
        cls, faults = self.cls, []
        is_process, is_async = issubclass(cls, Process), inspect.iscoroutinefunction
        if is_process and not is_async(self.hook("run")):
            faults.append("is a Process, and so needs `async def run(self)`")
        if issubclass(cls, Agent) and is_async(getattr(cls, "run", None)):
            faults.append("has `async def run`, and so must be a sosim.Process")
        for name in ("spawn", "born", "receive", "alarm", *_ONLY_AGENTS):
            if is_async(self.hook(name)) or inspect.isgeneratorfunction(
                self.hook(name)
            ):
                faults.append(
                    f"cannot wait in {name}(); only the run() of a Process can"
                )
        if is_process and self.hook("tick"):
            faults.append("is a Process, whose tick() is never called; use an alarm")
        for name in _CLASS_METHODS[: 1 if self.is_whole else None]:
            if inspect.isfunction(inspect.getattr_static(cls, name)):
                faults.append(f"needs @classmethod before its {name}()")
        try:
            inspect.signature(self.hook("__init__") or (lambda _: None)).bind(None)
        except TypeError:
            faults.append(
                "has an __init__ that needs arguments; use spawn() and Params"
            )
        if faults:
            raise Refusal("class", f"the class {cls.__name__} {faults[0]}")

    def params(self, values: str) -> Any:
        """The instance of `Params` with some values, which are JSON."""
        return self.parameters.make(json.loads(values))

    def describe(self, values: str) -> tuple[dict[str, Any], Records]:
        """The description for the host, and the messages that the class declares."""
        kind = Description(
            "nowhere" if issubclass(self.cls, Process) else "random-cell"
        )
        self.cls.describe(self.params(values), kind)
        if kind.placement not in ("random-cell", "every-cell", "nowhere"):
            raise ValueError("the placement must be random-cell, every-cell or nowhere")
        parts = kind._parts
        declared = {it["name"] for it in parts.get("metrics", [])}
        for name, source in self.names.metrics.items():
            if name not in declared:
                kind._metric(name, _ABOUT[source], source)
        declared = {name for name, _ in parts.get("attributes", [])}
        for name in [*self.names.fields, *sorted(self.names.by_hand)]:
            if name not in declared and name not in ("x", "y"):
                declared.add(name)
                kind.attribute(name, f"The field {name}.")
        if self.is_whole:
            parts["step"] = self.cls.period
        elif self.hook("before_step") or self.hook("after_step"):
            parts.setdefault("step", 1.0)
        for name in ("count", "placement", "density", "capacity", "ground"):
            parts[name] = getattr(kind, name)
        is_agent = issubclass(self.cls, Agent)
        if is_agent and self.hook("tick") and not self.names.used & {"every", "after"}:
            text = f"{self.cls.__name__} has a tick(), but sets no timer"
            parts["warnings"] = [f"{text}; call self.every(1) in spawn()"]
        parts["polled"] = is_agent and bool(self.hook("step"))
        parts["continuous"] = is_agent and bool(self.hook("derivatives"))
        return parts, kind._records

    def bind(self, values: str, kinds: list["Kind"]) -> None:
        """Gets ready for a run, whose Python populations are of some kinds."""
        first, (parts, records) = kinds[0], self.describe(values)
        self.records, self.shelf, self.numbers = (
            first.records,
            first.shelf,
            first.numbers,
        )
        self.records.update(records)
        for part, way in (("publishes", Topic), ("outputs", OutPort)):
            self.ways |= {channel["name"]: way for channel in parts.get(part, [])}
        metrics = parts.get("metrics", [])
        self.measured = {it["name"] for it in metrics if it["source"] == "measured"}
        listed = getattr(self.cls, "exposes", ())
        listed = [listed] if isinstance(listed, str) else listed
        dealt = set(listed).union(*(kind.names.dealt for kind in kinds))
        wanted = (
            dealt.union(*(kind.names.sensed for kind in kinds)) - self.names.by_hand
        )
        names = dict.fromkeys([*self.names.fields, *listed])
        self.fields = [(name, name in dealt) for name in names if name in wanted]

    def make(self, params: Any) -> Any:
        """An agent, or a whole population, that has yet to act."""
        made = _new(self.cls)
        made.params = params
        if self.is_whole:
            made._begin()
        return made

    def whole(self, params: Any) -> Context:
        """The `me` of the class methods."""
        me = Context()
        me.params = params
        return me

    def flow(self, time: float, state: list[float]) -> Flow:
        """The argument of `derivatives` and `guards`."""
        return Flow(time, state)

    def open(
        self,
        name: str,
        sender: AgentId,
        channel: str,
        values: list[Any] | None,
        number: int,
    ) -> Message:
        """A message that has arrived."""
        message = _new(Message)
        message.name, message.sender, message.channel = name, sender, channel
        message.fields = unpack(self.records, name, values) if values else {}
        message.values, message._number = values or [], number
        return message

    def shelve(self, item: object) -> Packed:
        """What a store holds for an item. An object stays here, and is not copied."""
        if isinstance(item, Message):
            return pack(self.records, item.name, item.fields)
        number = next(self.numbers)
        self.shelf[number] = item
        return SHELVED, [number], 0

    def item(self, shown: Message, take: bool) -> Any:
        """The item that a store has shown."""
        if shown.name != SHELVED:
            return shown
        return self.shelf.pop(shown.values[0]) if take else self.shelf[shown.values[0]]

    def measure(self, arguments: tuple[Any, ...]) -> list[tuple[str, float]]:
        """The values of the measured metrics."""
        values = self.cls.measure(*arguments)
        for name in values.keys() - self.measured:
            raise ValueError(
                f'measure() gave "{name}"; declare it with kind.measured()'
            )
        return [(name, float(it)) for name, it in values.items() if it is not None]

    def look(self, agent: Any, *row: int) -> tuple[object, ...]:
        """An agent's look, with a number for its shape and one for its colour."""
        look = agent.look(*row) if callable(agent.look) else agent.look
        shape, color, *rest = look or Look(color=self.color)
        if shape not in SHAPES:
            raise ValueError(f"{shape!r} is no shape; there are {', '.join(SHAPES)}")
        color = int(color.removeprefix("#"), 16) if isinstance(color, str) else color
        return SHAPES.index(shape), color, *rest

    def inspect(self, agent: Any, *row: int) -> str:
        """What an agent shows, as JSON."""
        return json.dumps(_shown(agent.inspect(*row)))
