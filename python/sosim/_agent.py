"""An agent that is woken by its timers and by messages."""

# mypy: disable-error-code="empty-body"

from collections.abc import Sequence

from ._body import Body
from ._geometry import AgentId
from ._messages import Message
from ._stubs import native


class Flow:
    """A trial point of the continuous state, for `derivatives` and `guards`."""

    def __init__(self, time: float, state: list[float]) -> None:
        self.time = time
        """The time."""
        self.state = state
        """The agent's own variables. Use these, and not `self.state`."""

    @native
    def state_of(self, other: AgentId) -> list[float] | None:
        """The variables of another agent, if it has any."""


class Agent(Body):
    """An agent: it is spawned, and then woken by its own timers and by messages.

    A subclass defines the handlers that it needs, and may have a dataclass `Params`.
    A handler runs to its end, and nothing that it sends arrives before that.

    >>> class Hare(Agent):
    ...     def spawn(self) -> None:
    ...         self.energy = 4
    ...         self.every(1)
    ...
    ...     def tick(self) -> None:
    ...         self.walk_randomly()
    """

    def tick(self) -> None:
        """The main timer, set by `every` or `after`, is due."""

    def receive(self, message: Message) -> None:
        """A message has arrived."""
        self.unhandled(message)

    def stage(self, stage: int) -> None:
        """A later stage of the turn, asked for by `next_stage`, has come."""

    def step(self) -> None:
        """A time-stepped simulator polls the agent. Other simulators never call it."""

    def output(self) -> None:
        """Comes just before `tick`. Under `devs`, all give their output before any tick."""

    def transition(self, due: bool, bag: Sequence[Message]) -> None:
        """Takes the main timer, if `due`, and the messages with it as one change."""
        if due:
            self.tick()
        for message in bag:
            if not self.is_dying():
                self.receive(message)

    def derivatives(self, flow: Flow) -> Sequence[float]:
        """The rate of change of each variable in the list `self.state`."""
        return ()

    def guards(self, flow: Flow) -> Sequence[float]:
        """Values whose fall from zero or more to below zero calls `crossed`."""
        return ()

    def crossed(self, guard: int) -> None:
        """A guard has just fallen below zero."""

    @native
    def after(self, delay: float) -> None:
        """Sets the main timer to call `tick` once, in place of any earlier setting."""

    @native
    def every(self, period: float) -> None:
        """Sets the main timer to call `tick` every `period`, first one period from now."""

    @native
    def cancel(self) -> None:
        """Cancels the main timer."""

    @native
    def next_stage(self) -> None:
        """Asks for a call of `stage`, once the others have finished this stage."""

    def effective(self, message: Message) -> None:
        """Says that a message had an outcome, so that it is an effective interaction."""
        self._effective(message._number)

    def unhandled(self, message: Message) -> None:
        """Says that the agent has no use for a message, so that the user can be warned."""
        self._unhandled(message._number)

    @native
    def _effective(self, number: int) -> None: ...

    @native
    def _unhandled(self, number: int) -> None: ...
