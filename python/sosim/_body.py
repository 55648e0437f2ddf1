"""What an `Agent` and a `Process` have in common: a life, and a place in the world."""

# mypy: disable-error-code="empty-body"

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from ._context import Context
from ._copying import twin
from ._geometry import AgentId, Link, Look, Neighbour, Place, Point
from ._messages import Message, Packed
from ._queries import Cells, Tickets
from ._stubs import native

Bounds = tuple[float, float]
Region = list[tuple[str, float, float]]


def _region(bounds: Mapping[str, Bounds]) -> Region:
    return [(name, low, high) for name, (low, high) in bounds.items()]


class Body(Context):
    """One agent. Its plain fields are its attributes, to be recorded and measured."""

    exposes: ClassVar[Sequence[str]] = ()
    """The fields that agents in Rust or SRML sense or deal in.

    A field that any Python class of the run senses by its name needs no mention.
    """

    # The names of the fields that its agents were last seen to have, and their reader.
    _layout: ClassVar[tuple[tuple[str, ...], Any]] = ((), None)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._layout = ((), None)

    def spawn(self) -> None:
        """Sets a new agent up, at the start of the run or when another asks for one."""

    def born(self) -> None:
        """The first act of a child made by `hatch`, in place of `spawn`."""

    def alarm(self, alarm: int) -> None:
        """A numbered timer is due."""

    def adapt(self, old: Any) -> None:
        """`changes` have replaced `self.params`, which were `old`. No verb works here."""

    def look(self) -> Look | None:
        """How the world view draws the agent. A class can also set `look` to a `Look`."""

    def inspect(self) -> Mapping[str, object]:
        """What a click shows, and what can be recorded: by default, the public fields."""
        names = [*vars(self), *getattr(self, "__slots__", ())]
        shown = [name for name in names if name[0] != "_" and name != "params"]
        return {name: getattr(self, name, None) for name in shown}

    @classmethod
    def set_up(cls, params: Any, me: Context) -> None:
        """The population acts as a whole, once its first agents have been spawned."""

    @classmethod
    def before_step(cls, params: Any, me: Context) -> None:
        """The population acts as a whole, before all else at the time of a step."""

    @classmethod
    def after_step(cls, params: Any, me: Context) -> None:
        """The population acts as a whole, after all else at the time of a step."""

    @classmethod
    def measure(cls, agents: Sequence[Any], params: Any) -> Mapping[str, float]:
        """Computes the metrics that `describe` has declared as measured."""
        return {}

    @native
    def index(self) -> int:
        """A small number that no other living agent of the population has."""

    @native
    def die(self) -> None:
        """Ends the agent when this handler returns, or when the process next waits."""

    @native
    def is_dying(self) -> bool:
        """Whether `die` was called."""

    def hatch(self, **fields: Any) -> AgentId:
        """Adds a copy of the agent, with other values for some fields, and gives its id.

        Fields that are lists, dicts or sets are copied too. The child has the parent's
        position and groups. If the parent's main timer repeats, so does the child's.
        """
        child = twin(self)
        if fields:
            for name, value in fields.items():
                setattr(child, name, value)
        return self._hatch(child)

    @native
    def set_label(self, label: str) -> None:
        """Replaces the number by which errors and traces name the agent."""

    @native
    def set_alarm(self, alarm: int, delay: float) -> None:
        """Sets a numbered timer to call `alarm` once."""

    @native
    def repeat_alarm(self, alarm: int, period: float) -> None:
        """Sets a numbered timer to call `alarm` every `period`."""

    @native
    def cancel_alarm(self, alarm: int) -> None:
        """Cancels a numbered timer."""

    @native
    def set_priority(self, priority: int) -> None:
        """Of two events at one time, that of the higher priority goes first."""

    @native
    def position(self) -> Point:
        """Where the agent is."""

    @native
    def move_to(self, point: Place) -> None:
        """Moves to a point: around the torus, or as far as the wall."""

    @native
    def move_by(self, offset: Place) -> None:
        """Moves by an offset."""

    @native
    def try_move_to(self, point: Place) -> bool:
        """Moves to a point if its cell has room, and says whether it did."""

    @native
    def walk_randomly(self) -> None:
        """Moves to one of the 8 neighbouring cells, uniformly among those that exist."""

    def cells(self, neighbourhood: str = "moore", steps: int = 1) -> Cells:
        """The cells within so many steps: "moore", "von-neumann" or "hexagonal"."""
        return Cells(self, neighbourhood, steps)

    def all_cells(self) -> Cells:
        """All the other cells of the world."""
        return Cells(self, None, 0)

    @native
    def path_to(
        self, goal: Place, neighbourhood: str, walls: str
    ) -> list[Point] | None:
        """The cells to step on, round those where the layer `walls` is above zero."""

    @native
    def join(self, group: str) -> None:
        """Joins a group. Agents find each other by group, and never by class."""

    @native
    def leave(self, group: str) -> None:
        """Leaves a group."""

    @native
    def offset_to(self, agent: AgentId) -> Point | None:
        """The shortest way to an agent, or None if it is dead."""

    @native
    def here(self, group: str) -> list[Neighbour]:
        """The members of a group on the agent's cell."""

    @native
    def within(self, group: str, radius: float) -> list[Neighbour]:
        """The members of a group no farther away than a radius."""

    @native
    def around(self, group: str, reach: float) -> list[Neighbour]:
        """The members of a group no farther away than `reach` along either axis."""

    @native
    def nearest(self, group: str, radius: float = math.inf) -> Neighbour | None:
        """The closest member of a group within a radius. Ties go by chance."""

    @native
    def count_around(self, group: str, reach: float) -> int:
        """How many agents `around` would give."""

    def total(self, others: Sequence[Neighbour], attribute: str) -> float:
        """The sum of the numbers that some neighbours show."""
        return sum(self.exposed(other.id, attribute) or 0.0 for other in others)

    @native
    def take_here(self, group: str, signal: str) -> bool:
        """Does `take` to a uniformly chosen member of a group on this cell, if any."""

    @native
    def expose(self, attribute: str, value: float) -> None:
        """Shows other agents a number that is no field."""

    @native
    def own(self, attribute: str) -> float:
        """How much it has of an attribute, after all that others have given and taken."""

    @native
    def give(self, other: AgentId, attribute: str, amount: float = 1.0) -> bool:
        """Moves an amount of a field to another agent, if it has so much, and says so."""

    @native
    def take_from(self, other: AgentId, attribute: str, amount: float = 1.0) -> bool:
        """Moves an amount of a field from another agent, if that has so much."""

    @native
    def links(self, network: str) -> list[Link]:
        """The links that lead from the agent."""

    @native
    def link(self, network: str, other: AgentId, weight: float = 1.0) -> None:
        """Links the agent to another, or gives their link a new weight."""

    @native
    def unlink(self, network: str, other: AgentId) -> None:
        """Cuts the link to another agent, if there is one."""

    @native
    def route_to(self, other: AgentId, network: str) -> list[Link] | None:
        """The links to follow to another agent, by the way of the least weight."""

    def subscribe(self, topic: str, /, **region: Bounds) -> None:
        """Listens on a topic, perhaps within a region such as `x=(0, 10)`."""
        self._subscribe(topic, _region(region))

    @native
    def unsubscribe(self, topic: str) -> None:
        """Stops listening on a topic."""

    def offer(self, topic: str, /, **region: Bounds) -> None:
        """Says what region the agent's messages on a topic concern."""
        self._offer(topic, _region(region))

    @native
    def withdraw(self, topic: str) -> None:
        """Stops being a publisher on a topic."""

    def tickets(self) -> Tickets:
        """The agent's requests for resources. A process has waits instead."""
        return Tickets(self)

    @native
    def _hatch(self, child: "Body") -> AgentId: ...

    @native
    def _subscribe(self, topic: str, region: Region) -> None: ...

    @native
    def _offer(self, topic: str, region: Region) -> None: ...

    @native
    def _cells(
        self,
        near: str | None,
        steps: int,
        empty: bool,
        clear_of: str | None,
        question: str,
        layer: str,
    ) -> Any: ...

    @native
    def _request(self, resource: str, priority: float, servers: int) -> int: ...

    @native
    def _draw(self, container: str, priority: float, amount: float) -> int: ...

    @native
    def _fill(self, container: str, priority: float, amount: float) -> int: ...

    @native
    def _put(self, store: str, priority: float, item: Packed) -> int: ...

    @native
    def _get(self, store: str, priority: float) -> int: ...

    @native
    def _watch(self, other: AgentId) -> int: ...

    @native
    def _next_item(self, ticket: int) -> Message | None: ...

    @native
    def _take_item(self, ticket: int) -> None: ...

    @native
    def _redeem(self, ticket: int) -> bool: ...

    @native
    def _release(self, ticket: int) -> None: ...

    @native
    def _is_void(self, ticket: int) -> bool: ...
