"""One prey and one predator: fearless (eqs. 1, 2), and playing the patch game (eqs. 3 to 13)."""

from agents_fear.catalog.brown1999 import published
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.mechanisms.stalks.parts import Stalk, Wariness
from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.model.model import Preset, Species
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.model.processes import Birth, Death, Predation
from agents_fear.strategies.base import Values
from agents_fear.strategies.stealth import INFORMATION

CITATION = (
    "Brown, J. S., Laundré, J. W. and Gurung, M. 1999. The ecology of fear: optimal foraging, game "
    "theory, and trophic interactions. Journal of Mammalogy 80: 385-399."
)
POSITIVE = "(0, inf)"
CHOSEN = "our choice"


def feeding(source: str, r: float, c: float, chi: float) -> list[Parameter]:
    return [
        Parameter("r", r, "young of a prey per unit of food", source=source),
        Parameter("c", c, "food that a prey needs to subsist", source=source),
        Parameter("K", 100, "supply of the prey's food", range=POSITIVE, source=source),
        Parameter(
            "chi", chi, "prey density that halves the feeding rate", range=POSITIVE, source=source
        ),
    ]


def food(n: Values, p: Values) -> float:
    """The birth rate of a prey that is not vigilant."""
    return p.r * p.K / (n.prey + p.chi)


PREY_LIFE = (
    Birth("prey", lambda u, n, p: (1 - u) * food(n, p)),
    Death("prey", lambda u, n, p: p.r * p.c),
)
PREDATOR_DEATH = Death("predator", lambda u, n, p: p.d)

ROSENZWEIG_MACARTHUR = EncounterModel(
    name="rosenzweig-macarthur",
    summary="Fearless prey and a predator that needs time to handle them (eqs. 1, 2)",
    citation=CITATION,
    species=[Species("prey", 70), Species("predator", 0.8, "top")],
    parameters=[
        *feeding("the text's example", r=0.1, c=0.25, chi=300),
        Parameter("a", 0.1, "predator's encounter rate with prey", source="the text's example"),
        Parameter("h", 5, "predator's handling time", source="the text's example"),
        Parameter("conversion", 1, "predator's young per kill (r')", source=CHOSEN),
        Parameter("d", 0.195, "predator's death rate", source=CHOSEN),
    ],
    processes=[
        *PREY_LIFE,
        Predation(
            "predator",
            "prey",
            lambda _, u, n, p: p.a / (1 + p.a * p.h * n.prey),
            young="conversion",
        ),
        PREDATOR_DEATH,
    ],
    monotone=True,
    published=published.rosenzweig_macarthur,
    presets={
        "efficient": Preset("a predator that lives left of the hump, and cycles", {"d": 0.191})
    },
    size=5000,
    until=2000,
)


def stalking(source: str) -> list[Parameter]:
    return [
        Parameter("a", 0.01, "rate at which a searching predator finds each patch", source=CHOSEN),
        Parameter("M", 1, "encounter rate within a patch", source=source),
        Parameter("k", 1, "1 / lethality to unwary prey", range=POSITIVE, source=source),
        Parameter("b", 100, "effectiveness of vigilance", source=source),
        Parameter("conversion", 0.5, "predator's young per kill (r')", source=CHOSEN),
        Parameter("d", 0.05, "predator's death rate", source=source),
        Parameter(
            "information",
            "ignorant",
            "what prey know of a predator in their patch",
            words=INFORMATION,
            source="Fig. 5",
        ),
        Parameter(
            "learning",
            0.01,
            "rate at which imperfectly informed prey find out (alpha)",
            source=CHOSEN,
        ),
    ]


def apprehension(name: str, species: str) -> Behaviour:
    return Behaviour(name, "ess", species=species, source="m', Fig. 5")


def giving_up(name: str, species: str) -> Behaviour:
    meaning = f"time after which {species} leaves a prey that it has not killed"
    return Behaviour(name, "ess", meaning, species=species, label="giving_up", source="eq. 12")


def stalk_by(hunter: str) -> Stalk:
    return Stalk(
        hunter,
        "prey",
        search="a",
        encounters="M",
        defence="k",
        protection="b",
        young="conversion",
        giving_up="giving_up",
    )


PREY_WARINESS = Wariness(
    "prey", information="information", learning="learning", apprehension="apprehension"
)

PATCH_GAME = StalkModel(
    name="patch-game",
    summary="A predator stalks one prey at a time, which grows wary (eqs. 3 to 13)",
    citation=CITATION,
    species=[Species("prey", 300), Species("predator", 10, "top")],
    parameters=[
        *feeding("Fig. 4", r=0.2, c=0.2, chi=25),
        *stalking("Fig. 4"),
        apprehension("apprehension", "prey"),
        giving_up("giving_up", "predator"),
    ],
    processes=[*PREY_LIFE, PREDATOR_DEATH, stalk_by("predator"), PREY_WARINESS],
    published=published.patch_game,
    unpublished=["uninvadable"],
    presets={
        "fig2": Preset(
            "prescient prey",
            {"information": "prescient", "conversion": 0.045, "d": 0.0011},
            {"prey": 190, "predator": 200},
        ),
        "fig4": Preset("ignorant prey; the defaults"),
        "fig5": Preset("imperfectly informed prey", {"information": "imperfect"}),
        "crowded": Preset("slow search, where the closures part", {"a": 0.001, "conversion": 1}),
    },
    size=100,
)
