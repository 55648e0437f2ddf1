"""A class that takes one turn for all its agents, on numpy arrays."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ._context import Common
from ._geometry import Look
from ._messages import Message

Array = NDArray[Any]

# The id of a row whose agent has yet to be made.
UNBORN = 2**64 - 1
_ACROSS = np.array([1.0, 1, 0, -1, -1, -1, 0, 1])
_UP = np.roll(_ACROSS, 2)


class Population(Common):
    """All the agents of a population, each as one row of some arrays.

    A column is a public field that holds an array with a row for each agent. `x` and `y`
    are there from the start, and so is each parameter that a file gives row by row. Rows
    are added and removed between turns. Other agents sense the members by their groups,
    and can read, but not change, each column of numbers.

    >>> class Herd(Population):
    ...     def spawn(self) -> None:
    ...         self.energy = np.full(self.size, 4.0)
    ...
    ...     def tick(self) -> None:
    ...         self.walk_randomly()
    ...         self.energy -= 1
    ...         self.die(self.energy < 0)
    """

    period: ClassVar[float] = 1.0
    """The time between turns. A turn comes before all else at its time."""
    groups: ClassVar[Sequence[str]] = ()
    """The groups that every member joins."""

    x: Array
    """Where each agent is, to the right."""
    y: Array
    """Where each agent is, upwards."""
    rng: np.random.Generator
    """A generator that is seeded from the population's stream."""

    _ids: Array
    _dead: Array
    _born: list[dict[str, Array]]
    _layers: dict[str, tuple[bytes, Array]]
    _is_new: bool
    _is_whole = True

    def spawn(self) -> None:
        """Makes the columns, at the start. An agent that another spawns later has zeros."""

    def tick(self) -> None:
        """Takes a turn."""

    def receive(self, row: int, message: Message) -> None:
        """A message has arrived for one member."""

    def measure(self) -> Mapping[str, float]:
        """Computes the metrics that `describe` has declared as measured."""
        return {}

    def look(self, row: int) -> Look | None:
        """How the world view draws a member. A class can also set `look` to a `Look`."""
        return None

    def inspect(self, row: int) -> Mapping[str, object]:
        """What a click shows of a member: by default, its row."""
        return {name: column[row] for name, column in self._columns().items()}

    @property
    def size(self) -> int:
        """How many rows there are."""
        return len(self._ids)

    @property
    def cell(self) -> tuple[Array, Array]:
        """Each agent's column and row of the world, to index a layer with."""
        self._confine()
        return self.x.astype(np.intp), self.y.astype(np.intp)

    def layer(self, name: str) -> Array:
        """A layer as an array, indexed `[x, y]`. Changes take effect after the turn."""
        if name not in self._layers:
            read, (width, height, _) = self._read_layer(name), self.area()
            self._layers[name] = read, np.frombuffer(read).reshape(height, width).copy()
        return self._layers[name][1].T

    def walk_randomly(self) -> None:
        """Moves each agent to one of the 8 neighbouring cells that exist."""
        width, height, wrap = self.area()
        self._confine()
        rows: Any = slice(None)
        while wrap or width * height > 1:
            x, y = self.x[rows], self.y[rows]
            way = self.rng.integers(8, size=len(x))
            to_x, to_y = x + _ACROSS[way], y + _UP[way]
            beyond = (to_x < 0) | (to_x >= width) | (to_y < 0) | (to_y >= height)
            again = np.flatnonzero(beyond & (not wrap))
            to_x[again], to_y[again] = x[again], y[again]
            self.x[rows], self.y[rows] = to_x, to_y
            if not len(again):
                break
            rows = again if isinstance(rows, slice) else rows[again]
        self._confine()

    def die(self, rows: Any) -> None:
        """Ends some agents after this turn. Give a mask, a row or a list of rows."""
        self._dead[rows] = True

    def hatch(self, rows: Any, **columns: Any) -> None:
        """Adds a copy of some rows after this turn, with other values for some columns."""
        rows = [rows] if np.ndim(rows) == 0 else rows
        born = {name: column[rows] for name, column in self._columns().items()}
        for name, values in columns.items():
            if name not in born:
                raise TypeError(
                    f"there is no column {name}; there are {', '.join(born)}"
                )
            born[name][...] = values
        self._born.append(born)

    def _begin(self) -> None:
        self._ids, self._dead = np.zeros(0, np.uint64), np.zeros(0, bool)
        self.x, self.y = np.zeros(0), np.zeros(0)
        self._born, self._layers, self._is_new = [], {}, True

    def _columns(self) -> dict[str, Array]:
        return {
            name: value
            for name, value in vars(self).items()
            if name[0] != "_"
            and isinstance(value, np.ndarray)
            and value.shape[:1] == self._ids.shape
        }

    def _append(self, ids: Array, rows: Mapping[str, Array]) -> None:
        for name, column in self._columns().items():
            blank = np.zeros((len(ids), *column.shape[1:]), column.dtype)
            setattr(self, name, np.concatenate([column, rows.get(name, blank)]))
        self._ids = np.concatenate([self._ids, ids])
        self._dead = np.concatenate([self._dead, np.zeros(len(ids), bool)])

    def _arrive(self, ids: bytes, points: bytes, params: list[Any]) -> None:
        x, y = np.frombuffer(points).reshape(-1, 2).T
        self._append(np.frombuffer(ids, np.uint64), {"x": x, "y": y})
        if self._is_new and any(own is not self.params for own in params):
            for field in dataclasses.fields(self.params):
                values = [getattr(own, field.name) for own in params]
                if any(value != getattr(self.params, field.name) for value in values):
                    setattr(self, field.name, np.array(values))

    def _renew(self) -> bool:
        """Removes the dead and adds the newborn, and says whether there were any."""
        born, self._born, has_dead = self._born, [], bool(self._dead.any())
        if has_dead:
            alive = ~self._dead
            for name, column in self._columns().items():
                setattr(self, name, column[alive])
            self._ids, self._dead = self._ids[alive], self._dead[alive]
        for rows in born:
            self._append(np.full(len(rows["x"]), UNBORN, np.uint64), rows)
        return has_dead or bool(born)

    def _confine(self) -> None:
        width, height, wrap = self.area()
        for name, extent in (("x", width), ("y", height)):
            along = np.asarray(getattr(self, name), float)
            if along.shape != self._ids.shape:
                raise ValueError(f"{name} must have one number for each agent")
            if len(along) and not (along.min() >= 0 and along.max() < extent):
                if not np.isfinite(along).all():
                    raise ValueError(f"{name} holds a number that is not finite")
                along = along % extent if wrap else along
                along = along.clip(0, np.nextafter(extent, 0))
            setattr(self, name, along)

    def _write_layers(self) -> None:
        layers, self._layers = self._layers, {}
        for name, (read, values) in layers.items():
            self._write_layer(name, read, values.tobytes())

    def _turn(self, params: Any, gone: list[int], ids: bytes) -> tuple[Any, ...]:
        self.params, self._ids = params, np.frombuffer(ids, np.uint64)
        self._dead[gone] = True
        changed = self._renew()
        if self._is_new:
            self._is_new = False
            self.rng = np.random.default_rng(self.random.getrandbits(128))
            type(self).__init__(self)
            self.spawn()
        else:
            self.tick()
        self._write_layers()
        changed |= self._renew()
        self._confine()
        numbers = {
            name: column.astype(float, copy=False).tobytes()
            for name, column in self._columns().items()
            if column.ndim == 1 and column.dtype.kind in "biuf"
        }
        x, y = numbers.pop("x"), numbers.pop("y")
        return self._ids.tobytes() if changed else None, x, y, list(numbers.items())

    def _receive(self, row: int, message: Message) -> bool:
        self.receive(row, message)
        self._write_layers()
        return bool(self._dead[row])
