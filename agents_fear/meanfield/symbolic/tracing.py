"""Turns a rule into a formula, by running it on symbols in place of numbers.

A comparison cannot be decided for a symbol, so the rule is run once for each way that its
comparisons can fall, and the results are joined as cases. Whatever would need a symbol's value,
such as an index or a loop that runs until it converges, makes the rule `Unwritable`.
"""

from __future__ import annotations

import builtins
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Real
from types import CellType, FunctionType, ModuleType
from typing import NoReturn

import numpy as np
import sympy
from sympy import Expr

from agents_fear.meanfield.symbolic.best_vigilance import BestVigilance
from agents_fear.strategies.base import Values, codes
from agents_fear.strategies.vigilance import best_against_two

MOST_COMPARISONS = 12  # in one run of a rule
MOST_CASES = 64
MOST_OPERATIONS = 1000  # in one formula
LIBRARIES = ("numba", "numpy", "pandas", "scipy")

Formula = Callable[..., Expr]
# By their names in Python's builtins, in math and in NumPy.
FUNCTIONS: dict[str, Formula] = {
    **{name: getattr(sympy, name) for name in ("sqrt", "exp", "log", "floor", "sin", "cos", "tan")},
    **{name: getattr(sympy, name) for name in ("sinh", "cosh", "tanh", "asin", "acos", "atan")},
    **{"arcsin": sympy.asin, "arccos": sympy.acos, "arctan": sympy.atan, "ceil": sympy.ceiling},
    **dict.fromkeys(("min", "minimum"), sympy.Min),
    **dict.fromkeys(("max", "maximum"), sympy.Max),
    **dict.fromkeys(("abs", "fabs", "absolute"), sympy.Abs),
    **dict.fromkeys(("pow", "power"), operator.pow),
    **dict.fromkeys(("float", "positive"), operator.pos),
    **{"add": operator.add, "subtract": operator.sub, "multiply": operator.mul},
    **{"divide": operator.truediv, "negative": operator.neg},
    "square": lambda x: x**2,
    "expm1": lambda x: sympy.exp(x) - 1,
    "log1p": lambda x: sympy.log(1 + x),
    "log2": lambda x: sympy.log(x, 2),
    "log10": lambda x: sympy.log(x, 10),
    "hypot": lambda *sides: sympy.sqrt(sum(side**2 for side in sides)),
}
COMPARISONS: dict[str, Formula] = {
    **{"less": sympy.Lt, "less_equal": sympy.Le, "equal": sympy.Eq},
    **{"greater": sympy.Gt, "greater_equal": sympy.Ge, "not_equal": sympy.Ne},
}


class Unwritable(BaseException):
    """The message says why. It is no Exception, so that a rule's own `except` lets it pass."""


def formula_of(
    rule: Callable[..., float],
    first: Sequence[Expr],
    n: Mapping[str, Expr],
    p: Mapping[str, Expr],
) -> Expr:
    """`rule(*first, n, p)` as a formula."""
    on_symbols = _Translator().function(rule)
    cases = 0

    def case(decided: dict[Expr, bool]) -> Expr:
        nonlocal cases
        cases += 1
        if len(decided) > MOST_COMPARISONS or cases > 2 * MOST_CASES:
            raise Unwritable("it loops until it is done, or has too many cases")
        run = _Run(decided)
        try:
            return _as_formula(on_symbols(*_arguments(run.value, first, n, p)))
        except _Undecided as fork:
            if_so = case(decided | {fork.condition: True})
            if_not = case(decided | {fork.condition: False})
            others = if_not.args if isinstance(if_not, sympy.Piecewise) else [(if_not, True)]
            return sympy.Piecewise((if_so, fork.condition), *others)
        except Exception as problem:
            raise Unwritable(_cause(problem)) from None

    formula = case({})
    _check_against(rule, formula, first, n, p)
    return formula


def _cause(problem: Exception) -> str:
    if isinstance(problem, AttributeError) and isinstance(problem.obj, Values):
        return f"it reads '{problem.name}', which the model lacks"
    if isinstance(problem, TypeError):
        return "it does more than arithmetic"
    return f"it can raise {type(problem).__name__}"


def as_sympy(number: float) -> Expr:
    """A whole number loses its decimal point."""
    is_whole = abs(number) < 1e15 and number == int(number)
    return sympy.Integer(int(number)) if is_whole else sympy.Float(float(number))


def _arguments(
    convert: Callable[[Expr], float | _Traced],
    first: Sequence[Expr],
    n: Mapping[str, Expr],
    p: Mapping[str, Expr],
) -> list[object]:
    records = [Values(), Values()]
    for record, formulas in zip(records, (n, p), strict=True):
        vars(record).update({name: convert(each) for name, each in formulas.items()})
    return [*map(convert, first), *records]


@np.errstate(all="ignore")
def _check_against(
    rule: Callable[..., float],
    formula: Expr,
    first: Sequence[Expr],
    n: Mapping[str, Expr],
    p: Mapping[str, Expr],
) -> None:
    """A rule could tell a symbol from a number, as by `isinstance`, and then do something else."""
    given = [*first, *n.values(), *p.values()]
    symbols = sorted({symbol for each in given for symbol in each.free_symbols}, key=str)
    for point in np.random.default_rng(0).uniform(0.1, 0.9, (2, len(symbols))):
        values = dict(zip(symbols, map(sympy.Float, point), strict=True))
        try:
            expected = rule(*_arguments(partial(_evaluated, values=values), first, n, p))
            same = math.isclose(_evaluated(formula, values), expected, rel_tol=1e-6, abs_tol=1e-12)
        except Exception:  # it is undefined at this point
            continue
        if not same and not math.isnan(expected):
            raise Unwritable("it answers differently for symbols than for numbers")


