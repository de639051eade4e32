"""A user's names for species change every name, and no number."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

import agents_fear as af
from agents_fear import catalog
from agents_fear.errors import InputError
from agents_fear.model.renaming import renamed

NAMES = {"prey": "elk", "intermediate": "cougar", "top": "wolf"}
OLD_NAME = re.compile(r"(?<![a-z])(prey|intermediate|top|predator)\d?(?![a-z])")
QUICK = {"until": 1, "size": 20, "seed": 1, "engine": "mesa"}


def names_for(model):
    """They sort in another order than the model's own."""
    return dict(zip(catalog.MODELS[model].names, ["zebra", "lion", "hyena", "elk"], strict=False))


def same_numbers(one, other):
    return np.array_equal(one.series.to_numpy(), other.series.to_numpy(), equal_nan=True)


def slow_if_a_game(model):
    is_quick = isinstance(catalog.MODELS[model], af.EncounterModel)
    return pytest.param(model, marks=() if is_quick else pytest.mark.long)


@pytest.mark.parametrize("model", list(map(slow_if_a_game, catalog.MODELS)))
def test_every_model_gives_the_same_numbers_under_new_names(model):
    names = names_for(model)
    preset = list(catalog.MODELS[model].presets)[-1]
    solved = af.solve(model, names=names, until=1, preset=preset)
    assert same_numbers(solved, af.solve(model, until=1, preset=preset))
    assert list(solved.final) == list(names.values())

    options = QUICK | {"size": 100 / sum(solved.final.values()), "lives": True}
    run = af.run(model, names=names, **options)
    assert same_numbers(run, af.run(model, **options))
    for table in run.tables.values():
        assert not OLD_NAME.search(table.to_csv())


@pytest.mark.long
def test_the_compiled_engine_does_too():
    model = "vigilant-prey"
    options = QUICK | {"engine": "compiled", "until": 3}
    assert same_numbers(af.run(model, names=names_for(model), **options), af.run(model, **options))


@pytest.mark.parametrize(
    ("model", "behaviour"), [("omnivory-resource", "diet"), ("free-defence", "f")]
)
def test_strategies_that_switch_or_drift_follow(model, behaviour):
    (chosen,) = catalog.MODELS[model].behaviours
    for word in chosen.strategies:
        options = {"parameters": {behaviour: word}, "until": 5}
        assert same_numbers(af.solve(model, names=NAMES, **options), af.solve(model, **options))


def crowding(n):
    return sum(each for each in (n.calf, n.adult))


def test_stages_helpers_and_mean_behaviours_of_a_user_s_model_follow():
    model = af.EncounterModel(
        name="herd",
        species=[af.Species("calf", 1), af.Species("adult", 1)],
        parameters=[af.Behaviour("care", 0.5, species="adult")],
        processes=[
            af.Birth("adult", lambda v, n, p: 1.0, young="calf"),
            af.Transition("calf", "adult", lambda v, n, p: n.adult_care),
            af.Death("adult", lambda v, n, p: 0.1 * crowding(n)),
        ],
    )
    before = af.solve(model, until=3)
    named = af.solve(model, names={"calf": "fawn", "adult": "doe"}, until=3)
    assert list(named.series)[2:] == ["fawn", "doe", "doe_care"]
    assert same_numbers(named, before) and same_numbers(af.solve(model, until=3), before)


@pytest.mark.parametrize("prey", ["elk", "prey"])
def test_input_takes_either_name(prey):
    def options(name):
        return QUICK | {
            "landscape": {"sites": pd.DataFrame({"site": ["a", "b"], name: [0.5, 1]})},
            "movement": {name: 2},
            "interventions": [{"time": 0.5, "remove": {name: 0.5}, "add": {name: 0.1}}],
            "animals": {name: af.Prey},
        }

    named = af.run("vigilant-prey", names=NAMES, **options(prey))
    assert same_numbers(named, af.run("vigilant-prey", **options("prey")))
    assert named.scenario["movement"]["elk"]["rate"] == 2 and "elk_risk" in named.sites
    assert af.describe("vigilant-prey", names=NAMES, start={prey: 3}).start["elk"] == 3
    grid = {"grid": "3x3", "dispersal": {prey: 1}}
    described = af.describe("vigilant-prey", names=NAMES, landscape=grid)
    assert described.scenario["landscape"]["dispersal"] == {"elk": 1}


