"""Treatments against a control."""

import numpy as np
import pytest
from helpers import BIRTH_DEATH, SEED
from scipy import stats

import agents_fear as af
from agents_fear.commands.estimate import Estimate

SMALL = {"size": 1, "until": 2, "every": 1, "engine": "mesa", "workers": 1, "seed": SEED}
CULL = {"interventions": [{"time": 2, "remove": {"hare": 0.5}}]}


def final(run):
    return {"hares": run.final["hare"]}


def test_runs_are_paired_and_are_those_that_run_gives():
    found = af.experiment(BIRTH_DEATH, {"control": {}, "cull": CULL}, measure=final, **SMALL)
    plain = af.run(BIRTH_DEATH, replicates=8, **SMALL)
    control = found.estimate("hares", "control")
    assert control.values.tolist() == plain.series.query("time == 2")["hare"].tolist()
    assert found.results["control"].series.equals(plain.series)
    effect = found.effect("hares", "cull")
    assert effect.values == pytest.approx(-control.values / 2, abs=1)
    assert effect.mean_field == pytest.approx(-af.solve(BIRTH_DEATH, until=2).final["hare"] / 2)
    assert effect.direction == "lower"
    test = stats.ttest_rel(found.estimate("hares", "cull").values, control.values)
    assert (effect.low, effect.high) == pytest.approx(test.confidence_interval())
    assert found.effects["effect"].tolist() == [effect.mean]
    assert found.notes == [] and "cull" in repr(found)
    assert [panel.get_xlabel() for panel in found.plot().axes] == ["hares"]


def test_a_treatment_adds_to_the_shared_parameters_and_interventions():
    treatments = {"control": {}, "both": {"parameters": {"death": 0}, **CULL}}
    shared = {"parameters": {"birth": 0}, "interventions": [{"time": 1, "add": {"hare": 20}}]}
    found = af.experiment(BIRTH_DEATH, treatments, measure=final, **shared, **SMALL)
    assert str(found.estimate("hares", "both")) == "60 (in all 8 runs; mean field 60)"


def test_a_scenario_file_keeps_its_settings_beside_a_model_of_one_s_own(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        'model = "python:birth-death"\nseed = 7\nreplicates = 3\nsize = 1\nuntil = 2\n'
        'engine = "mesa"\nworkers = 1\n[parameters]\nbirth = 0\ndeath = 0\n'
    )
    found = af.experiment(study, {"control": {}, "cull": CULL}, measure=final, model=BIRTH_DEATH)
    assert found.seed == 7
    assert str(found.estimate("hares", "cull")) == "50 (in all 3 runs; mean field 50)"


def test_what_has_no_value_or_no_mean_field_gets_a_note():
    def measure(run):
        lives = len(run.lives)
        return {"lives": lives if lives % 2 else None}

    treatments = {"control": {}, "own": {"animals": {"hare": af.Prey}}}
    found = af.experiment(BIRTH_DEATH, treatments, measure=measure, lives=True, effort=2, **SMALL)
    notes = " ".join(found.notes)
    assert "'control': No mean field is shown" in notes and "'own': There is no mean field" in notes
    assert "does not use effort" in notes
    assert f"no value in {8 - found.estimate('lives', 'own').runs} of 8 runs" in notes
    assert found.table["mean_field"].isna().all()


@pytest.mark.parametrize(
    ("treatments", "options", "cause"),
    [
        ({"alone": {}}, {}, "a control and a treatment"),
        ({"a": {}, "b": 3}, {}, "dict of options"),
        ({"a": {}, "b": {"seed": 2}}, {}, "share seed"),
        ({"a": {}, "b": {"parameters": {"brith": 1}}}, {}, "treatment 'b'.*birth"),
        ({"a": {}, "b": {"birth": 1}}, {}, "treatment 'b'"),
        ({"a": {}, "b": {}}, {"replicates": 1}, "at least 2"),
        ({"a": {}, "b": {}}, {"measure": lambda run: 1.0}, "named numbers"),
        ({"a": {}, "b": {}}, {"measure": lambda run: {"x": run.series}}, "one number"),
    ],
)
def test_a_mistake_is_named(treatments, options, cause):
    with pytest.raises(af.InputError, match=cause):
        af.experiment(BIRTH_DEATH, treatments, **SMALL | options)


def test_an_interval_covers_the_truth_95_times_in_100():
    rng = np.random.default_rng(SEED)
    trials = 1000
    shared = rng.normal(size=(trials, 5))
    treated = shared + 1 + 0.1 * rng.normal(size=shared.shape)
    effects = [Estimate(a) - Estimate(b) for a, b in zip(treated, shared, strict=True)]
    covered = np.mean([each.low < 1 < each.high for each in effects])
    assert abs(covered - 0.95) < 4 * np.sqrt(0.95 * 0.05 / trials)
