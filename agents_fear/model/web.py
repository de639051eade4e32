"""A game that is stated as a food web: who hunts whom, with no loop."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import ClassVar

from agents_fear.errors import InputError, prefixed
from agents_fear.model.model import Model, Species
from agents_fear.model.parameters import Behaviour, Parameter, Setting
from agents_fear.model.parts import Part, PartLists
from agents_fear.model.processes import Birth, Death
from agents_fear.model.terms import GamePart
from agents_fear.strategies.base import reads

Process = GamePart | Birth | Death


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WebModel(Model):
    """It completes what the user states: the species' roles, and a parameter for each term."""

    shared_terms: ClassVar[Sequence[str]] = ()  # each is also a shorthand for all of its kind

    processes: Sequence[Process]

    def __post_init__(self) -> None:
        self._check_processes()
        self._check_for_loops()
        self._complete(
            species=[self._with_role(each) for each in self.species],
            processes=[*self.processes, *self._implied_processes()],
        )
        self._name_terms()
        self._check_behaviours()
        super().__post_init__()
        for name in self.names:
            if name in self.outlook:
                raise InputError(f"'{name}' cannot name a species: the game's rules read n.{name}.")

    @property
    @abstractmethod
    def links(self) -> list[tuple[str, str]]:
        """Each hunter and its victim."""

    def _implied_processes(self) -> list[Process]:
        """Those that the user may leave out."""
        return []

    def _terms_of(self, part: GamePart) -> Sequence[Parameter]:
        """With any strategies that depend on the part's place in the web."""
        return part.terms

    def _standard_parameters(self) -> list[Parameter]:
        """Those that every game of this kind has. The user may state other defaults."""
        return []

    @property
    def hunted(self) -> set[str]:
        return {victim for _, victim in self.links}

    def victims_of(self, species: str) -> list[str]:
        return [victim for hunter, victim in self.links if hunter == species]

    @cached_property
    def upwards(self) -> list[str]:
        """The species, each after all that it hunts, and otherwise in the user's order."""
        order: list[str] = []
        while waiting := [name for name in self.names if name not in order]:
            order.append(next(name for name in waiting if set(self.victims_of(name)) <= set(order)))
        return order

    @property
    def parts(self) -> list[GamePart]:
        return [each for each in self.processes if isinstance(each, GamePart)]

    def check(self, parameters: Mapping[str, Setting]) -> None:
        for part in self.parts:
            part.check(parameters)
        super().check(parameters)

    def _outdated_by(self, parts: PartLists) -> dict[str, object]:
        """A copy leaves behind the parameters of the processes that it has lost, as setting one
        would change nothing."""
        unused = _named_by(self.parts) - _named_by(parts.lists["processes"])
        unused -= {each.name for each in self._standard_parameters()}
        for parameter in self.parameters:
            if parameter.name in unused and parameter in parts.lists["parameters"]:
                parts.remove(parameter)
        return {**parts.lists, **super()._outdated_by(parts)}

    def _complete(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _check_processes(self) -> None:
        kinds = self.part_kinds["processes"]
        for process in self.processes:
            if not isinstance(process, kinds):
                raise InputError(
                    f"{getattr(process, 'identity', repr(process))} cannot be a process of a "
                    f"{type(self).__name__}, which takes: {', '.join(k.__name__ for k in kinds)}."
                )
        for process in self.processes:
            for name in process.animals if isinstance(process, GamePart) else [process.species]:
                with prefixed(f"In {process.identity}: "):
                    self.index(name)
        for identity, count in Counter(each.identity for each in self.parts).items():
            if count > 1:
                raise InputError(f"{self.name} has {identity} twice. In a copy, use `replace`.")

    def _check_for_loops(self) -> None:
        try:
            TopologicalSorter({name: self.victims_of(name) for name in self.names}).prepare()
        except CycleError as problem:
            first, *others = reversed(problem.args[1])
            loop = f"{first} hunts {', which hunts '.join(others)}"
            culprit = next(each for each in self.parts if each.animals == (first, others[0]))
            raise InputError(
                f"{culprit.identity} is part of a loop in the web: {loop}. A game can have none."
            ) from None

    def _with_role(self, species: Species) -> Species:
        if species.role != "prey" or not self.victims_of(species.name):
            return species
        return replace(species, role="intermediate" if species.name in self.hunted else "top")

    def _name_terms(self) -> None:
        parameters = self._given_parameters()
        processes = [
            each.with_parameters(self._terms_of(each), parameters)
            if isinstance(each, GamePart)
            else each
            for each in self.processes
        ]
        self._complete(processes=processes, parameters=list(parameters.values()))
        shorthands = dict(self.shorthands)
        for term in self.shared_terms:
            names = [getattr(each, term) for each in self.parts if hasattr(each, term)]
            if names and term not in parameters:
                shorthands[term] = list(dict.fromkeys(names))
        self._complete(shorthands=shorthands)

    def _given_parameters(self) -> dict[str, Parameter]:
        parameters: dict[str, Parameter] = {}
        for each in self.parameters:
            if each.name in parameters:
                raise InputError(f"{self.name} defines '{each.name}' twice.")
            parameters[each.name] = each
        for standard in self._standard_parameters():
            given = parameters.get(standard.name, standard)
            if type(given) is not Parameter or given.words:
                raise InputError(f"{given.name} must be a number: the {standard.meaning}.")
            meaning = given.meaning or standard.meaning
            parameters[given.name] = replace(given, meaning=meaning, range=standard.range)
        return parameters

    def _check_behaviours(self) -> None:
        """The game solves for each behaviour, so each must have exactly one place in it."""
        uses = Counter(
            getattr(each, term.name)
            for each in self.parts
            for term in each.terms
            if isinstance(term, Behaviour)
        )
        for behaviour in self.behaviours:
            if not uses[behaviour.name]:
                raise InputError(
                    f"No process of {self.name} names the behaviour {behaviour.name}, so it would "
                    "change nothing. Name it in one, or remove it."
                )
            if uses[behaviour.name] > 1:
                raise InputError(f"Two processes name {behaviour.name}. Each needs its own.")


def _named_by(processes: Iterable[Part]) -> set[str]:
    """Among them are all the parameters that these processes use."""
    names: set[str] = set()
    for process in processes:
        if isinstance(process, GamePart):
            names |= {str(getattr(process, term.name)) for term in process.terms}
        elif isinstance(process, Birth | Death):
            names |= reads(process.rate)
    return names
