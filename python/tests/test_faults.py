"""What a model's author is told, and when a model's code is run."""

import json
from pathlib import Path

import pytest

import sosim


def model(source, replications=1, **params):
    Path("hare.py").write_bytes(
        source if isinstance(source, bytes) else source.encode()
    )
    entry = {"use": "python", "name": "hare", "params": {"file": "hare.py", **params}}
    frame = {"use": "multi-run", "replications": replications}
    Path("hare.json").write_text(
        json.dumps({"until": 5, "frame": frame, "agents": [entry]})
    )
    return "hare.json"


def ticking(body):
    return (
        "import sosim\nclass Hare(sosim.Agent):\n    def spawn(self): self.after(2)\n"
        f"    def tick(self):\n        {body}\n"
    )


def test_an_exception_fails_its_run_alone_with_the_agent_the_time_and_the_line(command):
    file = model(ticking("1 / self.chance(0.5)"), 12)
    with pytest.warns(UserWarning, match="runs failed"):
        runs = sosim.run(file).runs
    assert set(runs.status) == {"ok", "failed"}
    told = command("run", file, status=1)
    for part in (
        "at time 2, agent hare#0",
        "hare.py:5: ZeroDivisionError",
        "\n      1 / self.chance(0.5)",
    ):
        assert part in told


@pytest.mark.parametrize(
    ("body", "told"),
    [
        ("self.after(-1)", "hare.py:5: ValueError: a delay must be zero or more"),
        ("self.join(3)", "expected a name, as text, and got 3"),
        ("self.move_to(3)", "expected a point"),
        ("self.take_here('prey')", "lacks its argument 'signal'"),
        ("self.send(None, 'hello')", "expected the id of an agent, and got None"),
        ("raise SystemExit(3)", "hare.py:5: SystemExit: 3"),
        ("self.tick()", "RecursionError"),
        ("input()", "EOFError"),
        ("breakpoint()", "--in-process"),
        ("import os; os.abort()", "crashed"),
    ],
)
def test_a_slip_is_named(body, told):
    with pytest.raises(sosim.Error) as caught:
        sosim.run(model(ticking(body)))
    assert told in str(caught.value)


@pytest.mark.parametrize(
    ("source", "params", "told"),
    [
        ("import sosim\nclass Hare(sosim.Agent)\n", {}, "hare.py:2: SyntaxError"),
        (
            "\n\nimport nonesuch",
            {},
            "hare.py:3: ModuleNotFoundError: No module named 'nonesuch'",
        ),
        (ticking("pass"), {"class": "Hair"}, 'did you mean "Hare"?'),
        ("class Hare: pass", {"class": "Hare"}, "Hare is no subclass of sosim.Agent"),
        (ticking("pass") + "    def __init__(self, model): pass", {}, "use spawn()"),
        (ticking("yield 1"), {}, "cannot wait in tick()"),
        (
            ticking("pass") + "    class Params:\n        gain: float",
            {},
            "needs a default",
        ),
        (ticking("pass") + "sosim.run('hare.json')", {}, 'if __name__ == "__main__"'),
    ],
)
def test_check_finds_a_fault(command, source, params, told):
    assert told in command("check", model(source, **params), status=2)


def test_print_and_breakpoint_reach_the_user(command):
    assert "olé at 2.0" in command("run", model(ticking("print('olé at', self.now())")))
    file = model(ticking("secret = 6 * 7; breakpoint(); pass"))
    assert "(Pdb) 42" in command("run", file, "--in-process", typed="p secret\nc\n")


def test_a_steered_run_keeps_the_exception():
    with pytest.raises(sosim.Error) as caught:
        sosim.Simulation(model(ticking("{}['key']"))).advance()
    assert isinstance(caught.value.__cause__, KeyError)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_reads_as_people_save_it(encoding):
    source = (
        ticking("self.set('length', len('olé'))").replace("\n", "\r\n").encode(encoding)
    )
    assert sosim.run(model(source, **{"class": "hare"})).runs["hare.length"][0] == 3


def test_nothing_of_one_run_is_left_in_the_next_and_edits_are_seen():
    file = model("import tally\n" + ticking("tally.n += 1; self.set('n', tally.n)"), 3)
    for start in (0, 100):
        Path("tally.py").write_text(f"n = {start}")
        assert list(sosim.run(file, jobs=1).runs["hare.n"]) == [start + 1] * 3


def test_reading_results_runs_no_code(command):
    sosim.run(model("open('ran', 'w').close()\n" + ticking("pass")), out="out.sqlite")
    Path("ran").unlink()
    command("export", "out.sqlite", "--table", "series")
    command("analyze", "out.sqlite")
    command("report", "out.sqlite", "--to", "out.html")
    assert len(sosim.load("out.sqlite").series) == 6
    assert not Path("ran").exists()


def test_a_new_model_runs(command):
    command("new", "agent", "field-mouse", "--python")
    assert "field-mouse.starved" in command("run", "field-mouse.json")
    assert "there already" in command(
        "new", "agent", "field-mouse", "--python", status=2
    )


def test_a_class_with_no_file_has_its_lines_in_a_traceback():
    class Hare(sosim.Agent):
        def spawn(self):
            raise ValueError("no grass")

    with pytest.raises(
        sosim.Error, match=r"test_faults.py:\d+: ValueError: no grass"
    ) as caught:
        sosim.run({"until": 1, "agents": [Hare]})
    assert 'raise ValueError("no grass")' in str(caught.value)


def test_a_tick_with_no_timer_is_warned_of(command):
    assert "sets no timer" in command(
        "check", model(ticking("pass").replace("self.after(2)", "pass"))
    )
    assert "timer" not in command("check", model(ticking("pass")))
