"""What a user states of a stalk game, beside its births and deaths."""

from dataclasses import dataclass, field
from math import inf

from agents_fear.model.parameters import Behaviour, Choice, Parameter
from agents_fear.model.terms import ONE, GamePart, Term
from agents_fear.strategies.base import Fixed
from agents_fear.strategies.stealth import INFORMATION


@dataclass(frozen=True)
class Stalk(GamePart):
    """`species` hunts `victim`, one at a time, until a kill or until it gives up.

    A searching hunter finds victims at the rate `search` x the density of those that nobody
    stalks. It then kills at the rate

        (1 - its own vigilance) x encounters / (defence + protection x the victim's vigilance).

    It eats the kill with the chance `eaten`, and a meal yields `young` on average. `giving_up` is
    how long it stays: a time, "never", "ess", "uninvadable" or a Strategy.

    Each argument is a value, which becomes a parameter such as `search_wolf_elk`, or the name of
    one of the model's parameters. Brown, Laundré and Gurung (1999) write a, M, k and b.

    >>> af.Stalk("wolf", "elk", search=0.01, protection=100, young=0.5).identity
    'Stalk(wolf, elk)'
    """

    victim: str
    search: Term = field(kw_only=True)
    protection: Term = field(kw_only=True)
    encounters: Term = field(default=ONE, kw_only=True)
    defence: Term = field(default=ONE, kw_only=True)
    eaten: Term = field(default=ONE, kw_only=True)
    young: Term = field(default=ONE, kw_only=True)
    giving_up: Choice = field(default="ess", kw_only=True)

    @property
    def animals(self) -> tuple[str, ...]:
        return self.species, self.victim

    @property
    def terms(self) -> list[Parameter]:
        hunter, victim = self.animals
        return [
            Parameter("search", 0, f"rate at which a searching {hunter} finds each {victim}"),
            Parameter("encounters", 1, f"rate at which {hunter} meets the {victim} that it stalks"),
            Parameter(
                "defence",
                1,
                f"encounters that {hunter} needs to kill an unwary {victim}",
                range="(0, inf)",
            ),
            Parameter("protection", 0, f"further encounters if the {victim} is fully vigilant"),
            Parameter("eaten", 1, f"chance that {hunter} eats a killed {victim}", range="[0, 1]"),
            Parameter("young", 1, f"young of {hunter} for each {victim} eaten"),
            Behaviour(
                "giving_up",
                "ess",
                f"time after which {hunter} leaves a stalked {victim}",
                species=hunter,
                label=f"giving_up_on_{victim}",
                range="[0, inf)",
                strategies={"never": Fixed(inf)},
            ),
        ]


@dataclass(frozen=True)
class Wariness(GamePart):
    """What a hunted species knows and fears. If it is left out, the species is ignorant.

    `information` is "ignorant" (it never notices a stalk), "prescient" (it does at once), or
    "imperfect" (it finds out at the rate `learning`, which alone is enough to say so).
    `apprehension` is the rate of encounters that it expects while it has no sign of a hunter: a
    number, "ess", "uninvadable" or a Strategy.

    Each argument is a value, which becomes a parameter such as `learning_elk`, or the name of one
    of the model's parameters.

    >>> af.Wariness("elk", learning=0.05).information
    'imperfect'
    """

    information: str = field(default="", kw_only=True)
    learning: Term = field(default=ONE, kw_only=True)
    apprehension: Choice = field(default="ess", kw_only=True)

    def __post_init__(self) -> None:
        learns = self.learning is not ONE
        if not self.information:
            object.__setattr__(self, "information", "imperfect" if learns else "ignorant")
        if not learns:  # a parameter all the same, as `information` can be changed
            object.__setattr__(self, "learning", float(ONE))

    @property
    def terms(self) -> list[Parameter]:
        who = self.species
        return [
            Parameter("information", "", f"what a stalked {who} knows", words=INFORMATION),
            Parameter("learning", 1, f"rate at which {who} finds out, if imperfectly informed"),
            Behaviour(
                "apprehension",
                "ess",
                f"encounter rate that {who} expects while it has no sign of a predator",
                species=who,
                label="apprehension",
                range="[0, inf)",
            ),
        ]
