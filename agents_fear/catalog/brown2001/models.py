"""Gerbils and owls on a nightly pulse of seeds, and the same game with a third species."""

from collections.abc import Mapping, Sequence
from typing import Any

from agents_fear.catalog.brown2001 import published
from agents_fear.mechanisms.bouts.rules import BoutModel, Forager
from agents_fear.model.model import Preset, Species
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.strategies.activity import STRATEGIES

CITATION = (
    "Brown, J. S., Kotler, B. P. and Bouskila, A. 2001. Ecology of fear: foraging games between "
    "predators and prey with pulsed resources. Annales Zoologici Fennici 38: 71-87."
)
POSITIVE, CHOSEN = "(0, inf)", "our choice"

PREY = Forager(
    search="a_n",
    handling="h_n",
    foraging="c",
    resting="c0",
    scale="b_n",
    exponent="alpha",
    morsel="morsel",
)
HUNTER = Forager(
    search="a_p",
    handling="h_p",
    foraging="k",
    resting="k0",
    scale="b_p",
    exponent="beta",
    injury="gamma",
)
TOP = Forager(
    search="a_top",
    handling="h_top",
    foraging="k_top",
    resting="k0_top",
    scale="b_top",
    exponent="beta_top",
    injury="gamma_top",
    poaching="a_guild",
    eaten="eaten",
    rival_handling="h_guild",
)
_MEANINGS = {
    "search": "rate at which {who} encounters {food}",
    "handling": "time that {who} takes to handle a unit of {food}",
    "foraging": "energy that {who} spends per unit time foraging",
    "resting": "energy that {who} spends per unit time resting",
    "scale": "fitness of {who} per unit of energy",
    "exponent": "curvature of fitness in {who}'s energy",
    "injury": "rate of fatal injury to {who} while hunting",
}


def _living(forager: Forager, who: str, source: str, *values: float) -> list[Parameter]:
    """The values are in the order of `_MEANINGS`."""
    food = "the resource" if forager is PREY else "prey"
    return [
        Parameter(
            getattr(forager, role),
            value,
            meaning.format(who=who, food=food),
            range=POSITIVE if role in ("scale", "exponent") else "[0, inf)",
            source=CHOSEN if role in ("scale", "exponent") else source,
        )
        for (role, meaning), value in zip(_MEANINGS.items(), values, strict=False)
    ]


def _activity(name: str, species: str, symbol: str) -> Behaviour:
    return Behaviour(
        name,
        "ess",
        f"chance that {species} is out foraging",
        species=species,
        label="activity",
        strategies=STRATEGIES,
        source=symbol,
    )


def _resource_and_prey(R0: float) -> list[Parameter]:
    return [
        Parameter("R0", R0, "density of the resource after a pulse", source="Fig. 2"),
        Parameter("T", 500, "time between pulses", range=POSITIVE, source="Fig. 2"),
        *_living(PREY, "a prey", "Fig. 2", 0.0002, 0.5, 0.02, 0.004, 0.01, 1),
        _activity("activity", "prey", "q"),
    ]


_EXTENSIONS = [
    Parameter(name, default, meaning, range=valid, source="our extension")
    for name, default, valid, meaning in (
        ("morsel", 0, "[0, inf)", "size of one find of the resource; 0 for a smooth intake"),
        ("spells", 100, "[1, 10000]", "decisions in a night by an animal that minds its own state"),
        ("pulse_cv", 0, "[0, 10]", "coefficient of variation of R0 among nights"),
        ("interval_cv", 0, "[0, 10]", "coefficient of variation of T among nights"),
        ("weather", 0, "[0, 1e15]", "seed of the sequence of pulses, which all replicates share"),
        (
            "moon",
            0,
            "[0, 1]",
            "share by which the moon raises and lowers encounters with predators",
        ),
        ("lunar_period", 29.5, POSITIVE, "bouts from one new moon to the next"),
    )
]


def _printed(densities: Sequence[float], parameters: Mapping[str, Any]) -> Any:
    """The model has no reading of the predators' injuries."""
    growth, readings = published.pulsed_bouts(list(densities), parameters)
    return growth, readings[:5] + readings[6:]


PULSED_BOUTS = BoutModel(
    name="pulsed-bouts",
    summary="Prey and predators choose when to forage after each pulse of food (eqs. 1 to 22)",
    citation=CITATION,
    species=[Species("prey", 18), Species("predator", 0.4, "top")],
    foragers=[PREY, HUNTER],
    parameters=[
        *_resource_and_prey(500),
        *_living(HUNTER, "a predator", "Fig. 2", 0.001, 2.5, 0.01, 0.001, 0.1, 1, 2e-5),
        _activity("activity_p", "predator", "p"),
        *_EXTENSIONS,
    ],
    published=_printed,
    unpublished=[word for word in STRATEGIES if word != "ess"],
    published_night=published.night,
    presets={
        "fig1": Preset("no predators", start={"prey": 120, "predator": 0}),
        "chaos": Preset(
            "no predators, and fitness so steep that numbers are chaotic",
            {"alpha": 8, "b_n": 0.18},
            {"prey": 120, "predator": 0},
        ),
        "fig2": Preset("the course of a night; the defaults"),
        "three-phases": Preset(
            "a poorer pulse and a slower predator, so that the night has all three phases",
            {"R0": 250, "a_p": 0.0005},
            {"prey": 26, "predator": 0.11},
        ),
        "assets": Preset(
            "prey find single seeds, and protect their assets", {"morsel": 1, "activity": "assets"}
        ),
        "moon": Preset("pulses vary, under a moon cycle", {"pulse_cv": 0.3, "moon": 0.5}),
    },
    size=500,
    until=100,
)

# Found by the search in analysis/presets.py.
DESERT = Preset(
    "our choice: each of the three species changes its activity in the course of a night",
    {
        "R0": 800,
        "a_p": 0.00061,
        "h_p": 1.3,
        "a_top": 0.00048,
        "h_top": 33,
        "k_top": 0.0059,
        "k0_top": 0.0028,
        "b_top": 0.15,
        "a_guild": 0.001,
        "h_guild": 8.7,
    },
    start={"prey": 38.7827, "intermediate": 0.877533, "top": 0.797959},
)

GUILD_BOUTS = BoutModel(
    name="guild-bouts",
    summary="The bout game for three species: the intermediate predator is hunted while it hunts",
    citation=f"Our extension of: {CITATION}",
    species=[
        Species("prey", 24),
        Species("intermediate", 0.45, "intermediate"),
        Species("top", 0.2, "top"),
    ],
    foragers=[PREY, HUNTER, TOP],
    parameters=[
        *_resource_and_prey(500),
        *_living(
            HUNTER, "an intermediate predator", "Fig. 2", 0.001, 2.5, 0.01, 0.001, 0.1, 1, 2e-5
        ),
        _activity("activity_p", "intermediate", "p"),
        *_living(TOP, "a top predator", CHOSEN, 0.0005, 70, 0.005, 0.003, 0.3, 1, 2e-5),
        Parameter(
            "a_guild",
            0.005,
            "rate at which a top predator encounters intermediate ones",
            source=CHOSEN,
        ),
        Parameter(
            "eaten",
            0.5,
            "chance that it eats one that it kills, which is then worth one prey",
            range="[0, 1]",
            source=CHOSEN,
        ),
        _activity("activity_top", "top", CHOSEN),
        *_EXTENSIONS,
        Parameter(
            "h_guild",
            0,
            "time that a top predator takes to handle an intermediate one that it eats",
            source=CHOSEN,
        ),
    ],
    presets={"desert": DESERT},
    size=500,
    until=100,
)
