"""Write agents for sosim in Python, and drive sosim from Python.

A model is a subclass of `Agent`, `Process` or `Population`. `run`, `load`, `explain`
and `Simulation` make runs and give their results as pandas frames.
"""

from typing import TYPE_CHECKING

from ._agent import Agent, Flow
from ._context import Context
from ._description import Description
from ._errors import Error
from ._geometry import AgentId, Area, Link, Look, Neighbour, Point, Usage
from ._messages import InPort, Message, Network, OutPort, Topic
from ._params import param
from ._process import Hold, Interrupt, Process, Work

if TYPE_CHECKING:
    from ._driving import explain, run
    from ._population import Population
    from ._results import Explanation, Results, load
    from ._simulation import Simulation

__all__ = [
    "Agent",
    "AgentId",
    "Area",
    "Context",
    "Description",
    "Error",
    "Explanation",
    "Flow",
    "Hold",
    "InPort",
    "Interrupt",
    "Link",
    "Look",
    "Message",
    "Neighbour",
    "Network",
    "OutPort",
    "Point",
    "Population",
    "Process",
    "Results",
    "Simulation",
    "Topic",
    "Usage",
    "Work",
    "explain",
    "load",
    "param",
    "run",
]

# These need numpy or the extension module, which a plain model should not wait for.
_LATER = {
    "Population": "_population",
    "run": "_driving",
    "explain": "_driving",
    "load": "_results",
    "Results": "_results",
    "Explanation": "_results",
    "Simulation": "_simulation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module
        from importlib.util import find_spec

        if name not in _LATER:
            raise AttributeError(f"module 'sosim' has no attribute {name!r}")
        module = f"{__name__}.{_LATER[name]}"
        if find_spec(module) is None:
            from ._errors import unavailable

            return unavailable(name)
        return getattr(import_module(module), name)

    def __dir__() -> list[str]:
        return __all__
