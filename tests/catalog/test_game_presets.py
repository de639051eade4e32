"""The presets `savanna` and `desert`: what they promise."""

import numpy as np
import pytest
from helpers import SEED, field_of
from presets import SEARCHES, check

import agents_fear as af

pytestmark = pytest.mark.long

ONE_CORE = {"seed": SEED, "workers": 1}
SAVANNA = {"target": "guild-patch-game", "preset": "savanna", **ONE_CORE}
DESERT = {"target": "guild-bouts", "preset": "desert", **ONE_CORE}


@pytest.mark.parametrize("preset", SEARCHES)
def test_each_species_invades_and_the_start_is_a_stable_equilibrium(preset):
    scores, equilibrium = check(preset)
    assert min(scores.values()) > 0.5, scores
    field = field_of(SEARCHES[preset].model, preset=preset)
    assert field.region.densities == pytest.approx(equilibrium, rel=1e-5)
    assert field.invasion(np.zeros(3), 0) > 0


def test_in_the_savanna_all_links_are_used_and_both_predators_often_give_up():
    result = af.run(**SAVANNA, size=50, until=30, lives=True)
    species = result.lives.set_index("id")["species"]
    stalks = result.stalks.dropna()
    links = [stalks[role].map(species) for role in ("hunter", "victim")]
    shares = stalks.groupby(links)["outcome"].value_counts(normalize=True).unstack()
    assert len(shares) == 3 and (shares["kill"] > 0.2).all()
    assert shares["gave up"][:, "prey"].between(0.2, 0.8).all()


def test_in_the_desert_each_species_changes_its_activity_in_a_night():
    night = af.night(**DESERT, size=100, replicates=1)
    activity = night.course[[f"{name}_activity" for name in night.species]]
    assert (activity.max() - activity.min() > 0.5).all()


def test_on_a_map_both_predators_move_on_just_when_they_give_up():
    on_map = {"landscape": {"grid": [3, 2]}, "size": 2, "until": 10, "engine": "mesa"}
    result = af.run(**SAVANNA, **on_map, movement={"intermediate": "giving-up,1"}, lives=True)
    predators = result.lives.query("species != 'prey'").set_index("id")["species"]
    moves = result.moves[result.moves["id"].duplicated() & result.moves["id"].isin(predators.index)]
    given_up = result.stalks.query("outcome == 'gave up'")
    moved = set(zip(moves["id"], moves["time"], strict=True))
    gave_up = set(zip(given_up["hunter"], given_up["ended"], strict=True))
    assert moved <= gave_up and len(moved) > 0.8 * len(gave_up)  # one that is stalked stays
    assert {predators[hunter] for hunter, _ in moved} == {"intermediate", "top"}

    hunter = int(given_up["hunter"].mode()[0])
    marks = {each.get_label(): each for each in result.tracks([hunter]).axes[0].collections}
    assert len(marks["gave up"].get_offsets()) == (given_up["hunter"] == hunter).sum()


def test_the_intermediate_predator_avoids_a_site_full_of_top_predators():
    landscape = {"grid": [2, 1], "layers": {"top": [[0, 20]]}}
    options = SAVANNA | {"landscape": landscape, "size": 10, "until": 8, "engine": "mesa"}

    def entering(movement):
        result = af.run(**options, movement={"top": 0} | movement, lives=True)
        moves = result.moves[result.moves["id"].duplicated()]
        own = moves["id"].isin(result.lives.query("species == 'intermediate'")["id"])
        return (moves.loc[own, "x"] == result.moves["x"].max()).sum()

    wary, careless = entering({}), entering({"intermediate": "giving-up,1"})
    assert careless - wary > 4 * np.sqrt(careless + wary)


@pytest.mark.long
def test_the_mean_field_follows_a_giving_up_time_that_falls_to_zero_at_one_site():
    landscape = {"grid": [2, 1], "layers": {"K": [[90, 110]]}}
    frames = af.solve("guild-patch-game", preset="savanna", landscape=landscape, until=8).frames
    last = frames[frames["time"] == 8]["top_giving_up"].tolist()
    assert last[0] == 0 and last[1] > 2
