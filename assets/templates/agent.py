"""A model for sosim. `help(sosim.Agent)` lists all that an agent can do."""

from dataclasses import dataclass

import sosim


class Wanderer(sosim.Agent):
    """Wanders, eats plants, and has children until it starves."""

    @dataclass
    class Params:
        gain: float = sosim.param(4.0, min=0, help="The energy from one meal.")
        reproduce: float = sosim.param(0.1, min=0, max=1, help="A child's chance.")

    params: Params

    def spawn(self) -> None:
        self.energy = self.params.gain
        self.every(1)

    def tick(self) -> None:
        self.walk_randomly()
        self.energy -= 1
        if self.take_here("plant", "eaten"):
            self.energy += self.params.gain
        if self.energy < 0:
            self.add("starved")
            self.die()
        elif self.chance(self.params.reproduce):
            self.energy /= 2
            self.hatch()
