"""An intermediate predator that defends itself: for free, by dying more, or by feeding less."""

from collections.abc import Mapping
from math import sqrt

from agents_fear.catalog.abrams import published
from agents_fear.errors import InputError
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.model import Preset, Species
from agents_fear.model.parameters import Behaviour, Parameter, Setting, as_mix
from agents_fear.model.processes import Birth, Death, Immigration, Predation
from agents_fear.strategies.base import Rule, Values, strategy

CITATION = (
    "Abrams, P. A. and Fung, S. R. 2010. The impact of adaptive defence on top-down and bottom-up "
    "effects in systems with intraguild predation. Evolutionary Ecology Research 12: 307-325."
)
CHOSEN = "our choice"
CROWDING = ("constant", "logistic")
RESPONSES = ("linear", "hyperbolic")
# Rules see a word as its index.
LOGISTIC = CROWDING.index("logistic")
HYPERBOLIC = RESPONSES.index("hyperbolic")
FIRST_VULNERABILITY = 0.5  # from which a gradual S2 starts, unless it is given one

_MEANINGS = {
    "r": "highest growth rate of the prey",
    "K": "scale of the prey's crowding; with logistic crowding, its carrying capacity",
    "I": "immigration of prey, as density per unit time",
    "B": "intermediate predator's young per prey eaten",
    "C": "attack rate of the intermediate predator on prey",
    "D": "death rate of the intermediate predator",
    "S1": "attack rate of the top predator on prey; 0 for a food chain",
    "S2": "attack rate of the top predator on an undefended intermediate one",
    "e1": "top predator's young per prey eaten",
    "e2": "top predator's young per intermediate predator eaten",
    "d": "death rate of the top predator",
    "alpha": "strength of defence",
    "m": "exponent of defence",
    "D0": "lowest death rate of the intermediate predator",
    "D1": "scale of the deaths that defence costs, D1 / (S2 + S0)",
    "S0": "above 0, the cost of defence saturates",
    "C0": "attack rate of the intermediate predator on prey, per unit of S2",
    "saturation": "above 0, that attack rate saturates: C0 S2 / (1 + saturation S2)",
    "q": "food that an intermediate predator needs, under the hyperbolic response",
    "Smax": "highest vulnerability",
    "v": "rate of gradual adaptation",
    "mu": "push away from the ends of the range, in gradual adaptation",
    "fastest": "cap on death rates that would grow without bound",
}
_RANGES = {"K": "(0, inf)", "Smax": "(0, 100]", "fastest": "(0, inf)", "mu": "(0, inf)"}


def _numbers(source: str, **defaults: float) -> list[Parameter]:
    return [
        Parameter(name, value, _MEANINGS[name], range=_RANGES.get(name, "[0, inf)"), source=source)
        for name, value in defaults.items()
    ]


def _crowding(default: str) -> Parameter:
    meaning = "death rate of prey: R / K (constant), or r R / K (logistic)"
    return Parameter("crowding", default, meaning, words=CROWDING, source="k(R), eq. 1")


def _community(prey: float, intermediate: float, top: float) -> list[Species]:
    return [
        Species("prey", prey),
        Species("intermediate", intermediate, "intermediate"),
        Species("top", top, "top"),
    ]


PREY_LIFE = (
    Birth("prey", lambda _, n, p: p.r),
    Death(
        "prey", lambda _, n, p: (p.r if p.crowding == LOGISTIC else 1.0) * n.prey / p.K, "crowding"
    ),
    Immigration("prey", lambda n, p: p.I),
)
LINEAR_WEB = (
    *PREY_LIFE,
    Predation("intermediate", "prey", lambda s, _, n, p: p.C, young="B"),
    Predation("top", "prey", lambda s, _, n, p: p.S1, young="e1"),
    Death("top", lambda _, n, p: p.d),
)
FOOD_CHAIN = Preset("the top predator leaves the prey alone", {"S1": 0})
_FIG_1 = _numbers("Fig. 1", r=1, K=1, I=0, B=0.2, C=1, S1=0.5, e1=0.2, e2=0.4, d=0.1)


def responsive(trait: float, n: Values, p: Values) -> float:
    defence: float = p.alpha * n.top**p.m
    return 1 / (1 + defence)


