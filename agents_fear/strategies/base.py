"""A strategy turns what an animal knows into a behaviour, such as its vigilance."""

import copy
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from types import CodeType, FunctionType
from typing import TYPE_CHECKING, NamedTuple, Self

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal


class Values:
    """Numbers that a rule reads by name: the densities `n.prey`, or the parameters `p.K`."""

    def __init__(self, /, **numbers: float) -> None:
        self.__dict__ = numbers

    def __repr__(self) -> str:
        return repr(vars(self))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> float: ...
        def __setattr__(self, name: str, value: float) -> None: ...


Rule = Callable[[float, Values, Values], float]  # of (trait, densities, parameters)


class Key(NamedTuple):
    """What all who decide alike have in common."""

    rule: Rule
    trait: float


class Strategy:
    """Subclass this and write one method.

    A static `rule(trait, density, parameters)` of plain arithmetic runs on both engines and in
    the mean field:

    >>> class Wary(af.Strategy):
    ...     @staticmethod
    ...     def rule(trait, density, parameters):
    ...         return density.top / (density.top + trait)

    Two more static methods take the same arguments. With `advantage`, the behaviour is 1 where that
    is positive and 0 elsewhere. With `drift`, it starts at the trait and changes at that rate.

    `decide(self, animal)` may be any Python, and runs on the Mesa engine alone:

    >>> class WaryYoung(af.Strategy):
    ...     def decide(self, animal):
    ...         return 0.8 if animal.age < 1 else 0.3
    """

    rule: Rule
    advantage: Rule
    drift: Rule
    traits: str | None = None  # the range of `trait`, such as "[0, 1]", if it has a meaning
    _trait = 0.0

    def __init_subclass__(cls) -> None:
        """Engines run only rules, so an `advantage` or a `drift` is turned into one."""
        if isinstance(vars(cls).get("advantage"), staticmethod):
            advantage = vars(cls)["advantage"].__func__
            cls.rule = staticmethod(lambda trait, n, p: 1.0 if advantage(trait, n, p) > 0 else 0.0)
            cls.rule.switches = True  # type: ignore[attr-defined]
        elif isinstance(vars(cls).get("drift"), staticmethod):
            cls.rule = staticmethod(lambda value, n, p: value)
            cls.rule.drift = vars(cls)["drift"].__func__  # type: ignore[attr-defined]

    def __init__(self, trait: float = 0.0) -> None:
        self.trait = trait

    @property
    def trait(self) -> float:
        """The heritable number that `rule` receives."""
        return self._trait

    @trait.setter
    def trait(self, value: float) -> None:
        # Engines evaluate a rule once for all animals that share it and its trait.
        if self.numeric and "_trait" in self.__dict__:
            raise AttributeError("A rule's trait cannot change: give the animal a new strategy.")
        self._trait = float(value)
        vars(self).pop("key", None)

    @property
    def numeric(self) -> bool:
        """Whether `rule` alone sets the behaviour."""
        return type(self).decide is Strategy.decide

    @cached_property
    def key(self) -> Key | None:
        """None in free Python, where each animal may differ."""
        return Key(self.rule, self.trait) if self.numeric else None

    @property
    def switches(self) -> bool:
        return self.numeric and hasattr(self.rule, "switches")

    @property
    def gradual(self) -> bool:
        return self.numeric and hasattr(self.rule, "drift")

    def with_trait(self, trait: float) -> Self:
        other = copy.copy(self)
        other._trait = float(trait)
        vars(other).pop("key", None)
        return other

    def decide(self, animal: "Animal") -> float:
        """The behaviour of this animal now. The engine may ask any number of times.

        >>> class WaryWhenOld(af.Strategy):
        ...     def decide(self, animal):
        ...         return min(0.1 * animal.age, 0.8)
        """
        return self.rule(self.trait, animal.site.density, animal.site.parameters)

    def inherit(self) -> Self:
        """The strategy of this animal's young: by default, a copy.

        >>> class Learned(af.Strategy):
        ...     scares = 0
        ...     def decide(self, animal):
        ...         return min(0.1 * self.scares, 1)
        ...     def inherit(self):
        ...         return Learned()  # the young start with no scares
        """
        if self.key is None:
            return copy.deepcopy(self)
        young = object.__new__(type(self))
        young.__dict__ = self.__dict__.copy()
        return young

    def __repr__(self) -> str:
        return type(self).__name__ + (f"({self.trait:g})" if self.trait else "")


class Fixed(Strategy):
    """The same behaviour whatever happens."""

    @staticmethod
    def rule(trait: float, density: Values, parameters: Values) -> float:
        return trait

    def __repr__(self) -> str:
        return f"{self.trait:.12g}"


class Best(Strategy):
    """Whatever maximises the animal's own growth. The model works out the rule, as a subclass."""

    word = "best"

    @staticmethod
    def rule(trait: float, density: Values, parameters: Values) -> float:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.word


def strategy(name: str, trait: float = 0.0, traits: str | None = None, **method: Rule) -> Strategy:
    """One of a new class, from its `rule`, `advantage` or `drift`."""
    methods = {key: staticmethod(function) for key, function in method.items()}
    kind: type[Strategy] = type(name, (Strategy,), {"traits": traits, **methods})
    return kind(trait)


def codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


@lru_cache(maxsize=256)
def reads(rule: Callable[..., float]) -> frozenset[str]:
    """Every name that a rule, or a function that it calls, spells out."""
    names: set[str] = set()
    waiting: list[object] = [rule]
    seen = set()
    while waiting:
        function = waiting.pop()
        function = getattr(function, "py_func", function)
        if isinstance(function, FunctionType) and function not in seen:
            seen.add(function)
            own = {name for code in codes(function.__code__) for name in code.co_names}
            names |= own
            waiting += [function.__globals__.get(name) for name in own]
            waiting += [cell.cell_contents for cell in function.__closure__ or ()]
    return frozenset(names)
