"""Runs one benchmark model on Mesa or SimPy, and prints the units of work and the CPU seconds."""

import random
import sys
import time
from collections.abc import Callable, Generator
from typing import Any
from unittest import mock

import numpy
import simpy
from mesa import Model, examples
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

Events = Generator[Any, Any, None]


class Animal(CellAgent):  # type: ignore[misc]
    gain: float
    reproduce: float

    def __init__(self, model: "Meadow", cell: Any, energy: float) -> None:
        super().__init__(model)
        self.cell = cell
        self.energy = energy

    def feed(self) -> bool:
        raise NotImplementedError

    def step(self) -> None:
        self.model.turns += 1
        self.cell = self.cell.neighborhood.select_random_cell()
        self.energy += self.gain - 1 if self.feed() else -1
        if self.energy < 0:
            self.remove()
        elif self.random.random() < self.reproduce:
            self.energy /= 2
            type(self)(self.model, self.cell, self.energy)


class Rabbit(Animal):
    gain, reproduce = 5.0, 0.4

    def feed(self) -> bool:
        grown: bool = self.model.edible_at[self.cell] <= self.model.steps
        if grown:
            self.model.edible_at[self.cell] = self.model.steps + 10
        return grown


class Wolf(Animal):
    gain, reproduce = 13.0, 0.2

    def feed(self) -> bool:
        prey = [agent for agent in self.cell.agents if isinstance(agent, Rabbit)]
        if prey:
            self.random.choice(prey).remove()
        return bool(prey)


class Meadow(Model):  # type: ignore[misc]
    """The rules of wolf-sheep-large.json."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed=seed)
        self.turns = 0
        cells = OrthogonalMooreGrid((100, 100), torus=False, random=self.random).all_cells
        self.edible_at = {cell: self.random.choice([0, self.random.randint(1, 10)]) for cell in cells}
        for species, count in ((Rabbit, 1000), (Wolf, 500)):
            for _ in range(count):
                species(self, cells.select_random_cell(), self.random.uniform(0, 2 * species.gain))

    def step(self) -> None:
        for species in (Rabbit, Wolf):
            self.agents_by_type[species].shuffle_do("step")


def wolf_sheep(_size: int, seed: int) -> int:
    meadow = Meadow(seed)
    for _ in range(100):
        meadow.step()
    return meadow.turns


def hold(agents: int, seed: int) -> int:
    environment, draw, events = simpy.Environment(), random.Random(seed).expovariate, 0

    def sleeper() -> Events:
        nonlocal events
        while True:
            yield environment.timeout(draw(1.0))
            events += 1

    for _ in range(agents):
        environment.process(sleeper())
    environment.run(until=100)
    return events


def machine_shop(until: int, seed: int) -> int:
    """The rules of machine-shop.json, with a process for each machine and one for its faults."""
    environment, draws, parts = simpy.Environment(), random.Random(seed), 0
    repairman, down = simpy.PreemptiveResource(environment), set()

    def machine(number: int) -> Events:
        nonlocal parts
        left = 0.0
        while True:
            while left <= 0:
                left = draws.normalvariate(10, 2)
            start = environment.now
            try:
                yield environment.timeout(left)
                left, parts = 0.0, parts + 1
            except simpy.Interrupt:
                left -= environment.now - start
                down.add(number)
                with repairman.request(priority=0) as request:
                    yield request
                    yield environment.timeout(30)
                down.remove(number)

    def faults(number: int) -> Events:
        process = environment.process(machine(number))
        while True:
            yield environment.timeout(draws.expovariate(1 / 300))
            if number not in down:
                process.interrupt()

    def odd_jobs() -> Events:
        left = 30.0
        while True:
            with repairman.request(priority=1) as request:
                start = None
                try:
                    yield request
                    start = environment.now
                    yield environment.timeout(left)
                    left = 30.0
                except simpy.Interrupt:
                    left = left if start is None else max(0.0, left - (environment.now - start))

    for process in [*map(faults, range(10)), odd_jobs()]:
        environment.process(process)
    environment.run(until=until)
    return parts


def bank(until: int, seed: int) -> int:
    """The rules of bank.json, less its statistics."""
    environment, draw, served = simpy.Environment(), random.Random(seed).expovariate, 0
    tellers = simpy.Resource(environment, 3)

    def customer() -> Events:
        nonlocal served
        with tellers.request() as request:
            yield request
            served += 1
            yield environment.timeout(draw(1.0))

    def door() -> Events:
        while True:
            yield environment.timeout(draw(2.0))
            environment.process(customer())

    environment.process(door())
    environment.run(until=until)
    return served


def sugarscape(seed: int) -> Any:
    """Mesa's model, on the hills of sugarscape.json in place of those of its own file."""
    x, y = numpy.indices((50, 50))
    distance = numpy.minimum(numpy.hypot(x - 14, y - 14), numpy.hypot(x - 36, y - 36))
    with mock.patch("numpy.genfromtxt", return_value=numpy.maximum(0, 4 - distance // 5.5)):
        return examples.SugarscapeG1mt(seed=seed)


EXAMPLES: dict[str, Callable[[int], Any]] = {
    "boltzmann": lambda seed: examples.BoltzmannWealth(10_000, 100, 100, seed),
    "virus": lambda seed: examples.VirusOnNetwork(5000, 3, 150, seed=seed),
    "epstein": lambda seed: examples.EpsteinCivilViolence(cop_density=0.04, max_jail_term=30, seed=seed),
    "sugarscape": sugarscape,
}


def fifty_steps(model: Any) -> int:
    turns = 0
    for _ in range(50):
        turns += len(model.agents)
        model.step()
    return turns


if __name__ == "__main__":
    name, size, seeds = sys.argv[1], int(sys.argv[2]), range(int(sys.argv[3]))
    if name in EXAMPLES:
        # Their set-up is left out, since NetworkX tries every pair of nodes.
        runs = map(fifty_steps, [EXAMPLES[name](seed) for seed in seeds])
    else:
        models = {"wolf-sheep": wolf_sheep, "hold": hold, "machine-shop": machine_shop, "bank": bank}
        runs = map(models[name], [size] * len(seeds), seeds)
    start = time.process_time()
    print(sum(runs), time.process_time() - start)
