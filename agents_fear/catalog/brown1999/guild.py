"""The patch game for three species. The model is ours: the paper has two."""

from dataclasses import replace

from agents_fear.catalog.brown1999.behaviours import (
    apprehension,
    for_both_words,
    from_impatience,
    from_patience,
    giving_up,
    impatience_of,
    patience_of,
)
from agents_fear.catalog.brown1999.two_species import (
    CHOSEN,
    CITATION,
    POSITIVE,
    feeding,
    food,
    prey_learning,
    stalking,
)
from agents_fear.mechanisms.stalks.rules import NO_STALK, Play, Stalk, StalkModel, Wariness
from agents_fear.model.model import Preset, Species
from agents_fear.model.parameters import Parameter
from agents_fear.model.processes import Birth, Death
from agents_fear.strategies.base import Values
from agents_fear.strategies.stealth import INFORMATION, expected, learning_rate, unaware
from agents_fear.strategies.vigilance import best_against_one, best_against_two, risk

GROWTH = ("saturating", "logistic")
LOGISTIC = GROWTH.index("logistic")
PREY, INTERMEDIATE = range(2)
BY_INTERMEDIATE, BY_TOP, ON_INTERMEDIATE = range(3)  # the kinds of stalk


def births(u: float, n: Values, p: Values) -> float:
    return (1 - u) * (p.r if p.growth == LOGISTIC else food(n, p))


def deaths(u: float, n: Values, p: Values) -> float:
    return (1 - u) * p.r * n.prey / p.K if p.growth == LOGISTIC else p.r * p.c


def cost_of_vigilance(n: Values, p: Values) -> float:
    return p.r * (1 - n.prey / p.K) if p.growth == LOGISTIC else food(n, p)


def prey_vigilance(baseline: float, stalk: int, age: float, n: Values, p: Values) -> float:
    """Its apprehension is split between the predators, and it learns which one is there."""
    left = 1.0 if stalk == NO_STALK else unaware(prey_learning(p), age)
    of_intermediate = expected(
        baseline * (1 - n.top_weight), p.M * (stalk == BY_INTERMEDIATE), left
    )
    of_top = expected(baseline * n.top_weight, p.M_top * (stalk == BY_TOP), left)
    return best_against_two(
        cost_of_vigilance(n, p), (of_intermediate, p.k, p.b), (of_top, p.k_top, p.b_top)
    )


def intermediate_learning(p: Values) -> float:
    return learning_rate(p.information_N, p.learning_N)


def intermediate_vigilance(baseline: float, stalk: int, age: float, n: Values, p: Values) -> float:
    left = 1.0 if stalk == NO_STALK else unaware(intermediate_learning(p), age)
    return best_against_one(n.hunting_gain, expected(baseline, p.M_N, left), p.k_N, p.b_N)


def _outlook(play: Play) -> dict[str, float]:
    behaviours = {
        "apprehension": play.apprehension[PREY],
        "apprehension_N": play.apprehension[INTERMEDIATE],
        "impatience": impatience_of(play.giving_up[BY_INTERMEDIATE]),
        "patience_top": patience_of(play.giving_up[BY_TOP]),
        "patience_N": patience_of(play.giving_up[ON_INTERMEDIATE]),
    }
    beliefs = {"top_weight": play.weight[BY_TOP], "hunting_gain": play.food[INTERMEDIATE]}
    return for_both_words(behaviours) | beliefs


def _ours(name: str, default: float, meaning: str, range: str = "[0, inf)") -> Parameter:
    return Parameter(name, default, meaning, range=range, source=CHOSEN)


def _of_the_intermediate(parameter: Parameter) -> Parameter:
    """The two-species game's predator is this one's intermediate predator."""
    meaning = parameter.meaning.replace("predator's", "intermediate predator's")
    meaning = meaning.replace("searching predator", "searching intermediate predator")
    return replace(parameter, meaning=meaning)


BEHAVIOURS = [
    apprehension(
        "apprehension",
        "prey",
        ess=lambda trait, n, p: n.apprehension,
        uninvadable=lambda trait, n, p: n.uninvadable_apprehension,
    ),
    apprehension(
        "apprehension_N",
        "intermediate",
        ess=lambda trait, n, p: n.apprehension_N,
        uninvadable=lambda trait, n, p: n.uninvadable_apprehension_N,
    ),
    giving_up(
        "giving_up",
        "intermediate",
        ess=lambda trait, n, p: from_impatience(n.impatience),
        uninvadable=lambda trait, n, p: from_impatience(n.uninvadable_impatience),
    ),
    giving_up(
        "giving_up_top",
        "top",
        ess=lambda trait, n, p: from_patience(n.patience_top),
        uninvadable=lambda trait, n, p: from_patience(n.uninvadable_patience_top),
    ),
    replace(
        giving_up(
            "giving_up_N",
            "top",
            ess=lambda trait, n, p: from_patience(n.patience_N),
            uninvadable=lambda trait, n, p: from_patience(n.uninvadable_patience_N),
        ),
        default="never",
        meaning="time after which top leaves an intermediate predator that it has not killed",
        label="giving_up_on_intermediate",
        source=CHOSEN,
    ),
]

# Found by the search in analysis/presets.py.
SAVANNA = Preset(
    "our choice: prey grow wary, both predators often give up, and no mutant can invade",
    {
        "information": "imperfect",
        "learning": 0.0084,
        "a": 0.0027,
        "b": 55,
        "conversion": 0.39,
        "a_top": 0.0019,
        "b_top": 50,
        "conversion_top": 0.22,
        "d_top": 0.06,
        "a_N": 0.0074,
        "b_N": 31,
        "conversion_N": 2,
        **{behaviour.name: "uninvadable" for behaviour in BEHAVIOURS},
    },
    start={"prey": 407.273, "intermediate": 8.44708, "top": 5.09847},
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
    ],
    stalks=[
        Stalk(
            "intermediate",
            "prey",
            lambda v, u, n, p: (1 - v) * risk(p.M, p.k, p.b, u),
            search="a",
            hazard=("M", "k", "b"),
            giving_up="giving_up",
            young="conversion",
        ),
        Stalk(
            "top",
            "prey",
            lambda _, u, n, p: risk(p.M_top, p.k_top, p.b_top, u),
            search="a_top",
            hazard=("M_top", "k_top", "b_top"),
            giving_up="giving_up_top",
            young="conversion_top",
        ),
        Stalk(
            "top",
            "intermediate",
            lambda _, v, n, p: risk(p.M_N, p.k_N, p.b_N, v),
            search="a_N",
            hazard=("M_N", "k_N", "b_N"),
            giving_up="giving_up_N",
            eaten="beta",
            young="conversion_N",
        ),
    ],
    wary=[
        Wariness("prey", "apprehension", prey_vigilance, prey_learning),
        Wariness("intermediate", "apprehension_N", intermediate_vigilance, intermediate_learning),
    ],
    solved=(
        "apprehension",
        "apprehension_N",
        "impatience",
        "patience_top",
        "top_weight",
        "hunting_gain",
        "patience_N",
        "uninvadable_apprehension",
        "uninvadable_apprehension_N",
        "uninvadable_impatience",
        "uninvadable_patience_top",
        "uninvadable_patience_N",
    ),
    outlook_of=_outlook,
    presets={"savanna": SAVANNA},
    size=100,
)
