"""A user's name that a sweep also has is varied as the user's, or refused."""

import json

import pytest

import agents_fear as af

QUICK = {"size": 5, "until": 1, "engine": "mesa", "workers": 1, "seed": 1}


def logistic(capacity="K", species="prey"):
    return af.EncounterModel(
        name="logistic",
        species=[af.Species(species, 1)],
        parameters=[af.Parameter(capacity, 1)],
        processes=[
            af.Birth(species, lambda v, n, p: getattr(p, capacity)),
            af.Death(species, lambda v, n, p: getattr(n, species)),
        ],
    )


@pytest.mark.parametrize("name", ["size", "start_prey", "movement_prey", "seed", "events", "until"])
def test_the_users_parameter_is_the_one_that_varies(name):
    result = af.sweep(logistic(name), of="equilibria", vary={name: [2, 3]}, workers=1)
    stable = result.table.query("stability == 'stable'")
    assert stable[name].tolist() == [2, 3] and stable["prey"].tolist() == pytest.approx([2, 3])
    is_a_setting_too = name in ("size", "start_prey", "movement_prey")
    assert any(f"parameter {name}" in note for note in result.notes) == is_a_setting_too


def test_a_parameter_called_size_is_not_held_to_the_limits_of_an_area():
    result = af.sweep(logistic("size"), vary={"size": [0]}, **QUICK | {"until": 50})
    assert result.table["prey_final"].tolist() == [0] and result.scenario["size"] == 5
    assert result.plot().axes[0].get_xscale() == "linear"


@pytest.mark.parametrize(
    ("of", "name"),
    [
        *(("run", name) for name in ("point", "replicate", "error", "verdict", "stability")),
        *(("run", name) for name in ("events", "prey", "prey_final", "prey_extinct_at")),
        *(("equilibria", name) for name in ("equilibrium", "leading_real")),
        *(("compare", name) for name in ("seed", "size", "prey_oracle")),
    ],
)
def test_a_parameter_that_a_result_would_hide_is_refused(of, name, tmp_path):
    with pytest.raises(af.InputError, match=f"column '{name}'"):
        af.sweep(logistic(name), tmp_path / "out", of=of, vary={name: [2, 3]}, **QUICK)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["point", "error", "events"])
def test_a_species_that_would_share_a_column_is_refused(name):
    with pytest.raises(af.InputError, match=f"'{name}'"):
        af.sweep(logistic(species=name), vary={"K": [2]}, **QUICK)


def test_a_parameter_is_not_taken_for_a_time_of_extinction():
    result = af.sweep(logistic("fox_extinct_at"), vary={"fox_extinct_at": [9]}, **QUICK)
    assert result.table["prey_final"][0] > 0 and not any("lost" in note for note in result.notes)


def test_rows_in_which_the_first_release_varied_the_wrong_thing_are_not_reused(tmp_path):
    af.sweep(logistic("size"), tmp_path, vary={"size": [2]}, **QUICK)
    path = tmp_path / "sweep.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 1}))
    with pytest.raises(af.InputError, match="not your parameter"):
        af.sweep(logistic("size"), tmp_path, vary={"size": [2]}, **QUICK)
