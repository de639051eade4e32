"""The note on prey that pile up where full vigilance has switched off the deaths of crowding."""

import numpy as np
import pytest
from helpers import SEED

import agents_fear as af


def two_cells(poor, name="K"):
    return {"grid": [2, 1], "layers": {name: [[poor, 1]]}}


def piles(result):
    return [note for note in result.notes if "pile up" in note]


def test_a_poor_cell_is_named_with_its_excess_and_the_remedies():
    result = af.solve("vigilant-prey", landscape=two_cells(0.01))
    (note,) = piles(result)
    poor = result.sites.iloc[0]
    assert poor["prey"] > 0.5 and note.startswith("At site 0, prey")
    assert f"{poor['prey'] / 0.01:.3g} times the carrying capacity of 0.01" in note
    assert "set crowding=constant" in note and "fix vigilance" in note


@pytest.mark.parametrize("remedy", [{"crowding": "constant"}, {"vigilance": 0.45}])
def test_each_remedy_works(remedy):
    result = af.solve("vigilant-prey", landscape=two_cells(0.01), parameters=remedy)
    assert not piles(result) and result.sites["prey"][0] < 0.06


def test_agents_and_equilibria_give_the_note_too():
    poor = two_cells(0.01)
    run = af.run("vigilant-prey", landscape=poor, size=100, until=4, seed=SEED, engine="mesa")
    assert len(piles(run)) == 1
    assert piles(af.equilibria("vigilant-prey", landscape=poor))


@pytest.mark.parametrize("of", ["run", pytest.param("equilibria", marks=pytest.mark.long)])
def test_a_sweep_gives_the_note_once_and_keeps_it(of, tmp_path):
    agents = {"size": 100, "until": 4, "engine": "mesa", "seed": SEED} if of == "run" else {}
    vary = {"crowding": ["constant", "scaled"], "m": [0.1, 0.12]}
    result = af.sweep(
        "vigilant-prey", tmp_path, of=of, vary=vary, landscape=two_cells(0.01), workers=1, **agents
    )
    notes = piles(result)
    assert notes and all(note.startswith("Point 2, and likewise 1 more: ") for note in notes)
    assert piles(af.load(tmp_path)) == notes
    assert not [column for column in result.table if "note" in column]


@pytest.mark.parametrize(
    "options",
    [
        {"start": {"prey": 3, "intermediate": 0, "top": 0}},
        {"parameters": {"K": 0.01}},
        {"interventions": [{"time": 1, "parameters": {"K": 0.01}}]},
    ],
    ids=["a high start", "a low K", "a drought"],
)
def test_prey_pile_up_without_a_map(options):
    (note,) = piles(af.solve("vigilant-prey", until=20, **options))
    assert note.startswith("Here prey")


def test_only_the_species_that_piles_up_is_named():
    (note,) = piles(af.solve("two-vigilant-prey", landscape=two_cells(0.01, "K2"), until=20))
    assert "prey2 pile up" in note


def test_an_ordinary_map_has_no_note():
    for capacity in np.random.default_rng(SEED).uniform(0.8, 2, 3):
        assert not piles(af.solve("vigilant-prey", landscape=two_cells(capacity), until=20))
