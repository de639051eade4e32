"""The patch game for three species. The model is ours: the paper has two."""

from dataclasses import replace
from math import inf
from typing import Any

from agents_fear.catalog.brown1999.game import (
    CITATION,
    PatchGame,
    apprehension,
    giving_up,
    patience,
)
from agents_fear.catalog.brown1999.two_species import POSITIVE, feeding, food, stalking
from agents_fear.mechanisms.stalks.ess import Play, Player
from agents_fear.mechanisms.stalks.mind import Hunt
from agents_fear.mechanisms.stalks.rules import NO_STALK, Stalk, StalkModel, Wariness
from agents_fear.model.model import Species
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.model.processes import Birth, Death
from agents_fear.strategies.base import Fixed
from agents_fear.strategies.stealth import INFORMATION, expected, learning_rate, unaware
from agents_fear.strategies.vigilance import best_against_one, best_against_two, risk

GROWTH = ("saturating", "logistic")
LOGISTIC = GROWTH.index("logistic")
BY_INTERMEDIATE, BY_TOP, ON_INTERMEDIATE = range(3)  # the kinds of stalk


def births(u: float, n: Any, p: Any) -> float:
    return (1 - u) * (p.r if p.growth == LOGISTIC else food(n, p))


def deaths(u: float, n: Any, p: Any) -> float:
    return (1 - u) * p.r * n.prey / p.K if p.growth == LOGISTIC else p.r * p.c


def cost_of_vigilance(n: Any, p: Any) -> float:
    return p.r * (1 - n.prey / p.K) if p.growth == LOGISTIC else food(n, p)


def prey_vigilance(baseline: float, stalk: int, age: float, n: Any, p: Any) -> float:
    """Its apprehension is split between the predators, and it learns which one is there."""
    left = 1.0 if stalk == NO_STALK else unaware(learning_rate(p.information, p.learning), age)
    of_intermediate = expected(
        baseline * (1 - n.top_weight), p.M * (stalk == BY_INTERMEDIATE), left
    )
    of_top = expected(baseline * n.top_weight, p.M_top * (stalk == BY_TOP), left)
    return best_against_two(
        cost_of_vigilance(n, p), (of_intermediate, p.k, p.b), (of_top, p.k_top, p.b_top)
    )


def intermediate_vigilance(baseline: float, stalk: int, age: float, n: Any, p: Any) -> float:
    left = 1.0 if stalk == NO_STALK else unaware(learning_rate(p.information_N, p.learning_N), age)
    return best_against_one(n.hunting_gain, expected(baseline, p.M_N, left), p.k_N, p.b_N)


def _cast(n: Any, p: Any, residents: Any) -> tuple[list[Player], list[Hunt]]:
    players = [
        Player(
            n.prey,
            lambda u: deaths(min(u, 1), n, p),
            cost_of_vigilance(n, p),
            learning_rate(p.information, p.learning),
            residents["apprehension"],
        ),
        Player(
            n.intermediate,
            lambda u: p.d,
            None,
            learning_rate(p.information_N, p.learning_N),
            residents["apprehension_N"],
        ),
        Player(n.top, lambda u: p.d_top),
    ]
    patience_N = residents["giving_up_N"]
    hunts = [
        Hunt(1, 0, p.a, p.M, p.k, p.b, p.conversion, residents["giving_up"]),
        Hunt(
            2, 0, p.a_top, p.M_top, p.k_top, p.b_top, p.conversion_top, residents["giving_up_top"]
        ),
        Hunt(
            2,
            1,
            p.a_N,
            p.M_N,
            p.k_N,
            p.b_N,
            p.conversion_N,
            inf if patience_N is None else patience_N,
        ),
    ]
    return players, hunts


def _outlook(play: Play) -> tuple[float, ...]:
    impatience = [1 / time for time in play.giving_up[:2]]
    return (*play.apprehension[:2], *impatience, play.weight[BY_TOP], play.food[1])


def _ours(name: str, default: Any, meaning: str, **more: Any) -> Parameter:
    return Parameter(name, default, meaning, source="our choice", **more)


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
        _ours(
            "growth",
            "saturating",
            "prey growth: eq. 3, or logistic with rate r and capacity K",
            words=GROWTH,
        ),
        *(
            replace(
                each,
                meaning=each.meaning.replace("predator's", "intermediate predator's").replace(
                    "searching predator", "searching intermediate predator"
                ),
            )
            for each in stalking("Fig. 4")
        ),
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
        _ours(
            "information_N", "ignorant", "what the intermediate predator knows", words=INFORMATION
        ),
        _ours("learning_N", 0.01, "rate at which it finds out, if imperfectly informed"),
        apprehension("apprehension", "prey", lambda trait, n, p: n.apprehension),
        apprehension("apprehension_N", "intermediate", lambda trait, n, p: n.apprehension_N),
        giving_up("giving_up", "intermediate", lambda trait, n, p: patience(n.impatience)),
        giving_up("giving_up_top", "top", lambda trait, n, p: patience(n.impatience_top)),
        # No ESS: a top predator that gains no meal from a rival would never stalk it.
        Behaviour(
            "giving_up_N",
            "never",
            "time after which top leaves an intermediate predator that it has not killed",
            species="top",
            label="giving_up_on_intermediate",
            range=POSITIVE,
            strategies={"never": Fixed(inf)},
            source="our choice",
        ),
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
            giving_up="giving_up",
            young="conversion",
        ),
        Stalk(
            "top",
            "prey",
            lambda _, u, n, p: risk(p.M_top, p.k_top, p.b_top, u),
            search="a_top",
            giving_up="giving_up_top",
            young="conversion_top",
        ),
        Stalk(
            "top",
            "intermediate",
            lambda _, v, n, p: risk(p.M_N, p.k_N, p.b_N, v),
            search="a_N",
            giving_up="giving_up_N",
            eaten="beta",
            young="conversion_N",
        ),
    ],
    wary=[
        Wariness("prey", "apprehension", prey_vigilance),
        Wariness("intermediate", "apprehension_N", intermediate_vigilance),
    ],
    solved=(
        "apprehension",
        "apprehension_N",
        "impatience",
        "impatience_top",
        "top_weight",
        "hunting_gain",
    ),
    game=lambda community: PatchGame(community, _cast, _outlook),
    size=100,
)
