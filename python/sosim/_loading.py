"""Gets a class from its file or its pickle, afresh for each run."""

import base64
import difflib
import functools
import linecache
import os
import pickle
import sys
from types import CodeType, ModuleType
from typing import NamedTuple

from ._context import Common
from ._errors import Refusal
from ._scan import functions


class Origin(NamedTuple):
    """Where a class comes from. With no file, the source is a pickle."""

    file: str
    name: str
    source: str


# The classes that this process has pickled itself, by their pickles.
pickled: dict[str, type] = {}
# The files that are being run.
busy: list[str] = []

# The folders of the models that are loaded, each with the modules from before that.
_folders: dict[str, set[str]] = {}
_added_paths: list[str] = []
_modules: dict[str, ModuleType] = {}


def own_modules() -> dict[str, str]:
    """The files of the modules that models have imported from beside them, by name."""
    found = {}
    for folder, before in _folders.items():
        for name in sys.modules.keys() - before:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__") or ""
            top = os.path.join(folder, name.partition(".")[0])
            if file == top + ".py" or (
                file.startswith(top + os.sep) and file[-3:] == ".py"
            ):
                found[name] = file
    return found


def forget() -> None:
    """Unloads the models, so that nothing of one run is left in the next."""
    for name in [*own_modules(), *(module.__name__ for module in _modules.values())]:
        sys.modules.pop(name, None)
    for folder in _added_paths:
        if folder in sys.path:
            sys.path.remove(folder)
    for kept in (_folders, _added_paths, _modules):
        kept.clear()


def _search_in(folder: str) -> None:
    if folder not in _folders:
        _folders[folder] = set(sys.modules)
        sys.path_importer_cache.pop(folder, None)
    if folder not in sys.path:
        sys.path.insert(0, folder)
        _added_paths.append(folder)


@functools.lru_cache(64)
def _compile(file: str, source: str) -> CodeType:
    if "\0" in source:
        raise Refusal("file", f"{file}: it holds a null character, and so is no Python")
    return compile(source, file, "exec", dont_inherit=True)


def _module(file: str, source: str) -> ModuleType:
    folder, name = os.path.dirname(file), os.path.splitext(os.path.basename(file))[0]
    if file in _modules:
        return _modules[file]
    if own_modules().get(name) == file:
        return sys.modules[name]
    # With no time of change, tracebacks show these lines whatever becomes of the file.
    lines = [line + "\n" for line in source.split("\n")]
    linecache.cache[file] = (len(source), None, lines, file)
    _search_in(folder)
    while name in sys.modules or name in sys.stdlib_module_names:
        name += "_"
    module = _modules[file] = sys.modules[name] = ModuleType(name)
    module.__file__ = file
    busy.append(file)
    try:
        exec(_compile(file, source), vars(module))  # noqa: S102 - it is the user's model
    finally:
        busy.pop()
    return module


def _is_model(value: object) -> bool:
    is_agent = isinstance(value, type) and issubclass(value, Common)
    return is_agent and not value.__module__.startswith("sosim._")


def _choose(module: ModuleType, file: str, name: str) -> type:
    classes: dict[str, type] = {k: v for k, v in vars(module).items() if _is_model(v)}
    defined = [key for key, it in classes.items() if it.__module__ == module.__name__]
    alike = [key for key in classes if key.lower() == name.lower()]
    for found in ([name] if name in classes else alike, [] if name else defined):
        if len(found) == 1:
            return classes[found[0]]
    bases = "sosim.Agent, sosim.Process or sosim.Population"
    if name in vars(module):
        raise Refusal("class", f"{file}: {name} is no subclass of {bases}")
    if not classes:
        raise Refusal("file", f"{file}: it has no subclass of {bases}")
    close = difflib.get_close_matches(name, classes, 1)
    hint = f'did you mean "{close[0]}"?' if close else f"it has {', '.join(classes)}"
    fault = f'has no class "{name}"' if name else "needs a class to be named"
    raise Refusal("class", f"{file} {fault}; {hint}")


def _moved(code: CodeType, file: str) -> CodeType:
    inner = (
        _moved(it, file) if isinstance(it, CodeType) else it for it in code.co_consts
    )
    return code.replace(co_filename=file, co_consts=tuple(inner))


def load(origin: Origin) -> type:
    """The class. Its file is run unless it has been since the last `forget`."""
    if origin.file:
        return _choose(_module(origin.file, origin.source), origin.file, origin.name)
    if origin.source in pickled:
        return pickled[origin.source]
    folders, files, lines, data = pickle.loads(base64.b64decode(origin.source))
    for folder in reversed(folders):
        _search_in(folder)
    for file, text in lines.items():
        linecache.cache[file] = (0, None, text, file)
    cls: type = pickle.loads(data)
    if not _is_model(cls):
        raise Refusal("pickle", "the pickle holds no class of agents")
    # A pickle may have lost the names of its files, which tracebacks need.
    for function in list(functions(cls)):
        if file := files.get(function.__qualname__):
            function.__code__ = _moved(function.__code__, file)
    return cls
