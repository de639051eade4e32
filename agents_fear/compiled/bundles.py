"""Bundles several rules, or several named numbers, into one thing that a kernel can take."""

from collections.abc import Mapping, Sequence

import numpy as np

from agents_fear.compiled.jit import Function


def switch(functions: Sequence[Function]) -> Function:
    """`switch(functions)(k, ...)` calls the k-th function, in a form that Numba can inline."""
    first = functions[0]
    if len(functions) == 1:
        return lambda k, *arguments: float(first(*arguments))
    rest = switch(functions[1:])
    return lambda k, *arguments: float(first(*arguments)) if k == 0 else rest(k - 1, *arguments)


def each(functions: Sequence[Function]) -> Function:
    """`each(functions)(...)` is the tuple of all their results."""
    first = functions[0]
    if len(functions) == 1:
        return lambda *arguments: (float(first(*arguments)),)
    rest = each(functions[1:])
    return lambda *arguments: (float(first(*arguments)),) + rest(*arguments)


def record(values: Mapping[str, float]) -> np.ndarray:
    """An array of one record, whose fields a rule reads as attributes."""
    values = values or {"_": 0.0}
    return np.array([tuple(values.values())], dtype=[(name, float) for name in values])
