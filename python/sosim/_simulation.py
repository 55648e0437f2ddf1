"""One run that is steered step by step."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from . import _chance, _errors, _native
from ._messages import pack
from ._setup import Experiment, arguments, as_json

if TYPE_CHECKING:
    import pandas


class Simulation:
    """The first run of an experiment, in this process and on this thread.

    Left alone, it has the numbers of run 0 of `sosim.run`. The arguments are those of
    that. An exception in a Python agent becomes the cause of the `Error`.

    >>> run = Simulation("predator-prey.json", seed=3)
    >>> run.advance(50)
    >>> run.set("rabbit.gain", 2)
    >>> run.advance(100)
    >>> run.metrics["rabbit.alive"] >= 0
    True
    """

    def __init__(
        self,
        experiment: Experiment,
        *,
        set: Mapping[str, Any] | None = None,
        seed: int | None = None,
        simulator: str | None = None,
        pick: Mapping[str, str] | None = None,
        plugins: Sequence[str | os.PathLike[str]] = (),
    ) -> None:
        flags = {"seed": seed, "simulator": simulator, "pick": pick, "plugins": plugins}
        words, text = arguments("run", experiment, set, in_process=True, **flags)
        self._apart = _chance.Apart()
        with self._running():
            self._live = _native.Live(words, text)

    @contextmanager
    def _running(self) -> Iterator[None]:
        _errors.last.clear()
        try:
            with self._apart:
                yield
        except _errors.Error as error:
            cause = _errors.last.pop() if _errors.last else None
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise error from cause

    @property
    def time(self) -> float:
        """The time that the run has reached."""
        return self._live.now()

    @property
    def is_over(self) -> bool:
        """Whether it has reached the experiment's `until` or `stop`. It can still go on."""
        return self._live.is_over()

    @property
    def metrics(self) -> dict[str, float]:
        """The value of each of the experiment's metrics, now."""
        with self._running():
            return dict(zip(self._live.names(), self._live.read(), strict=True))

    @property
    def series(self) -> pandas.DataFrame:
        """The samples so far, with a column for the time and one for each metric."""
        import pandas

        rows = [[time, *values] for time, values in self._live.series()]
        return pandas.DataFrame(rows, columns=["time", *self._live.names()])

    def agents(self, population: str) -> pandas.DataFrame:
        """A row for each living agent of a population, with all that it shows."""
        import pandas

        with self._running():
            seen = json.loads(self._live.agents(population))
        rows = []
        for it in filter(None, seen):
            state = json.loads(it["state"])
            row = {"agent": it["label"], **it["position"]}
            rows.append(
                row
                | (state if isinstance(state, dict) else {})
                | dict(it["attributes"])
            )
        return pandas.DataFrame(rows)

    def advance(self, time: float | None = None) -> None:
        """Makes everything happen that is due up to a time; by default, up to `until`."""
        with self._running():
            self._live.advance(self._live.until() if time is None else time)

    def set(self, path: str, value: object) -> None:
        """Changes a value for all that happens after the current time.

        It takes what `changes` does: a parameter, a global, a capacity or a layer's rule.
        """
        with self._running():
            self._live.set(path, as_json(value))

    def send(self, to: str, name: str, /, **fields: Any) -> int:
        """Sends a message that arrives when the run next advances, and says to how many.

        `to` is a population, as in "rabbit", or one agent, as in "rabbit#3". With
        "server.in" it comes by the port `in`. An agent in Rust or SRML needs the fields
        in the order in which it declares them. The sender is the receiver itself.
        """
        to, _, port = (to, "", "") if "#" in to else to.partition(".")
        return self._live.send(to, port or None, name, pack({}, name, fields)[1])
