"""Sweeps and steered runs from Python."""

import io
import os
import random
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import sosim


def gambling():
    class Gambler(sosim.Agent):
        def spawn(self):
            self.observe("own", self.random.random())
            self.observe("plain", random.random())
            self.observe("unseeded", random.Random().random())
            self.observe("numpy", np.random.random())
            self.observe("generator", np.random.default_rng().random())

    return {
        "until": 1,
        "frame": {"use": "multi-run", "replications": 6},
        "agents": [Gambler],
    }


def test_the_tables_are_those_of_the_command(command):
    results = sosim.run(
        "experiments/predator-prey.json", set={"wolf.count": 30, "until": 20}, jobs=2
    )
    command(
        "run",
        "predator-prey.json",
        "--set=wolf.count=30",
        "--set=until=20",
        "--out=o.sqlite",
    )
    for name in ("series", "runs", "stats", "interactions"):
        printed = pd.read_csv(
            io.StringIO(command("export", "o.sqlite", "--table", name))
        )
        pd.testing.assert_frame_equal(
            getattr(results, name), printed, check_dtype=False
        )
    assert sosim.load("o.sqlite").series.equals(results.series)
    assert results.agents.empty


def test_all_chance_comes_from_the_seed_and_leaves_the_callers_alone():
    random.seed(1)
    expected, _ = random.random(), random.seed(1)
    one, *others = (
        sosim.run(gambling(), **how).runs
        for how in ({"jobs": 1}, {"jobs": 2}, {"in_process": True})
    )
    assert all(one.equals(other) for other in others)
    draws = one.filter(like="gambler.").drop(columns="gambler.alive")
    assert len(set(draws.values.flat)) == 30
    assert (
        sosim.Simulation(gambling()).metrics["gambler.generator"]
        == draws["gambler.generator"][0]
    )
    assert random.random() == expected


def test_a_class_with_no_file_runs_on_dask():
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=2, dashboard_address=None, host="127.0.0.1"
        ) as cluster,
        Client(cluster) as client,
    ):
        assert sosim.run(gambling(), dask=client).runs.equals(
            sosim.run(gambling()).runs
        )


def test_a_script_sends_its_classes_and_its_helpers_to_workers():
    Path("helper.py").write_text("def twice(x): return 2 * x")
    Path("script.py").write_text(
        "import sosim, helper\nBASE = 21\n"
        "class A(sosim.Agent):\n    def spawn(self): self.set('n', helper.twice(BASE))\n"
        "frame = {'use': 'multi-run', 'replications': 3}\n"
        "print(*sosim.run({'until': 1, 'frame': frame, 'agents': [A]}, jobs=2).runs['a.n'])"
    )
    assert (
        subprocess.check_output([sys.executable, "script.py"], text=True)
        == "42.0 42.0 42.0\n"
    )


def test_a_steered_run_has_the_numbers_of_the_same_changes():
    run, other = (
        sosim.Simulation("python/wolf-sheep.json", seed=seed) for seed in (3, 4)
    )
    for time, gain in [(10, 2), (20, 9)]:
        run.advance(time)
        other.advance(time)
        run.set("rabbit.gain", gain)
    with pytest.raises(sosim.Error, match="0 or more"):
        run.set("rabbit.gain", -1)
    with pytest.raises(sosim.Error, match="cannot advance"):
        run.advance(5)
    run.advance(100)
    file = sosim.run(
        "python/wolf-sheep.json", set={"until": 1, "frame.replications": 1}
    ).experiment
    changes = [
        {"at": 11, "set": {"rabbit.gain": 2}},
        {"at": 21, "set": {"rabbit.gain": 9}},
    ]
    for entry in file["agents"]:
        entry["params"]["file"] = (
            Path(__file__).parents[2] / "experiments/python/wolf_sheep.py"
        )
    series = sosim.run(file | {"until": 100, "changes": changes}, seed=3).series
    assert run.is_over
    assert run.series.equals(series.drop(columns="run").astype(float))


def test_a_message_from_outside_reaches_agents_in_rust():
    run = sosim.Simulation(
        {
            "until": 1,
            "agents": [{"use": "rabbit", "count": 5, "params": {"movement": "random"}}],
        }
    )
    assert run.send("rabbit#3", "eaten") == 1
    run.advance(0)
    assert (run.metrics["rabbit.alive"], run.metrics["interactions.regular"]) == (4, 0)


def test_other_threads_go_on_and_ctrl_c_stops_a_sweep_that_can_be_resumed():
    class Stuck(sosim.Agent):
        def spawn(self):
            Path("started").touch()
            while not Path("free").exists():
                pass

    def press():
        while not Path("started").exists():
            pass
        os.kill(os.getpid(), signal.SIGINT)

    # A shell has its background jobs ignore the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        sosim.run({"until": 1, "agents": [Stuck]}, out="out.sqlite")
    Path("free").touch()
    assert list(sosim.run("out.sqlite", out="out.sqlite", resume=True).runs.status) == [
        "ok"
    ]


def test_progress_is_shown(capsys):
    sosim.run("python/virus.json", progress=True)
    assert "100%  1 of 1 runs" in capsys.readouterr().err


def test_inequality_is_explained_by_gifts():
    found = sosim.explain("python/boltzmann.json", out="found.sqlite")
    assert found.emergent.metric[0] == "giver.wealth.gini"
    assert "unequal in wealth" in str(found) == str(sosim.load("found.sqlite"))
