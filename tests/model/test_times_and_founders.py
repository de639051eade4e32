"""Records fall on the times that a user typed, and founders make no pattern on a map."""

import numpy as np
import pytest
from helpers import SEED, assert_mean
from hypothesis import given
from hypothesis import strategies as st

import agents_fear as af
from agents_fear.model.clock import record_times
from agents_fear.model.rounding import whole_numbers


@pytest.mark.parametrize("command", ["compiled", "mesa", "solve"])
@pytest.mark.parametrize(("every", "time"), [(0.3, 0.9), (0.7, 2.1), (1 / 3, 1), (0.1, 0.1 * 3)])
def test_a_record_at_an_intervention_shows_it(command, every, time):
    options = {"until": 3, "every": every, "interventions": [{"time": time, "remove": {"top": 1}}]}
    if command == "solve":
        series = af.solve("vigilant-prey", **options).series
    else:
        series = af.run("vigilant-prey", size=100, engine=command, seed=SEED, **options).series
    step = round(time / every)
    assert series["time"][step] == time
    assert series["top"][step] == 0 < series["top"][step - 1]


@given(st.integers(1, 999), st.integers(1, 200))
def test_record_times_are_the_decimals_that_were_meant(hundredths, steps):
    times = record_times(hundredths * steps / 100, hundredths / 100)
    assert times.tolist() == [hundredths * step / 100 for step in range(steps + 1)]


@given(st.lists(st.floats(0, 9), min_size=1, max_size=30), st.integers(0, 99))
def test_rounding_keeps_each_site_and_the_total(amounts, seed):
    amounts = np.array(amounts)[:, None]
    counts = whole_numbers(amounts, np.random.default_rng(seed))
    assert (np.abs(counts - amounts) <= 1).all() and (counts >= 0).all()
    assert abs(counts.sum() - amounts.sum()) <= 0.5 + 1e-9


def test_founders_are_as_likely_in_each_column_of_a_grid():
    columns = []
    for seed in range(SEED, SEED + 30):
        model = af.mesa_model("vigilant-prey", landscape="10x4", size=2, seed=seed)
        x = [animal.site.x for animal in model.agents_by_type[af.TopPredator]]
        columns.append([x.count(each) for each in sorted({site.x for site in model.sites})])
    assert_mean(columns, np.mean(columns))


@pytest.mark.long
def test_the_mean_field_starts_from_the_agents_founders(engine):
    options = {"landscape": "3x1", "size": 7, "until": 0.1, "every": 0.05, "replicates": 2}
    result = af.compare("vigilant-prey", engine=engine, seed=SEED, workers=1, **options)
    # Vigilance is not linear in the densities, so it also tells where the founders are.
    columns = ["prey", "intermediate", "top", "prey_vigilance"]
    agents = result.series[result.series["time"] == 0][columns].to_numpy()
    np.testing.assert_allclose(agents, result.oracle[columns].to_numpy()[[0, 0]])
