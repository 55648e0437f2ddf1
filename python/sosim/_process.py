"""An agent that is one `async def`, and its waits.

A wait is a generator. It yields the time, in ticks, by which it must be resumed, or one
of the two numbers below, so the least of several is what they need together. It is sent
the time whenever anything happens to the agent, and then looks whether it is over.
"""

# mypy: disable-error-code="empty-body"

from collections.abc import Awaitable, Callable, Coroutine, Generator
from types import coroutine
from typing import Any, TypeVar, overload

from ._body import Body
from ._geometry import AgentId, Neighbour
from ._messages import Message
from ._stubs import native

T = TypeVar("T")
Wait = Generator[int, int, T]

BY_REQUESTS = 2**63 - 1
BY_MESSAGES = BY_REQUESTS - 1
TICKS = 1e9
# More unread messages than this fail the run.
MOST_UNREAD = 100_000


class Interrupt(Exception):
    """A wait was cut short. A process that does not catch it ends."""

    def __init__(self, by: AgentId, cause: str, lost: str | None = None) -> None:
        super().__init__(by, cause, lost)
        self.by = by
        """Who did it."""
        self.cause = cause
        """What that agent gave as the cause, or "preempted"."""
        self.lost = lost
        """The resource whose servers were taken away, if any were."""


class Work:
    """A span of time that `Process.work` counts down, so that it survives an interrupt."""

    __slots__ = ("left",)

    def __init__(self, left: float = 0.0) -> None:
        self.left = left
        """How much is still to do."""


class Hold:
    """A request for servers. Await it, or use it in `async with` to give them back."""

    __slots__ = ("_claim", "_me", "_ticket")

    def __init__(self, me: "Process", claim: tuple[str, float, int]) -> None:
        self._me, self._claim = me, claim
        self._ticket: int | None = None

    def __await__(self) -> Wait["Hold"]:
        me = self._me
        self._ticket = ticket = me._request(*self._claim)
        try:
            while not me._redeem(ticket):
                yield BY_REQUESTS
        except BaseException:
            self.release()
            raise
        return self

    def release(self) -> None:
        """Gives the servers back. A dead agent's are given back anyway."""
        ticket, self._ticket = self._ticket, None
        if ticket is not None:
            self._me._release(ticket)

    def __enter__(self) -> "Hold":  # noqa: PYI034 - Python 3.10 has no Self
        if self._ticket is None:
            raise TypeError("a request must be awaited: use `async with`")
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def __aenter__(self) -> "Hold":
        return self

    async def __aexit__(self, *_: object) -> None:
        self.release()


def _steps(wait: Any) -> Any:
    """What has `send`, `throw` and `close`, for anything that can be awaited."""
    if hasattr(wait, "send"):
        return wait
    if not hasattr(wait, "__await__"):
        raise TypeError(
            f"{wait!r} is no wait; pass one such as self.wait(1), unawaited"
        )
    return wait.__await__()


def _together(waits: tuple[Any, ...], needed: int) -> Wait[dict[int, Any]]:
    """Takes waits on until so many are over, and gives the values by their places."""
    if len(waits) < needed:
        raise TypeError("there is nothing to wait for")
    going, values = dict(enumerate(map(_steps, waits))), dict[int, Any]()
    now: int | None = None
    interrupt: Interrupt | None = None
    try:
        while len(values) < needed:
            soonest = BY_REQUESTS
            for place, steps in list(going.items()):
                thrown, interrupt = interrupt, None
                try:
                    wish = steps.throw(thrown) if thrown else steps.send(now)
                    soonest = min(soonest, wish)
                except StopIteration as end:
                    values[place] = end.value
                    del going[place]
                    if len(values) == needed:
                        return values
            try:
                now = yield soonest
            except Interrupt as caught:
                now, interrupt = now or 0, caught
        return values
    finally:
        for steps in going.values():
            steps.close()


