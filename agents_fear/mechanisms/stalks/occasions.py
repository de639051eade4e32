"""Whether a hunter can ever give up, or a victim ever be alarmed. Each function gives the reason
why not, or None where that depends on the densities or on a user's own strategy."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from agents_fear.model.community import Community
from agents_fear.strategies.base import Fixed, Strategy, Values

if TYPE_CHECKING:
    from agents_fear.mechanisms.stalks.rates import StalkRule
    from agents_fear.mechanisms.stalks.rules import StalkModel


def why_never_giving_up(
    model: StalkModel, hunter: str, community: Community, present: set[str]
) -> str | None:
    stalks = [each for each in model.stalks if each.species == hunter and each.victim in present]
    if not stalks:
        return f"there is nobody for {hunter} to stalk"
    reasons = []
    for stalk in stalks:
        strategies = _strategies(stalk.giving_up, community)
        finite = [each for each in strategies if not _is_fixed_at(inf, each)]
        solved = all(each in model.offered for each in finite)
        if not finite:
            reasons.append(f"{stalk.giving_up} is never")
        elif solved and len(stalks) == 1 and not _hazard_can_fall(model, stalk, community):
            reasons.append(
                f"{stalk.victim} does not grow warier during a stalk, so {hunter} never gives up"
            )
        else:
            return None
    return ", and ".join(reasons)


def why_never_alarmed(
    model: StalkModel, victim: str, community: Community, present: set[str]
) -> str | None:
    if not any(each.victim == victim and each.species in present for each in model.stalks):
        return f"there is nobody to stalk {victim}"
    wary = model.wariness_of(victim)
    if wary is None:
        return f"{victim} is never vigilant"
    fearless = all(_is_fixed_at(0, each) for each in _strategies(wary.apprehension, community))
    if fearless and not wary.learning(Values(**community.numbers)):
        return f"{wary.apprehension} is 0 and {victim} learns nothing, so it is never vigilant"
    return None


def _hazard_can_fall(model: StalkModel, stalk: StalkRule, community: Community) -> bool:
    wary = model.wariness_of(stalk.victim)
    return wary is not None and 0 < wary.learning(Values(**community.numbers)) < inf


def _strategies(behaviour: str, community: Community) -> list[Strategy]:
    morphs = community.morphs
    return [morph.strategies[behaviour] for morph in morphs if behaviour in morph.strategies]


def _is_fixed_at(value: float, strategy: Strategy) -> bool:
    return type(strategy) is Fixed and strategy.trait == value
