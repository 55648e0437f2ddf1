"""Turns an experiment as Python gives it into the arguments of a command."""

import base64
import inspect
import json
import linecache
import os
import pickle
import sys
from collections.abc import Mapping
from typing import Any

from . import _errors, _loading
from .__main__ import embed
from ._context import Common
from ._params import to_json
from ._scan import functions

Experiment = str | os.PathLike[str] | Mapping[str, Any]
"""A file that `sosim run` takes, or the contents of an experiment file as a dict."""


def _pickle(cls: type) -> str:
    """A class with all that it refers to, and the lines that its tracebacks show."""
    import cloudpickle

    libraries = (sys.prefix, sys.base_prefix)
    folders = [
        it for it in map(os.path.abspath, sys.path) if not it.startswith(libraries)
    ]
    files = {it.__qualname__: it.__code__.co_filename for it in functions(cls)}
    lines = {
        it: linecache.getlines(it) for it in files.values() if not os.path.isfile(it)
    }
    try:
        data = pickle.dumps((folders, files, lines, cloudpickle.dumps(cls)))
    except (TypeError, pickle.PicklingError) as error:
        raise _errors.Error(
            f"{cls.__name__} cannot be sent to a worker: {error}"
        ) from error
    text = base64.b64encode(data).decode()
    _loading.pickled[text] = cls
    return text


def _origin(cls: type) -> dict[str, str]:
    """The parameters that lead to a class: its file, if that can be run by itself."""
    if not issubclass(cls, Common):
        bases = "sosim.Agent, sosim.Process or sosim.Population"
        raise _errors.Error(f"{cls.__name__} is no subclass of {bases}")
    module = sys.modules.get(cls.__module__)
    file = getattr(module, "__file__", None) or ""
    is_plain = cls.__module__ != "__main__" and not getattr(module, "__package__", "")
    if is_plain and file.endswith(".py") and getattr(module, cls.__name__, None) is cls:
        return {"file": os.path.abspath(file), "class": cls.__name__}
    return {"class": cls.__name__, "pickle": _pickle(cls)}


def _entry(entry: Any) -> Any:
    """A population, in which a class may stand as its `use` or as its parameter `class`."""
    entry = {"use": entry} if inspect.isclass(entry) else entry
    if not isinstance(entry, Mapping):
        return entry
    params = dict(entry.get("params") or {})
    cls = next(filter(inspect.isclass, [entry.get("use"), params.get("class")]), None)
    if cls is None:
        return entry
    own = {"use": "python", "params": params | _origin(cls)}
    return {"name": cls.__name__.lower(), **entry, **own}


def as_json(value: object) -> str:
    """JSON, in which numpy's values and paths are taken too."""
    try:
        return json.dumps(value, default=to_json, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise _errors.Error(f"the experiment cannot hold this: {error}") from error


def arguments(
    command: str, experiment: Experiment, set: Mapping[str, Any] | None, **flags: object
) -> tuple[list[str], str | None]:
    """The arguments of a command, and the text that stands in for its file."""
    if _loading.busy:
        _errors.unavailable(command)()
    embed()
    words = [command, *(f"--set={k}={as_json(v)}" for k, v in (set or {}).items())]
    flags["pick"] = [f"{k}={v}" for k, v in dict(flags.get("pick") or {}).items()]  # type: ignore[call-overload]
    for name, given in flags.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and value is not False:
                words.append(flag if value is True else f"{flag}={value}")
    if not isinstance(experiment, Mapping):
        return [*words, "--", os.fspath(experiment)], None
    agents = experiment.get("agents")
    if isinstance(agents, list | tuple):
        experiment = {**experiment, "agents": [_entry(entry) for entry in agents]}
    return [*words, "--", "experiment"], as_json(dict(experiment))
