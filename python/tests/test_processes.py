"""Processes and their waits."""

import asyncio

import pytest

import sosim


def test_three_servers_make_customers_wait_as_erlang_says():
    class Customer(sosim.Process):
        async def run(self):
            came = self.now()
            async with self.request("teller"):
                self.observe("wait", self.now() - came)
                await self.wait(self.random.expovariate(1))

    class Door(sosim.Process):
        async def run(self):
            while await self.wait(self.random.exponential(2)):
                self.spawn_in("customer")

    bank = {
        "until": 3000,
        "sample_every": 3000,
        "frame": {"use": "multi-run", "replications": 12},
        "resources": {"teller": {"capacity": 3}},
        "agents": [Door, {"use": Customer, "count": 0}],
    }
    waits = sosim.run(bank).runs["customer.wait"]
    assert abs(waits.mean() - 4 / 9) < 4 * waits.sem() < 0.1


@pytest.mark.parametrize("simulator", ["discrete", "dtss", "devs", "dess"])
def test_waits_combine_and_are_interrupted(play, simulator):
    log = []

    class Worker(sosim.Process):
        async def run(self):
            self.join("worker")
            log.append((await self.first(self.wait(2), self.wait(1)), self.now()))
            log.append((await self.all(self.wait(2), self.wait(1)), self.now()))
            log.append((await self.within(1, self.receive("never")), self.now()))
            job = sosim.Work(10)
            try:
                await self.within(20, self.all(self.work(job)))
            except sosim.Interrupt as interrupt:
                log.append((interrupt.cause, job.left, self.now()))
            log.append((await self.receive("early")).number)
            await self.work(job)

    class Boss(sosim.Process):
        async def run(self):
            worker = self.others("worker").one()
            self.send(worker, "early", number=5)
            await self.wait(7)
            self.interrupt(worker, "lunch")
            await self.end_of(worker)
            log.append(self.now())

    play(Worker, Boss, until=20, simulator={"use": simulator})
    assert log == [((1, True), 1), ([True, True], 3), (None, 4), ("lunch", 7, 7), 5, 14]


def test_stores_hand_over_objects_and_containers_amounts(play):
    parts, log = [{"size": 1}, {"size": 5}], []

    class Maker(sosim.Process):
        async def run(self):
            for part in [*parts, sosim.Message("note", text="done")]:
                await self.wait(1)
                await self.put("bin", part)
                await self.fill("tank", 2)

    class User(sosim.Process):
        async def run(self):
            log.append(
                (
                    await self.get("bin", lambda part: part["size"] > 3) is parts[1],
                    self.now(),
                )
            )
            await self.draw("tank", 5)
            log.append(
                (await self.get("bin"), (await self.get("bin")).text, self.now())
            )

    play(
        Maker, User, resources={"bin": {"kind": "store"}, "tank": {"kind": "container"}}
    )
    assert log == [(True, 2), ({"size": 1}, "done", 3)]


def test_a_request_that_is_given_up_leaves_the_queue(play):
    log = []

    class Client(sosim.Process):
        async def run(self):
            hold = await self.within([9, 1, 9][self.index()], self.request("desk"))
            log.append((self.index(), self.now(), hold is not None))
            if hold:
                with hold:
                    await self.wait(3)
            await self.wait(100)

    play({"use": Client, "count": 3}, resources={"desk": {"capacity": 1}})
    assert log == [(0, 0, True), (1, 1, False), (2, 3, True)]


def test_a_deadlock_is_named():
    class Diner(sosim.Process):
        async def run(self):
            forks = ["left", "right"][:: 1 - 2 * self.index()]
            async with self.request(forks[0]):
                await self.wait(1)
                await self.request(forks[1])

    with pytest.warns(UserWarning, match="(?i)deadlock"):
        sosim.run(
            {
                "until": 5,
                "resources": {"left": {}, "right": {}},
                "agents": [{"use": Diner, "count": 2}],
            }
        )


def test_a_wait_of_asyncio_is_refused(play):
    class Sleeper(sosim.Process):
        async def run(self):
            await asyncio.sleep(0)

    with pytest.raises(sosim.Error, match="asyncio"):
        play(Sleeper)
