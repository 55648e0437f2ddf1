"""Classes that take one turn for all their agents."""

from dataclasses import dataclass

import numpy as np
import pytest

import sosim


@pytest.mark.parametrize("simulator", ["discrete", "dtss", "devs", "dess"])
def test_rows_are_born_and_die_as_in_a_leslie_matrix(play, simulator):
    class Herd(sosim.Population):
        def spawn(self):
            self.age = np.zeros(self.size, int)

        def tick(self):
            self.age += 1
            self.hatch(self.age >= 1, age=0)
            self.die(self.age == 2)

    herd = {"use": Herd, "count": 1}
    run = play(
        herd,
        until=8,
        simulator={"use": simulator},
        metrics=["herd.alive", "herd.age.sum"],
    )
    assert list(run.series["herd.alive"]) == [1, 2, 3, 5, 8, 13, 21, 34, 55]
    assert list(run.series["herd.age.sum"]) == [0, 1, 1, 2, 3, 5, 8, 13, 21]


def test_columns_come_from_a_file_and_reach_the_world_and_its_layers(play, folder):
    class Carts(sosim.Population):
        @dataclass
        class Params:
            speed: float = 0.0

        def tick(self):
            self.x += self.speed
            np.add.at(self.layer("ruts"), self.cell, 1)

    class Surveyor(sosim.Agent):
        def spawn(self):
            self.after(2.5)

        def tick(self):
            self.ruts = [
                [self.layer("ruts").at((x, y)).get() for x in range(4)]
                for y in range(2)
            ]

    (folder / "carts.csv").write_text("x,y,speed\n0.5,0.5,1\n0.5,1.5,3\n")
    world = {"width": 4, "height": 2, "wrap": True}
    run = play(
        {"use": Carts, "from": "carts.csv"},
        Surveyor,
        until=3,
        world=world,
        layers={"ruts": {}},
    )
    assert list(run.agents("carts").x) == [3.5, 1.5]
    assert run.agents("surveyor").ruts[0] == [[0, 1, 1, 0], [0, 0, 1, 1]]


def test_wolves_in_rust_eat_rows(play):
    class Flock(sosim.Population):
        groups = ("prey",)

        def spawn(self):
            self.tag = np.arange(self.size)

        def tick(self):
            self.walk_randomly()
            self.set("rows", self.size)

        def receive(self, row, message):
            self.add("eaten")
            self.die(row)

    wolves = {
        "use": "wolf",
        "count": 5,
        "params": {"movement": "random", "reproduce": 0},
    }
    run = play({"use": Flock, "count": 200}, wolves, world={"width": 8, "height": 8})
    series = run.series
    assert set(series["flock.alive"] + series["flock.eaten"]) == {200}
    assert list(series["flock.rows"][1:]) == list(series["flock.alive"][:-1])
    assert run.agents("flock").tag.nunique() == run.metrics["flock.alive"] < 180
