import os
import subprocess
import sys
from pathlib import Path

import pytest

import sosim


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in an empty folder of its own."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def repository():
    return Path(__file__).parents[2]


@pytest.fixture
def command():
    """Runs the `sosim` that pip has installed, with no Python on the PATH."""

    def run(*words, status=0, typed=""):
        program = Path(sys.executable).with_name("sosim")
        done = subprocess.run(
            [program, *map(str, words)],
            input=typed,
            capture_output=True,
            text=True,
            env=os.environ | {"PATH": ""},
            check=False,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture
def play():
    """Runs some populations in this process up to a time, and gives the simulation."""

    def play(*agents, until=10, **rest):
        run = sosim.Simulation({"until": until, "agents": agents, **rest})
        run.advance()
        return run

    return play
