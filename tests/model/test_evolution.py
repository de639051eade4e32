"""Mutation in all three mechanisms, and invasion fitness."""

import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end

import agents_fear as af

ONE_CORE = {"seed": SEED, "workers": 1}


@pytest.mark.long
def test_prey_that_only_mutate_and_breed_evolve_to_the_optimum():
    result = af.run(
        "vigilant-prey",
        parameters={"vigilance": 0.1},
        mutation={"vigilance": 0.02},
        size=3000,
        until=9000,
        every=30,
        replicates=3,
        seed=SEED,
    )
    late = result.series.query("time > 6000")
    assert result.series["prey_trait"][0] == 0.1
    assert abs(late["prey_trait"].mean() - 0.4523) < late["prey_trait_spread"].mean() < 0.06
    totals = result.traits.groupby(["replicate", "time"])["density"].sum()
    assert list(totals) == pytest.approx(list(result.series["prey"]))


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "name", "start", "size"),
    [
        ("vigilant-prey", "vigilance", 0.5, 1000),
        ("patch-game", "apprehension", 0.05, 5),
        ("pulsed-bouts", "activity", "early(0.5)", 100),
    ],
)
def test_young_differ_from_their_parents_by_one_step_at_the_given_chance(
    engine, model, name, start, size
):
    mutation = {
        name: {"step": 0.01, "chance": 0.4, "low": 0.0, "high": 0.55 if start != 0.05 else 0.1}
    }
    options = {"parameters": {name: start}, "mutation": mutation, "size": size, "until": 3}
    lives = af.run(model, engine=engine, lives=True, **options, **ONE_CORE).lives.set_index("id")
    prey = lives[lives["species"] == "prey"]
    traits = prey["strategy"].str.extract(r"([\d.]+)")[0].astype(float).fillna(0)
    young = prey["parent"].dropna()
    steps = np.rint((traits[young.index].to_numpy() - traits[young].to_numpy()) / 0.01)
    assert len(steps) > 100 and set(steps) == {-1, 0, 1}
    assert_mean(np.transpose([steps == 1, steps == -1]), [0.2, 0.2])


def test_a_trait_stays_within_its_range_and_the_scenario_is_kept(tmp_path):
    options = {"parameters": {"vigilance": 0}, "mutation": {"vigilance": "0.3,1"}, "size": 200}
    result = af.run("vigilant-prey", until=20, **options, **ONE_CORE)
    assert set(result.traits["trait"]) == {0, 0.3, 0.6, 0.9}
    again = af.run(result.save(tmp_path / "out"))
    assert (at_end(again, "prey_trait") == at_end(result, "prey_trait")).all()


def test_invasion_fitness_is_the_growth_of_a_rare_mutant():
    result = af.invasion("vigilant-prey", vary={"vigilance": [0.3, 0.4, 0.6]})
    assert result.singular == [
        {"value": pytest.approx(0.45230, abs=1e-5), "attracts": True, "uninvadable": True}
    ]
    residents = af.solve("vigilant-prey", parameters={"vigilance": 0.3}, until=5000).final
    mix = {"vigilance": {0.3: 1 - 1e-8, 0.4: 1e-8}}
    series = af.solve("vigilant-prey", parameters=mix, start=residents, until=10).series
    rate = np.log(series["prey_share_0.4"].iloc[-1] / 1e-8) / 10
    fitness = result.table.query("resident == 0.3 and mutant == 0.4")["fitness"].item()
    assert fitness == pytest.approx(rate, rel=1e-4) and rate > 0


def test_a_giving_up_density_evolves_to_the_papers_threshold():
    options = {"preset": "fig1", "parameters": {"activity": "above"}}
    (found,) = af.invasion("pulsed-bouts", vary={"activity": [60, 120]}, **options).singular
    assert found["value"] == pytest.approx(80.6452, abs=0.01) and found["attracts"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mutation": {"vigilance": 0.02}}, "optimal cannot mutate"),
        ({"mutation": {"alpha": 0.02}}, "Unknown behaviour"),
        ({"mutation": {"vigilance": -1}}, "step"),
        ({"mutation": {"vigilance": 1e-5}, "parameters": {"vigilance": 0.1}}, "limit is 1,001"),
        ({"mutation": {"vigilance": 0.1}, "parameters": {"vigilance": 0.1}}, "no mean field"),
        (
            {"mutation": {"vigilance": 0.2}, "parameters": {"vigilance": {0.1: 0.5, 0.2: 0.5}}},
            "steps",
        ),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(af.InputError, match=message):
        af.solve("vigilant-prey", **options)
