"""Random gifts, after Dragulescu and Yakovenko, "Statistical Mechanics of Money"."""

from collections.abc import Sequence
from dataclasses import dataclass

import sosim


class Giver(sosim.Agent):
    """Takes a step, and gives a coin to someone that it finds there."""

    @dataclass
    class Params:
        wealth: int = sosim.param(1, min=0, help="How many coins each starts with.")

    @classmethod
    def describe(cls, params: Params, kind: sosim.Description) -> None:
        kind.measured("broke", "How many have nothing.")

    def spawn(self) -> None:
        self.wealth = self.params.wealth
        self.join("giver")
        self.every(1)

    def tick(self) -> None:
        self.walk_randomly()
        if self.wealth > 0 and (other := self.others("giver").here().one()) is not None:
            self.give(other, "wealth", 1)

    @classmethod
    def measure(cls, agents: Sequence["Giver"], params: Params) -> dict[str, float]:
        return {"broke": sum(giver.wealth == 0 for giver in agents)}
