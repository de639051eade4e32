"""A mean field as formulas."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from agents_fear.meanfield.symbolic import printing


class Reaction(NamedTuple):
    """A process, for one morph or one pair."""

    title: str
    rate: Expr  # of events, per unit area and time
    loses: str | None  # the density from which an event takes one animal
    gains: str | None
    number: Expr  # that it adds, on average


@dataclass(eq=False, repr=False)
class Equations(Mapping[str, Expr]):
    """The rate of change of each variable, by name, as a SymPy expression.

    It holds only the variables of `start` and the `parameters`, each as a plain `Symbol`.
    """

    model: str
    species: Sequence[str] = ()
    start: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    reactions: list[Reaction] = field(default_factory=list)
    drifts: dict[str, Expr] = field(default_factory=dict)  # the change of each gradual behaviour
    # Behaviours and totals, which shorten what is printed. Each may use those before it.
    definitions: dict[str, Expr] = field(default_factory=dict)
    functions: list[str] = field(default_factory=list)  # rows of LaTeX that define those used
    unwritten: list[str] = field(default_factory=list)  # a sentence on each rule with no formula
    remarks: list[str] = field(default_factory=list)  # on what the symbols mean
    cautions: list[str] = field(default_factory=list)  # on what the equations leave out

    def terms(self, variable: str) -> list[Expr]:
        """Of its rate of change, in the order of the processes."""
        terms = [self.drifts[variable]] if variable in self.drifts else []
        for each in self.reactions:
            gain = each.number if each.gains == variable else 0
            terms.append((gain - int(each.loses == variable)) * each.rate)
        return [term for term in terms if term != 0] or [sympy.Integer(0)]

    @cached_property
    def _spelt_out(self) -> dict[Expr, Expr]:
        formulas: dict[Expr, Expr] = {}
        for name, formula in self.definitions.items():
            formulas[sympy.Symbol(name)] = formula.xreplace(formulas)
        return formulas

    def __getitem__(self, variable: str) -> Expr:
        if variable not in self.start:
            raise KeyError(variable)
        return sympy.Add(*self.terms(variable)).xreplace(self._spelt_out)

    def __iter__(self) -> Iterator[str]:
        return iter(self.start)

    def __len__(self) -> int:
        return len(self.start)

    @property
    def footnotes(self) -> list[str]:
        return [*self.remarks, *self.unwritten, *self.cautions]

    def to_text(self) -> str:
        return printing.text({name: self.terms(name) for name in self}, self.definitions)

    def to_latex(self) -> str:
        changes = {name: self.terms(name) for name in self}
        return printing.latex(changes, self.definitions, self.species, self.functions)

    def __repr__(self) -> str:
        return "\n".join([self.to_text(), *self.footnotes])

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"
