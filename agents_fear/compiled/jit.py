"""Compiles plain Python rules, with the helpers that they call, and caches the result.

Numba freezes every global and closed-over value into machine code, and its own cache notices
none of them changing. So each kernel is named after a fingerprint of all that it reaches.
"""

import hashlib
import re
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.np.ufunc.dufunc import DUFunc

from agents_fear.errors import NotCompilable
from agents_fear.strategies.base import codes

Function = Callable[..., Any]

_KNOWN_TO_NUMBA = ("builtins", "cmath", "math", "numba", "numpy", "operator", "random", "scipy")
# Only the entry is called from Python, and wrappers for the rest would take most of the time.
INNER = dict.fromkeys(("forceinline", "no_cpython_wrapper", "no_cfunc_wrapper"), True) | {
    "error_model": "numpy"
}
FOREIGN = "not ours"
_kernels: dict[str, Any] = {}
_our_own: dict[Any, Function] = {}
_lock = threading.Lock()


def compiled(
    maker: Function, parts: tuple[Any, ...], example: tuple[Any, ...], community: Any
) -> Function:
    """The kernel `maker(*parts)` as machine code that releases the GIL. It takes one tuple like
    `example`, and does not check those types again, which costs as much as 10,000 events. So they
    must be the same whenever the maker, its parts and the community's model are."""
    key = (maker, parts, community.model)
    if known := _our_own.get(key) or community.kernels.get(key):
        return known
    lines = list(_describe(kernel := maker(*parts), {}))
    tag = hashlib.sha256("\n".join([numba.__version__, *lines]).encode()).hexdigest()[:20]
    with _lock:
        if tag not in _kernels:
            # Numba cannot cache a closure over compiled functions, but can cache a call to one.
            scope = {"__name__": __name__, "_kernel": _jit(kernel, tag, {})}
            entry = FunctionType(_entry.__code__, scope)
            entry.__qualname__ = f"kernel_{tag}"
            try:
                _kernels[tag] = numba.njit(entry, nogil=True, no_cfunc_wrapper=True, cache=True)
            except RuntimeError:  # nowhere to write a cache
                _kernels[tag] = numba.njit(entry, nogil=True)
        try:
            code = _kernels[tag].compile((numba.typeof(example),))
        except (NumbaError, UnsupportedBytecodeError) as problem:
            lines = re.sub(r"\x1b\[[0-9;]*m", "", str(problem)).splitlines()
            cause = next((line for line in lines if line and not line.startswith("Failed")), "")
            raise NotCompilable(f"Numba cannot compile a rule ({cause[:200]})") from problem
    # A user's constants may change between studies, so their rules are described anew for each.
    (community.kernels if FOREIGN in lines else _our_own)[key] = code
    return code


def in_place(function: Function) -> Function:
    """Marks a function to be written out where it is called. Numba cannot return records in a
    tuple."""
    function.in_place = True  # type: ignore[attr-defined]
    return function


def itself(kernel: Function) -> Function:
    """The maker of a kernel that needs no making."""
    return kernel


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


_kernel: Any


def _entry(arguments: Any) -> Any:
    return _kernel(*arguments)  # noqa: F821


def _is_rule(value: Any) -> bool:
    return isinstance(value, FunctionType) and not _known(value.__module__ or "")


def _known(module: str) -> bool:
    return module.partition(".")[0] in _KNOWN_TO_NUMBA


def _names(function: Function) -> list[str]:
    return sorted({name for code in codes(function.__code__) for name in code.co_names})


def _describe(value: Any, seen: dict[int, int], names: Sequence[str] = ()) -> Iterator[str]:
    if isinstance(value, DUFunc):  # made by numba.vectorize
        value = value.__wrapped__  # type: ignore[attr-defined]
    value = getattr(value, "py_func", value)
    if _is_rule(value):
        yield value.__qualname__
        yield "" if (value.__module__ or "").startswith("agents_fear") else FOREIGN
        if id(value) in seen:
            yield str(seen[id(value)])
            return
        seen[id(value)] = len(seen)
        for code in codes(value.__code__):
            constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
            yield repr((code.co_code, code.co_names, code.co_varnames, constants))
        names, scope = _names(value), value.__globals__
        reached = [scope[name] for name in names if name in scope]
        reached += [cell.cell_contents for cell in value.__closure__ or ()]
        for item in [*reached, value.__defaults__]:
            yield from _describe(item, seen, names)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if not _known(value.__name__) and (key := hash((id(value), *names))) not in seen:
            seen[key] = len(seen)
            for name in names:
                yield from _describe(getattr(value, name, None), seen, names)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()))
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", None)))
        for item in value:
            yield from _describe(item, seen, names)
    else:
        yield getattr(value, "__qualname__", "") if callable(value) else ""
        yield re.sub(r" at 0x\w+", "", repr(value))


def _for_plain_types(dispatcher: Any) -> Any:
    """Numba would compile a function anew for each constant, and each width of integer, given
    it."""
    template = dispatcher.get_call_template

    def plain(arguments: Any, keywords: Any) -> Any:
        given = map(numba.types.unliteral, arguments)
        widened = (numba.int64 if each == numba.int32 else each for each in given)
        return template(tuple(widened), keywords)

    dispatcher.get_call_template = plain
    return dispatcher


def _jit(value: Any, tag: str, done: dict[int, Function]) -> Any:
    """A compiled copy of a function that calls compiled copies of its helpers."""
    value = getattr(value, "py_func", value)
    if not _is_rule(value):
        return value
    if id(value) not in done:
        scope = dict(value.__globals__)
        cells = tuple(CellType() for _ in value.__closure__ or ())
        copy = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
        # Cached kernels from different processes meet in one, so no two may share a symbol.
        copy.__qualname__ = f"rule_{tag}_{len(done)}"
        copy.__module__ = __name__  # a cached kernel imports it, and the rule's own may be gone
        # Our kernels allocate nothing, and counting references to arrays slows them severalfold.
        counted = not (value.__module__ or "").startswith("agents_fear")
        inline = "always" if hasattr(value, "in_place") else "never"
        done[id(value)] = _for_plain_types(numba.njit(copy, inline=inline, _nrt=counted, **INNER))
        scope.update(
            {name: _jit(scope[name], tag, done) for name in _names(value) if name in scope}
        )
        for cell, original in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = _jit(original.cell_contents, tag, done)
    return done[id(value)]
