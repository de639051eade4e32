"""Lays out a stalk model for the kernel that finds the limit's rates."""

from collections.abc import Sequence

import numpy as np

from agents_fear.compiled.records import layout
from agents_fear.mechanisms.stalks.chains import Chains
from agents_fear.mechanisms.stalks.limit_rates import (
    NONE,
    KindRecord,
    LaneRecord,
    LinkRecord,
    MorphRecord,
    Tables,
)
from agents_fear.mechanisms.stalks.moment import may_refuse
from agents_fear.mechanisms.stalks.outlook import entry
from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.model.community import Community
from agents_fear.model.morphs import Morph
from agents_fear.strategies.base import Values


def tables_for(chains: Chains, communities: Sequence[Community]) -> Tables:
    """With a community for each site. Nobody flees."""
    model = chains.model
    morphs = communities[0].morphs
    place = {link: i for i, link in enumerate(chains.links)}
    return Tables(
        morphs=np.array([_morph(model, each) for each in morphs], layout(MorphRecord)),
        kinds=np.array([_kinds(model, each) for each in communities], layout(KindRecord)),
        lanes=np.array(_lanes(chains, morphs), layout(LaneRecord)),
        links=np.array(_links(chains), layout(LinkRecord)),
        pairs=np.array([[place[hunter], place[victim]] for hunter, victim in chains.pairs]),
        flight=np.zeros((len(communities), len(morphs))),
        threats=np.zeros((len(model.stalks), 3)),
    )


def behaviour_index(model: StalkModel, name: str) -> int:
    return [each.name for each in model.behaviours].index(name)


def _known(model: StalkModel, *name: str) -> int:
    if entry(*name) not in model.outlook:
        return NONE
    return len(model.names) + model.outlook.index(entry(*name))


def _morph(model: StalkModel, morph: Morph) -> tuple[int, ...]:
    name = model.names[morph.species]
    wary = model.wariness_of(name)
    apprehension = behaviour_index(model, wary.apprehension) if wary else NONE
    return morph.species, apprehension, _known(model, "food", name), _known(model, "intake", name)


def _kinds(model: StalkModel, community: Community) -> list[tuple[float, ...]]:
    numbers = community.numbers
    learning = {each.species: each.learning(Values(**numbers)) for each in model.wary}
    kinds = []
    for stalk in model.stalks:
        eaten, young = stalk.meal(numbers)
        victim = model.index(stalk.victim)
        weight = _known(model, "weight", stalk.species, stalk.victim)
        terms = (stalk.search_rate(numbers), *stalk.hazard_terms(numbers), eaten * young)
        kinds.append((victim, weight, learning[stalk.victim], *terms))
    return kinds


def _lanes(chains: Chains, morphs: Sequence[Morph]) -> list[tuple[int, ...]]:
    model = chains.model
    lanes: list[tuple[int, ...]] = []
    for kind, hunter in chains.aged:
        giving_up = behaviour_index(model, model.stalks[kind].giving_up)
        lanes.append((kind, hunter, giving_up, may_refuse(model, morphs[hunter], kind)))
    return lanes


def _links(chains: Chains) -> list[tuple[float, ...]]:
    links: list[tuple[float, ...]] = []
    for morph, lane, node in chains.links:
        if lane in chains.aged:
            links.append((morph, lane[0], chains.aged.index(lane), chains.ages[lane].nodes[node]))
        else:
            links.append((morph, lane[0], NONE, 0.0))
    return links
