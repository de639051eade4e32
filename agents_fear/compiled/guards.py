"""Compiles a user's rule with guards, which raise wherever machine code and Python might part ways.

A guard need not know what Python would do: any exception hands that one evaluation to Python itself
(`interpreter.py`). So within a compiled rule no value is ever NaN, no sum is infinite, and every
whole number is exact.
"""

import operator
from collections.abc import Callable
from math import floor, inf

import numpy as np
from llvmlite.ir import Value
from numba import njit, types
from numba.core import analysis, ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder, StateDict
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonRewrites, NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes

from agents_fear.compiled import allowed
from agents_fear.compiled.allowed import EXACT, plain

Guard = Callable[..., None]


def _not_nan(x: float) -> None:
    if x != x:
        raise ArithmeticError


def _finite(x: float) -> None:
    if not abs(x) < inf:
        raise ArithmeticError


def _exact(x: float) -> None:
    if not abs(x) < EXACT:
        raise ArithmeticError


def _exact_sum(a: float, b: float) -> None:
    if not abs(a) + abs(b) < EXACT:
        raise ArithmeticError


def _exact_product(a: float, b: float) -> None:
    if not abs(a * b) < EXACT:
        raise ArithmeticError


def _exact_power(base: float, exponent: float) -> None:
    if not (exponent >= 0 and abs(base) ** exponent < EXACT):
        raise ArithmeticError


def _exact_shift(a: float, places: float) -> None:
    if not (0 <= places < 53 and abs(a) * 2.0**places < EXACT):
        raise ArithmeticError


def _not_both(a: float, b: float) -> None:
    """True + True is 2 in Python, but True if both came from NumPy."""
    if a and b:
        raise ArithmeticError


def _far_from_a_tie(x: float, digits: float) -> None:
    """Python rounds the exact decimal value, and Numba a product that has itself been rounded."""
    scaled = abs(x) * 10.0**digits
    if not (abs(digits) < 16 and scaled < 1e9 and abs(scaled - floor(scaled) - 0.5) > 1e-6):
        raise ArithmeticError


def _always_in_doubt() -> None:
    """For text, as in the message of an exception: Numba writes numbers in its own way."""
    raise ValueError


def _holds_no_nan(array: np.ndarray) -> None:
    for x in array.flat:
        if x != x:
            raise ArithmeticError


def _same_length(array: np.ndarray, mask: np.ndarray) -> None:
    if len(array) != len(mask):
        raise IndexError


def _require_assigned(assigned: bool) -> None:
    if not assigned:
        raise NameError


_REQUIRE_ASSIGNED = njit(_require_assigned)
_REQUIRE_ASSIGNED.is_guarded = True

_BETWEEN_WHOLE_NUMBERS: dict[object, Guard] = {
    operator.add: _exact_sum,
    operator.sub: _exact_sum,
    operator.mul: _exact_product,
    operator.pow: _exact_power,
    pow: _exact_power,
    np.power: _exact_power,
    operator.lshift: _exact_shift,
    operator.rshift: _exact_shift,
}
_PASS_INFINITY_ON = (abs, float, max, min)


def _is_whole(kind: types.Type) -> bool:
    return isinstance(plain(kind), types.Integer | types.Boolean | types.IntEnumMember)


class _GuardedLower(Lower):  # type: ignore[misc]
    """Writes the guards before and after each operation."""

    def lower_assign(self, kind: types.Type, statement: ir.Assign) -> Value:
        function, operands = self._operation(statement.value)
        if function is not None:
            self._guard_operands(function, operands, self.fndesc.calltypes[statement.value])
        result = super().lower_assign(kind, statement)
        computed = function is not None and function not in _PASS_INFINITY_ON
        if kind == types.float64 and not isinstance(statement.value, ir.Var):
            self._call(_finite if computed else _not_nan, [kind], [result])
        elif computed and isinstance(kind, types.Array) and kind.dtype == types.float64:
            self._call(_holds_no_nan, [kind], [result])
        return result

    def _operation(self, value: ir.Inst) -> tuple[object, list[ir.Var]]:
        """The operator or library function that gives a value, if any does, and its operands."""
        kind = value.op if isinstance(value, ir.Expr) else None
        if kind == "binop":
            return value.fn, [value.lhs, value.rhs]
        if kind == "inplace_binop":
            return value.immutable_fn, [value.lhs, value.rhs]
        if kind == "getitem" and isinstance(self.typeof(value.index.name), types.Array):
            return operator.getitem, [value.value, value.index]
        if kind == "call" and not isinstance(self.typeof(value.func.name), types.Dispatcher):
            callee = self.typeof(value.func.name)
            operands = [*value.args, *dict(value.kws).values()]
            return getattr(callee, "typing_key", callee), operands
        return None, []

    def _guard_operands(self, function: object, operands: list[ir.Var], call: types.Type) -> None:
        kinds = [self.typeof(each.name) for each in operands]
        if function is operator.getitem:
            self._call(_same_length, kinds, [self.loadvar(each.name) for each in operands])
        elif function is str:
            self._guard(_always_in_doubt)
        elif function is round and len(operands) == 2:
            self._guard(_far_from_a_tie, *operands)
        elif function is operator.add and all(plain(each) == types.boolean for each in kinds):
            self._guard(_not_both, *operands)
        elif function in _BETWEEN_WHOLE_NUMBERS and all(map(_is_whole, kinds)):
            self._guard(_BETWEEN_WHOLE_NUMBERS[function], *operands)
        elif function in (operator.mod, operator.floordiv) or call.return_type == types.int64:
            for operand, kind in zip(operands, kinds, strict=True):
                if plain(kind) == types.float64:
                    self._guard(_exact, operand)

    def _guard(self, guard: Guard, *operands: ir.Var) -> None:
        self._call(guard, [types.float64] * len(operands), list(map(self._as_float, operands)))

    def _as_float(self, operand: ir.Var) -> Value:
        kind = self.typeof(operand.name)
        if isinstance(kind, types.IntEnumMember):
            kind = kind.dtype
        return self.context.cast(self.builder, self.loadvar(operand.name), kind, types.float64)

    def _call(self, guard: Guard, kinds: list[types.Type], values: list[Value]) -> None:
        self.context.compile_internal(self.builder, guard, types.none(*kinds), values)


