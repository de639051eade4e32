"""What a user's rule may use and still be compiled: only what is known to mean in Numba what it
means in Python, given the guards of `guards.py`. A rule that uses anything else runs on Mesa."""

import builtins
import math
import operator
from enum import Enum, EnumMeta

import numpy as np
from numba import types
from numba.core import ir
from numba.core.compiler import StateDict
from numba.core.errors import TypingError
from numba.np.ufunc.dufunc import DUFunc

EXACT = 2.0**53  # up to here a whole number is the same as an int and as a float

_BUILTINS = """abs all any bool divmod enumerate float int len max min pow range round slice str
    sum zip"""
_NUMPY = """all amax amin any append arange argmax argmin argsort around array asarray average clip
    concatenate count_nonzero cumprod cumsum diff digitize dot empty full interp isclose linspace
    max mean median min ones ones_like outer prod round searchsorted sinc sort std sum var where
    zeros zeros_like"""
_FUNCTIONS = {
    np.linalg.norm,
    *(getattr(builtins, name) for name in _BUILTINS.split()),
    *(getattr(np, name) for name in _NUMPY.split()),
    *(each for each in vars(np).values() if isinstance(each, np.ufunc)),
    *(each for each in vars(math).values() if callable(each)),
}
_ARRAY_ATTRIBUTES = """all any argmax argmin copy cumsum dot max mean min ndim prod shape size std
    sum var T"""
_LIST_ATTRIBUTES = "append count index pop"
_NUMBERS = (types.boolean, types.int64, types.float64)
_HARMLESS = (
    *(types.NoneType, types.UnicodeType, types.Omitted, types.UndefVar, types.Record),
    *(types.Module, types.EnumClass, types.ExceptionClass, types.ExceptionInstance),
    *(types.RangeType, types.SliceType, types.IteratorType, types.Pair, types.Phantom),
    *(types.Function, types.BoundFunction, types.NamedTupleClass, types.NumberClass),
)


def check(state: StateDict) -> None:
    """Raises a TypingError that names the first thing in a typed function that is not allowed."""
    for block in state.func_ir.blocks.values():
        for statement in block.body:
            if problem := _problem_in(statement, state):
                name = state.func_id.func.__code__.co_qualname.rpartition("<locals>.")[2]
                raise TypingError(f"{name} uses {problem}")


def plain(kind: types.Type) -> types.Type:
    """The type of the value that a constant, or a variable that might be None, holds."""
    return types.unliteral(kind.type if isinstance(kind, types.Optional) else kind)


def _problem_in(statement: ir.Stmt, state: StateDict) -> str | None:
    if isinstance(statement, ir.SetAttr | ir.DelAttr | ir.DelItem):
        return "an assignment to an attribute, or del"
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return _problem_in_assignment(statement, state)
    if not isinstance(statement, ir.Assign):
        return None
    kind = state.typemap[statement.target.name]
    if not _is_allowed(kind):
        return _described(kind)
    value = statement.value
    if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
        return _problem_in_constant(value.value)
    if isinstance(value, ir.Arg):
        given = state.typemap[f"arg.{value.name}"]
        return _problem_in_constant(given.value) if isinstance(given, types.Omitted) else None
    return _problem_in_expression(value, state) if isinstance(value, ir.Expr) else None


def _is_allowed(kind: types.Type) -> bool:
    kind = plain(kind)
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_allowed, kind))
    if isinstance(kind, types.Array):
        return kind.dtype in _NUMBERS
    if isinstance(kind, types.List | types.EnumMember):
        return _is_allowed(kind.dtype)
    if isinstance(kind, types.Dispatcher):
        return hasattr(kind.dispatcher, "is_guarded")
    return kind in _NUMBERS or (
        isinstance(kind, _HARMLESS) and not isinstance(kind, types.Generator)
    )


def _described(kind: types.Type) -> str:
    if isinstance(kind, types.RecursiveCall):
        return "recursion"
    if isinstance(kind, types.Dispatcher):
        return "a function as a value, or one with declared types"
    return f"a value of type {kind}"