FREE_DEFENCE = EncounterModel(
    name="free-defence",
    summary="An intermediate predator is harder to catch when top predators abound (eq. 1)",
    citation=CITATION,
    species=_community(0.5, 0.4, 0.15),
    parameters=[
        *_FIG_1,
        *_numbers("Fig. 1", D=0.05, S2=1, m=1),
        *_numbers(CHOSEN, alpha=10, v=1),
        _crowding("constant"),
        Behaviour(
            "f",
            "responsive",
            "share of the top predator's attack rate that defence leaves",
            species="intermediate",
            label="vulnerability",
            strategies={
                "responsive": strategy("Responsive", rule=responsive),
                "gradual": strategy(
                    "Gradual",
                    0.5,
                    "(0, 1]",
                    drift=lambda f, n, p: p.v * (responsive(0.0, n, p) - f),
                ),
            },
            source="eq. 1",
        ),
    ],
    processes=[
        *LINEAR_WEB,
        Predation("top", "intermediate", lambda _, f, n, p: p.S2 * f, young="e2"),
        Death("intermediate", lambda f, n, p: p.D),
    ],
    monotone=True,
    published=published.free_defence,
    presets={
        "fig1a": Preset("strong defence; the defaults"),
        "fig1b": Preset("weak defence", {"alpha": 2}),
        "food-chain": FOOD_CHAIN,
    },
)


def capped(cost: float, supply: float, p: Values) -> float:
    """cost / supply, but no more than the fastest rate."""
    if cost == 0:
        return 0.0
    return cost / supply if cost < p.fastest * supply else p.fastest


def _vulnerability(optimal: Rule, gain: Rule) -> Behaviour:
    """`gain` is the slope of growth against S2, apart from predation."""

    def climb(S2: float, n: Values, p: Values) -> float:
        """Eqs. 4d and 5d."""
        bias = p.mu / S2 - p.mu / max(p.Smax - S2, 1e-15 * p.Smax)
        return p.v * (gain(S2, n, p) - n.top) + bias

    return Behaviour(
        "S2",
        "optimal",
        "attack rate of the top predator that an intermediate one leaves itself open to",
        species="intermediate",
        label="vulnerability",
        range="[0, 100]",
        strategies={
            "optimal": strategy("Optimal", rule=optimal),
            "gradual": strategy("Gradual", FIRST_VULNERABILITY, "(0, 100)", drift=climb),
        },
        source="eqs. 4d and 5d",
    )


def _starts_below_the_ceiling(parameters: Mapping[str, Setting]) -> None:
    for choice in as_mix(parameters["S2"]):
        if isinstance(choice, str) and choice.startswith("gradual"):
            start = float(choice.removeprefix("gradual").strip("()") or FIRST_VULNERABILITY)
            if start >= parameters["Smax"]:
                raise InputError(
                    f"S2 = gradual({start:g}) must start below Smax = {parameters['Smax']:g}."
                )


def best_for_survival(trait: float, n: Values, p: Values) -> float:
    if n.top * (p.Smax + p.S0) ** 2 <= p.D1:
        return p.Smax
    return max(sqrt(p.D1 / n.top) - p.S0, 0.0)


DEFENCE_COSTS_SURVIVAL = EncounterModel(
    name="defence-costs-survival",
    summary="An intermediate predator trades other causes of death against predation (eq. 4)",
    citation=CITATION,
    species=_community(0.5, 0.4, 0.15),
    parameters=[
        *_FIG_1,
        *_numbers(CHOSEN, D0=0.05, D1=0.01, S0=0, Smax=1, v=1, mu=1e-4, fastest=1000),
        _crowding("constant"),
        _vulnerability(best_for_survival, lambda S2, n, p: p.D1 / (S2 + p.S0) ** 2),
    ],
    processes=[
        *LINEAR_WEB,
        Predation("top", "intermediate", lambda _, S2, n, p: S2, young="e2"),
        Death("intermediate", lambda S2, n, p: p.D0 + capped(p.D1, S2 + p.S0, p)),
    ],
    monotone=True,
    conditions=_starts_below_the_ceiling,
    published=published.defence_costs_survival,
    presets={
        "saturating": Preset("a cost that stays finite at full defence", {"S0": 0.1}),
        "food-chain": FOOD_CHAIN,
    },
)


def attack(S2: float, p: Values) -> float:
    return p.C0 * S2 / (1 + p.saturation * S2)


def feeding_gain(S2: float, n: Values, p: Values) -> float:
    if p.response == HYPERBOLIC:
        return p.q / (p.C0 * S2 * S2 * max(n.prey, 1e-12))
    return p.B * p.C0 * n.prey / (1 + p.saturation * S2) ** 2


