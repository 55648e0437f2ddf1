"""Wolves eat rabbits, and rabbits eat grass, after Wilensky, "Wolf Sheep Predation"."""

from dataclasses import dataclass
from typing import Literal

import sosim


class Pasture(sosim.Agent):
    """The whole field. Each of its cells is in the group "plant" while it has grass."""

    @dataclass
    class Params:
        first_growth: int = sosim.param(
            20, min=1, help="When all bare cells have grown."
        )
        regrow: float = sosim.param(
            21.0, min=1e-9, help="How long grass takes to return."
        )

    @classmethod
    def describe(cls, params: Params, kind: sosim.Description) -> None:
        kind.placement = "nowhere"
        kind.level("grown", "How many cells have grass.")
        kind.group_layer("plant", params.regrow, "grown", (0x7A6345, 0x6AA84F))

    def spawn(self) -> None:
        width, height, _ = self.area()
        for cell in range(width * height):
            late = 1 + self.random.below(self.params.first_growth)
            self.sow("plant", (cell % width, cell // width), late * self.chance(0.5))


class Rabbit(sosim.Agent):
    """Moves, eats, breeds and starves."""

    group, food, fears = "prey", "plant", "predator"

    @dataclass
    class Params:
        gain: float = sosim.param(5.0, min=0, help="The energy from one meal.")
        reproduce: float = sosim.param(0.2, min=0, max=1, help="The chance of a child.")
        movement: Literal["sensing", "random"] = "sensing"  # Whether it looks first.

    def spawn(self) -> None:
        self.energy = self.random.uniform(0, 2 * self.params.gain)
        self.join(self.group)
        self.every(1)

    def step_by_senses(self) -> None:
        cells = self.cells("von-neumann").all()
        safe = [
            it for it in cells if not (self.fears and self.count_at(self.fears, it))
        ]
        fed = [it for it in safe if self.count_at(self.food, it)]
        if safe:
            self.move_to(self.random.choice(fed or safe))

    def tick(self) -> None:
        if self.params.movement == "random":
            self.walk_randomly()
        else:
            self.step_by_senses()
        self.energy -= 1
        if self.take_here(self.food, "eaten"):
            self.energy += self.params.gain
        if self.energy < 0:
            self.die()
        elif self.chance(self.params.reproduce):
            self.energy /= 2
            self.hatch()

    def receive(self, message: sosim.Message) -> None:
        if message.name == "eaten":
            self.die()

    def look(self) -> sosim.Look:
        return sosim.Look("circle", 0xF5F5F0, 0.7)


class Wolf(Rabbit):
    """The same, one step up the food chain."""

    group, food, fears = "predator", "prey", ""

    def look(self) -> sosim.Look:
        return sosim.Look("arrow", 0x1C1C28, 1.2)
