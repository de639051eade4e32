"""`uninvadable` against mutants, `mutant_advantage`, and the top predator's choice."""

from math import inf

import numpy as np
import pytest
from helpers import SEED, assert_mean, field_of
from hypothesis import given, settings
from hypothesis import strategies as st
from mutants import CASES, gain_in_solve, gain_when_rare, mutants_of

import agents_fear as af
from agents_fear.mechanisms.stalks import game

FOOD_CHAIN = {"prey": 436.29307, "intermediate": 4.86111, "top": 3.56124}  # the guild's defaults
BROWNS_REST = {"prey": 385.03842, "predator": 17.83436}
STALK_CASES = ["patch-game", "fig5", "guild-patch-game", "savanna"]


@pytest.mark.long
@pytest.mark.parametrize("name", STALK_CASES)
def test_no_fixed_mutant_gains_at_the_equilibrium(name):
    case = CASES[name]
    field = field_of(case.model, **case.options)
    assert field.growth(field.region.densities) == pytest.approx(0, abs=1e-5)
    gains = [
        gain_when_rare(case, behaviour, mutant)
        for behaviour, mutants in mutants_of(case).items()
        for mutant in mutants
    ]
    assert max(gains) < 1e-5 and min(gains) < -0.01  # ages are resolved to 1e-5


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "behaviour", "mutant"),
    [
        ("patch-game", "apprehension", 0.024),
        ("fig5", "giving_up", 4.4),
        ("guild-patch-game", "giving_up_top", "never"),
    ],
)
def test_that_gain_is_what_solve_shows(name, behaviour, mutant):
    expected = gain_when_rare(CASES[name], behaviour, mutant)
    assert expected < -1e-4
    assert gain_in_solve(CASES[name], behaviour, mutant) == pytest.approx(expected, rel=0.1)


@pytest.mark.long
def test_browns_rule_is_invaded_by_the_mutant_that_ess_names():
    result = af.ess("patch-game", start=BROWNS_REST)
    best = result.mutants.set_index("behaviour").loc["apprehension"]
    advantage = result.solutions[0]["mutant_advantage"]
    assert "can be invaded" in repr(result) and advantage["giving_up"] == 0
    assert "No mutant in giving_up" in repr(result)
    assert any("Set apprehension=uninvadable" in note for note in result.notes)
    mix = {"ess": 0.999, float(best["best mutant"]): 0.001}
    options = {"parameters": {"apprehension": mix}, "start": BROWNS_REST}
    share = af.solve("patch-game", until=400, every=200, **options).series.filter(like="share")
    odds = np.log(share.iloc[:, 1] / share.iloc[:, 0])
    assert (odds[2] - odds[1]) / 200 == pytest.approx(advantage["apprehension"], rel=0.02)
    assert advantage["apprehension"] > 5e-4


@pytest.mark.long
def test_the_search_finds_a_mutant_beyond_those_that_make_no_difference():
    """Up to the onset of vigilance, every apprehension is the same as none."""
    parameters = {"apprehension": {0: 1, 1e-4: 0}}
    field = field_of("patch-game", parameters=parameters, start=BROWNS_REST)
    resident, neighbour, _ = field.growth(field.region.densities)
    assert neighbour == pytest.approx(resident, abs=1e-12)
    (solution,) = af.ess("patch-game", parameters={"apprehension": 0}, start=BROWNS_REST).solutions
    assert solution["mutant_advantage"]["apprehension"] > 0.01


@pytest.mark.long
@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_no_mutant_is_found_away_from_the_equilibrium_either(seed):
    rng = np.random.default_rng(seed)
    a, b, learning, prey, predator = [0.01, 100, 0.01, 300, 20] * rng.lognormal(0, 0.7, 5)
    parameters = {"a": a, "b": b, "learning": learning}
    parameters["information"] = str(rng.choice(["ignorant", "imperfect", "prescient"]))
    parameters |= dict.fromkeys(["apprehension", "giving_up"], "uninvadable")
    result = af.ess("patch-game", parameters=parameters, start={"prey": prey, "predator": predator})
    assert max(result.solutions[0]["mutant_advantage"].values()) < 1e-5
    assert "cannot be invaded" in repr(result) and not result.notes


@pytest.mark.long
def test_a_solution_that_a_mutant_beats_is_not_passed_off_as_uninvadable(monkeypatch):
    monkeypatch.setattr(game, "UNINVADABLE", game.ESS)
    monkeypatch.setitem(game.RULES, "uninvadable", game.ESS)
    result = af.ess("patch-game", parameters={"apprehension": "uninvadable"}, start=BROWNS_REST)
    assert "No uninvadable apprehension was found" in result.notes[0]


def guild_play(start=FOOD_CHAIN, **parameters):
    (solution,) = af.ess("guild-patch-game", parameters=parameters, start=start).solutions
    return solution


@pytest.mark.long
def test_at_the_defaults_the_top_predator_refuses_prey_and_no_mutant_of_it_gains():
    field = field_of("guild-patch-game", start=FOOD_CHAIN)
    assert field.growth(field.region.densities) == pytest.approx(0, abs=1e-5)
    play = guild_play(giving_up_N="ess")
    assert play["top_giving_up"] == 0 and play["top_giving_up_on_intermediate"] is None
    advantage = play["mutant_advantage"]
    assert max(advantage["giving_up_top"], advantage["giving_up_N"]) < 1e-5
    assert guild_play(giving_up_top="never")["mutant_advantage"]["giving_up_top"] > 0.01


@pytest.mark.long
def test_a_rival_that_is_never_eaten_is_refused_for_prey():
    play = guild_play(giving_up_N="ess", beta=0)
    assert play["top_giving_up"] is None and play["top_giving_up_on_intermediate"] == 0


@pytest.mark.long
def test_between_taking_and_refusing_prey_lies_a_partial_preference():
    field = field_of("guild-patch-game", parameters={"giving_up_top": "uninvadable"})
    column = field.region.columns.index("top_giving_up")
    rivals = np.geomspace(0.01, 5, 40)
    times = np.array([field.census(np.array([436, x, 3.5]))[column] for x in rivals])
    times = np.nan_to_num(times, nan=inf, posinf=inf)
    assert times[0] == inf and times[-1] == 0 and (times[1:] <= times[:-1]).all()
    (partial, *_) = rivals[(times > 0) & (times < inf)]
    play = guild_play(
        {"prey": 436, "intermediate": partial, "top": 3.5}, giving_up_top="uninvadable"
    )
    assert play["mutant_advantage"]["giving_up_top"] < 1e-4


@pytest.mark.long
def test_both_engines_play_the_uninvadable_strategy(engine):
    options = CASES["patch-game"].options | {"until": 4, "every": 4}
    size = 10 if engine == "mesa" else 100
    runs = af.run(
        "patch-game", size=size, replicates=12, engine=engine, seed=SEED, workers=1, **options
    )
    columns = ["prey", "predator", "prey_apprehension"]
    expected = af.solve("patch-game", **options).series[columns].iloc[-1]
    assert_mean(runs.series.query("time == 4")[columns], expected.to_numpy())
    browns = af.ess("patch-game", start=options["start"]).solutions[0]["prey_apprehension"]
    assert browns > 1.5 * expected["prey_apprehension"]