def _problem_in_constant(value: object) -> str | None:
    if isinstance(value, EnumMeta | Enum):
        members: list[Enum] = [value] if isinstance(value, Enum) else list(value)
        value = tuple(member.value for member in members)
    if isinstance(value, tuple):
        if any(isinstance(each, float) and math.isnan(each) for each in value):
            return "a tuple that holds NaN"
        return next(filter(None, map(_problem_in_constant, value)), None)
    if isinstance(value, np.ndarray):
        if type(value) is not np.ndarray:
            return f"a {type(value).__name__}"
        return "an array that holds NaN" if np.isnan(value).any() else None
    if isinstance(value, int | np.integer) and abs(int(value)) > EXACT:
        return f"the very large whole number {value}"
    return None


def _problem_in_expression(expression: ir.Expr, state: StateDict) -> str | None:
    kinds = [plain(state.typemap[each.name]) for each in expression.list_vars()]
    if expression.op == "call":
        return _problem_in_call(state.typemap[expression.func.name])
    if expression.op == "getattr":
        return None if _has_attribute(kinds[0], expression.attr) else f".{expression.attr}"
    if expression.op == "getitem":
        return _problem_in_index(expression.value, expression.index, state)
    if expression.op == "static_getitem":
        return _problem_in_index(expression.value, expression.index_var, state)
    if expression.op == "unary" and expression.fn is operator.invert:
        return None if isinstance(kinds[0], types.Array) else "~ on a number"
    if expression.op in ("binop", "inplace_binop"):
        return _problem_in_operator(expression, kinds)
    return None


def _problem_in_operator(expression: ir.Expr, kinds: list[types.Type]) -> str | None:
    if expression.fn in (operator.is_, operator.is_not):
        unique = any(isinstance(each, types.NoneType | types.EnumMember) for each in kinds)
        return None if unique else "'is' between numbers"
    left = kinds[0]
    arrays = [each for each in kinds if isinstance(each, types.Array)]
    fractional = any(getattr(each, "dtype", each) == types.float64 for each in kinds)
    if arrays and not fractional and expression.fn in (operator.pow, operator.ipow):
        return "a power of an array of whole numbers"
    if expression.op == "inplace_binop" and left in arrays and left.dtype != types.float64:
        return "an array of whole numbers that changes in place"
    return None


def _problem_in_call(callee: types.Type) -> str | None:
    if not isinstance(callee, types.Function):
        return None  # a helper, a class, or a method whose name has been checked
    function = callee.typing_key
    name = getattr(function, "__name__", str(function))
    module = getattr(function, "__module__", None) or ""
    if function in _FUNCTIONS or isinstance(function, DUFunc):
        return None
    if module == "numba.core.unsafe.eh":
        return "try and except"
    # Numba itself writes these calls into a comprehension.
    return None if name in ("length_of_iterator", "empty_inferred") else f"{name}()"


def _has_attribute(kind: types.Type, name: str) -> bool:
    if isinstance(kind, types.Array):
        return name in _ARRAY_ATTRIBUTES.split()
    if isinstance(kind, types.List):
        return name in _LIST_ATTRIBUTES.split()
    named = (types.Record, types.BaseNamedTuple, types.Module, types.EnumClass, types.EnumMember)
    return isinstance(kind, (*named, types.RangeType))


def _problem_in_index(container: ir.Var, index: ir.Var | None, state: StateDict) -> str | None:
    kind = plain(state.typemap[container.name])
    if isinstance(kind, types.Record):
        return "[ ] on densities or parameters"
    if index is None or not isinstance(kind, types.Array):
        return None
    given = plain(state.typemap[index.name])
    if isinstance(given, types.Array) and given.dtype == types.boolean:
        return None if given.ndim == kind.ndim == 1 else "a mask of several dimensions"
    parts = map(plain, given if isinstance(given, types.BaseTuple) else [given])
    simple = all(each == types.int64 or isinstance(each, types.SliceType) for each in parts)
    return None if simple else f"an index of type {given}"


def _problem_in_assignment(statement: ir.Stmt, state: StateDict) -> str | None:
    """A Python list takes any value, but a compiled one converts it to the type of the others."""
    container = plain(state.typemap[statement.target.name])
    value = plain(state.typemap[statement.value.name])
    index = statement.index if isinstance(statement, ir.SetItem) else statement.index_var
    if index is not None and isinstance(state.typemap[index.name], types.Array):
        return "an assignment through a mask"
    if getattr(container, "dtype", None) not in (types.float64, value):
        return f"an assignment of {value} among whole numbers"
    return _problem_in_index(statement.target, index, state)
