"""Kernels keep their state in arrays of NumPy records. A class declares each kind's fields."""

from collections.abc import Mapping
from typing import Annotated, get_args, get_type_hints

import numpy as np
from numpy.lib.recfunctions import repack_fields

Int32 = Annotated[int, np.int32]  # where memory matters
Index = Annotated[int, np.uint32]  # never negative, which spares a test wherever it is used
CACHE_LINE = 64  # bytes


def layout(fields: type) -> np.dtype:
    """The dtype of the records that a class describes.

    >>> class Point:
    ...     x: float
    ...     visits: Int32
    >>> layout(Point).names
    ('x', 'visits')
    """
    hints = get_type_hints(fields, include_extras=True)
    columns = [(name, (get_args(hint) or [hint])[-1]) for name, hint in hints.items()]
    return np.dtype(columns, align=True)


def zeros(shape: int | tuple[int, ...], fields: type) -> np.ndarray:
    return np.zeros(shape, layout(fields))


def placed(fields: Mapping[str, tuple[np.dtype, int]], size: int) -> np.dtype:
    """A record of so many bytes, whose fields each have a type and an offset, and may overlap."""
    formats = [kind for kind, _ in fields.values()]
    offsets = [offset for _, offset in fields.values()]
    return np.dtype(
        {"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": size}
    )


def aligned_zeros(count: int, dtype: np.dtype) -> np.ndarray:
    """Records that each begin a line of the processor's cache, and so take the fewest lines."""
    assert dtype.fields
    size = -(-dtype.itemsize // CACHE_LINE) * CACHE_LINE
    padded = placed({name: field[:2] for name, field in dtype.fields.items()}, size)
    memory = np.zeros(count * size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + count * size].view(padded)


def named_floats(count: int, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Records that rules read by name, and the same memory as [record, index] for kernels."""
    records = np.zeros(count, [(name, float) for name in names])
    return records, records.view(float).reshape(count, -1)


def only(records: np.ndarray, *names: str) -> np.ndarray:
    """A copy with just these fields."""
    packed: np.ndarray = repack_fields(records[list(names)])
    return packed


def renamed(records: np.ndarray, **old_names: str) -> np.ndarray:
    """A copy with just these fields, each given as new_name="old_name"."""
    copy = np.empty(records.shape, [(new, records.dtype[old]) for new, old in old_names.items()])
    for new, old in old_names.items():
        copy[new] = records[old]
    return copy


def fill(target: np.ndarray, saved: np.ndarray) -> None:
    """Copies saved values in. Records go by field name, and keep any field that was not saved."""
    if target.shape != saved.shape:
        raise ValueError(f"an array has the shape {saved.shape}, not {target.shape}")
    if saved.dtype.names is None:
        target[...] = saved
    for name in saved.dtype.names or ():
        target[name] = saved[name]


def converted(saved: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Saved records in today's layout."""
    records = np.zeros(saved.shape, dtype)
    fill(records, saved)
    return records