def _evaluated(formula: Expr, values: Mapping[Expr, Expr]) -> float:
    return float(formula.xreplace(values))


def _as_formula(value: object) -> Expr:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, _Traced):
        return value.formula
    if isinstance(value, Real | np.bool_):
        return as_sympy(float(value))
    raise Unwritable(f"it computes with a {type(value).__name__}")


class _Undecided(BaseException):
    def __init__(self, condition: Expr) -> None:
        self.condition = condition


class _Run:
    """One run of a rule, in which these conditions are taken to be true or false."""

    def __init__(self, decided: Mapping[Expr, bool]) -> None:
        self._decided = decided

    def value(self, formula: Expr) -> float | _Traced:
        return float(formula) if formula.is_Number else _Traced(formula, self, 0)

    def holds(self, condition: Expr) -> bool:
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if condition not in self._decided:
            raise _Undecided(condition)
        return self._decided[condition]


def _applied(function: Formula, *arguments: object) -> _Traced:
    traced = [each for each in arguments if isinstance(each, _Traced)]
    operations = 1 + sum(each.operations for each in traced)
    if operations > MOST_OPERATIONS:
        raise Unwritable("its formula would fill pages")
    return _Traced(function(*map(_as_formula, arguments)), traced[0].run, operations)


def _compared(relation: Formula, left: object, right: object) -> bool:
    condition = _applied(relation, left, right)
    return condition.run.holds(condition.formula)


def _operator(function: Formula) -> Callable[..., _Traced]:
    return lambda *operands: _applied(function, *operands)


def _reflected(function: Formula) -> Callable[..., _Traced]:
    return lambda right, left: _applied(function, left, right)


def _comparison(relation: Formula) -> Callable[..., bool]:
    return lambda left, right: _compared(relation, left, right)


class _Traced:
    """Stands in for a number, and keeps the formula by which it came about."""

    def __init__(self, formula: Expr, run: _Run, operations: int) -> None:
        self.formula = formula
        self.run = run
        self.operations = operations

    __add__ = __radd__ = _operator(operator.add)
    __mul__ = __rmul__ = _operator(operator.mul)
    __sub__, __rsub__ = _operator(operator.sub), _reflected(operator.sub)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _reflected(operator.truediv)
    __pow__, __rpow__ = _operator(operator.pow), _reflected(operator.pow)
    __neg__, __pos__ = _operator(operator.neg), _operator(operator.pos)
    __abs__ = _operator(sympy.Abs)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, (sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge))

    def __eq__(self, other: object) -> bool:
        return _compared(sympy.Eq, self, other)

    def __bool__(self) -> bool:
        return self != 0

    def __float__(self) -> NoReturn:
        raise Unwritable("it calls a function that has no formula here")

    def __array_ufunc__(self, function: np.ufunc, method: str, *operands: object) -> object:
        if method == "__call__" and function.__name__ in COMPARISONS:
            return _compared(COMPARISONS[function.__name__], *operands)
        if method == "__call__" and function.__name__ in FUNCTIONS:
            return _applied(FUNCTIONS[function.__name__], *operands)
        raise Unwritable(f"it calls {function.__name__}, which has no formula here")


def _on_symbols(original: Callable[..., object], formula: Formula) -> Callable[..., object]:
    def call(*arguments: object, **keywords: object) -> object:
        if keywords or not any(isinstance(each, _Traced) for each in arguments):
            return original(*arguments, **keywords)
        return _applied(formula, *arguments)

    return call


def _best_vigilance(food: object, one: Sequence[object], other: Sequence[object]) -> object:
    def in_numbers(food: float, *terms: float) -> float:
        return best_against_two(food, terms[:3], terms[3:])

    return _on_symbols(in_numbers, BestVigilance)(food, *one, *other)


class _Translator:
    """Copies a rule and its helpers, with mathematical functions that take symbols too."""

    def __init__(self) -> None:
        self._copies: dict[FunctionType, FunctionType] = {}
        self._builtins = vars(builtins) | {
            name: _on_symbols(getattr(builtins, name), FUNCTIONS[name])
            for name in ("min", "max", "float")
        }

    def function(self, given: Callable[..., object]) -> Callable[..., object]:
        function: Callable[..., object] = getattr(given, "py_func", given)  # before numba.njit
        name = getattr(function, "__name__", "")
        if function is best_against_two:
            return _best_vigilance
        if name in FUNCTIONS and getattr(math, name, None) == function:
            return _on_symbols(function, FUNCTIONS[name])
        if isinstance(function, partial):
            return partial(self.function(function.func), *function.args, **function.keywords)
        if not isinstance(function, FunctionType) or _in_library(function.__module__):
            return function
        return self._copies.get(function) or self._copy(function)

    def _copy(self, function: FunctionType) -> FunctionType:
        originals = function.__closure__ or ()
        cells = tuple(CellType() for _ in originals)
        scope = function.__globals__ | {"__builtins__": self._builtins}
        copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        self._copies[function] = copy  # first, as it may call itself
        names = {name for code in codes(function.__code__) for name in code.co_names}
        for name in names & scope.keys():
            scope[name] = self._translated(scope[name], names)
        for cell, original in zip(cells, originals, strict=True):
            cell.cell_contents = self._translated(original.cell_contents, names)
        return copy

    def _translated(self, value: object, attributes: set[str]) -> object:
        if not isinstance(value, ModuleType):
            return self.function(value) if callable(value) else value
        if _in_library(value.__name__):
            return value
        module = ModuleType(value.__name__)
        for name in attributes & vars(value).keys():
            member = vars(value)[name]
            setattr(module, name, self.function(member) if callable(member) else member)
        return module


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in LIBRARIES
