"""Two predators that share two prey (eqs. 5 to 7), as rules for individuals."""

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
from agents_fear.model.processes import Birth, Death, Predation
from agents_fear.strategies.base import Values
from agents_fear.strategies.vigilance import best_against_one, best_against_two, risk


def best_for_prey1(trait: float, n: Values, p: Values) -> float:
    return best_against_two(
        p.r1 * (1 - n.prey1 / p.K1),
        (p.c_R1 * n.intermediate, p.l_R1, p.g_R1),
        (p.c_R1_top * n.top, p.l_R1_top, p.g_R1_top),
    )


def best_for_prey2(trait: float, n: Values, p: Values) -> float:
    return best_against_two(
        p.r2 * (1 - n.prey2 / p.K2),
        (p.c_R2 * n.intermediate, p.l_R2, p.g_R2),
        (p.c_R2_top * n.top, p.l_R2_top, p.g_R2_top),
    )


def best_for_intermediate(trait: float, n: Values, p: Values) -> float:
    food = p.b1 * p.a1 * n.prey1 + p.b2 * p.a2 * n.prey2
    return best_against_one(food, p.c_N * n.top, p.l_N, p.g_N)


_LIFE_HISTORY = parameters("Fig. 2A", r1=1, r2=1, K1=1, K2=1, b1=1, b2=1, b1_top=1, b2_top=1, m=0.1)
_FIG4A = {"prey1": 0.6317, "prey2": 0.9295, "intermediate": 9.0, "top": 0.1872}
# Fig. 4B's printed densities do not solve eq. 7. These do.
_FIG4B = {"prey1": 0.79464, "prey2": 0.80304, "intermediate": 1.24623, "top": 9.0}

TWO_VIGILANT_PREY = EncounterModel(
    name="two-vigilant-prey",
    summary="Two vigilant prey, each the favourite of one predator (eqs. 5, 6)",
    citation=CITATION,
    species=[
        Species("prey1", 0.8),
        Species("prey2", 0.8),
        Species("intermediate", 0.5, "intermediate"),
        Species("top", 0.5, "top"),
    ],
    parameters=[
        *_LIFE_HISTORY,
        *parameters("Fig. 2A", m_top=0.17, c_R1=1, c_R2=0.1, c_R1_top=0.1, c_R2_top=1),
        *parameters("Fig. 2A", l_R1=1, l_R2=1, l_R1_top=1, l_R2_top=1),
        *parameters("Fig. 2A", g_R1=10, g_R2=50, g_R1_top=50, g_R2_top=10),
        *parameters("Fig. 4A", alpha=0.1, beta=0),
        vigilance("prey1", best_for_prey1, "vigilance1"),
        vigilance("prey2", best_for_prey2, "vigilance2"),
    ],
    shorthands={"vigilance": ("vigilance1", "vigilance2")},
    processes=[
        Birth("prey1", lambda v, n, p: (1 - v) * p.r1),
        Birth("prey2", lambda v, n, p: (1 - v) * p.r2),
        Death("prey1", lambda v, n, p: (1 - v) * p.r1 * (n.prey1 / p.K1), "crowding"),
        Death("prey2", lambda v, n, p: (1 - v) * p.r2 * (n.prey2 / p.K2), "crowding"),
        Predation(
            "intermediate", "prey1", lambda _, v, n, p: risk(p.c_R1, p.l_R1, p.g_R1, v), young="b1"
        ),
        Predation(
            "intermediate", "prey2", lambda _, v, n, p: risk(p.c_R2, p.l_R2, p.g_R2, v), young="b2"
        ),
        Predation(
            "top",
            "prey1",
            lambda _, v, n, p: risk(p.c_R1_top, p.l_R1_top, p.g_R1_top, v),
            young="b1_top",
        ),
        Predation(
            "top",
            "prey2",
            lambda _, v, n, p: risk(p.c_R2_top, p.l_R2_top, p.g_R2_top, v),
            young="b2_top",
        ),
        TOP_KILLS_UNWARY,
        *PREDATOR_DEATHS,
    ],
    monotone=True,
    published=published.two_vigilant_prey,
    presets={
        "fig2a": Preset("coexistence over alpha and beta; the defaults"),
        "fig3a": Preset("top predator density over alpha; the defaults"),
        "fig3a-fixed": Preset("its dotted line", {"vigilance1": 0.4501, "vigilance2": 0.4577}),
        "fig3b": Preset("optimal vigilance over alpha; the defaults"),
        "fig4a": Preset("recovery from a glut of intermediate predators", start=_FIG4A),
        "fig4a-fixed": Preset(
            "its dotted line", {"vigilance1": 0.4502, "vigilance2": 0.4556}, _FIG4A
        ),
    },
)

TWO_PREY_VIGILANT_INTERMEDIATE = EncounterModel(
    name="two-prey-vigilant-intermediate",
    summary="A vigilant intermediate predator that shares two prey with a top predator (eq. 7)",
    citation=CITATION,
    species=[
        Species("prey1", 0.8),
        Species("prey2", 0.8),
        Species("intermediate", 0.6, "intermediate"),
        Species("top", 0.6, "top"),
    ],
    parameters=[
        *_LIFE_HISTORY,
        *parameters("Fig. 2B", m_top=0.15, a1=0.167, a2=0.02, a1_top=0.02, a2_top=0.167),
        *parameters("Fig. 2B", l_N=1, g_N=10),
        *parameters("Fig. 4B", c_N=0.065, beta=0),
        vigilance("intermediate", best_for_intermediate),
    ],
    processes=[
        Birth("prey1", lambda v, n, p: p.r1),
        Birth("prey2", lambda v, n, p: p.r2),
        Death("prey1", lambda v, n, p: p.r1 * n.prey1 / p.K1, "crowding"),
        Death("prey2", lambda v, n, p: p.r2 * n.prey2 / p.K2, "crowding"),
        Predation("intermediate", "prey1", lambda v, _, n, p: (1 - v) * p.a1, young="b1"),
        Predation("intermediate", "prey2", lambda v, _, n, p: (1 - v) * p.a2, young="b2"),
        Predation("top", "prey1", lambda v, _, n, p: p.a1_top, young="b1_top"),
        Predation("top", "prey2", lambda v, _, n, p: p.a2_top, young="b2_top"),
        TOP_KILLS_WARY,
        *PREDATOR_DEATHS,
    ],
    monotone=True,
    published=published.two_prey_vigilant_intermediate,
    presets={
        "fig2b": Preset("coexistence over c_N and beta; the defaults"),
        "fig3c": Preset("top predator density over c_N; the defaults"),
        "fig3c-fixed": Preset("its dotted line", {"vigilance": 0}),
        "fig3d": Preset("optimal vigilance over c_N; the defaults"),
        "fig4b": Preset("recovery from a glut of top predators", start=_FIG4B),
        "fig4b-fixed": Preset("its dotted line", {"vigilance": 0.1139}, _FIG4B),
        "fig5": Preset("kills are eaten and frighten nobody", {"vigilance": 0, "beta": 1}),
        "fig5-uneaten": Preset("kills are left as a warning", {"vigilance": 0.35, "beta": 0}),
    },
)
