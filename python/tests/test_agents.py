"""What a Python agent can do."""

import enum
import itertools
import math
from dataclasses import dataclass
from typing import Literal

import pytest

import sosim

SIMULATORS = ["discrete", "dtss", "devs", "dess"]


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_timers_stages_and_messages_come_in_order(play, simulator):
    log = []

    class Clock(sosim.Agent):
        def spawn(self):
            self.every(2)
            self.set_alarm(7, delay=3)
            self.send_after(
                5, self.id(), "note", text="hello", items=[1, (2, None)], n=2**70
            )

        def tick(self):
            log.append((self.now(), "tick"))
            self.next_stage()

        def stage(self, stage):
            log.append((self.now(), stage))

        def alarm(self, alarm):
            log.append((self.now(), alarm))

        def receive(self, message):
            log.append((self.now(), message.text, message["items"], message.n))
            self.cancel()

    play(Clock, simulator={"use": simulator})
    turns = [(2, "tick"), (2, 1), (3, 7), (4, "tick"), (4, 1)]
    assert log == [*turns, (5, "hello", [1, (2, None)], 2**70)]


def test_sensing_is_that_of_a_naive_search(play):
    places, seen = {}, {}

    class Eye(sosim.Agent):
        def spawn(self):
            self.move_to((self.random.uniform(0, 20), self.random.uniform(0, 20)))
            self.mass = self.random.randint(1, 9)
            places[self.id()] = self.position(), self.mass
            self.join("eye")
            self.after(1)

        def tick(self):
            near = {it.id for it in self.within("eye", 3)}
            seen[self.id()] = (
                near,
                self.others("eye").within(3).sum("mass"),
                self.nearest("eye").id,
            )

    play({"use": Eye, "count": 80}, world={"width": 20, "height": 20, "wrap": False})
    assert len(seen) == 80
    for me, (near, mass, nearest) in seen.items():
        far = {it: math.dist(places[me][0], places[it][0]) for it in places if it != me}
        assert near == {it for it in far if far[it] <= 3}
        assert (mass, nearest) == (
            sum(places[it][1] for it in near),
            min(far, key=far.get),
        )


@pytest.mark.parametrize("update", ["sequential", "synchronous"])
def test_coins_are_kept_between_python_and_rust(play, update):
    class Giver(sosim.Agent):
        def spawn(self):
            self.wealth = 2
            self.join("giver")
            self.every(1)

        def tick(self):
            if (other := self.others("giver").one()) is not None:
                self.give(other, "wealth")
            assert type(self.wealth) is int
            assert self.wealth == self.own("wealth") >= 0

    run = play(
        {"use": Giver, "name": "py", "count": 20},
        {"use": "giver", "count": 20},
        world={"width": 3, "height": 3},
        simulator={"use": "dtss", "params": {"update": update}},
        metrics=["py.wealth.sum", "giver.wealth.sum"],
    )
    assert set(run.series["py.wealth.sum"] + run.series["giver.wealth.sum"]) == {60}
    assert run.series["py.wealth.sum"].nunique() > 1


def test_a_child_is_a_copy_with_its_own_lists(play):
    class Cell(sosim.Agent):
        def spawn(self):
            self.line = [0]
            self.age = 0
            self.every(1)

        def born(self):
            self.line.append(self.now())

        def tick(self):
            self.age += 1
            self.add("born")
            self.hatch(age=0)

    run = play(Cell, until=2)
    cells = run.agents("cell")
    assert sorted(zip(cells.line, cells.age)) == [
        ([0], 2),
        ([0, 1], 1),
        ([0, 1, 2], 0),
        ([0, 2], 0),
    ]
    assert run.metrics["cell.born"] == 3


def test_ports_and_topics_carry_declared_fields(play):
    got = []

    class Source(sosim.Agent):
        @classmethod
        def describe(cls, params, kind):
            kind.output("out", "job", size=float, owner=sosim.AgentId)
            kind.publishes("news", "alert", level=int)

        def spawn(self):
            self.offer("news", x=(0, 5))
            self.after(1)

        def tick(self):
            self.send("out", "job", owner=self.id(), size=2)
            self.send("news", "alert", level=3)

    class Sink(sosim.Agent):
        @classmethod
        def describe(cls, params, kind):
            kind.input("in", "job", size=float, owner=sosim.AgentId)
            kind.subscribes("news", "alert", level=int)

        def spawn(self):
            self.subscribe("news", x=(10 * self.index(), 10 * self.index() + 1))

        def receive(self, message):
            got.append((self.index(), message.channel, message.values[0]))
            assert message.name == "alert" or message.owner == message.sender

    play(
        Source,
        {"use": Sink, "count": 2},
        couplings=[{"from": "source.out", "to": "sink.in"}],
    )
    assert sorted(got) == [(0, "in", 2.0), (0, "news", 3), (1, "in", 2.0)]


