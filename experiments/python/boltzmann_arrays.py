"""The Boltzmann wealth model on arrays: all move at once, and then all give at once."""

import numpy as np

import sosim


class Givers(sosim.Population):
    """Each takes a step, and gives a coin to someone that it finds there."""

    @classmethod
    def describe(cls, params: object, kind: sosim.Description) -> None:
        kind.measured("broke", "How many have nothing.")

    def spawn(self) -> None:
        self.wealth = np.ones(self.size, int)

    def tick(self) -> None:
        self.walk_randomly()
        (x, y), (width, height, _) = self.cell, self.area()
        cell = y * width + x
        # In this order, those who share a cell stand together.
        order = cell.astype(np.min_scalar_type(width * height)).argsort(kind="stable")
        cell, crowds = cell[order], np.bincount(cell)
        givers = np.flatnonzero((self.wealth[order] > 0) & (crowds[cell] > 1))
        first, crowd = (crowds.cumsum() - crowds)[cell[givers]], crowds[cell[givers]]
        takers = first + (self.rng.random(len(givers)) * (crowd - 1)).astype(int)
        takers += takers >= givers
        self.wealth[order[givers]] -= 1
        self.wealth += np.bincount(order[takers], minlength=self.size)

    def measure(self) -> dict[str, float]:
        return {"broke": float(np.count_nonzero(self.wealth == 0))}
