"""Writes out the limit of an encounter model, by tracing its rules."""

import re
from collections.abc import Callable, Mapping, Sequence
from math import inf

import sympy
from sympy import Expr

from agents_fear.meanfield.symbolic import best_vigilance
from agents_fear.meanfield.symbolic.equations import Equations, Reaction
from agents_fear.meanfield.symbolic.tracing import Unwritable, as_sympy, formula_of
from agents_fear.mechanisms.encounters.arguments import Argument, arguments_of
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.community import Community
from agents_fear.model.parameters import Behaviour
from agents_fear.model.processes import (
    Amount,
    Birth,
    Immigration,
    Predation,
    Process,
    brood,
    gainer,
    loser,
    title,
)
from agents_fear.strategies.base import Best, Fixed, Strategy, reads

ZERO = sympy.Integer(0)
ONE = sympy.Integer(1)


def equations_of(model: EncounterModel, community: Community) -> Equations:
    return _Derivation(model, community).equations()


def is_straight(model: EncounterModel, process: Process, argument: Argument) -> bool:
    """Whether a rate is a straight line in this argument, whatever the other values are."""
    level = sympy.Dummy()
    first = [
        level if each[:2] == argument[:2] else sympy.Dummy()
        for each in arguments_of(model, process)
    ]
    n = {name: sympy.Dummy() for name in model.names}
    p = {each.name: sympy.Dummy() for each in model.parameters}
    try:
        formula = formula_of(process.rate, first, n, p)
    except Unwritable:
        return False
    return bool(formula.is_polynomial(level)) and formula.diff(level, 2) == 0


