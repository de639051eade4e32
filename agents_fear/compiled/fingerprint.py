"""Describes all that a kernel reaches, so that machine code is reused only if nothing has changed.

Numba freezes every global and closed-over value into machine code, and its own cache notices
none of them changing.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, EnumMeta
from types import CodeType, FunctionType, ModuleType

import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.np.ufunc.dufunc import DUFunc

from agents_fear.errors import is_ours
from agents_fear.strategies.base import codes

_LIBRARIES = ("builtins", "cmath", "math", "numba", "numpy", "operator", "random", "scipy")


def source_of(value: object) -> FunctionType | None:
    """The Python function that is compiled for this value. A library's own have none."""
    function = value.py_func if isinstance(value, Dispatcher) else value
    if isinstance(function, FunctionType) and not _in_library(function.__globals__.get("__name__")):
        return function
    return None


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def is_users_rule(value: object) -> bool:
    """Whether a value that one of our kernels reaches is a rule that a user wrote."""
    function = source_of(value)
    if function is None:
        is_object = callable(value) and not isinstance(value, type)
        return is_object and not _in_library(type(value).__module__)
    if hasattr(function, "switches"):  # our wrapper around a strategy's `advantage`
        return any(map(is_users_rule, closed_over(function)))
    return not is_ours(function.__code__)


def closed_over(function: FunctionType) -> list[object]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def names_in(function: FunctionType) -> list[str]:
    """The globals and attributes that it spells out."""
    return sorted({name for code in codes(function.__code__) for name in code.co_names})


class Fingerprint:
    """`digest` differs between any two kernels whose machine code would."""

    def __init__(self, kernel: object) -> None:
        self.rules: list[Callable[..., object]] = []  # the user's, in the order in which they come
        self._seen: dict[tuple[object, ...], int] = {}
        text = "\n".join(self._describe(kernel, (), in_rule=False))
        self.digest = hashlib.sha256(text.encode()).hexdigest()

    def _describe(self, value: object, names: Sequence[str], in_rule: bool) -> Iterator[str]:
        """`names` are the attributes that may be read from it."""
        if not in_rule and callable(value) and is_users_rule(value):
            if value not in self.rules:
                self.rules.append(value)
            yield f"rule {self.rules.index(value)}"
            in_rule = True
        yield f"{type(value).__module__}.{type(value).__qualname__}"
        if isinstance(value, Dispatcher):
            yield repr((declared_types(value), value.locals))
        if isinstance(value, DUFunc):  # made by numba.vectorize
            yield repr(value.types if value._frozen else None)
            yield from self._describe(value.__wrapped__, names, in_rule)
        elif function := source_of(value):
            yield from self._function(function, in_rule)
        elif isinstance(value, ModuleType):
            yield value.__name__
            if self._is_new((id(value), in_rule, *names)):
                for name in filter(vars(value).__contains__, names):
                    yield name
                    yield from self._describe(vars(value)[name], names, in_rule)
        else:
            label, parts = _taken_apart(value)
            yield label
            for part in parts:
                yield from self._describe(part, names, in_rule)

    def _function(self, function: FunctionType, in_rule: bool) -> Iterator[str]:
        key = (id(function), in_rule)
        if not self._is_new(key):
            yield f"again {self._seen[key]}"
            return
        yield repr((function.__qualname__, sorted(vars(function))))
        for code in codes(function.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            yield repr((code.co_code, code.co_exceptiontable, constants))
            yield repr((code.co_names, code.co_varnames, code.co_argcount, code.co_kwonlyargcount))
        names = names_in(function)
        named = {name: function.__globals__[name] for name in names if name in function.__globals__}
        keywords = function.__kwdefaults__ or {}
        yield repr((list(named), list(keywords)))
        defaults = (function.__defaults__, *keywords.values())
        for value in (*named.values(), *closed_over(function), *defaults):
            yield from self._describe(value, names, in_rule)

    def _is_new(self, key: tuple[object, ...]) -> bool:
        new = key not in self._seen
        self._seen.setdefault(key, len(self._seen))
        return new


def declared_types(helper: Dispatcher) -> list[str]:
    """The signatures given to `numba.njit`, to which it converts whatever it is passed."""
    if getattr(helper, "_can_compile", True):
        return []
    return [str(each) for each in helper.nopython_signatures]


def _taken_apart(value: object) -> tuple[str, Sequence[object]]:
    """A label for a constant, and the constants within it. Of anything else, such as a dict or a
    dataclass, the type is enough: no rule that reads one is compiled."""
    if isinstance(value, np.ndarray | np.generic):
        content = hashlib.sha256(value.tobytes()).hexdigest()
        return repr((value.dtype.descr, value.shape, content)), ()
    if isinstance(value, Enum):
        return value.name, [type(value)]
    if isinstance(value, EnumMeta):
        members: dict[str, Enum] = dict(value.__members__)
        return repr(list(members)), [member.value for member in members.values()]
    if isinstance(value, tuple):
        return repr((len(value), getattr(value, "_fields", None))), value
    if isinstance(value, type) and issubclass(value, tuple):
        return repr(getattr(value, "_fields", None)), [value.__new__.__defaults__]
    if value is None or isinstance(value, int | float | complex | str | bytes | slice | np.dtype):
        return repr(value), ()
    return repr([getattr(value, name, None) for name in ("__module__", "__name__")]), ()
