"""What results say in words, beside their tables."""

import numpy as np
import pytest

import agents_fear as af
from agents_fear.commands.estimate import Estimate


def mortal(rate):
    return af.EncounterModel(
        name="mortal",
        species=[af.Species("hare", 1)],
        parameters=[af.Parameter("d", rate)],
        processes=[af.Death("hare", lambda v, n, p: p.d)],
    )


def test_a_run_counts_its_founders_over_sites_of_unequal_area():
    landscape = {"raster": [[1, 1, 1]], "cell": 200, "area": "ha", "coarsen": 2}
    options = {"start": {"hare": 1.5}, "until": 0.01, "engine": "mesa", "seed": 1}
    result = af.run(mortal(1), landscape=landscape, **options)
    assert result.founders == {"hare": 18}
    assert "It starts with 18 hare" in repr(result)


def test_extinctions_in_many_runs_are_given_as_a_chance():
    result = af.run(mortal(1), size=1, until=50, replicates=10, engine="mesa", workers=1, seed=1)
    assert "10 of 10 runs (100.0%; 95% interval 72.2% to 100.0%)" in result.notes[0]


def test_a_stable_equilibrium_has_its_return_time():
    assert "return time is 4:" in repr(af.equilibria(mortal(0.25)))


def test_the_master_equation_shows_its_progress(capsys):
    af.solve(mortal(1), closure="master", size=3, until=1, progress=True)
    assert "Solving the master equation" in capsys.readouterr().err


def test_an_estimate_is_scaled_only_by_a_number():
    estimate = Estimate(np.array([1.0, 2.0]), mean_field=1.5)
    assert (10 * estimate).values.tolist() == [10, 20]
    with pytest.raises(af.InputError, match="mean"):
        estimate / estimate


def test_a_night_names_its_giving_up_density_and_only_the_predators_that_are_there():
    options = {"size": 5, "replicates": 1, "engine": "mesa", "seed": 1}
    hunted = af.night("pulsed-bouts", **options)
    alone = af.night("pulsed-bouts", start={"predator": 0}, **options)
    assert f"giving-up density, is {hunted.giving_up_density:.5g}" in repr(hunted)
    assert "hunts" in repr(hunted) and "hunts" not in repr(alone)
