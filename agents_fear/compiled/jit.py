"""Compiles a kernel, with the plain Python rules and helpers that it calls, and caches the result.

Our own functions are compiled as they are. A user's rule must mean what it means in Python, so it
may use only what `allowed.py` lists, is compiled with `guards.py`, and is handed to
`interpreter.py` whenever a guard is in doubt.
"""

import gc
import hashlib
import inspect
import re
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from types import CellType, FunctionType, ModuleType
from typing import Any, Protocol, TypeVar

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError, UnsupportedBytecodeError

from agents_fear.compiled import allowed, guards, inner, interpreter, references
from agents_fear.compiled.fingerprint import (
    Fingerprint,
    closed_over,
    declared_types,
    is_users_rule,
    names_in,
    source_of,
)
from agents_fear.errors import NotCompilable

Function = Callable[..., Any]
Marked = TypeVar("Marked", bound=Function)

# Only the entry is called from Python, and wrappers for the rest would take most of the time.
_INNER = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Our kernels allocate nothing, and counting references to arrays slows them severalfold.
_OURS = _INNER | {"error_model": "numpy", "_nrt": False, "pipeline_class": inner.InnerCompiler}
_USERS = _INNER | {"error_model": "python", "_nrt": True}
_GUARDED = _USERS | {"boundscheck": True, "pipeline_class": guards.GuardedCompiler}

_entries: dict[str, Dispatcher] = {}  # by tag
_refusals: dict[str, str] = {}  # by tag
_our_kernels: dict[Hashable, Function] = {}
_lock = threading.Lock()


class Study(Protocol):
    """What a kernel is compiled for. It keeps the kernels that hold a user's rules."""

    @property
    def model(self) -> Hashable: ...
    @property
    def kernels(self) -> dict[Hashable, Callable[..., int]]: ...


def compiled(
    maker: Function,
    parts: tuple[Hashable, ...],
    example: tuple[object, ...],
    study: Study,
    or_interpreted: bool = False,
) -> Function:
    """The kernel `maker(*parts)` as machine code that releases the GIL.

    It takes one tuple like `example`, and does not check those types again, which costs as much as
    10,000 events. So a caller who keeps it must keep them the same.

    A user's rule that cannot be compiled raises NotCompilable or, with `or_interpreted`, is
    evaluated by Python each time.
    """
    key = (maker, parts, study.model, _types(example))
    if known := _our_kernels.get(key) or study.kernels.get(key):
        return known
    kernel = maker(*parts)
    fingerprint = Fingerprint(kernel)
    try:
        code = _machine_code(kernel, fingerprint, example, interpreted=False)
    except NotCompilable:
        if not or_interpreted:
            raise
        code = _machine_code(kernel, fingerprint, example, interpreted=True)
    if not fingerprint.rules:
        _our_kernels[key] = code
        return code
    # A user's constants may change between studies, so their rules are described anew for each.
    with_rules: Function = partial(_run_with_rules, code, fingerprint.rules)
    study.kernels[key] = with_rules
    return with_rules


def in_place(function: Marked) -> Marked:
    """Marks a function to be written out where it is called. Numba cannot return records in a
    tuple, and it optimises a short loop better in its context."""
    vars(function)["in_place"] = True
    return function


def excusing_errors(function: Marked) -> Marked:
    """Marks a function that asks rules about animals that may be absent, when a rule may well
    divide by zero. Within it a user's rule that fails gives NaN. If that NaN turns out to matter,
    call `interpreter.raise_excused`."""
    vars(function)["excusing_errors"] = True
    return function


def itself(kernel: Function) -> Function:
    """The maker of a kernel that needs no making."""
    return kernel


def _run_with_rules(code: Function, rules: Sequence[Function], arguments: object) -> object:
    interpreter.enter_kernel(rules)
    return code(arguments)


