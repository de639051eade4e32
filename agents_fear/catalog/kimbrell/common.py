"""What the paper's four models have in common."""

from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.model.processes import Death, Predation
from agents_fear.strategies.base import Rule, strategy
from agents_fear.strategies.vigilance import risk

CITATION = (
    "Kimbrell, T., Holt, R. D. and Lundberg, P. 2007. The influence of vigilance on intraguild "
    "predation. Journal of Theoretical Biology 249: 218-234."
)

_POSITIVE = "(0, inf)"
_MEANINGS = {
    "r": "intrinsic growth rate of {prey}",
    "K": "carrying capacity of {prey}",
    "b": "young of the {hunter} predator per {prey} eaten",
    "m": "death rate of the {hunter} predator",
    "a": "attack rate of the {hunter} predator on {prey}",
    "c_R": "encounter rate of the {hunter} predator with {prey}",
    "l_R": "1 / lethality of the {hunter} predator to unwary {prey}",
    "g_R": "effectiveness of {prey} vigilance against the {hunter} predator",
    "c_N": "encounter rate of the top predator with the intermediate one",
    "l_N": "1 / lethality of the top predator to an unwary intermediate one",
    "g_N": "effectiveness of the intermediate predator's vigilance",
    "alpha": "attack rate of the top predator on the intermediate one",
    "beta": "chance that the top predator eats an intermediate one that it kills",
}
_RANGES = {"K": _POSITIVE, "l_R": _POSITIVE, "l_N": _POSITIVE, "beta": "[0, 1]"}


def parameters(source: str, **defaults: float) -> list[Parameter]:
    """The paper's symbols. A digit marks one of two prey, and `_top` stands for a prime."""
    made = []
    for name, default in defaults.items():
        stem = name.removesuffix("_top")
        symbol = stem.rstrip("12")
        meaning = _MEANINGS[symbol].format(
            prey="prey" + stem.removeprefix(symbol),
            hunter="intermediate" if stem == name else "top",
        )
        valid = _RANGES.get(symbol, "[0, inf)")
        made.append(Parameter(name, default, meaning, range=valid, source=source))
    return made


def vigilance(species: str, optimal: Rule, name: str = "vigilance") -> Behaviour:
    """Vigilance that is fixed, or follows the rule that maximises the animal's growth rate."""
    return Behaviour(
        name,
        "optimal",
        f"share of time that {species} spends vigilant",
        species=species,
        label="vigilance",
        strategies={"optimal": strategy("Optimal", rule=optimal)},
        source="section 2.3",
    )


PREDATOR_DEATHS = (
    Death("intermediate", lambda v, n, p: p.m),
    Death("top", lambda v, n, p: p.m_top),
)
TOP_KILLS_UNWARY = Predation("top", "intermediate", lambda _, v, n, p: p.alpha, eaten="beta")
TOP_KILLS_WARY = Predation(
    "top", "intermediate", lambda _, v, n, p: risk(p.c_N, p.l_N, p.g_N, v), eaten="beta"
)