class _Derivation:
    def __init__(self, model: EncounterModel, community: Community) -> None:
        self._model = model
        self._community = community
        self._result = Equations(model.name, model.names)
        self._taken = set(model.names)
        self._n = {name: sympy.Symbol(name) for name in model.names}
        self._p: dict[str, Expr] = {}
        self._densities: list[Expr] = []  # of each morph
        self._shown: list[dict[str, Expr]] = []  # each morph's behaviours

    def equations(self) -> Equations:
        result = self._result
        self._name_parameters()
        self._name_densities()
        self._shown = [self._behaviours(morph) for morph in range(len(self._densities))]
        self._name_means()
        for morph in self._community.gradual:
            self._write_drift(morph)
        for process in self._model.processes:
            for actor in self._community.morphs_in(process.species):
                is_kill = isinstance(process, Predation)
                for victim in (
                    self._community.morphs_in(loser(process) or "") if is_kill else [None]
                ):
                    result.reactions.append(self._reaction(process, actor, victim))
        formulas = [*result.definitions.values(), *(each.rate for each in result.reactions)]
        if any(each.has(best_vigilance.BestVigilance) for each in formulas):
            result.remarks.append(best_vigilance.MEANING)
            result.functions += best_vigilance.IN_LATEX
        if any(each.switches for each in self._community.strategies):
            result.cautions.append(
                "A behaviour switches abruptly. Where it would switch back and forth, `solve` "
                "follows the average, and a general solver may stall."
            )
        return result

    def _new_name(self, wanted: str) -> str:
        """A parameter may have the name of a species, and a symbol has only one meaning."""
        name = wanted
        while name in self._taken:
            name += "_2"
        if name != wanted:
            self._result.remarks.append(f"{name} is so called because {wanted} is taken.")
        self._taken.add(name)
        return name

    def _parameter(self, wanted: str, value: float) -> Expr:
        name = self._new_name(wanted)
        self._result.parameters[name] = value
        return sympy.Symbol(name)

    def _defined(self, wanted: str, formula: Expr) -> Expr:
        name = self._new_name(wanted)
        self._result.definitions[name] = formula
        return sympy.Symbol(name)

    def _variable(self, name: str, start: float) -> Expr:
        self._result.start[name] = float(start)
        return sympy.Symbol(name)

    def _name_parameters(self) -> None:
        """A word chooses among variants of the equations, so it gets no symbol."""
        words = {each.name for each in self._model.parameters if each.words}
        for name, value in self._community.numbers.items():
            self._p[name] = as_sympy(value) if name in words else self._parameter(name, value)

    def _suffix(self, morph: int) -> str:
        """Tells apart the strategies of a mix."""
        kind = self._community.morphs[morph]
        is_mixed = len(self._community.morphs_in(self._model.names[kind.species])) > 1
        return f"_{kind.lineage + 1}" if is_mixed else ""

    def _name_densities(self) -> None:
        community = self._community
        for species in self._model.names:
            morphs = self._community.morphs_in(species)
            for morph in morphs:
                name = species
                if suffix := self._suffix(morph):
                    name = self._new_name(species + suffix)
                    meaning = community.census.morph_names[morph]
                    self._result.remarks.append(f"{name} is the density of {meaning}.")
                self._densities.append(self._variable(name, community.densities[morph]))
            if len(morphs) > 1:
                self._result.definitions[species] = sum(self._densities[i] for i in morphs)

    def _behaviours(self, morph: int) -> dict[str, Expr]:
        kind = self._community.morphs[morph]
        own = self._model.behaviours_of(self._model.names[kind.species])
        suffix = self._suffix(morph)
        return {name: self._behaviour(own[name], kind.strategies[name], suffix) for name in own}

    def _behaviour(self, behaviour: Behaviour, strategy: Strategy, suffix: str) -> Expr:
        name = f"{behaviour.species}_{behaviour.label or behaviour.name}{suffix}"
        if type(strategy) is Fixed:
            return self._parameter(behaviour.name + suffix, strategy.trait)
        if strategy.gradual:
            value = self._variable(self._new_name(name), strategy.trait)
            highest = behaviour.bounds[1]
            return sympy.Min(value, as_sympy(highest)) if highest < inf else value
        subject = f"The strategy {strategy!r} for {behaviour.name}"
        if not strategy.numeric or (isinstance(strategy, Best) and not strategy.switches):
            reason = (
                "it is found by a numerical search" if strategy.numeric else "it is free Python"
            )
            inputs = [self._n[species] for species in self._model.names]
            formula = self._unwritten(subject, reason, f"choice_of_{name}", inputs)
        else:
            trait = [as_sympy(strategy.trait)]
            formula = self._traced(strategy.rule, trait, subject, f"choice_of_{name}")
        return self._defined(name, formula)

    def _name_means(self) -> None:
        """The mean behaviours that rates read. That of an absent species is 0."""
        for behaviour, reading in zip(self._model.behaviours, self._model.readings, strict=True):
            if reading.column not in self._model.outlook:
                continue
            morphs = self._community.morphs_in(behaviour.species)
            total = self._n[behaviour.species]
            mean = sum(self._densities[i] * self._shown[i][behaviour.name] for i in morphs) / total
            if len(morphs) > 1 or not self._community.start[behaviour.species]:
                if_present = sympy.Piecewise((mean, total > 0), (0, True))
                mean = self._defined(f"mean_{reading.column}", if_present)
            self._n[reading.column] = mean

    def _write_drift(self, morph: int) -> None:
        for name, strategy in self._community.morphs[morph].strategies.items():
            if strategy.gradual:
                (value,) = self._shown[morph][name].free_symbols
                subject = f"The drift of {name}"
                drift = self._traced(strategy.drift, [value], subject, f"drift_of_{value}")
                self._result.drifts[value.name] = drift

    def _reaction(self, process: Process, actor: int, victim: int | None) -> Reaction:
        behaviours = []
        for each in arguments_of(self._model, process):
            owner = victim if each.of_victim and victim is not None else actor
            behaviours.append(self._shown[owner][each.behaviour] if each.behaviour else ZERO)
        name = re.sub(r"\W+", "_", title(process)).strip("_")
        rate = self._traced(process.rate, behaviours, f"The rate of {title(process)}", name)
        if isinstance(process, Immigration):
            rate *= as_sympy(self._community.morphs[actor].share)
        else:
            rate *= self._densities[actor] * (ONE if victim is None else self._densities[victim])

        loses = gains = None
        if loser(process):
            loses = self._densities[actor if victim is None else victim].name
        if stage := gainer(process):
            gains = self._densities[self._community.morph_at_stage(actor, stage)].name
        return Reaction(title(process), rate, loses, gains, self._added_by(process, name))

    def _added_by(self, process: Process, name: str) -> Expr:
        amounts: Mapping[str, Amount] = {"young": 1 if gainer(process) else 0}
        if isinstance(process, Predation):
            amounts = {"eaten": process.eaten, "young": process.young}
        if isinstance(process, Birth | Immigration):
            amounts = {"size": brood(process)}
        added = ONE
        for word, amount in amounts.items():
            added *= self._amount(amount, f"The term {word} of {title(process)}", f"{name}_{word}")
        return added

    def _amount(self, amount: Amount, subject: str, name: str) -> Expr:
        if isinstance(amount, str):
            return self._p[amount]
        if not callable(amount):
            return as_sympy(amount)
        return self._traced(lambda n, p: amount(p), [], subject, name)

    def _traced(
        self, rule: Callable[..., float], first: Sequence[Expr], subject: str, name: str
    ) -> Expr:
        try:
            return formula_of(rule, first, self._n, self._p)
        except Unwritable as reason:
            read = [
                each for key, each in [*self._n.items(), *self._p.items()] if key in reads(rule)
            ]
            inputs = [each for each in (*first, *read) if not each.is_Number]
            return self._unwritten(subject, str(reason), name, inputs)

    def _unwritten(self, subject: str, reason: str, name: str, inputs: Sequence[Expr]) -> Expr:
        """A function that has a name and no formula. Two rules may have one title."""
        number = sum(each.startswith(f"{subject} cannot") for each in self._result.unwritten)
        name = f"{name}_{number + 1}" if number else name
        self._result.unwritten.append(
            f"{subject} cannot be written out, as {reason}. It stands as {name}(...)."
        )
        return sympy.Function(name)(*inputs)
