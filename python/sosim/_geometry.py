"""The plain values that verbs give and take."""

import math
from collections.abc import Sequence
from typing import NamedTuple, NewType

AgentId = NewType("AgentId", int)
"""One agent. An id is never given to another agent in the same run."""

Place = Sequence[float]
"""A `Point`, or any other pair of numbers."""


class Point(NamedTuple):
    """A place, or the offset from one place to another. It adds and scales as a vector.

    Cell (i, j) covers i <= x < i + 1 and j <= y < j + 1.
    """

    x: float
    y: float

    @staticmethod
    def along(heading: float) -> "Point":
        """The offset of length 1 at an angle, in radians from the x axis."""
        return Point(math.cos(heading), math.sin(heading))

    def heading(self) -> float:
        """Its angle, in radians anticlockwise from the x axis."""
        return math.atan2(self.y, self.x)

    def length(self) -> float:
        """Its length."""
        return math.hypot(self.x, self.y)

    def unit(self) -> "Point":
        """The same direction with length 1, or zero if it is zero."""
        return self / (self.length() or 1.0)

    def __add__(self, other: Place) -> "Point":  # type: ignore[override]
        return Point(self.x + other[0], self.y + other[1])

    def __sub__(self, other: Place) -> "Point":
        return Point(self.x - other[0], self.y - other[1])

    def __mul__(self, factor: float) -> "Point":  # type: ignore[override]
        return Point(self.x * factor, self.y * factor)

    def __truediv__(self, divisor: float) -> "Point":
        return Point(self.x / divisor, self.y / divisor)

    def __neg__(self) -> "Point":
        return Point(-self.x, -self.y)

    def __radd__(self, other: Place) -> "Point":
        return self + other

    def __rmul__(self, factor: float) -> "Point":  # type: ignore[override]
        return self * factor


class Area(NamedTuple):
    """The extent of the world in cells, and whether its opposite edges join."""

    width: int
    height: int
    wrap: bool


class Neighbour(NamedTuple):
    """An agent that was sensed, and the shortest way to it."""

    id: AgentId
    offset: Point


class Link(NamedTuple):
    """The agent at the other end of a link, and the link's weight."""

    to: AgentId
    weight: float


class Usage(NamedTuple):
    """A resource's capacity, how much is in use or held, and how many requests wait."""

    capacity: float
    level: float
    waiting: int


class Look(NamedTuple):
    """How the world view draws an agent.

    The shape is "circle", "square", "arrow", "patch", "ring" or "hidden". The colour
    is 0xRRGGBB or "#rrggbb", the size is in cells, and the heading is in radians. With
    no position, the agent is drawn where it is.
    """

    shape: str = "circle"
    color: int | str = 0x888888
    size: float = 0.8
    heading: float = 0.0
    position: Place | None = None