def best_for_feeding(trait: float, n: Values, p: Values) -> float:
    if p.response == HYPERBOLIC:
        exposure = p.C0 * n.prey * n.top
        return p.Smax if p.q >= exposure * p.Smax**2 else sqrt(p.q / exposure)
    if feeding_gain(p.Smax, n, p) >= n.top:
        return p.Smax
    return max(sqrt(p.B * p.C0 * n.prey / n.top) - 1, 0.0) / p.saturation


def top_starves(_: float, n: Values, p: Values) -> float:
    if p.response_top != HYPERBOLIC:
        return p.d
    food = p.e1 * p.S1 * n.prey + p.e2 * n.intermediate_vulnerability * n.intermediate
    return capped(p.d, food, p)


def _has_an_optimum(parameters: Mapping[str, Setting]) -> None:
    _starts_below_the_ceiling(parameters)
    straight = parameters["response"] == "linear" and parameters["saturation"] == 0
    if straight and "optimal" in as_mix(parameters["S2"]):
        raise InputError(
            "With a linear response and saturation = 0, growth is straight in S2 and has no "
            "optimum inside its range. Set saturation above 0, or S2 to a number or to gradual."
        )


# Under the hyperbolic response an animal breeds at its highest rate, and food staves off death.
DEFENCE_COSTS_FEEDING = EncounterModel(
    name="defence-costs-feeding",
    summary="An intermediate predator trades feeding against predation (eq. 5)",
    citation=CITATION,
    species=_community(0.7, 0.7, 1.2),
    parameters=[
        *_numbers("Fig. 2", r=1, K=2, I=0.001, B=4),
        Parameter("C0", 0.2, _MEANINGS["C0"], range="(0, inf)", source="Fig. 2"),
        *_numbers("Fig. 2", q=0.5, D=0, S1=0.3, e1=0.3, e2=0.6, d=0.7),
        *_numbers(CHOSEN, saturation=0, Smax=100, v=10, mu=1e-4, fastest=1000),
        _crowding("logistic"),
        Parameter(
            "response",
            "hyperbolic",
            "intermediate predator's growth: B C R (linear), or B - q / (C R) (hyperbolic)",
            words=RESPONSES,
            source="Fig. 2",
        ),
        Parameter(
            "response_top",
            "linear",
            "top predator's growth: food - d (linear), or 1 - d / food (hyperbolic)",
            words=RESPONSES,
            source="Fig. 2",
        ),
        _vulnerability(best_for_feeding, feeding_gain),
    ],
    processes=[
        *PREY_LIFE,
        Predation(
            "intermediate",
            "prey",
            lambda S2, _, n, p: attack(S2, p),
            young=lambda p: 0.0 if p.response == HYPERBOLIC else p.B,
        ),
        Birth("intermediate", lambda S2, n, p: p.B if p.response == HYPERBOLIC else 0.0),
        Death(
            "intermediate",
            lambda S2, n, p: (
                capped(p.q, attack(S2, p) * n.prey, p) if p.response == HYPERBOLIC else 0.0
            ),
            "starvation",
        ),
        Death("intermediate", lambda S2, n, p: p.D),
        Predation(
            "top",
            "prey",
            lambda s, _, n, p: p.S1,
            young=lambda p: 0.0 if p.response_top == HYPERBOLIC else p.e1,
        ),
        Predation(
            "top",
            "intermediate",
            lambda _, S2, n, p: S2,
            young=lambda p: 0.0 if p.response_top == HYPERBOLIC else p.e2,
        ),
        Birth("top", lambda _, n, p: 1.0 if p.response_top == HYPERBOLIC else 0.0),
        Death("top", top_starves),
    ],
    monotone=True,
    conditions=_has_an_optimum,
    published=published.defence_costs_feeding,
    presets={
        "fig2a": Preset("a linear response of the top predator; the defaults"),
        "fig2b": Preset("a hyperbolic one", {"response_top": "hyperbolic"}),
        "cycle": Preset("just beyond panel A's Hopf point", {"K": 2.7}),
        "saturating": Preset(
            "a linear response with a saturating attack rate",
            {"response": "linear", "saturation": 1, "C0": 1, "D": 0.5},
        ),
        "food-chain": FOOD_CHAIN,
    },
    until=100,
)
