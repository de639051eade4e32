"""Knows a user's model, strategy or movement by its arguments and its code.

A fingerprint covers all that the object can reach in the user's own code: attributes, methods,
helper functions, globals, enclosed variables and enums. It is the same in every process, and
ignores comments, docstrings and the place of the script. Libraries are known by name.
"""

import copyreg
import dataclasses
import hashlib
import inspect
import os
import random
import sys
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path, PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType

import numpy as np
import pandas as pd

from agents_fear.storage import bytecode
from agents_fear.storage.libraries import (
    PACKAGE,
    is_library,
    is_library_class,
    is_library_file,
    is_ours,
    library_name,
)

DIGEST = "#"  # begins a description that was too long to keep
LONGEST = 60
DEEPEST = 60  # objects within objects
PROSE = ("summary", "citation", "meaning", "source")  # fields of our own classes
SHARED_GENERATORS = (vars(random)["_inst"], vars(np.random.mtrand)["_rand"])  # of any caller
UNSEEDED = 2**64  # NumPy draws a larger seed than any that people type


def fingerprint(value: object) -> dict[str, str]:
    """Under "code", a digest of everything. The other entries can say what has changed."""
    describer = _Describer()
    digest = _digest(describer.describe(value))
    attributes = {
        name.lstrip("_"): describer.describe(each) for name, each in _attributes(value).items()
    }
    return describer.variables | attributes | {"code": digest}


class _Describer:
    """Turns a value into a short text that is equal for values that behave alike."""

    def __init__(self) -> None:
        self.variables: dict[str, str] = {}  # the globals and enclosed variables met on the way
        self._under_way: list[int] = []
        # Each value is kept, so that its id stays its own.
        self._done: dict[int, tuple[object, str]] = {}

    def describe(self, value: object) -> str:
        if value is None or type(value) in (bool, int, float, complex):
            return repr(value)
        if id(value) in self._done:
            return self._done[id(value)][1]
        if id(value) in self._under_way:
            return f"cycle {self._under_way[::-1].index(id(value))}"
        if len(self._under_way) > DEEPEST:
            return type(value).__name__
        self._under_way.append(id(value))
        text = self._spell_out(value)
        self._under_way.pop()
        if len(text) > LONGEST or DIGEST in text:
            text = _digest(text)
        self._done[id(value)] = (value, text)
        return text

    def _all(self, values: Iterable[object]) -> str:
        return ", ".join(map(self.describe, values))

    def _named(self, values: Mapping[str, object]) -> str:
        return ", ".join(f"{name}={self.describe(values[name])}" for name in sorted(values))

    def _spell_out(self, value: object) -> str:
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, CodeType):
            return _digest(self._all(bytecode.operations(value)))
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, ModuleType):
            return library_name(value.__name__, "") if is_library(value) else "module"
        if isinstance(value, Enum):
            return f"{value.name} {self._all([value.value, type(value)])}"
        return self._wrapper(value) or self._data(value) or self._instance(value)

    def _wrapper(self, value: object) -> str | None:
        """What stands in for a function."""
        if isinstance(value, MethodType):
            return self._all([value.__func__, value.__self__])
        if isinstance(value, staticmethod | classmethod):
            return f"{type(value).__name__} {self.describe(value.__func__)}"
        if isinstance(value, property):
            return self._all([value.fget, value.fset])
        if isinstance(value, cached_property):
            return self.describe(value.func)
        if isinstance(value, BuiltinFunctionType):
            return f"{value.__qualname__} {self.describe(value.__self__)}"
        if callable(value) and hasattr(value, "__wrapped__"):  # by Numba, or by a cache
            return self.describe(value.__wrapped__)
        return None

    def _data(self, value: object) -> str | None:
        if isinstance(value, str | PurePath):
            return repr(_without_script_folder(str(value)))
        if isinstance(value, bytes | bytearray):
            return _digest(value.hex())
        if isinstance(value, np.generic):
            return self.describe(value.item()) if value.dtype.itemsize <= 8 else repr(value)
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, pd.Series | pd.DataFrame):
            return self._all([value.to_numpy(), *(axis.tolist() for axis in value.axes)])
        if isinstance(value, np.random.Generator):
            return _generator(value)
        if any(value is shared for shared in SHARED_GENERATORS):
            return "shared generator"
        if isinstance(value, set | frozenset):
            return "{" + ", ".join(sorted(map(self.describe, value))) + "}"
        if isinstance(value, list | tuple) and type(value) in (list, tuple):
            return f"[{self._all(value)}]"
        if isinstance(value, Mapping) and type(value).__module__ == "builtins":
            return "{" + self._all(list(value.items())) + "}"
        return None

    def _array(self, array: np.ndarray) -> str:
        if array.dtype.hasobject or isinstance(array, np.ma.MaskedArray):
            return self.describe(array.tolist())
        return f"{array.dtype} {array.shape} {DIGEST}{hashlib.sha256(array.tobytes()).hexdigest()}"

    def _instance(self, value: object) -> str:
        kind = self.describe(type(value))
        if _is_plain_object(value):
            return f"{kind}({self._named(_attributes(value))})"
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe = reduce(value) if reduce else value.__reduce_ex__(4)  # as pickle rebuilds it
        except Exception:  # such as an open file
            return kind
        if isinstance(recipe, str):
            return f"{kind} {recipe}"
        parts = [list(part) if hasattr(part, "__next__") else part for part in recipe[1:]]
        return f"{kind}({self._all(parts)})"

    def _class(self, kind: type) -> str:
        if is_library_class(kind):
            return library_name(kind.__module__, kind.__qualname__)
        members = {name: each for name, each in vars(kind).items() if _is_written(name, each)}
        if issubclass(kind, Enum):
            members = {name: each for name, each in members.items() if inspect.isroutine(each)}
            members |= {name: member.value for name, member in kind.__members__.items()}
        return _digest(f"{kind.__name__}({self._all(kind.__bases__)}): {self._named(members)}")

    def _function(self, function: FunctionType) -> str:
        code = function.__code__
        if is_library_file(code.co_filename):
            return self._library_function(function)
        parts = [code, function.__defaults__, function.__kwdefaults__, vars(function)]
        modules = [self._module(each, code) for each in _own_modules_imported(code)]
        return _digest(f"{self._all(parts)} {self._variables(function)} {modules}")

    def _library_function(self, function: FunctionType) -> str:
        name = library_name(function.__module__ or "", function.__qualname__)
        parts = [getattr(function, "__wrapped__", None)]
        if Path(function.__code__.co_filename).resolve().is_relative_to(PACKAGE):
            # Ours may be made from a user's function, and a lambda has no name to go by.
            parts += _enclosed(function).values()
            parts += [function.__code__] if function.__name__ == "<lambda>" else []
        return f"{name} {self._all(parts)}"

    def _variables(self, function: FunctionType) -> list[str]:
        scope = function.__globals__ | _enclosed(function)
        described = []
        for name, only_collects in sorted(bytecode.variables(function.__code__).items()):
            if name not in scope or name in ("__file__", "__name__"):
                continue
            value = scope[name]
            if isinstance(value, ModuleType):
                text = self._module(value, function.__code__)
            elif isinstance(value, random.Random | np.random.RandomState):
                text = "shared generator"  # each draw changes it, and it forgets its seed
            elif only_collects and isinstance(value, list | set | deque):
                continue
            else:
                text = self.describe(value)
                if not isinstance(value, type) or issubclass(value, Enum):
                    self.variables.setdefault(name, text)
            described.append(f"{name}={text}")
        return described

    def _module(self, module: ModuleType, code: CodeType, outer: tuple[str, ...] = ()) -> str:
        """What this code may take from the module."""
        if is_library(module) or module.__name__ in outer:
            return self.describe(module)
        described = []
        for name in bytecode.names_spelt(code):
            value = vars(module).get(name)
            if isinstance(value, ModuleType):
                described.append(self._module(value, code, (*outer, module.__name__)))
            elif value is not None and not name.startswith("__"):
                described.append(f"{name}={self.describe(value)}")
        return _digest(", ".join(described))