class Process(Body):
    """An agent whose whole life is `async def run`. It dies when that returns.

    Each wait starts when it is awaited, and raises `Interrupt` if it is cut short. A
    wait with nothing else to give gives True. The higher priority goes first.

    >>> class Customer(Process):
    ...     async def run(self) -> None:
    ...         async with self.request("teller"):
    ...             await self.wait(3)
    """

    _mailbox: list[Message] | None = None

    async def run(self) -> None:
        """The agent's life. It starts just after `spawn` or `born`."""

    def hatch(self, **fields: Any) -> AgentId:
        """Adds a copy of the agent, which runs from the start, and gives its id."""
        return super().hatch(**fields, _mailbox=None)

    @coroutine
    def wait(self, delay: float) -> Wait[bool]:
        """Waits for a span of time. Even with none, all else that is due goes first."""
        due = self._due(delay)
        while (yield due) < due:
            pass
        return True

    @coroutine
    def work(self, work: Work) -> Wait[bool]:
        """Waits for as long as is left of some work, and counts that down."""
        due = self._due(work.left)
        try:
            while (yield due) < due:
                pass
        except BaseException:
            if due != BY_REQUESTS:
                work.left = max(0, due - self._due(0)) / TICKS
            raise
        work.left = 0.0
        return True

    def request(self, resource: str, priority: float = 0, servers: int = 1) -> Hold:
        """Waits for servers, as in `async with self.request("teller"):`."""
        return Hold(self, (resource, priority, servers))

    @coroutine
    def draw(self, container: str, amount: float, priority: float = 0) -> Wait[bool]:
        """Waits until a container has an amount, and takes that out."""
        return (yield from self._met(self._draw(container, priority, amount)))

    @coroutine
    def fill(self, container: str, amount: float, priority: float = 0) -> Wait[bool]:
        """Waits until a container has room for an amount, and puts that in."""
        return (yield from self._met(self._fill(container, priority, amount)))

    @coroutine
    def put(self, store: str, item: object, priority: float = 0) -> Wait[bool]:
        """Waits until a store has room, and puts in a `Message` or any object."""
        return (yield from self._met(self.tickets().put(store, item, priority)))

    @coroutine
    def get(
        self,
        store: str,
        where: Callable[[Any], object] | None = None,
        priority: float = 0,
    ) -> Wait[Any]:
        """Waits until a store has an item, or one that suits, and takes the oldest."""
        ticket = self._get(store, priority)
        try:
            while not (found := self.tickets().take_item(ticket, where)):
                yield BY_REQUESTS
        except BaseException:
            self._release(ticket)
            raise
        return found[0]

    @coroutine
    def end_of(self, other: AgentId) -> Wait[bool]:
        """Waits until another agent has died, as a process does when it returns."""
        return (yield from self._met(self._watch(other)))

    @coroutine
    def receive(
        self, name: str | None = None, where: Callable[[Message], object] | None = None
    ) -> Wait[Message]:
        """Waits for a message, or one of a name or that suits. The oldest comes first."""
        while True:
            mailbox = self._mailbox or []
            for place, message in enumerate(mailbox):
                if name in (None, message.name) and (where is None or where(message)):
                    return mailbox.pop(place)
            yield BY_MESSAGES

    @coroutine
    def first(self, *waits: Awaitable[Any]) -> Wait[tuple[int, Any]]:
        """Waits for the first of some waits, and gives its place and its value.

        The others are given up. A wait can also be a call of an `async def`.
        """
        return (yield from _together(waits, 1)).popitem()

    @coroutine
    def all(self, *waits: Awaitable[Any]) -> Wait[list[Any]]:
        """Waits for all of some waits, and gives their values."""
        values = yield from _together(waits, len(waits))
        return [values[place] for place in range(len(waits))]

    @overload
    def within(self, group: str, radius: float, /) -> list[Neighbour]: ...

    @overload
    def within(self, limit: float, wait: Awaitable[T], /) -> Awaitable[T | None]: ...

    def within(self, first: Any, second: Any, /) -> Any:
        """Waits for something, but no longer than a limit, and gives None if that ends.

        With the name of a group and a radius, it senses as an `Agent` does.
        """
        if isinstance(first, str):
            return super().within(first, second)
        return self._limited(first, _steps(second))

    @coroutine
    def _limited(self, limit: float, steps: Any) -> Wait[Any]:
        send = steps.send
        try:
            due, wish = self._due(limit), send(None)
            while True:
                try:
                    now = yield wish if wish < due else due  # noqa: FURB136 - it is quicker
                except Interrupt as interrupt:
                    wish = steps.throw(interrupt)
                    continue
                wish = send(now)
                if now >= due:
                    return None
        except StopIteration as end:
            return end.value
        finally:
            steps.close()

    def _met(self, ticket: int) -> Wait[bool]:
        try:
            while not self._redeem(ticket):
                yield BY_REQUESTS
        except BaseException:
            self._release(ticket)
            raise
        return True

    def _keep(self, message: Message) -> None:
        mailbox = self._mailbox = self._mailbox or []
        if len(mailbox) >= MOST_UNREAD:
            self.fail(
                f"it has {MOST_UNREAD} messages that it has not received; "
                f'the oldest is "{mailbox[0].name}"'
            )
        mailbox.append(message)

    def _throw(
        self, life: Coroutine[int, int, None], why: tuple[AgentId, str, int | None]
    ) -> int | None:
        """Gives what the process next yields; None if it ends, or False if it is spared."""
        by, name, ticket = why
        if ticket is not None and self._is_void(ticket):
            return False
        try:
            if ticket is None:
                return life.throw(Interrupt(by, name))
            return life.throw(Interrupt(by, "preempted", name))
        except (StopIteration, Interrupt):
            return None

    @native
    def _due(self, delay: float) -> int: ...
