"""Spreads the runs of a sosim sweep over a Dask cluster.

`sosim run --dask` starts this with the scheduler's address and its own path as arguments.
Standard input has a line of JSON that describes the sweep. Each later line is a run's job, or
{"backlog": N}, which says that N more runs wait for room. Standard output has a line of JSON for
each of these:

    {"slots": N}                        the cluster can now make N runs at once
    {"ended": {"run": R, "bytes": N}}   followed by the N bytes that `sosim node` gave
    {"lost": {"run": R, "cause": C}}    the run has failed, since it never comes back
    {"error": CAUSE}                    the driver gives up

The driver leaves when its input closes, and the runs in progress end with it. It places runs
itself, since only a worker whose plugins have been checked may have any.
"""

from __future__ import annotations

import asyncio
import inspect
import json
import os
import queue
import shutil
import sys
import tempfile
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from subprocess import PIPE, Popen, TimeoutExpired
from typing import Any, NamedTuple

CONNECT_SECONDS = 10
SURVEY_SECONDS = 0.5
# How long a worker of a small cluster may miss its heartbeats before it counts as silent.
SILENCE_SECONDS = 5
# The job for which `sosim node` only checks its plugins.
CHECK = b"null\n"
# The exit status with which `sosim node` says why it cannot make runs.
REFUSED = 2
# How often a run may be lost before it fails.
TRIES = 3
# How often in a row a worker may fail, through no fault of its job, before it is given no more.
MISHAPS = 3


def run_node(program: str, assignment: bytes, job: bytes) -> tuple[int, bytes, str]:
    """Runs `sosim node` on a Dask worker. Gives its exit status, output and complaints."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    found = program if os.path.exists(program) else shutil.which("sosim")
    program = os.environ.get("SOSIM_PROGRAM") or found or program
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        try:
            node = Popen([program, "node"], stdin=PIPE, stdout=output, stderr=errors)
        except OSError as error:
            return REFUSED, b"", f"cannot start sosim: {error}; set SOSIM_PROGRAM"
        assert node.stdin is not None
        # The node abandons its run when its input closes: here, or by the death of this worker.
        with suppress(BrokenPipeError), node.stdin:
            node.stdin.write(assignment + job)
            node.stdin.flush()
            while node.returncode is None and task.state != "cancelled":
                with suppress(TimeoutExpired):
                    node.wait(SURVEY_SECONDS)
        status = node.wait()
        output.seek(0)
        errors.seek(0)
        lines = errors.read().decode(errors="replace").splitlines()[-10:]
        complaint = "; ".join(line.removeprefix("error: ") for line in lines)
        return status, output.read(), complaint


def say(word: dict[str, object], payload: bytes = b"") -> None:
    """Tells the host."""
    sys.stdout.buffer.write(json.dumps(word).encode() + b"\n" + payload)
    sys.stdout.buffer.flush()


def warn(text: str) -> None:
    """Tells the user."""
    print(f"warning: {text}", file=sys.stderr, flush=True)


def describe_exit(status: int) -> str:
    """Says how a process ended."""
    return f"killed by signal {-status}" if status < 0 else f"exit status {status}"


def fresh_key(kind: str) -> str:
    """A name for a task. Dask learns one duration for all the tasks of a kind."""
    return f"sosim_{kind}-{uuid.uuid4().hex}"


@dataclass(eq=False)
class Worker:
    """A worker of the cluster."""

    address: str
    threads: int
    # "running", "silent", or another of Dask's words, such as "paused".
    status: str = "running"
    # The scheduler's time of its last heartbeat, and our time of learning of that.
    heartbeat: float | None = None
    heard: float = 0.0
    accepted: bool = False
    refused: bool = False
    mishaps: int = 0

    def is_ready(self) -> bool:
        """Whether it would start a run now."""
        return self.accepted and not self.refused and self.status == "running"


@dataclass(eq=False)
class Run:
    """A run that has not ended."""

    number: int
    job: bytes
    lost_on: list[Worker] = field(default_factory=list)

    def is_on_last_try(self) -> bool:
        """A last try has a worker to itself, so that no run fails for its neighbour's fault."""
        return len(self.lost_on) >= TRIES - 1


class Task(NamedTuple):
    """What a worker has been given: a run, or with none the check of its plugins."""

    worker: Worker
    run: Run | None
    alone: bool = False


class Outcome(NamedTuple):
    """What a task came to. It has no status if the scheduler dropped it."""

    future: Any
    status: int | None
    output: bytes = b""
    complaint: str = ""


