"""Writes equations as SBML, the exchange format of systems biology, with a reaction for each
process. A density is the concentration in a compartment of size 1, and nothing has a unit."""

import re
from collections.abc import Iterator
from html import escape
from itertools import count

import libsbml
import sympy
from sympy import Expr

from agents_fear.errors import InputError
from agents_fear.meanfield.symbolic.best_vigilance import BestVigilance, by_newton
from agents_fear.meanfield.symbolic.equations import Equations, Reaction

LEVEL, VERSION = 3, 2
NO_UNIT = "dimensionless"
OPERATORS = {
    sympy.Add: libsbml.AST_PLUS,
    sympy.Mul: libsbml.AST_TIMES,
    sympy.Pow: libsbml.AST_FUNCTION_POWER,
    sympy.Min: libsbml.AST_FUNCTION_MIN,
    sympy.Max: libsbml.AST_FUNCTION_MAX,
    sympy.Abs: libsbml.AST_FUNCTION_ABS,
    sympy.exp: libsbml.AST_FUNCTION_EXP,
    sympy.log: libsbml.AST_FUNCTION_LN,
    sympy.floor: libsbml.AST_FUNCTION_FLOOR,
    sympy.ceiling: libsbml.AST_FUNCTION_CEILING,
    sympy.sin: libsbml.AST_FUNCTION_SIN,
    sympy.cos: libsbml.AST_FUNCTION_COS,
    sympy.tan: libsbml.AST_FUNCTION_TAN,
    sympy.sinh: libsbml.AST_FUNCTION_SINH,
    sympy.cosh: libsbml.AST_FUNCTION_COSH,
    sympy.tanh: libsbml.AST_FUNCTION_TANH,
    sympy.asin: libsbml.AST_FUNCTION_ARCSIN,
    sympy.acos: libsbml.AST_FUNCTION_ARCCOS,
    sympy.atan: libsbml.AST_FUNCTION_ARCTAN,
    sympy.Lt: libsbml.AST_RELATIONAL_LT,
    sympy.Le: libsbml.AST_RELATIONAL_LEQ,
    sympy.Gt: libsbml.AST_RELATIONAL_GT,
    sympy.Ge: libsbml.AST_RELATIONAL_GEQ,
    sympy.Eq: libsbml.AST_RELATIONAL_EQ,
    sympy.Ne: libsbml.AST_RELATIONAL_NEQ,
    sympy.And: libsbml.AST_LOGICAL_AND,
    sympy.Or: libsbml.AST_LOGICAL_OR,
    sympy.Not: libsbml.AST_LOGICAL_NOT,
}


def as_sbml(equations: Equations) -> str:
    document = libsbml.SBMLDocument(LEVEL, VERSION)
    _Writer(equations, document.createModel()).write()
    return str(libsbml.writeSBMLToString(document))