@register_pass(mutates_CFG=True, analysis_only=False)
class _GuardedLowering(NativeLowering):  # type: ignore[misc]
    _name = "agents_fear_guarded_lowering"
    lowering_class = _GuardedLower


@register_pass(mutates_CFG=False, analysis_only=True)
class _RefuseTheUnknown(FunctionPass):  # type: ignore[misc]
    _name = "agents_fear_refuse_the_unknown"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: StateDict) -> bool:
        allowed.check(state)
        return False


@register_pass(mutates_CFG=False, analysis_only=False)
class _GuardUnassigned(FunctionPass):  # type: ignore[misc]
    """Numba reads a variable that was never assigned as zero. Each that might be gets a flag."""

    _name = "agents_fear_guard_unassigned"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: StateDict) -> bool:
        blocks = state.func_ir.blocks
        first = blocks[min(blocks)]
        for name in sorted(_read_before_set(blocks)):
            flag = first.scope.redefine(f"{name}_is_assigned", first.loc)
            for block in blocks.values():
                block.body = [new for old in block.body for new in _flagged(old, name, flag)]
            first.body.insert(0, ir.Assign(ir.Const(False, first.loc), flag, first.loc))
        state.func_ir._definitions = build_definitions(blocks)
        return True


def _read_before_set(blocks: dict[int, ir.Block]) -> set[str]:
    """The variables that some path from the start reads without having set them."""
    uses = analysis.compute_use_defs(blocks)
    needed: dict[int, set[str]] = {label: set(uses.usemap[label]) for label in blocks}
    for _ in blocks:  # no path without a loop is longer
        for label, block in blocks.items():
            for following in block.terminator.get_targets():
                needed[label] |= needed[following] - uses.defmap[label]
    return needed[min(blocks)]


def _flagged(statement: ir.Stmt, name: str, flag: ir.Var) -> list[ir.Stmt]:
    """The statement, after a guard if it reads the variable, and before a note if it sets it."""
    place = statement.loc
    read = [each.name for each in statement.list_vars()]
    statements = [statement]
    if isinstance(statement, ir.Assign) and statement.target.name == name:
        read.remove(name)
        statements.append(ir.Assign(ir.Const(True, place), flag, place))
    if name not in read:
        return statements
    guard = flag.scope.redefine("$guard", place)
    nothing = flag.scope.redefine("$nothing", place)
    return [
        ir.Assign(ir.Global("_require_assigned", _REQUIRE_ASSIGNED, place), guard, place),
        ir.Assign(ir.Expr.call(guard, [flag], (), place), nothing, place),
        *statements,
    ]


class GuardedCompiler(CompilerBase):  # type: ignore[misc]
    """Numba's usual steps, with the list of what is allowed and the guards."""

    def define_pipelines(self) -> list[PassManager]:
        steps = DefaultPassBuilder.define_nopython_pipeline(self.state)
        steps.add_pass_after(_GuardUnassigned, InlineClosureLikes)
        steps.add_pass_after(_RefuseTheUnknown, NopythonTypeInference)
        steps.passes = [
            (_GuardedLowering if step is NativeLowering else step, title)
            for step, title in steps.passes
            if step is not NopythonRewrites  # it merges array operations, hiding them from guards
        ]
        steps.finalize()
        return [steps]