def _machine_code(
    kernel: Function, fingerprint: Fingerprint, example: tuple[object, ...], interpreted: bool
) -> Function:
    lines = [numba.__version__, fingerprint.digest, _layout(example), _source(inner, references)]
    if fingerprint.rules:
        lines += [_source(allowed, guards, interpreter), str(interpreted)]
    tag = hashlib.sha256("\n".join(lines).encode()).hexdigest()[:20]
    # Numba's own errors are not the only ones that a user's odd code can draw from it.
    expected = Exception if fingerprint.rules else (NumbaError, UnsupportedBytecodeError)
    with _lock, _without_garbage_collection():
        if tag not in _refusals:
            try:
                if tag not in _entries:
                    copier = _Copier(tag, fingerprint.rules, interpreted)
                    _entries[tag] = _cached_entry(copier.ours(kernel, excusing=False), tag)
                code: Function = _entries[tag].compile((numba.typeof(example),))
                return code
            except expected as problem:
                _refusals[tag] = f"Numba cannot compile a rule ({_cause(problem)})"
                raise NotCompilable(_refusals[tag]) from problem
    raise NotCompilable(_refusals[tag])


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Searching Numba's many objects for garbage would take a tenth of the time of compiling."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _types(value: object) -> Hashable:
    """All that machine code assumes of a value, found much faster than by Numba."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.f_contiguous
    if isinstance(value, tuple):
        return tuple(map(_types, value))
    return type(value).__name__


def _layout(value: object) -> str:
    """Its type, with the names of its fields. Machine code knows a field only by its place."""
    if not isinstance(value, tuple):
        return str(numba.typeof(value))
    fields = getattr(value, "_fields", ())
    return f"{type(value).__name__}{fields}({', '.join(map(_layout, value))})"


@cache
def _source(*modules: ModuleType) -> str:
    return "".join(inspect.getsource(module) for module in modules)


def _cause(problem: Exception) -> str:
    lines = re.sub(r"\x1b\[[0-9;]*m", "", str(problem)).splitlines()
    causes = (line for line in lines if line and not line.startswith("Failed"))
    return next(causes, type(problem).__name__)[:200]


_kernel: Function


def _entry(arguments: tuple[object, ...]) -> object:
    return _kernel(*references.with_references(arguments))  # noqa: F821


def _cached_entry(kernel: object, tag: str) -> Dispatcher:
    """Numba cannot cache a closure over compiled functions, but can cache a call to one."""
    scope = {"__name__": __name__, "_kernel": kernel, "references": references}
    entry = FunctionType(_entry.__code__, scope)
    entry.__qualname__ = f"kernel_{tag}"
    dispatcher: Dispatcher = numba.njit(entry, nogil=True, no_cfunc_wrapper=True)
    with suppress(RuntimeError):  # nowhere to write a cache
        dispatcher.enable_caching()
    return dispatcher


class _Copier:
    """Makes compiled copies of functions, which call compiled copies of their helpers."""

    def __init__(self, tag: str, rules: list[Function], interpreted: bool) -> None:
        self._tag = tag
        self._rules = rules
        self._interpreted = interpreted
        self._copies: dict[Hashable, object] = {}
        self._functions = 0

    def ours(self, value: object, excusing: bool) -> object:
        """What stands in machine code for a value that our own code reaches."""
        if callable(value) and is_users_rule(value):
            return self._rule(value, excusing)
        function = source_of(value)
        if function is None:
            return value
        excusing = bool(self._rules) and (excusing or hasattr(function, "excusing_errors"))
        options = _OURS | {"inline": "always" if hasattr(function, "in_place") else "never"}
        options["forceinline"] = not hasattr(function, "called_apart")
        return self._copy(function, excusing, options, partial(self.ours, excusing=excusing))

    def _rule(self, rule: Function, excusing: bool) -> object:
        key = ("rule", id(rule), excusing)
        if key not in self._copies:
            in_python = interpreter.in_python(self._rules.index(rule), excusing)
            guarded = None if self._interpreted else self._guarded(rule, ())
            caller = _asking_python(in_python) if guarded is None else _trying(guarded, in_python)
            self._copies[key] = self._dispatcher(caller, _USERS)
        return self._copies[key]

    def _guarded(self, value: object, names: Sequence[str]) -> object:
        """What stands for a value that a user's rule reaches, and reads these attributes of."""
        if isinstance(value, ModuleType):
            return self._module(value, names)
        if type(value) is np.ndarray:
            return value.copy()  # Numba keeps only the address of some arrays
        function = source_of(value)
        if function is None or _converts_its_values(value):
            return value
        reach = partial(self._guarded, names=names_in(function))
        copy = self._copy(function, "guarded", _GUARDED, reach)
        vars(copy)["is_guarded"] = True
        return copy

    def _module(self, module: ModuleType, names: Sequence[str]) -> object:
        if module.__name__.partition(".")[0] in ("math", "numba", "numpy"):
            return module
        key = (id(module), *names)
        if key not in self._copies:
            copy = self._copies[key] = ModuleType(module.__name__)
            for name in filter(vars(module).__contains__, names):
                setattr(copy, name, self._guarded(vars(module)[name], names))
        return self._copies[key]

    def _copy(
        self,
        function: FunctionType,
        variant: Hashable,
        options: Mapping[str, object],
        reach: Callable[[object], object],
    ) -> object:
        key = (id(function), variant)
        if key not in self._copies:
            copy = _with_own_scope(function)
            self._copies[key] = self._dispatcher(copy, options)  # first, as it may call itself
            for name in filter(copy.__globals__.__contains__, names_in(function)):
                copy.__globals__[name] = reach(function.__globals__[name])
            for cell, value in zip(copy.__closure__ or (), closed_over(function), strict=True):
                cell.cell_contents = reach(value)
        return self._copies[key]

    def _dispatcher(self, function: Function, options: Mapping[str, object]) -> Dispatcher:
        # Cached kernels from different processes meet in one, so no two may share a symbol.
        function.__qualname__ = f"rule_{self._tag}_{self._functions}"
        function.__module__ = __name__  # a cached kernel imports it, and the rule's own may be gone
        self._functions += 1
        return _for_plain_types(numba.njit(function, **options))


