"""Makes copies of rules that read densities by other names: `n.elk` where they had `n.prey`.

Numba needs each name spelt out in a function's code, so that is where it is changed.
"""

import copy
import dis
from collections.abc import Mapping
from types import CellType, CodeType, FunctionType

from agents_fear.errors import InputError
from agents_fear.strategies.base import Strategy, codes, reads


class Respeller:
    def __init__(self, new_names: Mapping[str, str]) -> None:
        self._new_names = new_names
        self._copies: dict[int, object] = {}  # by the id of the original

    def __call__(self, value: object) -> object:
        """A rule or a strategy, or a dict that holds some. Anything else stays as it is."""
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, dict):
            return {self(key): self(each) for key, each in value.items()}
        if isinstance(value, Strategy) and value.numeric:
            return self._strategy(value)
        return self._helper(value)

    def _helper(self, value: object) -> object:
        if id(value) not in self._copies and self._needs_respelling(value):
            self._copy_function(value)
        return self._copies.get(id(value), value)

    def _needs_respelling(self, value: object) -> bool:
        function = _python_function(value)
        return function is not None and not reads(function).isdisjoint(self._new_names)

    def _copy_function(self, value: object) -> None:
        function = _python_function(value)
        assert function is not None
        spelt = {name for code in codes(function.__code__) for name in code.co_names}
        scope = function.__globals__
        helpers = [name for name in spelt if self._needs_respelling(scope.get(name))]
        old_cells = function.__closure__ or ()
        cells = tuple(
            CellType() if self._needs_respelling(cell.cell_contents) else cell for cell in old_cells
        )
        new = FunctionType(
            self._code(function.__code__),
            dict(scope) if helpers else scope,
            function.__name__,
            function.__defaults__,
            cells,
        )
        new.__kwdefaults__ = function.__kwdefaults__
        vars(new).update(vars(function))
        self._copies[id(value)] = new  # first, as a helper may call it in turn
        for name in helpers:
            new.__globals__[name] = self._helper(scope[name])
        for cell, old in zip(cells, old_cells, strict=True):
            if cell is not old:
                cell.cell_contents = self._helper(old.cell_contents)

    def _code(self, code: CodeType) -> CodeType:
        for step in dis.get_instructions(code):
            is_variable = step.opcode in dis.hasname and step.opname != "LOAD_ATTR"
            if is_variable and step.argval in self._new_names:
                raise InputError(
                    f"{step.argval} cannot be renamed, because the rule {code.co_name} uses that "
                    "name for something else too. Give the species its name in the model."
                )
        return code.replace(
            co_names=tuple(self._new_names.get(name, name) for name in code.co_names),
            co_consts=tuple(
                self._code(each) if isinstance(each, CodeType) else each for each in code.co_consts
            ),
        )

    def _strategy(self, strategy: Strategy) -> Strategy:
        name = "advantage" if strategy.switches else "drift" if strategy.gradual else "rule"
        method = getattr(strategy, name)
        if not self._needs_respelling(method):
            return strategy
        kind = type(strategy)
        new = copy.copy(strategy)
        methods = {name: staticmethod(self._helper(method))}  # type: ignore[arg-type, var-annotated]
        new.__class__ = type(kind.__name__, (kind,), {"__module__": kind.__module__, **methods})
        vars(new).pop("key", None)
        self._copies[id(strategy)] = new
        return new


def _python_function(value: object) -> FunctionType | None:
    function = getattr(value, "py_func", value)  # if `numba.njit` has wrapped it
    return function if isinstance(function, FunctionType) else None
