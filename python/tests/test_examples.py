"""The examples against the figures of Mesa and SimPy, and the notebook."""

import os
import runpy
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from nbclient import NotebookClient

import sosim

DATA = Path(os.environ.get("SOSIM_OUTSIDE_DATA", "missing")).absolute()
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="needs SOSIM_OUTSIDE_DATA")


def assert_agrees(name, replications, figures):
    series = sosim.run(
        f"python/{name}.json", set={"frame.replications": replications}
    ).series
    assert len(figures) >= 2
    for time, metric, n, mean, sd in figures:
        ours = series.loc[series.time == time, metric]
        error = np.sqrt(ours.var() / replications + sd**2 / n) if sd else 0
        assert abs(ours.mean() - mean) <= 4 * error, (metric, time, ours.mean(), mean)


@needs_data
@pytest.mark.parametrize(
    ("name", "runs"), [("boltzmann", 200), ("virus", 200), ("machine-shop", 50)]
)
def test_an_example_agrees_with_its_peer(name, runs):
    assert_agrees(name, runs, pd.read_csv(DATA / "peers" / f"{name}.csv").values)


@needs_data
def test_wolves_and_sheep_agree_with_mesa():
    names = {"rabbit.alive": "sheep", "wolf.alive": "wolves", "grass.grown": "grass"}
    figures = [
        (row["step"], ours, row["n"], row[f"{theirs}_mean"], row[f"{theirs}_sd"])
        for _, row in pd.read_csv(DATA / "mesa_wolf_sheep.csv").iterrows()
        for ours, theirs in names.items()
    ]
    assert_agrees("wolf-sheep", 100, figures)


def test_gifts_on_arrays_are_those_of_a_naive_loop():
    rng, broke = np.random.default_rng(1), []
    for _ in range(60):
        cells, wealth = [tuple(it) for it in rng.integers(5, size=(40, 2))], [1] * 40
        for _ in range(10):
            for who, (x, y) in enumerate(cells):
                near = [
                    (a, b)
                    for a in range(5)
                    for b in range(5)
                    if max(abs(a - x), abs(b - y)) == 1
                ]
                cells[who] = near[rng.integers(len(near))]
            for who in [who for who in range(40) if wealth[who]]:
                if mates := [
                    it for it in range(40) if it != who and cells[it] == cells[who]
                ]:
                    wealth[who] -= 1
                    wealth[rng.choice(mates)] += 1
        broke.append(wealth.count(0))
    small = {"until": 10, "giver.count": 40, "world.width": 5, "world.height": 5}
    runs = sosim.run(
        "python/boltzmann-arrays.json", set=small | {"frame.replications": 200}
    ).runs
    error = np.sqrt(np.var(broke) / 60 + runs["giver.broke"].var() / 200)
    assert abs(runs["giver.broke"].mean() - np.mean(broke)) < 4 * error


def test_the_environment_passes_gymnasiums_checker(repository):
    game = runpy.run_path(str(repository / "python/examples/harvest.py"))["Harvest"]()
    check_env(game, skip_render_check=True)
    game.reset(seed=1)
    assert game.step(np.array([0, 1]))[1] == -20
    rabbits = game.run.metrics["rabbit.alive"]
    caught = game.step(np.array([2, 0]))[1]
    assert abs(caught - 0.3 * rabbits) < 4 * np.sqrt(0.21 * rabbits)


def test_the_notebook_runs(repository):
    notebook = nbformat.read(repository / "python/examples/first-model.ipynb", 4)
    NotebookClient(notebook, timeout=300).execute()
    assert "alike in opinion" in str([cell.get("outputs") for cell in notebook.cells])


def test_the_manuals_models_run(repository, command):
    page = (repository / "docs/python.md").read_text()
    blocks = [it.partition("```")[0] for it in page.split("```python\n")[1:]]
    Path("hare.py").write_text(blocks[0])
    Path("hare.json").write_text(page.split("```json\n")[1].partition("```")[0])
    assert "hare.alive" in command("run", "hare.json")
    names = {"__name__": "manual"}
    for block in blocks:
        exec(block, names)  # noqa: S102
    assert names["run"].time == 100
