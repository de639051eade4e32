"""Gerbils and owls on a nightly pulse of seeds, and the same game with a third species."""

from collections.abc import Mapping, Sequence
from typing import Any

from agents_fear.catalog.brown2001 import published
from agents_fear.errors import InputError
from agents_fear.mechanisms.bouts.parts import Forager, Grazing, Hunt
from agents_fear.mechanisms.bouts.rules import BoutModel
from agents_fear.model.model import Preset, Species
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.strategies.activity import STRATEGIES

CITATION = (
    "Brown, J. S., Kotler, B. P. and Bouskila, A. 2001. Ecology of fear: foraging games between "
    "predators and prey with pulsed resources. Annales Zoologici Fennici 38: 71-87."
)
POSITIVE, CHOSEN = "(0, inf)", "our choice"

PREY = [
    Grazing("prey", search="a_n", handling="h_n", morsel="morsel"),
    Forager("prey", foraging="c", resting="c0", scale="b_n", exponent="alpha", activity="activity"),
]
TOP = [
    Hunt("top", "prey", search="a_top", handling="h_top"),
    Hunt("top", "intermediate", search="a_guild", handling="h_guild", eaten="eaten"),
    Forager(
        "top",
        foraging="k_top",
        resting="k0_top",
        scale="b_top",
        exponent="beta_top",
        injury="gamma_top",
        activity="activity_top",
    ),
]


def _hunter(name: str) -> list[Hunt | Forager]:
    return [
        Hunt(name, "prey", search="a_p", handling="h_p"),
        Forager(
            name,
            foraging="k",
            resting="k0",
            scale="b_p",
            exponent="beta",
            injury="gamma",
            activity="activity_p",
        ),
    ]


_MEANINGS = {
    "search": "rate at which {who} encounters {food}",
    "handling": "time that {who} takes to handle a unit of {food}",
    "foraging": "energy that {who} spends per unit time foraging",
    "resting": "energy that {who} spends per unit time resting",
    "scale": "fitness of {who} per unit of energy",
    "exponent": "curvature of fitness in {who}'s energy",
    "injury": "rate of fatal injury to {who} while hunting",
}


def _living(who: str, food: str, source: str, values: Mapping[str, float]) -> list[Parameter]:
    """The values are in the order of `_MEANINGS`."""
    return [
        Parameter(
            name,
            value,
            meaning.format(who=who, food=food),
            range=POSITIVE if role in ("scale", "exponent") else "[0, inf)",
            source=CHOSEN if role in ("scale", "exponent") else source,
        )
        for (role, meaning), (name, value) in zip(_MEANINGS.items(), values.items(), strict=False)
    ]


def _activity(name: str, species: str, symbol: str) -> Behaviour:
    return Behaviour(name, "ess", species=species, source=symbol)


_OF_PREY = {"a_n": 0.0002, "h_n": 0.5, "c": 0.02, "c0": 0.004, "b_n": 0.01, "alpha": 1}
_OF_HUNTER = {
    "a_p": 0.001,
    "h_p": 2.5,
    "k": 0.01,
    "k0": 0.001,
    "b_p": 0.1,
    "beta": 1,
    "gamma": 2e-5,
}
_OF_TOP = {
    "a_top": 0.0005,
    "h_top": 70,
    "k_top": 0.005,
    "k0_top": 0.003,
    "b_top": 0.3,
    "beta_top": 1,
    "gamma_top": 2e-5,
}


def _resource_and_prey(R0: float) -> list[Parameter]:
    return [
        Parameter("R0", R0, "density of the resource after a pulse", source="Fig. 2"),
        Parameter("T", 500, "time between pulses", range=POSITIVE, source="Fig. 2"),
        *_living("a prey", "the resource", "Fig. 2", _OF_PREY),
        _activity("activity", "prey", "q"),
    ]


_MORSEL = Parameter(
    "morsel", 0, "size of one find of the resource; 0 for a smooth intake", source="our extension"
)


def _as_in_the_paper(parameters: Mapping[str, Any]) -> Mapping[str, Any]:
    if parameters["carry_over"]:
        raise InputError("The published equations know no carry_over. Use the closure 'limit'.")
    return parameters


def _printed_night(
    densities: list[float], parameters: Mapping[str, Any], times: Sequence[float]
) -> Any:
    return published.night(densities, _as_in_the_paper(parameters), times)


def _printed(densities: Sequence[float], parameters: Mapping[str, Any]) -> Any:
    """The model has no reading of the predators' injuries."""
    growth, readings = published.pulsed_bouts(list(densities), _as_in_the_paper(parameters))
    return growth, readings[:5] + readings[6:]


PULSED_BOUTS = BoutModel(
    name="pulsed-bouts",
    summary="Prey and predators choose when to forage after each pulse of food (eqs. 1 to 22)",
    citation=CITATION,
    species=[Species("prey", 18), Species("predator", 0.4, "top")],
    processes=[*PREY, *_hunter("predator")],
    parameters=[
        *_resource_and_prey(500),
        *_living("a predator", "prey", "Fig. 2", _OF_HUNTER),
        _activity("activity_p", "predator", "p"),
        _MORSEL,
    ],
    published=_printed,
    unpublished=[word for word in STRATEGIES if word != "ess"],
    published_night=_printed_night,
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
    processes=[*PREY, *_hunter("intermediate"), *TOP],
    parameters=[
        *_resource_and_prey(500),
        *_living("an intermediate predator", "prey", "Fig. 2", _OF_HUNTER),
        _activity("activity_p", "intermediate", "p"),
        *_living("a top predator", "prey", CHOSEN, _OF_TOP),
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
        _MORSEL,
        Parameter(
            "h_guild",
            0,
            "time that a top predator takes to handle an intermediate one that it eats",
            source=CHOSEN,
        ),
    ],
    presets={"desert": DESERT},
)
