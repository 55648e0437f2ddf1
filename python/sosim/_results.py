"""Results files, as pandas frames."""

from __future__ import annotations

import json
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    import pandas


class Results:
    """The runs of one sweep. Each table is read when it is first asked for.

    The tables have the columns that `sosim export` writes.
    """

    def __init__(self, path: str | os.PathLike[str], owner: object = None) -> None:
        self.path = Path(path).absolute()
        """The results file. One that `run` has chosen lasts as long as this object."""
        self.experiment: dict[str, Any] = json.loads(_native.experiment(self.path))
        """The experiment that was run."""
        self._owner = owner

    def table(self, name: str) -> pandas.DataFrame:
        """Any table, such as "layers", "links", "warnings" or one of the frame's own."""
        import numpy
        import pandas

        return pandas.DataFrame(
            {
                column: values if kind == "object" else numpy.frombuffer(values, kind)
                for column, (kind, values) in _native.table(self.path, name)
            }
        )

    @cached_property
    def series(self) -> pandas.DataFrame:
        """A row for each sample of each run, and a column for each metric."""
        return self.table("series")

    @cached_property
    def runs(self) -> pandas.DataFrame:
        """A row for each run, with its seed, its varied values, and any error."""
        return self.table("runs")

    @cached_property
    def stats(self) -> pandas.DataFrame:
        """The statistics of each metric over the replications of each point."""
        return self.table("stats")

    @cached_property
    def interactions(self) -> pandas.DataFrame:
        """How often each population sent each message to each other, in each run."""
        return self.table("interactions")

    @cached_property
    def agents(self) -> pandas.DataFrame:
        """The attributes of each agent, for the populations that have a `record`."""
        return self.table("agents")

    def __repr__(self) -> str:
        return f"<sosim.Results of {len(self.runs)} runs in {self.path}>"


class Explanation(Results):
    """What emerges in a model. Printing it gives the sentences of `sosim explain`."""

    def __init__(self, path: str | os.PathLike[str], owner: object = None) -> None:
        super().__init__(path, owner)
        found, text, failure = _native.explanation(self.path) or ("{}", "", None)
        self._found: dict[str, list[Any]] = json.loads(found)
        self.text = text
        """The answer, in sentences."""
        self.failure = failure
        """Why the whole system fails, if it does."""

    def _frame(self, name: str) -> pandas.DataFrame:
        import pandas

        rows = self._found.get(name)
        return pandas.DataFrame(rows) if rows else self.table(name)

    @cached_property
    def emergent(self) -> pandas.DataFrame:
        """The patterns that go when a channel is cut or mixed, the strongest first."""
        return self._frame("emergent")

    @cached_property
    def apart(self) -> pandas.DataFrame:
        """The other differences, each with a verdict that says why it is no emergence."""
        return self._frame("apart")

    @cached_property
    def cases(self) -> pandas.DataFrame:
        """What was run. The first is the whole system."""
        return self._frame("cases")

    def __repr__(self) -> str:
        return self.text


def load(path: str | os.PathLike[str]) -> Results:
    """Opens a results file, and runs no code that it names.

    The results of `explain` come as an `Explanation`.
    """
    return (Explanation if _native.explanation(Path(path)) else Results)(path)
