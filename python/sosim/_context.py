"""The verbs that need no body: those of a population as a whole, and of every agent."""

# mypy: disable-error-code="empty-body"

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

from ._chance import Draws
from ._geometry import AgentId, Area, Link, Place, Point, Usage
from ._messages import Network, OutPort, Packed, Topic, pack
from ._queries import LayerCell, Others
from ._stubs import native

if TYPE_CHECKING:
    from ._description import Description
    from ._kind import Kind

End = tuple[AgentId, str, bool]


class Common:
    """What every class of agents has."""

    params: Any
    """The instance of the class's `Params`, a dataclass. It follows `changes`."""

    random: ClassVar[Draws] = Draws()
    """The population's own random stream."""

    @classmethod
    def describe(cls, params: Any, kind: Description) -> None:
        """Declares ports, topics, metrics and what the class needs of the world.

        Raise `ValueError` here for parameters that do not go together.
        """

    @native
    def now(self) -> float:
        """The current time."""

    @native
    def area(self) -> Area:
        """The extent of the world."""

    @native
    def population(self) -> str:
        """The name of the agent's population in the experiment."""

    @native
    def chance(self, probability: float) -> bool:
        """True with a probability."""

    @native
    def add(self, metric: str, amount: float = 1.0) -> None:
        """Adds to a counter or a level of the population."""

    @native
    def set(self, metric: str, value: float) -> None:
        """Sets a level of the population."""

    @native
    def observe(self, metric: str, value: float) -> None:
        """Adds a value to a mean of the population, unless the run is warming up."""

    @native
    def get_global(self, name: str) -> float:
        """The value of a global. It is `global` in Rust."""

    @native
    def set_global(self, name: str, value: float) -> None:
        """Sets a global."""

    @native
    def add_global(self, name: str, amount: float = 1.0) -> None:
        """Adds to a global."""

    @native
    def spawn_in(self, population: str, at: Place | None = None) -> AgentId:
        """Adds an agent to a population, by default here. It is `spawn` in Rust."""

    @native
    def usage(self, resource: str) -> Usage:
        """How a resource stands now."""

    @native
    def fail(self, cause: str) -> None:
        """Fails the run when this handler returns."""

    @native
    def warn(self, text: str) -> None:
        """Tells the user of something suspect. A sweep shows each text once."""

    @native
    def trace(self, event: str, detail: str = "") -> None:
        """Adds a line to the trace, if one is being kept."""

    @native
    def _kind(self) -> Kind: ...

    @native
    def _read_layer(self, layer: str) -> bytes: ...

    @native
    def _write_layer(self, layer: str, read: bytes, now: bytes) -> None: ...


class Context(Common):
    """The way to other agents. `set_up` and the steps of a class get one as `me`."""

    @native
    def id(self) -> AgentId:
        """The agent's own id."""

    def others(self, group: str) -> Others:
        """The members of a group besides the agent, to ask questions about."""
        return Others(self, group)

    @native
    def is_in(self, agent: AgentId, group: str) -> bool:
        """Whether an agent is alive and in a group."""

    @native
    def position_of(self, agent: AgentId) -> Point | None:
        """Where an agent is, or None if it is dead."""

    @native
    def exposed(self, agent: AgentId, attribute: str) -> float | None:
        """A number that another agent shows, or None."""

    @native
    def count_at(self, group: str, point: Place) -> int:
        """How many members of a group are on the cell of a point."""

    @native
    def is_empty(self, point: Place) -> bool:
        """Whether no other agent is on the cell of a point."""

    @native
    def random_cell(self) -> Point:
        """The centre of a uniformly chosen cell."""

    @native
    def links_of(self, agent: AgentId, network: str) -> list[Link]:
        """The links that lead from any agent."""

    def layer(self, layer: str) -> LayerCell:
        """A layer on the agent's cell, as in `self.layer("sugar").take(2)`."""
        return LayerCell(self, layer)

    @native
    def sow(self, group: str, at: Place, delay: float = 0.0) -> None:
        """Puts a cell of the class's group layer into its group, after a delay."""

    @native
    def take(self, target: AgentId, group: str, signal: str) -> bool:
        """Takes an agent out of a group if it is still in it, and sends it a signal.

        Only the first taker succeeds, so this settles contests.
        """

    @native
    def ask(self, other: AgentId, signal: str, deal: Callable[[Any], object]) -> bool:
        """Calls `deal` with the object of another Python agent, whose verbs then work.

        `deal` says whether the meeting, which is counted under `signal`, had an outcome,
        and that is the result. It is not called if the other is dead or acting.
        """

    def send(self, to: AgentId | str, name: str, /, **fields: Any) -> None:
        """Sends a message that arrives now, after what is already due.

        It goes to an agent, or to the name of a port or a topic that `describe` has
        declared, or else of a network. A field can be anything that can be pickled.
        """
        self._post(to, 0, name, fields)

    def send_after(
        self, delay: float, to: AgentId | str, name: str, /, **fields: Any
    ) -> None:
        """Sends a message that arrives after a delay."""
        self._post(to, float(delay), name, fields)

    def send_immediately(self, to: AgentId | str, name: str, /, **fields: Any) -> None:
        """Sends a message that arrives just after this handler, before all else."""
        self._post(to, None, name, fields)

    @native
    def interrupt(self, other: AgentId, cause: str = "interrupt") -> None:
        """Raises `Interrupt` in a process. Any other agent gets a message of that name."""

    @native
    def new_model(self) -> AgentId:
        """Makes an empty coupled model, which has whatever ports are coupled."""

    @native
    def nest(self, parent: AgentId, child: AgentId) -> None:
        """Puts an agent or a coupled model inside a coupled model."""

    @native
    def couple(self, source: End, target: End) -> None:
        """Couples two ports, as in `couple(OutPort("out").of(a), InPort("in").of(b))`."""

    @native
    def decouple(self, source: End, target: End) -> None:
        """Removes a coupling."""

    @native
    def remove(self, model: AgentId) -> None:
        """Removes an agent, or a coupled model with all that it holds."""

    def _post(
        self, to: AgentId | str, delay: float | None, name: str, fields: dict[str, Any]
    ) -> None:
        kind = self._kind()
        message = pack(kind.records, name, fields)
        if not isinstance(to, str):
            return self._to_agent(to, delay, message)
        way = kind.ways.get(to, Network) if type(to) is str else type(to)
        if way is OutPort:
            return self._to_port(to, delay, message)
        (self._to_topic if way is Topic else self._to_network)(to, delay, message)

    @native
    def _to_agent(self, to: AgentId, delay: float | None, message: Packed) -> None: ...

    @native
    def _to_port(self, to: str, delay: float | None, message: Packed) -> None: ...

    @native
    def _to_topic(self, to: str, delay: float | None, message: Packed) -> None: ...

    @native
    def _to_network(self, to: str, delay: float | None, message: Packed) -> None: ...

    @native
    def _others(
        self, group: str, scope: str, reach: object, question: str, about: object
    ) -> Any: ...

    @native
    def _get_layer(self, layer: str, at: Place | None) -> float: ...

    @native
    def _set_layer(self, layer: str, at: Place | None, value: float) -> None: ...

    @native
    def _add_layer(self, layer: str, at: Place | None, amount: float) -> None: ...

    @native
    def _take_layer(self, layer: str, at: Place | None, most: float) -> float: ...
