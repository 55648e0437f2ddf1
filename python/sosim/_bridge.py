"""What the plugin calls."""

import contextlib
import io
import json
import os
import sys
from typing import Any, NamedTuple, NoReturn

from . import _chance, _loading
from ._errors import Error, Refusal, tell
from ._geometry import Area, Link, Neighbour, Point, Usage
from ._kind import Kind
from ._loading import Origin
from ._params import to_json
from ._stubs import stub

__all__ = ["Area", "Link", "Neighbour", "Point", "Usage", "stub", "tell"]

# How many classes are remembered from one check to the next.
REMEMBERED = 32

new_tuple = tuple.__new__
# Tells the copy of the plugin whose verbs are in place from any other.
installer = 0


class Checked(NamedTuple):
    """A class that has been checked, and the files that it imported."""

    kind: Kind
    schema: dict[str, Any]
    files: dict[str, object]


_checked: dict[Origin, Checked] = {}


def _stamp(file: str) -> object:
    with contextlib.suppress(OSError):
        facts = os.stat(file)
        return facts.st_mtime_ns, facts.st_size
    return None


def _check(origin: Origin) -> Checked:
    known = _checked.get(origin)
    if known and all(_stamp(file) == stamp for file, stamp in known.files.items()):
        return known
    _loading.forget()
    # Standard output is for the data that a command prints.
    with contextlib.redirect_stdout(sys.stderr):
        kind = Kind(_loading.load(origin))
    kind.check()
    files = sorted(set(_loading.own_modules().values()) - {origin.file})
    if len(_checked) >= REMEMBERED:
        del _checked[next(iter(_checked))]
    _checked[origin] = Checked(
        kind, kind.parameters.schema(), {it: _stamp(it) for it in files}
    )
    return _checked[origin]


def describe(parts: tuple[str, str, str], values: str) -> str:
    """What a class says of itself with some parameters, or why it cannot, as JSON."""
    origin = Origin(*parts)
    at = ["params", "file" if origin.file else "pickle"]
    try:
        kind, schema, files = _check(origin)
        at = ["params"]
        description = kind.describe(values)[0] | {
            "params": schema,
            "files": list(files),
        }
        answer = {"Ok": {"description": description, "whole": kind.is_whole}}
        return json.dumps(answer, default=to_json, allow_nan=False)
    except (Exception, SystemExit) as error:  # noqa: BLE001 - the user is told
        at = ["params", error.args[0]] if isinstance(error, Refusal) else at
        return json.dumps({"Err": {"message": tell(error), "at": at}})


def start(seed: int, entries: list[tuple[tuple[str, str, str], str]]) -> list[Kind]:
    """Loads the classes of a run's populations afresh, with chance from its seed."""
    _loading.forget()
    _chance.seed(seed)
    kinds = [Kind(_loading.load(Origin(*parts))) for parts, _ in entries]
    for kind, (_, values) in zip(kinds, entries, strict=True):
        kind.bind(values, kinds)
    return kinds


def _refuse_breakpoint(*_: object, **__: object) -> NoReturn:
    raise Error(
        "breakpoint() needs the run in one process: "
        "use `sosim run --in-process`, `in_process=True` or a `sosim.Simulation`"
    )


# A worker has its orders on standard input, which a model must not read.
if os.environ.pop("SOSIM_CHILD", None):
    sys.stdin = io.StringIO()
    if not os.environ.get("PYTHONBREAKPOINT"):
        sys.breakpointhook = _refuse_breakpoint