def test_a_rumour_goes_round_a_ring_of_links(play):
    class Node(sosim.Agent):
        heard = None

        @classmethod
        def set_up(cls, params, me):
            nodes = sorted(me.others("node").all())
            for node, after in itertools.pairwise(nodes):
                me.ask(node, "wire", lambda it, after=after: it.link("line", after))
            me.send(nodes[0], "rumour")

        def spawn(self):
            self.join("node")

        def receive(self, message):
            if self.heard is None:
                self.heard = self.now()
                self.send_after(1.5, "line", "rumour")

    run = play({"use": Node, "count": 5}, networks={"line": {"among": "node"}})
    assert sorted(run.agents("node").heard) == [0, 1.5, 3, 4.5, 6]


def test_it_climbs_a_layer_and_eats_it(play):
    class Ant(sosim.Agent):
        def spawn(self):
            self.move_to((0.5, 0.5))
            for x in range(5):
                self.layer("sugar").at((x, 0)).set(x)
            self.every(1)

        def tick(self):
            self.move_to(self.cells("von-neumann").best("sugar"))
            self.add_global("eaten", self.layer("sugar").take_all())

    world = {"width": 5, "height": 1, "wrap": False}
    run = play(Ant, until=4, world=world, layers={"sugar": {}}, globals={"eaten": 0})
    assert (run.metrics["globals.eaten"], run.agents("ant").x[0]) == (10, 4.5)


def test_a_dropped_ball_lands_when_the_formula_says(play):
    class Ball(sosim.Agent):
        def spawn(self):
            self.state = [20.0, 0.0]

        def derivatives(self, flow):
            return flow.state[1], -10

        def guards(self, flow):
            return [flow.state[0]]

        def crossed(self, guard):
            self.observe("landed", self.now())
            self.observe("speed", self.state[1])
            self.die()

    metrics = play(Ball, simulator={"use": "dess"}).metrics
    assert (metrics["ball.landed"], metrics["ball.speed"]) == pytest.approx(
        (2, -20), 1e-5
    )


def test_parameters_have_their_types_and_follow_files_and_changes(play, folder):
    class Mood(enum.Enum):
        CALM, WILD = 1, 2

    class Town(sosim.Agent):
        @dataclass
        class Params:
            people: int = sosim.param(1, min=0)
            rate: float = 1.0
            mood: Mood = Mood.CALM
            kind: Literal["port", "farm"] = "port"

        def spawn(self):
            assert (type(self.params.rate), self.params.mood) == (float, Mood.WILD)
            self.every(1)

        def tick(self):
            self.add("made", self.params.people * self.params.rate)

    (folder / "towns.csv").write_text("people\n10\n20\n")
    town = {"use": Town, "from": "towns.csv", "params": {"rate": 2, "mood": "wild"}}
    run = play(town, until=4, changes=[{"at": 3, "set": {"town.rate": 0.5}}])
    assert run.metrics["town.made"] == 30 * (2 + 2 + 0.5 + 0.5)
    for params, fault in [
        ({"people": -1}, "0 or more"),
        ({"kind": "fram"}, "farm"),
        ({"rat": 1}, "rate"),
    ]:
        with pytest.raises(sosim.Error, match=fault):
            play({"use": Town, "params": params})


def test_another_agents_verbs_are_refused_outside_ask(play):
    everyone = []

    class Bully(sosim.Agent):
        def spawn(self):
            everyone.append(self)
            everyone[0].die() if self.index() else None

    with pytest.raises(sosim.Error, match="whose turn it is not"):
        play({"use": Bully, "count": 2})
    with pytest.raises(RuntimeError, match="only in a handler"):
        everyone[0].now()


def test_a_child_has_just_its_parents_fields_however_those_vary(play):
    class Chameleon(sosim.Agent):
        a = None

        def spawn(self):
            self.every(1)

        def born(self):
            assert {it: getattr(self, it, None) for it in "abcd"} == self.expected
            self.die()

        def tick(self):
            self.expected = dict.fromkeys("abcd")
            for name in self.random.sample("abcd", 2):
                self.expected[name] = self.random.random()
                setattr(self, name, self.expected[name])
            self.hatch()
            self.add("checked")

    assert (
        play({"use": Chameleon, "count": 300}, until=1).metrics["chameleon.checked"]
        == 300
    )
