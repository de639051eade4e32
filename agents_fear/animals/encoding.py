"""Writes what animals and strategies remember in JSON's types, so that it comes back equal.

JSON alone would turn a tuple into a list and a whole-number key into text. So each container is
written with its type. Two names for one list are still one list afterwards. What could not come
back equal is refused.
"""

from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from random import Random
from typing import Any

import numpy as np

Json = Any
SEQUENCES = {kind.__name__: kind for kind in (list, set, deque)}
FROZEN = {kind.__name__: kind for kind in (tuple, frozenset)}
MAPPINGS = {kind.__name__: kind for kind in (dict, Counter, OrderedDict, defaultdict)}
DEFAULTS = {kind.__name__: kind for kind in (int, float, str, list, set, dict)}


class Unstorable(TypeError):
    """Its argument names the type."""


class Encoder:
    def __init__(self, refer_to: Callable[[object], Json]) -> None:
        """`refer_to` writes any other object, or raises Unstorable."""
        self._refer_to = refer_to
        self._numbers: dict[int, int] = {}  # of the containers met so far, by their id
        self._met: list[object] = []  # holding them keeps their ids from being used again

    def encode(self, value: object) -> Json:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            return {"scalar": value.item(), "dtype": value.dtype.str}
        if isinstance(value, tuple | frozenset) and kind in FROZEN.values():
            return {"frozen": kind.__name__, "items": self._each(value)}
        if kind not in (*SEQUENCES.values(), *MAPPINGS.values(), np.ndarray, Random):
            return {"object": self._refer_to(value)}
        if id(value) in self._numbers:
            return {"same": self._numbers[id(value)]}
        self._numbers[id(value)] = len(self._met)
        self._met.append(value)
        return self._container(value)

    def _each(self, values: Iterable[object]) -> list[Json]:
        return [self.encode(value) for value in values]

    def _container(self, value: object) -> Json:
        name = type(value).__name__
        if isinstance(value, Random):
            return {"random": value.getstate()}
        if isinstance(value, np.ndarray):
            if value.dtype.kind not in "biufU":
                raise Unstorable(f"array of {value.dtype}")
            return {"array": value.ravel().tolist(), "dtype": value.dtype.str, "shape": value.shape}
        if isinstance(value, dict):
            factory = getattr(value, "default_factory", None)
            if factory is not None and factory not in DEFAULTS.values():
                raise Unstorable("defaultdict with a function of its own")
            pairs = [self._each(pair) for pair in value.items()]
            return {"mapping": name, "items": pairs, "default": factory and factory.__name__}
        assert isinstance(value, Iterable)
        longest = getattr(value, "maxlen", None)
        return {"sequence": name, "items": self._each(value), "maxlen": longest}


class Decoder:
    """It must be given the values in the order in which they were encoded."""

    def __init__(self, look_up: Callable[[Json], object]) -> None:
        self._look_up = look_up
        self._met: list[object] = []

    def decode(self, written: Json) -> Any:
        if not isinstance(written, dict):
            return written
        if "scalar" in written:
            return np.dtype(written["dtype"]).type(written["scalar"])
        if "frozen" in written:
            return FROZEN[written["frozen"]](map(self.decode, written["items"]))
        if "object" in written:
            return self._look_up(written["object"])
        if "same" in written:
            return self._met[written["same"]]
        container = self._empty(written)
        self._met.append(container)  # before its contents, which may refer to it
        for item in written.get("items", ()):
            if isinstance(container, dict):
                key, value = map(self.decode, item)
                container[key] = value
            elif isinstance(container, set):
                container.add(self.decode(item))
            elif isinstance(container, list | deque):
                container.append(self.decode(item))
        return container

    def _empty(self, written: Json) -> object:
        if "random" in written:
            return seeded(Random(), written["random"])
        if "array" in written:
            return np.array(written["array"], written["dtype"]).reshape(written["shape"])
        if written.get("default"):
            return defaultdict(DEFAULTS[written["default"]])
        if written.get("maxlen") is not None:
            return deque(maxlen=written["maxlen"])
        return (SEQUENCES | MAPPINGS)[written.get("sequence") or written["mapping"]]()


def seeded(random: Random, state: Json) -> Random:
    version, words, spare = state
    random.setstate((version, tuple(words), spare))
    return random
