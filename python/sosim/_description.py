"""What a class tells sosim about itself, once its parameters are known."""

from typing import Any

from ._messages import FIELD_TYPES, Records


class Description:
    """What `describe` fills in. Each method gives the description back, for chaining.

    A metric that a method of the class names, as in `self.add("born")`, needs no
    declaration, but gets its text from one.
    """

    __slots__ = (
        "_parts",
        "_records",
        "capacity",
        "count",
        "density",
        "ground",
        "placement",
    )

    def __init__(self, placement: str) -> None:
        self.count: int | None = None
        """How many agents there are when the experiment does not say; 1 if None."""
        self.placement = placement
        """Where they start: "random-cell", "every-cell" or "nowhere"."""
        self.density: float | None = None
        """In place of a count: the chance that a cell starts with one of them."""
        self.capacity: int | None = None
        """How many agents a cell can hold, unless the experiment says."""
        self.ground = False
        """Whether its agents take up no room on their cells."""
        self._parts: dict[str, Any] = {}
        self._records: Records = {}

    def _add(self, part: str, item: object) -> "Description":
        self._parts.setdefault(part, []).append(item)
        return self

    def _metric(self, name: str, about: str, source: str) -> "Description":
        return self._add("metrics", {"name": name, "about": about, "source": source})

    def counter(self, metric: str, about: str = "") -> "Description":
        """Declares a running total, which `add` raises."""
        return self._metric(metric, about, "counter")

    def level(self, metric: str, about: str = "") -> "Description":
        """Declares a quantity that `add` and `set` raise and lower."""
        return self._metric(metric, about, "level")

    def mean(self, metric: str, about: str = "") -> "Description":
        """Declares the mean of the values that are given to `observe`."""
        return self._metric(metric, about, "mean")

    def measured(self, metric: str, about: str = "") -> "Description":
        """Declares a metric that `measure` computes at each sample."""
        return self._metric(metric, about, "measured")

    def attribute(self, name: str, about: str = "") -> "Description":
        """Says what a field or an exposed number means."""
        return self._add("attributes", (name, about))

    def global_(self, name: str, value: float = 0.0, about: str = "") -> "Description":
        """Declares a global, with the value that it starts with."""
        return self._add("globals", (name, value, about))

    def _shared(self, part: str, name: str, settings: object) -> "Description":
        self._parts.setdefault(part, {})[name] = settings
        return self

    def layer(self, name: str, /, **settings: object) -> "Description":
        """Declares a layer, with the keys of an entry of an experiment's `layers`."""
        return self._shared("layers", name, settings)

    def network(self, name: str, /, **settings: object) -> "Description":
        """Declares a network, with the keys of an entry of an experiment's `networks`."""
        return self._shared("networks", name, settings)

    def resource(self, name: str, /, **settings: object) -> "Description":
        """Declares a resource, with the keys of an entry of an experiment's `resources`."""
        return self._shared("resources", name, settings)

    def group_layer(
        self,
        group: str,
        regrow: float | None = None,
        level: str | None = None,
        colors: tuple[int, int] = (0x333333, 0xBBBBBB),
    ) -> "Description":
        """Declares ground whose cells stand in for a group's members, once they are sown.

        A cell that is taken is back after `regrow`. The metric `level` counts the cells.
        """
        layer = {"group": group, "regrow": regrow, "level": level, "colors": colors}
        return self._add("group_layers", layer)

    def steps_every(self, period: float) -> "Description":
        """Sets the time between calls of `before_step` and `after_step`; by default 1."""
        self._parts["step"] = period
        return self

    def message(self, name: str, /, **fields: object) -> "Description":
        """Declares a message that is exchanged directly with agents in Rust or SRML.

        Each field has a type: `float`, `int`, `bool`, `str`, `AgentId` or `object`.
        """
        for field, kind in fields.items():
            if kind not in FIELD_TYPES:
                raise TypeError(
                    f"the field {field} must be float, int, bool, str or AgentId"
                )
        self._records[name] = [(key, FIELD_TYPES[kind]) for key, kind in fields.items()]
        return self

    def _channel(
        self, part: str, name: str, message: str, fields: Any, persistent: bool = False
    ) -> "Description":
        # With no fields, it may still carry any from one Python agent to another.
        record = self.message(message, **fields)._records[message] if fields else []
        channel = {"name": name, "message": message, "fields": record}
        return self._add(part, channel | {"persistent": persistent})

    def input(self, port: str, message: str, /, **fields: object) -> "Description":
        """Declares an input port, as in `kind.input("in", "job", created=float)`."""
        return self._channel("inputs", port, message, fields)

    def output(self, port: str, message: str, /, **fields: object) -> "Description":
        """Declares an output port, with its message and the types of its fields."""
        return self._channel("outputs", port, message, fields)

    def publishes(self, topic: str, message: str, /, **fields: object) -> "Description":
        """Declares that the agents publish passing events on a topic."""
        return self._channel("publishes", topic, message, fields)

    def subscribes(
        self, topic: str, message: str, /, **fields: object
    ) -> "Description":
        """Declares that the agents may subscribe to passing events on a topic."""
        return self._channel("subscribes", topic, message, fields)

    def publishes_object(
        self, topic: str, message: str, /, **fields: object
    ) -> "Description":
        """Declares a topic on which each publisher's last message persists."""
        return self._channel("publishes", topic, message, fields, True)

    def subscribes_object(
        self, topic: str, message: str, /, **fields: object
    ) -> "Description":
        """Declares that the agents may subscribe to state that persists."""
        return self._channel("subscribes", topic, message, fields, True)
