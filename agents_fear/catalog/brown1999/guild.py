"""The patch game for three species. The model is ours: the paper has two."""

from dataclasses import replace

from agents_fear.catalog.brown1999.two_species import (
    CHOSEN,
    CITATION,
    POSITIVE,
    PREY_WARINESS,
    apprehension,
    feeding,
    food,
    giving_up,
    stalk_by,
    stalking,
)
from agents_fear.mechanisms.stalks.parts import Stalk, Wariness
from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.model.model import Preset, Species
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.model.processes import Birth, Death
from agents_fear.strategies.base import Values
from agents_fear.strategies.stealth import INFORMATION

GROWTH = ("saturating", "logistic")
LOGISTIC = GROWTH.index("logistic")


def births(u: float, n: Values, p: Values) -> float:
    return (1 - u) * (p.r if p.growth == LOGISTIC else food(n, p))


def deaths(u: float, n: Values, p: Values) -> float:
    return (1 - u) * p.r * n.prey / p.K if p.growth == LOGISTIC else p.r * p.c


def _ours(name: str, default: float, meaning: str, range: str = "[0, inf)") -> Parameter:
    return Parameter(name, default, meaning, range=range, source=CHOSEN)


def _of_the_intermediate(parameter: Parameter) -> Parameter:
    """The two-species game's predator is this one's intermediate predator."""
    meaning = parameter.meaning.replace("predator's", "intermediate predator's")
    meaning = meaning.replace("searching predator", "searching intermediate predator")
    return replace(parameter, meaning=meaning)


BEHAVIOURS = [
    apprehension("apprehension", "prey"),
    apprehension("apprehension_N", "intermediate"),
    giving_up("giving_up", "intermediate"),
    giving_up("giving_up_top", "top"),
    Behaviour(
        "giving_up_N",
        "never",
        "time after which top leaves an intermediate predator that it has not killed",
        species="top",
        source=CHOSEN,
    ),
]

# Found by the search in analysis/presets.py.
SAVANNA = Preset(
    "our choice: prey grow wary, both predators often give up, and no mutant can invade",
    {
        "information": "imperfect",
        "learning": 0.008,
        "a": 0.0027,
        "b": 55,
        "conversion": 0.4,
        "a_top": 0.0016,
        "b_top": 36,
        "conversion_top": 0.22,
        "d_top": 0.06,
        "a_N": 0.011,
        "b_N": 69,
        "conversion_N": 2,
        **{behaviour.name: "uninvadable" for behaviour in BEHAVIOURS},
    },
    start={"prey": 393.341, "intermediate": 12.6301, "top": 4.90572},
    movement={"prey": "random,0.01", "intermediate": "wary-giving-up,1,100", "top": "giving-up,1"},
)

GUILD_PATCH_GAME = StalkModel(
    name="guild-patch-game",
    summary="The patch game with two predators, of which the top one also stalks the other",
    citation=f"Our extension of: {CITATION}",
    species=[
        Species("prey", 400),
        Species("intermediate", 10, "intermediate"),
        Species("top", 3, "top"),
    ],
    parameters=[
        *feeding("Fig. 4", r=0.2, c=0.2, chi=25),
        Parameter(
            "growth",
            "saturating",
            "prey growth: eq. 3, or logistic with rate r and capacity K",
            words=GROWTH,
            source=CHOSEN,
        ),
        *map(_of_the_intermediate, stalking("Fig. 4")),
        _ours("a_top", 0.001, "rate at which a searching top predator finds each patch"),
        _ours("M_top", 1, "top predator's encounter rate within a prey's patch"),
        _ours("k_top", 1, "1 / lethality of the top predator to unwary prey", range=POSITIVE),
        _ours("b_top", 200, "effectiveness of prey vigilance against the top predator"),
        _ours("conversion_top", 0.25, "top predator's young per prey"),
        _ours("d_top", 0.05, "top predator's death rate"),
        _ours("a_N", 0.02, "rate at which a searching top predator finds each intermediate one"),
        _ours("M_N", 1, "top predator's encounter rate with the intermediate one that it stalks"),
        _ours("k_N", 1, "1 / lethality to an unwary intermediate predator", range=POSITIVE),
        _ours("b_N", 30, "effectiveness of the intermediate predator's vigilance"),
        _ours("beta", 0.5, "chance that a killed intermediate predator is eaten", range="[0, 1]"),
        _ours("conversion_N", 3, "top predator's young per intermediate one eaten"),
        Parameter(
            "information_N",
            "ignorant",
            "what the intermediate predator knows",
            words=INFORMATION,
            source=CHOSEN,
        ),
        _ours("learning_N", 0.01, "rate at which it finds out, if imperfectly informed"),
        *BEHAVIOURS,
    ],
    processes=[
        Birth("prey", births),
        Death("prey", deaths),
        Death("intermediate", lambda u, n, p: p.d),
        Death("top", lambda u, n, p: p.d_top),
        stalk_by("intermediate"),
        Stalk(
            "top",
            "prey",
            search="a_top",
            encounters="M_top",
            defence="k_top",
            protection="b_top",
            young="conversion_top",
            giving_up="giving_up_top",
        ),
        Stalk(
            "top",
            "intermediate",
            search="a_N",
            encounters="M_N",
            defence="k_N",
            protection="b_N",
            eaten="beta",
            young="conversion_N",
            giving_up="giving_up_N",
        ),
        PREY_WARINESS,
        Wariness(
            "intermediate",
            information="information_N",
            learning="learning_N",
            apprehension="apprehension_N",
        ),
    ],
    presets={"savanna": SAVANNA},
    size=100,
)
