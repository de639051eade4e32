"""A mistake in a user's model gets a message that names the process and the cause."""

import re

import pytest

import agents_fear as af


def one(*arguments):
    return 1


def solve_with(process):
    model = af.EncounterModel(
        name="mine",
        species=[af.Species("calf", 1), af.Species("elk", 1), af.Species("wolf", 1, "top")],
        parameters=[af.Parameter("b", 0)],
        processes=[af.Death("elk", one), process()],
    )
    af.solve(model, until=1)


MISTAKES = {
    "Birth(elk) has a litter of 0;": lambda: af.Birth("elk", one, litter=0),
    "Birth(elk) has a litter of nan": lambda: af.Birth("elk", one, litter=float("nan")),
    "Birth(elk) has a litter of [1, 2]": lambda: af.Birth("elk", one, litter=[1, 2]),
    "litter of 0, by the parameter b": lambda: af.Birth("elk", one, litter="b"),
    "Immigration(elk) has a group of -2": lambda: af.Immigration("elk", one, group=-2),
    "In Birth(elk): Unknown parameter 'c'": lambda: af.Birth("elk", one, litter="c"),
    "In Birth(elk): Unknown parameter 'd'": lambda: af.Birth("elk", one, litter=lambda p: p.d),
    "parameters alone": lambda: af.Birth("elk", one, litter=lambda n, p: 2),
    "write litter=2": lambda: af.Birth("elk", one, young=2),
    "In Birth(elk): Unknown species 'calve'": lambda: af.Birth("elk", one, young="calve"),
    "In Transition(calf, cow): Unknown species": lambda: af.Transition("calf", "cow", one),
    "Transition(elk, elk) changes nothing": lambda: af.Transition("elk", "elk", one),
    "Transition(calf, elk) has rate -1": lambda: af.Transition("calf", "elk", lambda v, n, p: -1),
    "In Death(calf): Unknown species 'wolfs'": lambda: af.Death("calf", lambda v, n, p: n.wolfs),
    "In Death(calf): Unknown parameter 'm'": lambda: af.Death("calf", lambda v, n, p: p.m),
    "In Predation(wolf, deer): Unknown species": lambda: af.Predation("wolf", "deer", one),
    "born_as='calf'": lambda: af.Predation("wolf", "elk", one, young="calf"),
    "such as lambda behaviour, n, p: 0.1": lambda: af.Death("calf", 0.1),
    "such as lambda behaviour, n, p: p.b": lambda: af.Death("calf", "b"),
    "cannot be a process of mine": lambda: "calves die",
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(af.InputError, match=re.escape(message)):
        solve_with(MISTAKES[message])


def test_a_bare_name_is_no_species():
    with pytest.raises(af.InputError, match=r"list of Species\(...\), and cannot hold 'elk'"):
        af.EncounterModel(name="mine", species=["elk"], processes=[af.Death("elk", one)])


def test_a_game_refuses_litters_that_it_would_ignore():
    game = af.get_model("patch-game")
    with pytest.raises(af.InputError, match="Only an encounter model"):
        af.describe(game.copy(add=af.Birth("prey", one, litter=2)))
