"""What a user states of a bout game."""

from dataclasses import dataclass, field

from agents_fear.model.parameters import Behaviour, Choice, Parameter
from agents_fear.model.terms import ONE, ZERO, GamePart, Term
from agents_fear.strategies.activity import STRATEGIES

POSITIVE = "(0, inf)"


def _extension(name: str, default: float, meaning: str, range: str) -> Parameter:
    return Parameter(name, default, meaning, range=range, source="our extension")


# Every bout game has these parameters. The user must state the first two.
PULSE = [
    Parameter("R0", 0, "density of the resource after a pulse"),
    Parameter("T", 1, "time between pulses", range=POSITIVE),
]
NIGHTS = [
    _extension(
        "spells", 100, "decisions in a night by an animal that minds its own state", "[1, 10000]"
    ),
    _extension("pulse_cv", 0, "coefficient of variation of R0 among nights", "[0, 10]"),
    _extension("interval_cv", 0, "coefficient of variation of T among nights", "[0, 10]"),
    _extension(
        "weather", 0, "seed of the sequence of pulses, which all replicates share", "[0, 1e15]"
    ),
    _extension(
        "moon", 0, "share by which the moon raises and lowers encounters with predators", "[0, 1]"
    ),
    _extension("lunar_period", 29.5, "bouts from one new moon to the next", POSITIVE),
]
CARRY_OVER = _extension(
    "carry_over", 0, "share of its energy that an animal keeps for the next night", "[0, 1)"
)


@dataclass(frozen=True)
class Forager(GamePart):
    """How a species spends energy, and turns what is left into young. Each species needs one.

    It spends `foraging` per unit of time out, and `resting` per unit of time in. While out it is
    fatally injured at the rate `injury`. At dawn it keeps the share `carry_over` of its energy.
    With the rest, e, it leaves (1 + scale x e) ^ exponent animals, counting itself.
    `activity` is its chance of being out: a number, "ess", another word or a Strategy.

    Each argument is a value, which becomes a parameter such as `resting_owl`, or the name of one of
    the model's parameters.

    >>> af.Forager("owl", foraging=0.01, resting=0.001, scale=0.1).identity
    'Forager(owl)'
    """

    foraging: Term = field(kw_only=True)
    resting: Term = field(kw_only=True)
    scale: Term = field(kw_only=True)
    exponent: Term = field(default=ONE, kw_only=True)
    injury: Term = field(default=ZERO, kw_only=True)
    carry_over: Term = field(default=CARRY_OVER.name, kw_only=True)
    activity: Choice = field(default="ess", kw_only=True)

    @property
    def terms(self) -> list[Parameter]:
        who = self.species
        return [
            Parameter("foraging", 0, f"energy that {who} spends per unit time foraging"),
            Parameter("resting", 0, f"energy that {who} spends per unit time resting"),
            Parameter("scale", 1, f"fitness of {who} per unit of energy", range=POSITIVE),
            Parameter("exponent", 1, f"curvature of fitness in {who}'s energy", range=POSITIVE),
            Parameter("injury", 0, f"rate of fatal injury to {who} while it is out"),
            Parameter(
                "carry_over",
                0,
                f"share of its energy that {who} keeps for the next night",
                range=CARRY_OVER.range,
            ),
            Behaviour(
                "activity",
                "ess",
                f"chance that {who} is out foraging",
                species=who,
                label="activity",
                strategies=STRATEGIES,
            ),
        ]


@dataclass(frozen=True)
class Grazing(GamePart):
    """`species` eats the resource, R, at the rate search x R / (1 + search x handling x R).

    With a `morsel` above 0 it finds food in pieces of that size, at random. Arguments are as for
    `Forager`.

    >>> af.Grazing("gerbil", search=0.0002, handling=0.5).identity
    'Grazing(gerbil)'
    """

    search: Term = field(kw_only=True)
    handling: Term = field(default=ZERO, kw_only=True)
    morsel: Term = field(default=ZERO, kw_only=True)

    @property
    def terms(self) -> list[Parameter]:
        who = self.species
        return [
            Parameter("search", 0, f"rate at which {who} encounters the resource"),
            Parameter("handling", 0, f"time that {who} takes to handle a unit of the resource"),
            Parameter("morsel", 0, f"size of one find by {who}; 0 for a smooth intake"),
        ]


@dataclass(frozen=True)
class Hunt(GamePart):
    """While it is out and searching, `species` kills `victim` at the rate `search` x the density of
    those that are out.

    It eats the kill with the chance `eaten`. A meal is one unit of energy, and takes the time
    `handling`, in which it finds nothing else. Arguments are as for `Forager`.

    >>> af.Hunt("owl", "gerbil", search=0.001, handling=2.5).identity
    'Hunt(owl, gerbil)'
    """

    victim: str
    search: Term = field(kw_only=True)
    handling: Term = field(default=ZERO, kw_only=True)
    eaten: Term = field(default=ONE, kw_only=True)

    @property
    def animals(self) -> tuple[str, ...]:
        return self.species, self.victim

    @property
    def always_eats(self) -> bool:
        """Whatever the parameters."""
        return not isinstance(self.eaten, str)

    @property
    def terms(self) -> list[Parameter]:
        hunter, victim = self.animals
        return [
            Parameter("search", 0, f"rate at which {hunter} encounters {victim}"),
            Parameter("handling", 0, f"time that {hunter} takes to handle a {victim} that it eats"),
            Parameter("eaten", 1, f"chance that {hunter} eats a killed {victim}", range="[0, 1]"),
        ]
