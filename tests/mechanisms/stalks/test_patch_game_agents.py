"""Stalking agents on both engines."""

import numpy as np
import pytest
from helpers import SEED, assert_mean, assert_same_mean, assert_same_spread, at_end
from scipy.stats import kstest

import agents_fear as af
from agents_fear.catalog import MODELS
from agents_fear.mechanisms.stalks.ess_table import EssTable
from agents_fear.scenario.scenario import Scenario

ONE_CORE = {"seed": SEED, "workers": 1}
REST = {"prey": 392.99, "predator": 18.488}
# Everyone learns, stalks of both kinds are given up, and the intermediate predator is often in two.
TANGLED = {
    "information": "imperfect",
    "learning": 0.1,
    "information_N": "imperfect",
    "learning_N": 0.3,
    "giving_up_N": 2,
    "a_N": 0.2,
}
CASES = {
    "ignorant": ("patch-game", {}),
    "imperfect": ("patch-game", {"preset": "fig5"}),
    "prescient": ("patch-game", {"preset": "fig2", "parameters": {"conversion": 1, "d": 0.02}}),
    "mixed": (
        "patch-game",
        {
            "preset": "fig5",
            "parameters": {
                "apprehension": {0: 0.3, "ess": 0.7},
                "giving_up": {0.5: 0.4, "ess": 0.6},
            },
        },
    ),
    "guild": ("guild-patch-game", {}),
    "tangled guild": (
        "guild-patch-game",
        {"parameters": TANGLED, "start": {"prey": 100, "top": 10}},
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_engines_agree_with_each_other_and_the_limit(case):
    model, options = CASES[case]
    options = options | {"until": 2.5 if "guild" in case else 5, "every": 5, **ONE_CORE}
    oracle = af.solve(model, **options).series.iloc[-1].drop(["replicate", "time"]).dropna()
    columns = list(oracle.index)
    size = 4 if case == "prescient" else 8
    mesa = at_end(af.run(model, engine="mesa", size=size, replicates=30, **options), columns)
    compiled = at_end(af.run(model, size=size, replicates=200, **options), columns)
    assert_same_mean(mesa, compiled)
    assert_same_spread(mesa, compiled)
    assert_mean(
        at_end(af.run(model, size=100 * size, replicates=16, **options), columns), oracle.to_numpy()
    )


@pytest.mark.long
@pytest.mark.parametrize("preset", ["fig5", "crowded"])
def test_compare_agrees_with_the_limit_and_fieldwork_matches(preset):
    result = af.compare("patch-game", preset=preset, until=40, tolerance=0.1, **ONE_CORE)
    assert result.verdict == "agree", result
    seen = result.fieldwork
    assert ((seen["value"] - seen["oracle"]).abs() < 5 * seen["error"]).all(), seen


def test_where_patches_are_crowded_agents_disagree_with_the_paper():
    options = {"size": 100, "until": 100, "replicates": 8, **ONE_CORE}
    assert (
        af.compare("patch-game", preset="crowded", closure="published", **options).verdict
        == "disagree"
    )


def test_a_falling_hazard_is_sampled_exactly(engine):
    """Nobody dies but by a kill, and food is constant, so survival has a closed form."""
    parameters = {"information": "imperfect", "learning": 0.5, "apprehension": 0.5, "giving_up": 3}
    parameters |= {"r": 1, "K": 1e10, "chi": 1e12, "c": 0, "d": 0, "conversion": 0}  # food is 0.01
    parameters |= {"M": 20, "b": 4000, "a": 1}
    start = {"prey": 20_000, "predator": 1000}
    options = {"size": 1, "until": 30, "every": 30, "lives": True, "engine": engine, **ONE_CORE}
    stalks = af.run("patch-game", parameters=parameters, start=start, **options).stalks
    stalks = stalks[stalks["began"] < 27]
    lasted = stalks["ended"] - stalks["began"]

    def killed_by(age):
        """The hazard is M sqrt(food / (b m(t))), and m(t) = M - (M - m') exp(-learning t)."""
        ends = [np.arctanh(np.sqrt(1 - (1 - 0.5 / 20) * np.exp(-0.5 * t))) for t in (0, age)]
        return 1 - np.exp(-np.sqrt(20 * 0.01 / 4000) * 2 / 0.5 * (ends[1] - ends[0]))

    assert lasted[stalks["outcome"] == "gave up"].to_numpy() == pytest.approx(3)
    assert_mean(stalks["outcome"] == "kill", killed_by(3))
    kills = lasted[stalks["outcome"] == "kill"]
    assert kstest(kills, lambda age: killed_by(age) / killed_by(3)).pvalue > 1e-4
    assert kstest(kills, "uniform", args=(0, 3)).pvalue < 1e-4


@pytest.mark.long
def test_stalks_tie_named_animals_one_to_one(engine):
    shocks = [{"time": 4, "remove": {"intermediate": 0.5, "prey": 0.3}, "add": {"top": 3}}]
    options = {"parameters": TANGLED, "start": {"prey": 100, "top": 10}, "interventions": shocks}
    result = af.run(
        "guild-patch-game", size=8, until=8, lives=True, engine=engine, **options, **ONE_CORE
    )
    lives, stalks = result.lives.set_index("id"), result.stalks
    for role in ("hunter", "victim"):
        previous = stalks.fillna({"ended": np.inf}).groupby(role)["ended"].shift()
        assert not (stalks["began"] < previous).any()
    both = stalks.join(lives.add_prefix("hunter_"), on="hunter").join(
        lives.add_prefix("victim_"), on="victim"
    )
    assert (both["began"] >= both[["hunter_born", "victim_born"]].max(axis=1)).all()
    for outcome, role in (("kill", "victim"), ("victim died", "victim"), ("hunter died", "hunter")):
        rows = both[both["outcome"] == outcome]
        assert len(rows) and (rows["ended"] == rows[f"{role}_died"]).all()
    kills = both[both["outcome"] == "kill"]
    assert (kills["hunter"] == kills["victim_killer"]).all() and len(kills) == lives[
        "killer"
    ].count()
    under_way = both[both["ended"].isna()]
    assert under_way[["hunter_died", "victim_died"]].isna().all(axis=None)
    last = result.series.iloc[-1]
    assert (under_way["victim_species"] == "prey").sum() == round(
        8 * last["prey"] * last["prey_stalked"]
    )


@pytest.mark.long
def test_rare_predators_with_another_giving_up_time_catch_no_more():
    mix = {"ess": 0.88, 0.4: 0.03, 1.5: 0.03, 3: 0.03, "never": 0.03}
    options = {"preset": "fig5", "start": REST, "size": 1000, "until": 25, "lives": True}
    lives = af.run(
        "patch-game", parameters={"giving_up": mix}, **options, **ONE_CORE
    ).lives.set_index("id")
    hunters = lives[lives["species"] == "predator"]
    time = (hunters["died"].fillna(25) - hunters["born"]).groupby(hunters["strategy"]).sum()
    kills = lives["killer"].dropna().map(lives["strategy"]).value_counts()
    rate, error = kills / time, np.sqrt(kills) / time
    lead = ((rate["ess"] - rate) / np.hypot(error, error["ess"])).drop("ess")
    assert (lead > -4).all()
    assert lead["0.4"] > 4 and lead["never"] > 2


def test_a_mesa_user_sees_who_stalks_whom():
    model = af.mesa_model(
        "patch-game", preset="fig5", parameters={"learning": 1}, size=3, seed=SEED
    )
    model.advance(3)
    hunter = next(animal for animal in model.agents_by_type[af.TopPredator] if animal.stalking)
    deer, calm = (
        hunter.stalking.victim,
        next(a for a in model.agents_by_type[af.Prey] if not a.stalked),
    )
    assert deer.stalked.hunter is hunter and deer.vigilance > calm.vigilance
    assert deer.decides("apprehension") == calm.decides("apprehension")
    hunter.adopt("giving_up", 1e-9)
    model.advance(3.000001)
    assert not deer.stalked


@pytest.mark.long
def test_strategies_in_free_python_play_the_game_too():
    class Patient(af.Strategy):
        def decide(self, animal):
            return 1.0 + animal.unique_id % 2

    class Constant(af.Strategy):
        def decide(self, animal):
            return 0.03

    options = {"preset": "fig5", "size": 5, "until": 6, "every": 6, "replicates": 16, **ONE_CORE}
    free = af.run(
        "patch-game",
        parameters={"giving_up": Patient(), "apprehension": Constant()},
        lives=True,
        **options,
    )
    quit = free.stalks[free.stalks["outcome"] == "gave up"]
    assert (quit["ended"] - quit["began"]).to_numpy() == pytest.approx(1 + quit["hunter"] % 2)
    oracle = af.solve(
        "patch-game", parameters={"giving_up": {1: 0.5, 2: 0.5}, "apprehension": 0.03}, **options
    )
    columns = ["predator", "prey_vigilance"]
    assert_mean(at_end(free, columns), at_end(oracle, columns)[0])


def test_the_table_of_the_ess_errs_by_one_over_the_count():
    """For a power g of the count the error is g (g - 1) / (2 count), and here |g| < 1.4."""
    community = Scenario.of("patch-game", {"preset": "fig5"}).region.local
    game = MODELS["patch-game"].game(community)
    for root in (4, 40, 400):
        counts = [25 * root**2 + 5 * root, root**2 + root]  # midway between nodes
        size = counts[1] / 18
        exact = game.solve([count / size for count in counts])
        assert EssTable(community, size).at(counts) == pytest.approx(exact, rel=1 / counts[1])


@pytest.mark.long
def test_a_seed_repeats_a_game_whatever_the_workers_and_records(engine):
    options = {
        "preset": "fig5",
        "size": 2,
        "until": 6,
        "replicates": 2,
        "seed": 3,
        "engine": engine,
    }
    one, other = (
        af.run("patch-game", workers=1, **options),
        af.run("patch-game", workers=2, every=6, **options),
    )
    assert (at_end(one, ["prey", "predator"]) == at_end(other, ["prey", "predator"])).all()
    assert one.events == other.events


@pytest.mark.long
@pytest.mark.parametrize("start", [{"prey": 0}, {"predator": 0}, {"prey": 1, "predator": 50}])
def test_absent_and_scarce_species_are_ordinary(engine, start):
    result = af.compare(
        "patch-game",
        preset="fig5",
        start=start,
        size=1,
        until=4,
        every=0.2,
        replicates=4,
        engine=engine,
        **ONE_CORE,
    )
    assert result.verdict == "inconclusive"


def test_a_growing_population_outgrows_the_arrays_of_its_ties():
    parameters = {"K": 1e7, "chi": 1e6, "a": 1e-5, "conversion": 1}
    result = af.run(
        "patch-game",
        parameters=parameters,
        start={"predator": 500},
        size=1,
        until=4,
        lives=True,
        seed=SEED,
    )
    assert result.final["prey"] > 2**17
    assert (result.stalks["outcome"] == "kill").sum() == result.lives["killer"].count() > 0


def test_the_timeline_follows_one_prey_and_its_killer(tmp_path):
    result = af.load(af.timeline("patch-game", preset="fig5", seed=SEED).save(tmp_path))
    prey, hunter = result.animals.to_dict("records")
    assert (prey["killer"], prey["cause"]) == (hunter["id"], "predation")
    curve = result.vigilance.set_index("time")["vigilance"]
    for stalk in result.stalks[result.stalks["outcome"] == "gave up"].itertuples():
        if stalk.victim == prey["id"]:
            assert curve[: stalk.ended].iloc[-1] > curve[stalk.ended :].iloc[0] + 0.01
    with pytest.raises(af.InputError, match="no stalks"):
        af.timeline("vigilant-prey")


@pytest.mark.long
def test_the_phase_plane_holds_isoclines_and_paths(tmp_path):
    result = af.load(
        af.isoclines("rosenzweig-macarthur", size=100, until=100, seed=SEED).save(tmp_path)
    )
    assert result.curves.query("isocline == 'predator'")["prey"].to_numpy() == pytest.approx(78)
    labels = result.plot().axes[0].get_legend_handles_labels()[1]
    assert {"prey isocline", "predator isocline", "agents", "mean field", "stable"} <= set(labels)
    with pytest.raises(af.InputError, match="two species"):
        af.isoclines("vigilant-prey")


def test_mistakes_in_the_game_are_named():
    class Wordy(af.Strategy):
        def decide(self, animal):
            return "never"

    class Circular(af.Strategy):
        def decide(self, animal):
            return animal.vigilance

    for parameters, message in [
        ({"giving_up": Wordy()}, "return math.inf"),
        ({"apprehension": Circular()}, "goes round in circles"),
        ({"vigilance": 0.3}, "set apprehension"),
        ({"apprehension": "0:50,ess:50"}, "mix for apprehension"),
    ]:
        with pytest.raises(af.InputError, match=message):
            af.run("patch-game", parameters=parameters, size=0.2, until=1)