class Driver:
    """Keeps each thread of each ready worker busy with one run."""

    def __init__(self, client: Any, program: str, assignment: bytes) -> None:
        self.client = client
        self.program = program
        self.assignment = assignment
        # Lines from the host, outcomes, and None when the host has gone.
        self.events: queue.Queue[bytes | Outcome | None] = queue.Queue()
        self.workers: dict[str, Worker] = {}
        self.runs: list[Run] = []
        self.tasks: dict[Any, Task] = {}
        self.backlog = 0
        self.placeholders: list[Any] = []
        self.slots: int | None = None

    def listen(self) -> None:
        """Passes on the host's lines."""
        for line in sys.stdin.buffer:
            self.events.put(line)
        self.events.put(None)

    def fetch(self, future: Any) -> None:
        """Passes on a task's outcome, for which a suspended worker can make it wait."""
        try:
            self.events.put(Outcome(future, *future.result()))
        except (CancelledError, asyncio.CancelledError):
            self.events.put(Outcome(future, None))
        except Exception as error:  # noqa: BLE001 - whatever befell the task, it is lost
            self.events.put(Outcome(future, 1, complaint=repr(error)))

    def submit(self, task: Task) -> None:
        """Gives a worker a job."""
        future = self.client.submit(
            run_node,
            self.program,
            self.assignment,
            task.run.job if task.run else CHECK,
            workers=[task.worker.address],
            key=fresh_key("run" if task.run else "check"),
        )
        self.tasks[future] = task
        fetcher = threading.Thread(target=self.fetch, args=[future], daemon=True)
        future.add_done_callback(lambda _: fetcher.start())

    def ask(self, question: str, **arguments: object) -> Any:
        """Asks the scheduler, with as much patience as Dask is set to have for a connection."""
        from dask import config
        from dask.utils import parse_timedelta

        patience = parse_timedelta(config.get("distributed.comm.timeouts.connect"))
        with suppress(OSError, asyncio.TimeoutError):
            if self.client.status != "closed":
                call = getattr(self.client.scheduler, question)
                return self.client.sync(call, callback_timeout=patience, **arguments)
        raise RuntimeError("the scheduler no longer answers; --resume carries on")

    def survey(self) -> None:
        """Learns which workers have come, gone, paused or fallen silent."""
        # Newer schedulers list only a few workers unless they are asked for all.
        is_brief = (
            "n_workers" in inspect.signature(self.client.scheduler_info).parameters
        )
        listed = self.ask("identity", **({"n_workers": -1} if is_brief else {}))[
            "workers"
        ]
        for address in self.workers.keys() - listed.keys():
            self.part_with(self.workers.pop(address))
        # Heartbeats are further apart in a larger cluster.
        now, silence = time.monotonic(), SILENCE_SECONDS + len(listed) / 10
        for address, facts in listed.items():
            worker = self.workers.setdefault(
                address, Worker(address, facts["nthreads"])
            )
            if worker.heartbeat != facts["last_seen"]:
                worker.heartbeat, worker.heard = facts["last_seen"], now
            status = "silent" if now - worker.heard > silence else facts["status"]
            if status != worker.status and status in ("paused", "silent"):
                warn(f"worker {address} is {status}; its runs go to the others")
            worker.status = status

    def part_with(self, worker: Worker) -> None:
        """Takes back the runs of a worker that has gone. Its retirement costs them no try."""
        log = [event for _, event in self.ask("events", topic=worker.address)]
        retired = any(isinstance(it, dict) and it.get("expected") for it in log)
        for future in [it for it, task in self.tasks.items() if task.worker is worker]:
            task = self.withdraw(future)
            if task.run and retired:
                warn(f"worker {worker.address} has retired; its run is made again")
            elif task.run:
                self.lose(task.run, task, f"worker {worker.address} has gone")

    def withdraw(self, future: Any) -> Task:
        """Takes a task off the cluster."""
        future.release()
        return self.tasks.pop(future)

    def end(self, run: Run, word: dict[str, object], payload: bytes = b"") -> None:
        """Tells the host of a run's end, and withdraws any other copy of it."""
        self.runs.remove(run)
        for future in [it for it, task in self.tasks.items() if task.run is run]:
            self.withdraw(future)
        say(word, payload)

    def lose(self, run: Run, task: Task, how: str) -> None:
        """Counts a try that came to nothing."""
        run.lost_on.append(task.worker)
        if not task.alone:
            warn(f"{how}; its run is made again")
            return
        cause = (
            f"it was lost on each of {len(run.lost_on)} tries, so it probably kills its "
            f"Dask worker, as by taking all of a machine's memory; on the last try, {how}"
        )
        self.end(run, {"lost": {"run": run.number, "cause": cause}})

    def refuse(self, worker: Worker, cause: str) -> None:
        """Gives a worker no more runs."""
        if not worker.refused:
            worker.refused = True
            warn(f"worker {worker.address} is refused: {cause}")

    def blame(self, worker: Worker, cause: str) -> None:
        """Counts a failure that was the worker's own."""
        worker.mishaps += 1
        if worker.mishaps >= MISHAPS and worker.address in self.workers:
            self.refuse(worker, cause)

    def collect(self, outcome: Outcome) -> None:
        """Takes in what a task came to."""
        task = self.withdraw(outcome.future)
        worker, run = task.worker, task.run
        if outcome.status is None:
            return
        complaint = outcome.complaint or describe_exit(outcome.status)
        if outcome.status == REFUSED:
            self.refuse(worker, complaint)
        elif outcome.status != 0 and run:
            self.lose(run, task, f"sosim died on worker {worker.address} ({complaint})")
        elif outcome.status != 0:
            self.blame(worker, complaint)
        elif run:
            for loser in run.lost_on:
                self.blame(loser, "it loses runs that other workers complete")
            worker.mishaps = 0
            ended = {"run": run.number, "bytes": len(outcome.output)}
            self.end(run, {"ended": ended}, outcome.output)
        else:
            worker.accepted, worker.mishaps = True, 0

    def check_newcomers(self) -> None:
        """Has each worker that is neither accepted nor refused check its plugins."""
        checking = {task.worker for task in self.tasks.values() if not task.run}
        for worker in self.workers.values():
            if not (worker.accepted or worker.refused or worker in checking):
                self.submit(Task(worker, None))

    def place(self) -> int:
        """Hands out the runs that no running worker has, and says how many are left waiting.

        A paused or silent worker keeps its copy of a run, and the first copy to end counts.
        """
        ready = [worker for worker in self.workers.values() if worker.is_ready()]
        busy = Counter(task.worker for task in self.tasks.values())
        reserved = {task.worker for task in self.tasks.values() if task.alone}
        held = {it.run for it in self.tasks.values() if it.worker.status == "running"}
        waiting = [run for run in self.runs if run not in held]
        left = len(waiting)
        for run in sorted(waiting, key=lambda run: -len(run.lost_on)):
            untried = [worker for worker in ready if worker not in run.lost_on]
            choices = [worker for worker in untried or ready if worker not in reserved]
            if not choices:
                continue
            worker = min(choices, key=lambda worker: busy[worker] / worker.threads)
            alone = run.is_on_last_try()
            if alone:
                reserved.add(worker)
            if busy[worker] < (1 if alone else worker.threads):
                self.submit(Task(worker, run, alone))
                busy[worker] += 1
                left -= 1
        return left

    def show_demand(self, waiting: int) -> None:
        """Keeps a task that no worker can take for each waiting run.

        An adaptive cluster grows by the tasks that its scheduler holds. These are named as the
        runs are, so that it expects them to take as long.
        """
        while len(self.placeholders) > waiting:
            self.placeholders.pop().release()
        while len(self.placeholders) < waiting:
            needs = {"sosim-placeholder": 1}
            future = self.client.submit(int, key=fresh_key("run"), resources=needs)
            self.placeholders.append(future)

    def report_slots(self) -> None:
        """Tells the host of a change in the room for runs."""
        workers = self.workers.values()
        if workers and all(worker.refused for worker in workers):
            raise RuntimeError("every worker was refused")
        slots = sum(worker.threads for worker in workers if worker.is_ready())
        checking = any(it.status == "running" and not it.refused for it in workers)
        if slots == self.slots or (slots == 0 and checking):
            return
        if slots == 0:
            which = "workers that can start a run" if workers else "workers"
            warn(f"the Dask cluster has no {which}; waiting for one")
        self.slots = slots
        say({"slots": slots})

    def hear(self, line: bytes) -> None:
        """Takes in a line from the host."""
        said = json.loads(line)
        if "backlog" in said:
            self.backlog = said["backlog"]
        else:
            self.runs.append(Run(said["run"], line))

    def drive(self) -> None:
        """Works until the host has gone."""
        threading.Thread(target=self.listen, daemon=True).start()
        due = 0.0
        while True:
            waiting = self.place() + self.backlog
            if time.monotonic() >= due:
                self.survey()
                self.check_newcomers()
                self.show_demand(waiting)
                due = time.monotonic() + SURVEY_SECONDS
            self.report_slots()
            try:
                event = self.events.get(timeout=SURVEY_SECONDS)
            except queue.Empty:
                continue
            if event is None:
                return
            if isinstance(event, bytes):
                self.hear(event)
            elif event.future in self.tasks:
                self.collect(event)


def drive(address: str, program: str) -> None:
    """Connects to the cluster and drives it."""
    assignment = sys.stdin.buffer.readline()
    try:
        from distributed import Client
    except ImportError:
        mend = "run `pip install distributed`, or name another Python in SOSIM_PYTHON"
        raise RuntimeError(f"{sys.executable} has no Dask; {mend}") from None
    connect: Any = Client
    where = "scheduler_file" if address.endswith(".json") else "address"
    if where == "scheduler_file" and not os.path.exists(address):
        raise RuntimeError("there is no such scheduler file")
    client = connect(**{where: address}, timeout=CONNECT_SECONDS)
    Driver(client, program, assignment).drive()


def main() -> None:
    """Drives the cluster, and tells the host of whatever stops that."""
    try:
        drive(*sys.argv[1:])
    except Exception as error:  # noqa: BLE001 - the host reports it
        with suppress(BrokenPipeError):
            say({"error": str(error) or repr(error)})
    # A clean exit would wait for the thread that listens, and for a scheduler that may not answer.
    # The scheduler drops the tasks of a client whose connection closes.
    os._exit(0)


if __name__ == "__main__":
    main()
