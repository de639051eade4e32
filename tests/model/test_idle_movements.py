"""A movement that can never happen gets a note, and one that can gets none."""

import pytest
from helpers import SEED

import agents_fear as af
from agents_fear.scenario.scenario import Scenario

PAIR = {"grid": [2, 1]}
LEAVES = {"predator": "giving-up,1"}
FLEES = {"prey": "alarm,1"}


def notes(model, movement, **options):
    options = {"landscape": PAIR, "movement": movement, **options}
    return Scenario.of(model, options, spatial=True).notices


@pytest.mark.parametrize(
    ("model", "movement", "options", "reason"),
    [
        ("patch-game", LEAVES, {}, "prey does not grow warier"),
        ("patch-game", LEAVES, {"preset": "fig2"}, "prey does not grow warier"),
        ("patch-game", LEAVES, {"preset": "fig5", "parameters": {"giving_up": "never"}}, "never."),
        ("patch-game", LEAVES, {"preset": "fig5", "start": {"prey": 0}}, "nobody for predator"),
        ("guild-patch-game", {"intermediate": "wary-giving-up"}, {}, "never gives up"),
        (
            "guild-patch-game",
            {"top": "giving-up"},
            {"parameters": {"giving_up_top": "never"}},
            "giving_up_top is never, and giving_up_N is never",
        ),
        ("patch-game", FLEES, {"parameters": {"apprehension": 0}}, "never vigilant"),
        ("patch-game", FLEES, {"start": {"predator": 0}}, "nobody to stalk prey"),
        ("vigilant-prey", {"top": "safety"}, {}, "nobody hunts top"),
        ("guild-bouts", {"top": "safety"}, {}, "nobody hunts top"),
        ("vigilant-prey", {"prey": "fitness,0.1,0"}, {}, "trait of 0"),
    ],
)
def test_the_note_gives_the_reason(model, movement, options, reason):
    (note,) = notes(model, movement, **options)
    assert f"movement of {next(iter(movement))} can never happen" in note and reason in note


@pytest.mark.parametrize(
    ("model", "movement", "options"),
    [
        ("patch-game", LEAVES, {"preset": "fig5"}),
        ("patch-game", LEAVES, {"parameters": {"giving_up": {"ess": 0.9, 2: 0.1}}}),
        ("patch-game", LEAVES, {"interventions": [{"time": 1, "parameters": {"giving_up": 2}}]}),
        (
            "patch-game",
            LEAVES,
            {"preset": "fig5", "landscape": PAIR | {"layers": {"learning": [[0, 0.01]]}}},
        ),
        ("patch-game", FLEES, {"preset": "fig5", "parameters": {"apprehension": 0}}),
        (
            "patch-game",
            FLEES,
            {"start": {"predator": 0}, "interventions": [{"time": 1, "add": {"predator": 1}}]},
        ),
        ("patch-game", {"predator": "giving-up,0"}, {}),
        ("guild-patch-game", {"top": "giving-up"}, {}),  # it may refuse prey
        ("guild-patch-game", {}, {"preset": "savanna"}),
    ],
)
def test_a_movement_that_can_happen_gets_none(model, movement, options):
    assert not notes(model, movement, **options)


@pytest.mark.long
@pytest.mark.parametrize(("preset", "idle"), [("fig4", True), ("fig5", False)])
def test_a_run_has_the_note_just_where_nobody_moves(preset, idle):
    options = {"landscape": PAIR, "movement": LEAVES | {"prey": 0}, "size": 1, "until": 10}
    result = af.run("patch-game", preset=preset, engine="mesa", lives=True, seed=SEED, **options)
    assert result.moves["id"].is_unique == idle
    assert any("can never happen" in note for note in result.notes) == idle
