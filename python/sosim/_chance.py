"""Makes all chance in a model come from the seed of its run."""

# mypy: disable-error-code="empty-body"

import random
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any, TypeVar

from ._stubs import native

T = TypeVar("T")


class Draws(random.Random):
    """`self.random`: the random stream of the acting agent's population.

    It has every method of `random.Random`, and those of the Rust SDK. Calling it gives
    itself, so `self.random().normal(0, 1)` reads as it does in Rust.
    """

    def __call__(self) -> "Draws":
        return self

    def __reduce__(self) -> tuple[type["Draws"], tuple[()]]:
        return Draws, ()

    def seed(self, *_: object, **__: object) -> None:
        """Does nothing, since the seed is the run's."""

    @native
    def random(self) -> float:
        """Uniform from 0 up to 1."""

    @native
    def uniform(self, a: float, b: float) -> float:
        """Uniform from `a` up to `b`."""

    @native
    def normal(self, mean: float = 0.0, deviation: float = 1.0) -> float:
        """Normal with a mean and a standard deviation."""

    @native
    def exponential(self, rate: float = 1.0) -> float:
        """Exponential with a rate, and so with the mean 1 / `rate`."""

    @native
    def below(self, count: int) -> int:
        """A uniform whole number from 0 to `count` - 1."""

    @native
    def _bits(self) -> int: ...

    def unit(self) -> float:
        """Uniform from 0 up to 1."""
        return self.random()

    def between(self, low: int, high: int) -> int:
        """A uniform whole number from `low` to `high`, both included."""
        return self.randint(low, high)

    def chance(self, probability: float) -> bool:
        """True with a probability."""
        return self.random() < probability

    def choose(self, items: Sequence[T]) -> T | None:
        """A uniformly chosen item, or None if there is none."""
        return items[self.below(len(items))] if len(items) else None

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        """The same as `normal`."""
        return self.normal(mu, sigma)

    def getrandbits(self, k: int, /) -> int:
        """A whole number of `k` random bits."""
        words = range(-(-k // 64))
        return sum(self._bits() << 64 * word for word in words) >> -k % 64

    def _randbelow(self, n: int) -> int:
        return (
            self.below(n) if n < 1 << 32 else self.getrandbits(n.bit_length() + 64) % n
        )


class _Seeds:
    """The seeds of one run: numpy's own, and a stream for generators that are given none."""

    def __init__(self, seed: int) -> None:
        self.stream = random.Random(seed)
        self.numpy = self.stream.getrandbits(32)


_seeds: _Seeds | None = None
_plain_seed = random.Random.seed


def _entropy(bits: int) -> int:
    return (_seeds.stream if _seeds else random.SystemRandom()).getrandbits(bits)


def _seed_generator(self: random.Random, a: Any = None, version: int = 2) -> None:
    _plain_seed(self, _entropy(128) if a is None and _seeds else a, version)


def _seed_numpy() -> None:
    numpy: Any = sys.modules.get("numpy.random")
    if numpy and _seeds:
        numpy.bit_generator.randbits = _entropy
        numpy.seed(_seeds.numpy)


class _NumpyWatch:
    """Seeds numpy as it is imported, so that a model with no use for it need not wait."""

    @staticmethod
    def find_spec(name: str, path: Any, _: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == "numpy.random" else None
        if spec and spec.loader:
            load = spec.loader.exec_module

            def load_and_seed(module: ModuleType) -> None:
                load(module)
                _seed_numpy()

            spec.loader.exec_module = load_and_seed  # type: ignore[method-assign]
        return spec


def seed(value: int) -> None:
    """Seeds `random`, `numpy.random`, and each generator that is made with no seed."""
    global _seeds
    if _NumpyWatch not in sys.meta_path:
        sys.meta_path.insert(0, _NumpyWatch)
        random.Random.seed = _seed_generator  # type: ignore[method-assign]
    _seeds = _Seeds(value)
    random.seed(_entropy(128))
    _seed_numpy()


class Apart:
    """Keeps the chance of runs in this process apart from that of their caller."""

    def __init__(self) -> None:
        self._kept = self._now()

    @staticmethod
    def _now() -> tuple[_Seeds | None, Any, Any]:
        numpy: Any = sys.modules.get("numpy.random")
        return _seeds, random.getstate(), numpy and numpy.get_state(legacy=False)

    def _swap(self, *_: object) -> None:
        global _seeds
        (_seeds, plain, numpy), self._kept = self._kept, self._now()
        random.setstate(plain)
        if numpy:
            sys.modules["numpy.random"].set_state(numpy)
        elif _seeds:
            _seed_numpy()
        elif "numpy.random" in sys.modules:
            sys.modules["numpy.random"].seed()

    __enter__ = __exit__ = _swap