def test_a_user_s_own_strategy_reads_the_new_names():
    class Wary(af.Strategy):
        @staticmethod
        def rule(trait, density, parameters):
            return density.wolf

    found = af.solve("vigilant-prey", names=NAMES, parameters={"vigilance": Wary()}, until=1)
    assert found.series["elk_vigilance"].to_numpy() == pytest.approx(found.series["wolf"])


def test_a_saved_result_keeps_its_names_and_can_take_others(cli, tmp_path):
    flags = ["--name", "prey=elk", "--start", "elk=0.3", "--until", "1", "--out", str(tmp_path)]
    status, out, _ = cli("solve", "vigilant-prey", *flags)
    assert status == 0 and "elk_vigilance" in out and "prey " not in out
    saved = af.load(tmp_path)
    assert saved.scenario["model"] == "vigilant-prey"
    assert af.solve(tmp_path).final == saved.final
    for key in ("prey", "elk"):
        again = af.solve(tmp_path, names={key: "deer"})
        assert again.final["deer"] == saved.final["elk"]
        assert again.scenario["names"] == {"prey": "deer"}


def test_a_sweep_and_a_checkpoint_know_their_names(tmp_path):
    options = QUICK | {"names": NAMES, "workers": 1}
    sweep = {"vary": {"start_elk": [0.5, 1]}, "out": tmp_path / "sweep"}
    table = af.sweep("vigilant-prey", **options, **sweep).table
    assert "wolf_final" in table and table["error"].isna().all()
    assert af.sweep(tmp_path / "sweep", out=tmp_path / "sweep").table.equals(table)

    first = af.run("vigilant-prey", checkpoint=tmp_path / "saves", **options)
    assert af.run("vigilant-prey", checkpoint=tmp_path / "saves", **options).series.equals(
        first.series
    )
    with pytest.raises(InputError, match="different checkpoint"):
        af.run("vigilant-prey", checkpoint=tmp_path / "saves", **QUICK)


def test_it_goes_to_another_process_and_a_copy_is_a_model_of_its_own():
    model = renamed(catalog.MODELS["vigilant-prey"], NAMES)
    assert pickle.loads(pickle.dumps(model)) is model
    assert af.describe(model.copy("mine")).scenario["model"] == "python:mine"


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"prey": "elk", "top": "Elk"}, "stands for prey"),
        ({"prey": "top"}, "stands for top"),
        ({"prey": "top", "top": "prey"}, "stands for top"),
        ({"prey": "alpha"}, "a parameter"),
        ({"prey": "time"}, "such a column"),
        ({"prey": "all"}, "another meaning"),
        ({"prey": "elk", "top": "elk_vigilance"}, "would name both"),
        ({"prey": "roe deer"}, "underscores"),
        ({"prey": 3}, "must be a word"),
        ({"pray": "elk"}, "Did you mean 'prey'"),
        ("elk", "names = elk cannot be used"),
    ],
)
def test_a_bad_name_is_refused(names, message):
    with pytest.raises(InputError, match=message):
        af.describe("vigilant-prey", names=names)


def test_messages_use_the_new_names():
    with pytest.raises(InputError, match="Choose from: elk, cougar, wolf"):
        af.describe("vigilant-prey", names=NAMES, start={"bison": 1})
    with pytest.raises(InputError, match="elk is given twice"):
        af.describe("vigilant-prey", names=NAMES, start={"elk": 1, "prey": 2})
