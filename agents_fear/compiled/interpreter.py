"""Lets a kernel hand one evaluation of a user's rule to Python, which has the last word on what
the rule means: it gives the value, or raises just as it does on the Mesa engine."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from math import nan
from numbers import Real

import numpy as np
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.pythonapi import PythonAPI
from numba.extending import intrinsic

from agents_fear.errors import InputError, complex_result, naming_failed_rules
from agents_fear.strategies.base import Values

Rule = Callable[..., object]


class _Running(threading.local):
    """The kernel that this thread is in. Models with the same fingerprint share machine code, so
    it knows a rule only by its number."""

    rules: Sequence[Rule] = ()
    excused: dict[Rule, Exception] | None = None


_running = _Running()


def enter_kernel(rules: Sequence[Rule]) -> None:
    _running.rules = rules
    _running.excused = {}


def raise_excused(rule: Rule | None = None) -> None:
    """For when a NaN turns out to matter. Raises the error that it stood for in the last kernel, if
    this rule, or by default any, had one."""
    for failed, problem in (_running.excused or {}).items():
        if rule in (None, failed):
            _running.excused = None
            with naming_failed_rules():
                raise problem


def _evaluate(
    number: int, excusing: bool, layouts: Sequence[np.dtype | None], *given: bytes
) -> float:
    rule = _running.rules[number]
    arguments = map(_unpacked, given, layouts)
    try:
        return _as_number(rule(*arguments), rule)
    except Exception as problem:
        if not excusing or _running.excused is None:
            with naming_failed_rules():
                raise
        _running.excused[rule] = problem
        return nan


def _unpacked(given: bytes, layout: np.dtype | None) -> object:
    if layout is None:
        return given
    values = np.frombuffer(given, layout).item()
    return Values(**dict(zip(layout.names or (), values, strict=True)))


def _as_number(value: object, rule: Rule) -> float:
    if isinstance(value, Real | np.bool_) or (isinstance(value, np.ndarray) and not value.ndim):
        return float(value)
    if isinstance(value, complex):
        raise complex_result()
    name = getattr(rule, "__qualname__", repr(rule))
    raise InputError(f"{name} must return a number, not {value!r}.")


def in_python(number: int, excusing: bool) -> Callable[..., float]:
    """For use in a kernel: takes a tuple of arguments, and evaluates the rule with this number."""

    def typed(typing_context: object, arguments: types.BaseTuple) -> tuple[object, object]:
        layouts = [each.dtype if isinstance(each, types.Record) else None for each in arguments]
        return types.float64(arguments), partial(
            _emit, partial(_evaluate, number, excusing, layouts)
        )

    call: Callable[..., float] = intrinsic(typed)
    return call


def _emit(
    evaluate: Rule, context: BaseContext, builder: IRBuilder, call: types.Type, given: list[Value]
) -> Value:
    """Machine code that takes the GIL, calls `evaluate`, and passes any exception on."""
    python = context.get_python_api(builder)
    gil = python.gil_ensure()
    function = python.unserialize(python.serialize_object(evaluate))
    values = zip(call.args[0], cgutils.unpack_tuple(builder, given[0]), strict=True)
    objects = [_boxed(kind, value, context, python) for kind, value in values]
    answer = python.call_function_objargs(function, objects)
    for each in (function, *objects):
        python.decref(each)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
        python.gil_release(gil)
        context.call_conv.return_exc(builder)
    result = python.float_as_double(answer)
    python.decref(answer)
    python.gil_release(gil)
    return result


def _boxed(kind: types.Type, value: Value, context: BaseContext, python: PythonAPI) -> Value:
    builder = python.builder
    if isinstance(kind, types.Record):
        start = builder.bitcast(value, python.cstring)
        return python.bytes_from_string_and_size(start, python.py_ssize_t(kind.size))
    if isinstance(kind, types.Integer):
        return python.long_from_longlong(context.cast(builder, value, kind, types.int64))
    return python.float_from_double(context.cast(builder, value, kind, types.float64))
