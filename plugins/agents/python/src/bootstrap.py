"""Makes the package that the plugin carries the one that `import sosim` finds."""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType


class Carried:
    """A finder and a loader of modules, whose sources it has by name."""

    def __init__(self, sources: list[tuple[str, str]]) -> None:
        self.sources = {f"sosim.{name}": source for name, source in sources}
        self.sources["sosim"] = self.sources.pop("sosim.__init__")

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Claims the package's modules."""
        if name not in self.sources:
            return None
        return ModuleSpec(name, self, is_package=name == "sosim")  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        """Leaves that to Python."""

    def exec_module(self, module: ModuleType) -> None:
        """Runs a module's source."""
        name = module.__name__
        exec(compile(self.sources[name], f"<{name}>", "exec"), vars(module))  # noqa: S102


def install(sources: list[tuple[str, str]]) -> None:
    """Does nothing where the process is Python, and has the package already."""
    if "sosim" in sys.modules:
        return
    sys.meta_path.insert(0, Carried(sources))
    # This Python is never shut down, so nothing else would flush them.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.reconfigure(  # type: ignore[union-attr]
            encoding="utf-8", errors="backslashreplace", line_buffering=True
        )
    import sosim  # noqa: F401