class _Writer:
    def __init__(self, equations: Equations, model: libsbml.Model) -> None:
        self._equations = equations
        self._model = model
        self._taken: set[str] = set()
        names = [*equations.start, *equations.parameters, *equations.definitions]
        self._ids = {name: self._new_id(name) for name in sorted(names, key=_needs_respelling)}
        self._densities = [name for name in equations.start if name not in equations.drifts]
        self._site = self._new_id("site")

    def _new_id(self, name: str) -> str:
        """SBML allows only ASCII letters, digits and underscores."""
        stem = (
            re.sub(r"\W+", "_", name, flags=re.ASCII).rstrip("_")
            if _needs_respelling(name)
            else name
        )
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        ids = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        free = next(each for each in ids if each not in self._taken)
        self._taken.add(free)
        return free

    def write(self) -> None:
        equations = self._equations
        self._write_heading()
        for name in self._densities:
            self._add_species(name)
        for name, value in equations.parameters.items():
            self._add_parameter(name, constant=True).setValue(value)
        for name, formula in equations.definitions.items():
            self._define(name, formula)
        for name, formula in equations.drifts.items():
            self._add_parameter(name, constant=False).setValue(equations.start[name])
            self._set_rule(self._model.createRateRule(), name, self._math(formula))
        for reaction in equations.reactions:
            for part in _with_whole_numbers(reaction):
                self._add_reaction(part)

    def _write_heading(self) -> None:
        model = self._model
        model.setId(self._new_id(self._equations.model))
        model.setName(self._equations.model)
        for kind in ("Substance", "Time", "Extent", "Volume"):
            getattr(model, f"set{kind}Units")(NO_UNIT)
        lines = ["A mean field from agents-fear.", *self._equations.footnotes]
        paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines)
        model.setNotes(f'<body xmlns="http://www.w3.org/1999/xhtml">{paragraphs}</body>')
        site = model.createCompartment()
        site.setId(self._site)
        site.setSpatialDimensions(3)
        site.setSize(1)
        site.setConstant(True)

    def _add_species(self, name: str) -> None:
        species = self._model.createSpecies()
        species.setId(self._ids[name])
        species.setName(name)
        species.setCompartment(self._site)
        species.setInitialConcentration(self._equations.start[name])
        species.setHasOnlySubstanceUnits(False)
        species.setBoundaryCondition(False)
        species.setConstant(False)

    def _add_parameter(self, name: str, constant: bool) -> libsbml.Parameter:
        parameter = self._model.createParameter()
        parameter.setId(self._ids[name])
        parameter.setName(name)
        parameter.setUnits(NO_UNIT)
        parameter.setConstant(constant)
        return parameter

    def _define(self, name: str, formula: Expr) -> None:
        math = self._math(formula)  # first, as it may define the steps that it needs
        self._add_parameter(name, constant=False)
        self._set_rule(self._model.createAssignmentRule(), name, math)

    def _set_rule(self, rule: libsbml.Rule, name: str, math: libsbml.ASTNode) -> None:
        rule.setVariable(self._ids[name])
        rule.setMath(math)

    def _named(self, word: str, formula: Expr) -> Expr:
        name = self._new_id(f"best_vigilance_{word}")
        self._ids[name] = name
        self._define(name, formula)
        return sympy.Symbol(name)

    def _add_reaction(self, given: Reaction) -> None:
        reaction = self._model.createReaction()
        reaction.setId(self._new_id(given.title))
        reaction.setName(given.title)
        reaction.setReversible(False)
        if given.loses:
            self._refer(reaction.createReactant(), given.loses, 1)
        if given.gains:
            self._refer(reaction.createProduct(), given.gains, int(given.number))
        for name in self._densities:
            if given.rate.has(sympy.Symbol(name)) and name not in (given.loses, given.gains):
                reaction.createModifier().setSpecies(self._ids[name])
        events = _node(libsbml.AST_TIMES, _name(self._site), self._math(given.rate))
        reaction.createKineticLaw().setMath(events)

    def _refer(self, reference: libsbml.SpeciesReference, name: str, number: int) -> None:
        reference.setSpecies(self._ids[name])
        reference.setStoichiometry(number)
        reference.setConstant(True)

    def _math(self, formula: Expr) -> libsbml.ASTNode:
        if formula.is_Symbol:
            return _name(self._ids[formula.name])
        if formula.is_Number or formula.is_NumberSymbol:
            return _number(float(formula))
        if isinstance(formula, sympy.Piecewise):
            parts = [part for case in formula.args for part in case if part is not sympy.true]
            return _node(libsbml.AST_FUNCTION_PIECEWISE, *map(self._math, parts))
        if isinstance(formula, BestVigilance):
            return self._math(by_newton(formula, self._named))
        if formula.func not in OPERATORS:
            raise InputError(f"SBML cannot hold the formula {formula}.")
        return _node(OPERATORS[formula.func], *map(self._math, formula.args))


def _needs_respelling(name: str) -> bool:
    return not (name.isascii() and name.isidentifier())


def _with_whole_numbers(reaction: Reaction) -> Iterator[Reaction]:
    """Young whose number is a fraction or a formula come from a reaction of their own, one at a
    time. Few programs can read any other stoichiometry."""
    if reaction.number.is_Integer:
        yield reaction._replace(gains=reaction.gains if reaction.number else None)
        return
    if reaction.loses:
        yield reaction._replace(gains=None)
    title = f"Young of {reaction.title}" if reaction.loses else reaction.title
    yield Reaction(title, reaction.rate * reaction.number, None, reaction.gains, sympy.Integer(1))


def _node(kind: int, *children: libsbml.ASTNode) -> libsbml.ASTNode:
    node = libsbml.ASTNode(kind)
    for child in children:
        node.addChild(child)
    return node


def _name(name: str) -> libsbml.ASTNode:
    node = libsbml.ASTNode(libsbml.AST_NAME)
    node.setName(name)
    return node


def _number(value: float) -> libsbml.ASTNode:
    node = libsbml.ASTNode(libsbml.AST_REAL)
    node.setValue(value)
    node.setUnits(NO_UNIT)
    return node
