"""Mutants in the bout game, the handling of rivals, and the bistable defaults of the guild."""

import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end, field_of
from mutants import CASES, mutants_of

import agents_fear as af
from agents_fear.mechanisms.bouts import guild_ess
from agents_fear.mechanisms.bouts.night import Night
from agents_fear.mechanisms.bouts.night_kernel import LIMIT
from agents_fear.scenario.scenario import Scenario

SLOW = {"h_guild": 400}


@pytest.mark.long
@pytest.mark.parametrize("name", ["pulsed-bouts", "guild-bouts", "desert"])
def test_no_fixed_mutant_gains_in_solve(name):
    case = CASES[name]
    for behaviour, mutants in mutants_of(case).items():
        mix = {"uninvadable": 1 - 1e-3 * len(mutants)} | dict.fromkeys(mutants, 1e-3)
        series = af.solve(case.model, until=3, **case.options_with(behaviour, mix)).series
        shares = series.filter(like="_share_").to_numpy()
        gains = np.diff(np.log(shares[:, 1:] / shares[:, :1]), axis=0)
        assert gains.max() < 1e-4 and gains.min() < -0.01
    result = af.ess(case.model, **case.options)
    assert max(result.solutions[0]["mutant_advantage"].values()) < 1e-5
    assert "cannot be invaded" in repr(result)


@pytest.mark.long
def test_a_fixed_schedule_is_invaded_by_at_least_what_the_ess_gains():
    result = af.ess("guild-bouts", preset="desert", parameters={"activity_p": 1})
    advantage = result.solutions[0]["mutant_advantage"]["activity_p"]
    field = field_of("guild-bouts", preset="desert", parameters={"activity_p": {1: 1, "ess": 0}})
    _, resident, mutant, _ = field.growth(field.region.densities)
    assert "can be invaded" in repr(result) and advantage > 0.01
    assert advantage == pytest.approx(mutant - resident, rel=0.01)


@pytest.mark.long
def test_a_top_predator_that_handles_rivals_eats_by_the_disc_equation():
    """All are out all night, and the top predators are too few to thin their food."""
    out = dict.fromkeys(["activity", "activity_p", "activity_top"], 1)
    harmless = {"a_p": 0, "gamma": 0}
    start = {"prey": 20, "intermediate": 2, "top": 1e-9}
    for handling in (0, 400):
        parameters = out | harmless | {"h_guild": handling}
        (night,) = af.ess("guild-bouts", parameters=parameters, start=start).solutions
        prey, rivals = 0.0005 * 20, 0.5 * 0.005 * 2
        expected = 500 * (prey + rivals) / (1 + 70 * prey + handling * rivals)
        assert night["top_intake"] == pytest.approx(expected, rel=1e-6)
    assert af.describe("guild-bouts").scenario["parameters"]["h_guild"] == 0


@pytest.mark.long
def test_agents_handle_rivals_as_the_limit_does(engine):
    size, runs = (1000, 12) if engine == "compiled" else (100, 8)
    start = {"prey": 24, "intermediate": 2, "top": 1}
    options = {"start": start, "parameters": SLOW | {"activity_p": 1}, "until": 1}
    result = af.run(
        "guild-bouts", size=size, replicates=runs, engine=engine, seed=SEED, workers=1, **options
    )
    columns = ["intermediate", "top", "top_intake"]
    assert_mean(at_end(result, columns), at_end(af.solve("guild-bouts", **options), columns)[0])
    without = af.solve("guild-bouts", **options | {"parameters": {"activity_p": 1}})
    with pytest.raises(AssertionError):
        assert_mean(at_end(result, columns), at_end(without, columns)[0])


@pytest.mark.long
def test_where_the_closed_form_fails_the_night_goes_on_by_search():
    parameters = {"h_guild": 2000, "eaten": 1, "h_top": 0, "a_top": 0.002}
    region = Scenario.of("guild-bouts", {"parameters": parameters}).region
    night = Night(region.local, LIMIT, region.rules())
    assert night.game.play is guild_ess.play
    night.dusk(region.densities)
    assert night.game.play is guild_ess.play_or_search

    options = {"parameters": parameters, "until": 1}
    result = af.run("guild-bouts", size=1000, replicates=12, seed=SEED, workers=1, **options)
    columns = ["prey", "intermediate", "top"]
    assert_mean(at_end(result, columns), at_end(af.solve("guild-bouts", **options), columns)[0])


@pytest.mark.long
def test_at_the_defaults_the_top_predator_persists_but_cannot_invade():
    field = field_of("guild-bouts")
    without_top = np.array([15.29038, 0.51879, 0])
    assert field.invasion(without_top, 2) == pytest.approx(-0.0945, abs=1e-4)
    for densities in (without_top, np.array(CASES["guild-bouts"].equilibrium)):
        assert field.growth(densities)[densities > 0] == pytest.approx(0, abs=1e-5)
        assert np.abs(field.eigenvalues(densities)).max() < 1
