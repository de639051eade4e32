"""When and where an animal goes to a neighbouring site."""

from math import exp, expm1, tanh
from typing import TYPE_CHECKING

from agents_fear.strategies.base import Values

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.site import Site

WANDERING, ON_GIVING_UP, WHEN_ALARMED = range(3)


class Movement:
    """At `rate`, an animal considers each neighbouring site. Subclass this to say if it then goes.

    A static `rule(trait, here, there)` gives the chance. Each site shows its densities, and the
    `fitness` and `risk` that this animal would have there.

    >>> class Sociable(af.Movement):
    ...     @staticmethod
    ...     def rule(trait, here, there):
    ...         return 1.0 if there.prey > here.prey else trait

    `decide(self, animal, site)` may be any Python, and runs on the Mesa engine alone. A journey
    kills with the chance `risk`, and takes the time `delay` on average. Each unit of its distance
    adds the hazard `risk_per_distance` and the time `delay_per_distance`.
    """

    occasion = WANDERING
    risk_per_distance = 0.0
    delay_per_distance = 0.0

    def __init__(
        self,
        rate: float = 0.1,
        trait: float = 20,
        risk: float = 0,
        delay: float = 0,
        risk_per_distance: float = 0,
        delay_per_distance: float = 0,
    ) -> None:
        self.rate = rate
        self.trait = trait
        self.risk = risk
        self.delay = delay
        if risk_per_distance or delay_per_distance:  # a stored study knows it by its attributes
            self.risk_per_distance = risk_per_distance
            self.delay_per_distance = delay_per_distance

    @property
    def by_distance(self) -> bool:
        return bool(self.risk_per_distance or self.delay_per_distance)

    def risk_over(self, distance: float) -> float:
        return self.risk - (1 - self.risk) * expm1(-self.risk_per_distance * distance)

    def delay_over(self, distance: float) -> float:
        return self.delay + self.delay_per_distance * distance

    @staticmethod
    def rule(trait: float, here: Values, there: Values) -> float:
        return 1.0

    @property
    def numeric(self) -> bool:
        return type(self).decide is Movement.decide

    def decide(self, animal: "Animal", site: "Site") -> float:
        """The chance that this animal goes to the site that it considers.

        >>> class Eastward(af.Movement):
        ...     def decide(self, animal, site):
        ...         return 1.0 if site.x > animal.site.x else 0.0
        """
        return self.rule(self.trait, animal.site.seen_by(animal), site.seen_by(animal))

    def __repr__(self) -> str:
        return type(self).__name__


class Fitness(Movement):
    """Only to where it would do better, so that at rest the distribution is ideal and free."""

    @staticmethod
    def rule(keenness: float, here: Values, there: Values) -> float:
        return tanh(keenness * max(there.fitness - here.fitness, 0.0))


class Safety(Movement):
    """Only to where it is less likely to be killed."""

    @staticmethod
    def rule(keenness: float, here: Values, there: Values) -> float:
        return tanh(keenness * max(here.risk - there.risk, 0.0))


class GivingUp(Movement):
    """A hunter that gives up a stalk leaves for any neighbour, with the chance `rate`."""

    occasion = ON_GIVING_UP


class WaryGivingUp(GivingUp):
    """The same, but the riskier that neighbour is than its own site, the likelier it stays."""

    @staticmethod
    def rule(keenness: float, here: Values, there: Values) -> float:
        return exp(-keenness * max(there.risk - here.risk, 0.0))


class Alarm(Movement):
    """An animal that is being stalked flees to each neighbour at `rate` times its vigilance."""

    occasion = WHEN_ALARMED


MOVEMENTS = {
    "random": Movement,
    "fitness": Fitness,
    "safety": Safety,
    "giving-up": GivingUp,
    "wary-giving-up": WaryGivingUp,
    "alarm": Alarm,
}


def hop(rate: float, most_neighbours: float) -> float:
    """Between bouts, the chance of considering one given neighbour. It is the same for every link,
    so that random movement favours no site, and near `rate` while that is small."""
    return -expm1(-rate * (most_neighbours + 1)) / (most_neighbours + 1)
