"""Two predators that share one prey (eqs. 1 to 4), as rules for individuals."""

from agents_fear.catalog.kimbrell import published
from agents_fear.catalog.kimbrell.common import (
    CITATION,
    PREDATOR_DEATHS,
    TOP_KILLS_UNWARY,
    TOP_KILLS_WARY,
    parameters,
    vigilance,
)
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.model import Preset, Species
from agents_fear.model.parameters import Parameter
from agents_fear.model.processes import Birth, Death, Predation
from agents_fear.strategies.base import Values
from agents_fear.strategies.vigilance import best_against_one, best_against_two, risk

CROWDING = ("scaled", "constant")
CONSTANT = CROWDING.index("constant")


def crowding(v: float, n: Values, p: Values) -> float:
    return (1.0 if p.crowding == CONSTANT else 1 - v) * p.r * (n.prey / p.K)


def best_for_prey(trait: float, n: Values, p: Values) -> float:
    return best_against_two(
        p.r if p.crowding == CONSTANT else p.r * (1 - n.prey / p.K),
        (p.c_R * n.intermediate, p.l_R, p.g_R),
        (p.c_R_top * n.top, p.l_R_top, p.g_R_top),
    )


def best_for_intermediate(trait: float, n: Values, p: Values) -> float:
    return best_against_one(p.b * p.a * n.prey, p.c_N * n.top, p.l_N, p.g_N)


_LIFE_HISTORY = parameters("Fig. 1A", r=1, K=1, b=1, b_top=1, m=0.1, m_top=0.1)

VIGILANT_PREY = EncounterModel(
    name="vigilant-prey",
    summary="Vigilant prey, hunted by an intermediate and a top predator (eqs. 1, 2)",
    citation=CITATION,
    species=[
        Species("prey", 0.8),
        Species("intermediate", 0.4, "intermediate"),
        Species("top", 0.15, "top"),
    ],
    parameters=[
        *_LIFE_HISTORY,
        *parameters("Fig. 1A", c_R=1, c_R_top=1, l_R=1, l_R_top=1, g_R=10, g_R_top=100),
        *parameters("Fig. A1", alpha=0.5, beta=0.5),
        vigilance("prey", best_for_prey),
        Parameter(
            "crowding",
            "scaled",
            "whether vigilance eases crowding as well as births (scaled) or not (constant)",
            words=CROWDING,
            source="eq. 1; section 3.3",
        ),
    ],
    processes=[
        Birth("prey", lambda v, n, p: (1 - v) * p.r),
        Death("prey", crowding, "crowding"),
        Predation(
            "intermediate", "prey", lambda _, v, n, p: risk(p.c_R, p.l_R, p.g_R, v), young="b"
        ),
        Predation(
            "top",
            "prey",
            lambda _, v, n, p: risk(p.c_R_top, p.l_R_top, p.g_R_top, v),
            young="b_top",
        ),
        TOP_KILLS_UNWARY,
        *PREDATOR_DEATHS,
    ],
    monotone=True,
    published=published.vigilant_prey,
    presets={
        "fig1a": Preset("coexistence over alpha and beta; the defaults"),
        "fig1c": Preset("vigilance does not ease crowding", {"crowding": "constant"}),
        "figa1": Preset("fixed vigilance, over g_R and g_R_top", {"vigilance": 0.1}),
        "figa2a": Preset("fixed vigilance, over its level and K", {"vigilance": 0.45}),
        "figb1": Preset(
            "the densities of panel A's fitness curve",
            start={"prey": 0.1, "intermediate": 0.2, "top": 0.2},
        ),
        "figc1a": Preset(
            "the densities about which optimal vigilance is varied",
            start={"prey": 0.8, "intermediate": 0.2, "top": 0.2},
        ),
    },
)

VIGILANT_INTERMEDIATE = EncounterModel(
    name="vigilant-intermediate",
    summary="A vigilant intermediate predator between one prey and a top predator (eqs. 3, 4)",
    citation=CITATION,
    species=[
        Species("prey", 0.8),
        Species("intermediate", 0.6, "intermediate"),
        Species("top", 0.15, "top"),
    ],
    parameters=[
        *_LIFE_HISTORY,
        *parameters("Fig. 1B", a=0.167, a_top=0.02, l_N=1, g_N=10),
        *parameters("chosen within Fig. 1B", c_N=0.5, beta=0.5),
        vigilance("intermediate", best_for_intermediate),
    ],
    processes=[
        Birth("prey", lambda v, n, p: p.r),
        Death("prey", lambda v, n, p: p.r * n.prey / p.K, "crowding"),
        Predation("intermediate", "prey", lambda v, _, n, p: (1 - v) * p.a, young="b"),
        Predation("top", "prey", lambda v, _, n, p: p.a_top, young="b_top"),
        TOP_KILLS_WARY,
        *PREDATOR_DEATHS,
    ],
    monotone=True,
    published=published.vigilant_intermediate,
    presets={
        "fig1b": Preset("coexistence over c_N and beta; the defaults"),
        "figa2b": Preset("fixed vigilance, over its level and K", {"c_N": 1, "vigilance": 0.1}),
        "figc1b": Preset(
            "the densities about which optimal vigilance is varied",
            start={"prey": 0.8, "intermediate": 0.2, "top": 0.2},
        ),
    },
)
