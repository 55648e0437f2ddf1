"""A Gymnasium environment on a sosim run: how hard can the rabbits be hunted?

In each step the player chooses what share of the rabbits to catch, which is a message,
and whether to feed them, which is a change of a parameter.
"""

from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

import sosim

Counts = NDArray[np.float32]

SHARES = (0.0, 0.1, 0.3)
CELLS, FEED_COST, STEP = 30 * 30, 20.0, 5.0


class Rabbit(sosim.Agent):
    """Grazes and breeds, and may be caught in a hunt."""

    @dataclass
    class Params:
        gain: float = 4.0

    def spawn(self) -> None:
        self.energy = self.params.gain
        self.every(1)

    def tick(self) -> None:
        self.walk_randomly()
        self.energy += self.params.gain * self.take_here("plant", "eaten") - 1
        if self.energy < 0:
            self.die()
        elif self.chance(0.1):
            self.energy /= 2
            self.hatch()

    def receive(self, message: sosim.Message) -> None:
        if self.chance(message.share):
            self.add("caught")
            self.die()


EXPERIMENT = {
    "until": 200,
    "world": {"width": 30, "height": 30},
    "agents": [
        {"use": "pasture", "params": {"first_growth": 10, "regrow": 10}},
        {"use": Rabbit, "count": 100},
    ],
}


class Harvest(gymnasium.Env[Counts, NDArray[np.int64]]):
    """It sees the grass and the rabbits, each as a number for a cell."""

    def __init__(self) -> None:
        self.action_space = gymnasium.spaces.MultiDiscrete([len(SHARES), 2])
        self.observation_space = gymnasium.spaces.Box(0, 10, shape=(2,))

    def observe(self) -> Counts:
        """What the player sees."""
        metrics = self.run.metrics
        counts = [metrics["pasture.grown"], metrics["rabbit.alive"]]
        return np.array([count / CELLS for count in counts], np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Counts, dict[str, Any]]:
        super().reset(seed=seed)
        self.run = sosim.Simulation(
            EXPERIMENT, seed=int(self.np_random.integers(2**53))
        )
        return self.observe(), {}

    def step(
        self, action: NDArray[np.int64]
    ) -> tuple[Counts, float, bool, bool, dict[str, Any]]:
        (share, feeds), before = action, self.run.metrics["rabbit.caught"]
        self.run.send("rabbit", "hunt", share=SHARES[share])
        self.run.set("rabbit.gain", 6 if feeds else 4)
        self.run.advance(self.run.time + STEP)
        metrics = self.run.metrics
        reward = metrics["rabbit.caught"] - before - FEED_COST * int(feeds)
        return (
            self.observe(),
            reward,
            metrics["rabbit.alive"] == 0,
            self.run.is_over,
            {},
        )


if __name__ == "__main__":
    for choice, share in enumerate(SHARES):
        game, total, is_over = Harvest(), 0.0, False
        game.reset(seed=1)
        while not is_over:
            reward, died_out, ended = game.step(np.array([choice, 0]))[1:4]
            total, is_over = total + reward, died_out or ended
        print(f"Hunting {share:.0%} in each step catches {total:.0f}.")