def _digest(text: str) -> str:
    return DIGEST + hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def _generator(generator: np.random.Generator) -> str:
    """By its seed, as its state changes with each draw."""
    seed = getattr(generator.bit_generator.seed_seq, "entropy", None)
    is_drawn = isinstance(seed, int) and seed >= UNSEEDED
    return "unseeded generator" if is_drawn else f"generator seeded with {seed}"


def _without_script_folder(text: str) -> str:
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    return text.removeprefix(str(Path(script).absolute().parent) + os.sep) if script else text


def _is_plain_object(value: object) -> bool:
    """Whether its attributes are all that it holds."""
    ancestors = type(value).__mro__[:-1]
    has_slots = any(vars(kind).get("__slots__") for kind in ancestors)
    is_transparent = all(
        not is_library_class(kind) or is_ours(kind) or kind.__module__ in ("abc", "typing")
        for kind in ancestors
    )
    return hasattr(value, "__dict__") and is_transparent and not has_slots


def _attributes(value: object) -> dict[str, object]:
    """Without what is cached, and without what a later version of ours may add or reword."""
    if not _is_plain_object(value) or isinstance(value, type):
        return {}
    kind = type(value)
    attributes = {
        name: each
        for name, each in vars(value).items()
        if not isinstance(inspect.getattr_static(kind, name, None), cached_property)
    }
    if dataclasses.is_dataclass(kind) and is_ours(kind):
        for field in dataclasses.fields(kind):
            if field.name in PROSE or _is_default(field, attributes.get(field.name)):
                attributes.pop(field.name, None)
    return attributes


def _is_default(field: dataclasses.Field[object], value: object) -> bool:
    factory = field.default_factory
    default = field.default if factory is dataclasses.MISSING else factory()
    return type(value) is type(default) and value == default


def _is_written(name: str, member: object) -> bool:
    """Whether the user wrote this member of a class, and Python did not add it."""
    if name.startswith("__"):
        return isinstance(member, FunctionType) and not name.startswith("__annotate")
    return not inspect.ismemberdescriptor(member)


def _enclosed(function: FunctionType) -> dict[str, object]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            values[name] = cell.cell_contents
    return values


def _own_modules_imported(code: CodeType) -> list[ModuleType]:
    """The user's modules that a function imports when it is called."""
    modules = []
    for name in bytecode.modules_imported(code):
        with suppress(ImportError, ValueError):
            found = find_spec(name.partition(".")[0])
            if found and found.has_location and not is_library_file(found.origin or ""):
                modules.append(import_module(name))
    return modules
