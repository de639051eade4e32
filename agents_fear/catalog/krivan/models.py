"""A top predator divides its feeding between a resource and its competitor for that resource."""

from agents_fear.catalog.krivan import published
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.model import Preset, Species
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.model.processes import Birth, Death, Predation
from agents_fear.strategies.base import Rule, Strategy, Values, strategy

CITATION = (
    "Křivan, V. 2000. Optimal intraguild foraging and population stability. Theoretical Population "
    "Biology 58: 79-94."
)
LAMBDA = {"lambda": ["lambda_"]}  # a keyword in Python, so rules spell it with an underscore
_RANGES = dict.fromkeys(("K", "K1", "K2"), "(0, inf)")


def _numbers(source: str, *rows: tuple[str, float, str]) -> list[Parameter]:
    return [
        Parameter(name, default, meaning, range=_RANGES.get(name, "[0, inf)"), source=source)
        for name, default, meaning in rows
    ]


def _diet(adaptive: Strategy, advantage: Rule) -> list[Parameter]:
    """`advantage` is the paper's F2 - F1: how much better a food the intermediate predator is."""

    def shift(u: float, n: Values, p: Values) -> float:
        return p.v * u * (1 - u) * advantage(u, n, p) + p.mu * (1 - 2 * u)

    return [
        Behaviour(
            "diet",
            "adaptive",
            "share of a top predator's feeding that is on the intermediate predator (u)",
            species="top",
            strategies={
                "adaptive": adaptive,
                "gradual": strategy("Gradual", 0.5, "(0, 1)", drift=shift),
            },
            source="eq. 4",
        ),
        Parameter(
            "v",
            10,
            "rate at which a gradual diet shifts to the better food",
            source="our extension",
        ),
        Parameter(
            "mu", 1e-4, "its pull towards an even diet", range="(0, inf)", source="our extension"
        ),
    ]


def competition(n: Values, p: Values, diet: float) -> float:
    """The death rate of a top predator that feeds on the resource, among others with this diet."""
    return p.r2 * ((1 - diet) * n.top + p.beta * n.intermediate) / p.K2


def hunting_pays(u: float, n: Values, p: Values) -> float:
    return p.e * p.lambda_ * n.intermediate - p.m - (p.r2 - competition(n, p, n.top_diet))


def stable_diet(trait: float, n: Values, p: Values) -> float:
    """Eq. 5: as many graze as leave grazing no worse than hunting."""
    room = p.r2 - competition(n, p, 1.0) - (p.e * p.lambda_ * n.intermediate - p.m)
    if room >= p.r2 * n.top / p.K2:
        return 0.0
    return 1.0 if room <= 0 else 1 - room * p.K2 / (p.r2 * n.top)


OMNIVORY_COMPETITION = EncounterModel(
    name="omnivory-competition",
    summary="Two competitors, one of which may eat the other instead (eqs. 1 to 6)",
    citation=CITATION,
    species=[Species("intermediate", 25, "intermediate"), Species("top", 7, "top")],
    parameters=[
        *_numbers(
            "Fig. 5B",
            ("r1", 1, "growth rate of the intermediate predator"),
            ("r2", 1, "growth rate of the top predator on the resource"),
            ("K1", 40, "carrying capacity of the intermediate predator"),
            ("K2", 15, "carrying capacity of the top predator on the resource"),
            ("alpha", 0.3, "competitive effect of the top predator"),
            ("beta", 0.4, "competitive effect of the intermediate predator"),
            ("lambda_", 0.1, "attack rate of the top predator"),
            ("e", 0.1, "its young per kill"),
            ("m", 0.3, "its death rate while hunting"),
        ),
        *_diet(strategy("Adaptive", rule=stable_diet), hunting_pays),
    ],
    shorthands=LAMBDA,
    processes=[
        Birth("intermediate", lambda _, n, p: p.r1),
        Death(
            "intermediate",
            lambda _, n, p: p.r1 * (n.intermediate + p.alpha * (1 - n.top_diet) * n.top) / p.K1,
            "competition",
        ),
        Predation("top", "intermediate", lambda u, _, n, p: p.lambda_ * u, young="e"),
        Birth("top", lambda u, n, p: (1 - u) * p.r2),
        Death("top", lambda u, n, p: (1 - u) * competition(n, p, n.top_diet), "competition"),
        Death("top", lambda u, n, p: u * p.m),
    ],
    published=published.omnivory_competition,
    presets={
        "fig5a": Preset("competition alone", {"K2": 100}),
        "fig5b": Preset("a stable mixed diet; the defaults"),
        "fig5c": Preset("a limit cycle", {"K1": 50, "r1": 40, "alpha": 2}),
        "fig5d": Preset("a food chain", {"K2": 10}),
    },
    size=500,
    until=100,
)


def better_food(_: float, n: Values, p: Values) -> float:
    return p.lambda2 * p.e23 * n.intermediate - p.lambda1 * p.e13 * n.prey


OMNIVORY_RESOURCE = EncounterModel(
    name="omnivory-resource",
    summary="A top predator eats whichever is better, the prey or its consumer (eqs. 9 to 16)",
    citation=CITATION,
    species=[
        Species("prey", 0.5),
        Species("intermediate", 0.3, "intermediate"),
        Species("top", 0.1, "top"),
    ],
    parameters=[
        *_numbers(
            "Fig. 7A",
            ("r", 1, "growth rate of the prey"),
            ("K", 0.8, "carrying capacity of the prey"),
            ("lambda_", 1, "attack rate of the intermediate predator"),
            ("lambda1", 1, "attack rate of the top predator on prey"),
            ("lambda2", 1, "attack rate of the top predator on the intermediate one"),
            ("e12", 0.1, "intermediate predator's young per prey"),
            ("e13", 0.1, "top predator's young per prey"),
            ("e23", 0.1, "top predator's young per intermediate predator"),
            ("m2", 0.02, "death rate of the intermediate predator"),
            ("m3", 0.04, "death rate of the top predator"),
        ),
        *_diet(strategy("Adaptive", advantage=better_food), better_food),
    ],
    shorthands=LAMBDA,
    processes=[
        Birth("prey", lambda _, n, p: p.r),
        Death("prey", lambda _, n, p: p.r * n.prey / p.K, "crowding"),
        Predation("intermediate", "prey", lambda u, _, n, p: p.lambda_, young="e12"),
        Predation("top", "prey", lambda u, _, n, p: (1 - u) * p.lambda1, young="e13"),
        Predation("top", "intermediate", lambda u, _, n, p: u * p.lambda2, young="e23"),
        Death("intermediate", lambda _, n, p: p.m2),
        Death("top", lambda u, n, p: p.m3),
    ],
    monotone=True,
    published=published.omnivory_resource,
    presets={
        "fig7a": Preset("a mixed diet on the switching plane; the defaults"),
        "fig7b": Preset("a food chain", {"K": 0.5}),
        "fig7c": Preset("too poor for the top predator", {"K": 0.3}),
        "fig7d": Preset("poorer still, so that it would only compete", {"K": 0.2}),
    },
    until=400,
)
