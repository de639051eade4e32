"""The equilibrium of one moment, in random webs."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import SEED

from agents_fear.compiled.jit import compiled, itself
from agents_fear.compiled.records import zeros
from agents_fear.mechanisms.bouts import ess, guild_ess
from agents_fear.mechanisms.bouts.records import Link, Player, Tables

NO_STUDY = SimpleNamespace(model=None, kernels={})
PRECISION = 1e-3  # of an activity in the closed form, for a top predator that eats no rival


def random_moment(rng, species, pairs):
    """Searches and costs are such that most species are near a threshold."""
    players, links = zeros(species, Player), zeros(len(pairs), Link)
    spread = partial(rng.lognormal, 0, 1)
    links["hunter"], links["victim"] = np.reshape(pairs, (-1, 2)).T
    players["grazes"] = ~np.isin(range(species), links["hunter"])
    players["search"] = players["grazes"] * 3 * spread(species)
    players["handling"] = 0.1 * spread(species)
    players["effort"] = 0.3 * spread(species)
    players["injury"] = 0.01 * rng.integers(2, size=species)
    players["price"] = 2 * spread(species)
    players["worth"] = rng.uniform(0.8, 1.2, species)
    players["most"] = spread(species) * (rng.random(species) > 0.05)
    players["least"] = players["most"] * rng.choice([0, 0, 0, 0, 0.3, 1], species)
    links["search"] = spread(len(pairs))
    links["handling"] = 0.5 * spread(len(pairs)) * (rng.random(len(pairs)) > 0.2)
    links["always_eats"] = links["victim"] == 0
    links["eaten"] = np.where(links["always_eats"], 1, rng.choice([0, 0.5, 1], len(pairs)))
    upwards = list(range(species))
    return Tables._make([np.zeros(0)] * len(Tables._fields))._replace(
        players=players,
        links=links,
        upwards=np.array(upwards),
        guild=guild_ess.guild_of(players, links, upwards),
        turnouts=guild_ess.new_turnouts(),
        mixed=np.zeros(species, int),
        equations=np.zeros((species, species + 1)),
    )


def random_web(rng):
    species = rng.integers(2, 8)
    pairs = [(h, v) for h in range(species) for v in range(h) if rng.random() < 0.45]
    return random_moment(rng, species, pairs)


def solved(play, tables, resource=1.0):
    assert compiled(itself, (play,), (resource, tables), NO_STUDY)((resource, tables))
    return tables.players["ess"].copy()


def gains(tables, activity):
    """From being out, as a share of its costs. Eq. 18, written anew with matrices."""
    players, links = tables.players, tables.links
    search, meals, handling = np.zeros((3, len(players), len(players)))
    search[links["hunter"], links["victim"]] = links["search"]
    meals[links["hunter"], links["victim"]] = links["search"] * links["eaten"]
    handling[links["hunter"], links["victim"]] = links["handling"]
    out = players["least"] + activity * (players["most"] - players["least"])
    searching = 1 / (1 + players["search"] * players["handling"] + (meals * handling) @ out)
    intake = (players["search"] + meals @ out) * searching
    costs = players["effort"] + players["price"] * (players["injury"] + out * searching @ search)
    return players["worth"] * intake / costs - 1


def is_equilibrium(tables, activity):
    gain = gains(tables, activity)
    content_in = (activity > 1 - PRECISION) | (gain < ess.INDIFFERENCE)
    content_out = (activity < PRECISION) | (gain > -ess.INDIFFERENCE)
    return (content_in & content_out).all()


@pytest.mark.long
def test_no_species_of_any_web_gains_by_changing_its_activity():
    rng = np.random.default_rng(SEED)
    mixing = []
    for _ in range(1500):
        tables = random_web(rng)
        activity = solved(ess.play, tables)
        assert is_equilibrium(tables, activity)
        assert not is_equilibrium(tables, np.where(activity == 0.5, 0, 0.5))
        mixing.append(((activity > 0) & (activity < 1)).sum())
    assert min(mixing) == 0 and max(mixing) >= 3


@pytest.mark.long
@pytest.mark.parametrize("species", [2, 3])
def test_the_search_finds_what_the_closed_form_of_a_guild_gives(species):
    rng = np.random.default_rng(SEED)
    same = []
    for _ in range(1000):
        tables = random_moment(rng, species, guild_ess.LINKS[: 2 * species - 3])
        exact = solved(guild_ess.play_or_search, tables)
        same.append(np.allclose(solved(ess.play, tables), exact, atol=0.01))
        assert is_equilibrium(tables, exact)
    assert np.mean(same) > 0.97  # in the rest, each finds another of several equilibria


@pytest.mark.long
def test_what_a_guild_remembers_of_earlier_moments_changes_no_answer():
    rng = np.random.default_rng(SEED)
    recalled = 0
    for _ in range(100):
        tables = random_moment(rng, 3, guild_ess.LINKS)
        for resource in (1.0, 0.99, 0.9, 0.5, 1.0, 2.0, 1.9):
            if rng.random() < 0.3:  # some die
                tables.players[["least", "most"]][1] = (0, 0.9 * tables.players["most"][1])
            afresh = tables._replace(turnouts=guild_ess.new_turnouts(), guild=tables.guild.copy())
            expected = solved(guild_ess.play_or_search, afresh, resource)
            found = solved(guild_ess.play_or_search, tables, resource)
            assert found == pytest.approx(expected, abs=1e-6)
            recalled += tables.turnouts["gain"][0] > afresh.turnouts["gain"][0] > 0
    assert recalled > 0
