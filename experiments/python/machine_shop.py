"""A machine shop, after the example in SimPy's manual."""

from contextlib import suppress
from dataclasses import dataclass

import sosim


class Machine(sosim.Process):
    """Makes parts until it breaks down, and then waits for the repairman."""

    @dataclass
    class Params:
        part_mean: float = sosim.param(10.0, min=1e-6, help="The mean time for a part.")
        part_sd: float = sosim.param(2.0, min=0, help="Its standard deviation.")
        mttf: float = sosim.param(300.0, min=1e-6, help="The mean time to a failure.")
        repair_time: float = sosim.param(30.0, min=0, help="How long a repair takes.")

    async def run(self) -> None:
        part = sosim.Work()
        while True:
            fault = self.random.exponential(1 / self.params.mttf)
            await self.within(fault, self.make_parts(part))
            self.add("breakdowns")
            async with self.request("repairman", priority=1):
                await self.wait(self.params.repair_time)

    async def make_parts(self, part: sosim.Work) -> None:
        while True:
            while part.left <= 0:
                part.left = self.random.normal(
                    self.params.part_mean, self.params.part_sd
                )
            await self.work(part)
            self.add("parts")


class OddJobs(sosim.Process):
    """Keeps the repairman busy. A breakdown takes him away, and the job then waits."""

    async def run(self) -> None:
        while True:
            job = sosim.Work(30)
            while job.left > 0:
                with suppress(sosim.Interrupt):
                    async with self.request("repairman"):
                        await self.work(job)
            self.add("done")
