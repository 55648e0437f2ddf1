"""Questions that are built up step by step: about agents, cells, a layer and tickets."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from ._geometry import AgentId, Place, Point
from ._messages import Message

if TYPE_CHECKING:
    from ._body import Body
    from ._context import Context

# mypy: disable-error-code="no-any-return"


class Others:
    """The members of a group besides the asker.

    Say where to look, unless that is anywhere, and then what to find out, as in
    `self.others("shop").within(10).least("price")`.
    """

    __slots__ = ("_group", "_me", "_reach", "_scope")

    def __init__(self, me: Context, group: str) -> None:
        self._me = me
        self._group = group
        self._scope = ""
        self._reach: object = None

    def here(self) -> Others:
        """Only those on the agent's cell."""
        self._scope = "here"
        return self

    def within(self, radius: float) -> Others:
        """Only those no farther away than a radius."""
        self._scope, self._reach = "within", radius
        return self

    def near(self, neighbourhood: str = "moore", steps: int = 1) -> Others:
        """Only those on the agent's cell and on the cells up to so many steps from it."""
        self._scope, self._reach = "near", (neighbourhood, steps)
        return self

    def linked(self, network: str) -> Others:
        """Only those that the agent has a link to."""
        self._scope, self._reach = "linked", network
        return self

    def count(self) -> int:
        """How many they are."""
        return self._me._others(self._group, self._scope, self._reach, "count", None)

    def all(self) -> list[AgentId]:
        """All of them, in an order that means nothing but is the same for a seed."""
        return self._me._others(self._group, self._scope, self._reach, "all", None)

    def one(self) -> AgentId | None:
        """One of them chosen by chance, or None."""
        return self._me._others(self._group, self._scope, self._reach, "one", None)

    def _ask(self, question: str, about: object) -> Any:
        return self._me._others(self._group, self._scope, self._reach, question, about)

    def some(self, count: int) -> list[AgentId]:
        """So many different ones chosen by chance, or all if there are fewer."""
        return self._ask("some", count)

    def values(self, attribute: str) -> list[tuple[AgentId, float]]:
        """Each of them that shows an attribute, with its value."""
        return self._ask("values", attribute)

    def sum(self, attribute: str) -> float:
        """The sum of an attribute."""
        return self._ask("sum", attribute)

    def least(self, attribute: str) -> tuple[AgentId, float] | None:
        """The one with the least of an attribute, and that value. Ties go by chance."""
        return self._ask("least", attribute)

    def greatest(self, attribute: str) -> tuple[AgentId, float] | None:
        """The one with the most of an attribute, and that value. Ties go by chance."""
        return self._ask("greatest", attribute)


class Cells:
    """Some cells besides the agent's own, each given as its centre.

    Say which to leave out, and then what to find out, as in
    `self.cells("moore", 1).empty().best("grass")`.
    """

    __slots__ = ("_clear_of", "_empty", "_me", "_near", "_steps")

    def __init__(self, me: Body, near: str | None, steps: int) -> None:
        self._me, self._near, self._steps = me, near, steps
        self._empty = False
        self._clear_of: str | None = None

    def empty(self) -> Cells:
        """Only those that no agent is on."""
        self._empty = True
        return self

    def clear_of(self, layer: str) -> Cells:
        """Only those on which a layer is not above zero."""
        self._clear_of = layer
        return self

    def _ask(self, question: str, layer: str = "") -> Any:
        return self._me._cells(
            self._near, self._steps, self._empty, self._clear_of, question, layer
        )

    def all(self) -> list[Point]:
        """All of them."""
        return self._ask("all")

    def one(self) -> Point | None:
        """One of them chosen by chance, or None."""
        return self._ask("one")

    def values(self, layer: str) -> list[tuple[Point, float]]:
        """Each of them, with the value of a layer on it."""
        return self._ask("values", layer)

    def best(self, layer: str) -> Point | None:
        """The one on which a layer is highest. Ties go by chance."""
        return self._ask("best", layer)


class LayerCell:
    """One cell of a layer. Beyond a wall it is 0, and stays so."""

    __slots__ = ("_at", "_layer", "_me")

    def __init__(self, me: Context, layer: str, at: Place | None = None) -> None:
        self._me, self._layer, self._at = me, layer, at

    def at(self, point: Place) -> LayerCell:
        """The same layer on the cell of another point."""
        return LayerCell(self._me, self._layer, point)

    def get(self) -> float:
        """Its value."""
        return self._me._get_layer(self._layer, self._at)

    def set(self, value: float) -> None:
        """Sets its value."""
        self._me._set_layer(self._layer, self._at, value)

    def add(self, amount: float) -> None:
        """Adds to its value."""
        self._me._add_layer(self._layer, self._at, amount)

    def take(self, most: float) -> float:
        """Takes at most so much, and says how much that was."""
        return self._me._take_layer(self._layer, self._at, most)

    def take_all(self) -> float:
        """Takes all that is there, and says how much that was."""
        return self.take(math.inf)


class Tickets:
    """The requests of an agent that is no process. Each gives a ticket.

    A request may be met at once, and then no message comes. So redeem a ticket when it
    is new, and again at each message whose channel is "#ready". All of an agent's
    tickets are released when it dies. The higher priority goes first.
    """

    __slots__ = ("_me",)

    def __init__(self, me: Body) -> None:
        self._me = me

    def request(self, resource: str, priority: float = 0, servers: int = 1) -> int:
        """Asks for servers, to hold until the ticket is released."""
        return self._me._request(resource, priority, servers)

    def draw(self, container: str, amount: float, priority: float = 0) -> int:
        """Asks to take an amount out of a container."""
        return self._me._draw(container, priority, amount)

    def fill(self, container: str, amount: float, priority: float = 0) -> int:
        """Asks to put an amount into a container."""
        return self._me._fill(container, priority, amount)

    def put(self, store: str, item: object, priority: float = 0) -> int:
        """Asks to put an item into a store: a `Message`, or any object for Python."""
        return self._me._put(store, priority, self._me._kind().shelve(item))

    def get(self, store: str, priority: float = 0) -> int:
        """Asks for an item of a store. Follow it with `take_item`, and not `redeem`."""
        return self._me._get(store, priority)

    def take_item(self, ticket: int, suits: Any = None) -> list[Any]:
        """Takes the oldest item that suits, if there is one yet, and gives it in a list."""
        me = self._me
        shown: Message | None
        while (shown := me._next_item(ticket)) is not None:
            if suits is None or suits(me._kind().item(shown, take=False)):
                me._take_item(ticket)
                return [me._kind().item(shown, take=True)]
        return []

    def watch(self, other: AgentId) -> int:
        """Asks to be told when another agent has died."""
        return self._me._watch(other)

    def redeem(self, ticket: int) -> bool:
        """Says whether a request has been met. If so, that uses up any but a hold."""
        return self._me._redeem(ticket)

    def release(self, ticket: int) -> None:
        """Gives up waiting, or gives servers back."""
        self._me._release(ticket)