def _trying(guarded: Any, in_python: Function) -> Function:
    def rule(*arguments: float) -> float:
        try:
            return float(1.0 * guarded(*arguments))  # Numba has no float() of a bool
        except Exception:
            pass
        return float(in_python(arguments))

    return rule


def _asking_python(in_python: Function) -> Function:
    return lambda *arguments: in_python(arguments)


def _converts_its_values(helper: object) -> bool:
    """Whether it was given types by `numba.njit` that a plain copy would not have."""
    if not isinstance(helper, Dispatcher):
        return False
    names = set(re.findall(r"[a-z]+\d+|bool", " ".join(declared_types(helper))))
    return bool(helper.locals or names - {"float64"})


def _with_own_scope(function: FunctionType) -> FunctionType:
    """A copy with its own globals and empty cells. Numba mistakes keyword-only arguments, so they
    become ordinary ones."""
    code = function.__code__
    defaults = function.__defaults__ or ()
    if code.co_kwonlyargcount:
        if code.co_flags & inspect.CO_VARARGS:
            raise NotCompilable(f"{function.__name__} uses keywords after *arguments")
        count = code.co_argcount + code.co_kwonlyargcount
        keywords = code.co_varnames[code.co_argcount : count]
        defaults += tuple(map((function.__kwdefaults__ or {}).get, keywords))
        code = code.replace(co_argcount=count, co_kwonlyargcount=0)
    cells = tuple(CellType() for _ in function.__closure__ or ())
    return FunctionType(code, dict(function.__globals__), function.__name__, defaults, cells)


def _for_plain_types(dispatcher: Dispatcher) -> Dispatcher:
    """Numba would compile a function anew for each constant, and each width of integer, given
    it."""
    template = dispatcher.get_call_template

    def plain(arguments: Sequence[numba.types.Type], keywords: dict[str, object]) -> object:
        given = map(numba.types.unliteral, arguments)
        widened = (numba.int64 if each == numba.int32 else each for each in given)
        return template(tuple(widened), keywords)

    vars(dispatcher)["get_call_template"] = plain
    return dispatcher
