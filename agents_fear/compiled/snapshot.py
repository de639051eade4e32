"""The whole state of a compiled world between two records, as named arrays and plain values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

TUPLES = ("land", "tables", "roads")
VALUES = ("now", "_counted", "_charted")
LISTS = ("_pages", "_past")


def taken(world: Any) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    values = {name: float(getattr(world, name)) for name in VALUES if hasattr(world, name)}
    state = {k: v.tolist() for k, v in world.rng.bit_generator.state["state"].items()}
    arrays = {
        name: np.concatenate(getattr(world, name)) for name in LISTS if getattr(world, name, None)
    }
    for name in TUPLES:
        arrays |= _arrays(getattr(world, name), name)
    if hasattr(world, "_night"):
        arrays |= {"readings": world._readings, "stakes": world._night.stakes}
    return values | {"rng": world.rng.bit_generator.state | {"state": state}}, arrays


def restore(world: Any, values: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    """Into a world that was built alike and has not yet run."""
    while world.stages and world.stages[0].time <= values["now"]:
        world.region = world.stages.pop(0).region
        world._prepare()
    for name in TUPLES:
        setattr(world, name, _filled(getattr(world, name), name, arrays))
    vars(world).update({name: values[name] for name in VALUES if name in values})
    vars(world).update({name: [arrays[name]] for name in LISTS if name in arrays})
    if hasattr(world, "_night"):
        world._readings, world._night.stakes = arrays["readings"], arrays["stakes"]
    state = {key: np.array(each, np.uint64) for key, each in values["rng"]["state"].items()}
    world.rng.bit_generator.state = values["rng"] | {"state": state}


def _fields(record: Any, name: str) -> list[tuple[Any, str]]:
    return [(each, f"{name}.{key}") for key, each in record._asdict().items()]


def _arrays(value: Any, name: str) -> dict[str, np.ndarray]:
    if isinstance(value, tuple):
        parts = (_arrays(*field) for field in _fields(value, name))
        return {key: array for part in parts for key, array in part.items()}
    return {name: value} if isinstance(value, np.ndarray) else {}


def _filled(value: Any, name: str, arrays: Mapping[str, np.ndarray]) -> Any:
    if isinstance(value, tuple):
        return type(value)(*(_filled(*field, arrays) for field in _fields(value, name)))
    if not isinstance(value, np.ndarray):
        return value
    if value.shape != (saved := arrays[name]).shape:
        value = np.empty(saved.shape, value.dtype)
    value[...] = saved  # in place, as some arrays are views of others
    return value
