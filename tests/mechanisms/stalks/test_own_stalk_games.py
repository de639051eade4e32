"""Stalk games that a user states: their parts, their copies, and webs that the catalog lacks."""

import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end
from hypothesis import given, settings
from hypothesis import strategies as st

import agents_fear as af
from agents_fear import Birth, Death, Parameter, Species, Stalk, Wariness
from agents_fear.strategies.vigilance import best_against_many, risk

DEER = [Species("cougar", 15), Species("deer", 350)]  # not in the order of the food chain
LIVES = [
    Birth("deer", lambda u, n, p: (1 - u) * 20 / (n.deer + 25)),
    Death("deer", lambda u, n, p: 0.04),
    Death("cougar", lambda u, n, p: 0.05),
]
STALK = Stalk("cougar", "deer", search=0.01, protection=100, young=0.5)


def game(*processes, species=DEER, **more):
    return af.StalkModel(name="mine", species=species, processes=[*LIVES, *processes], **more)


def stalk(hunter, victim, search, **more):
    return Stalk(hunter, victim, search=search, protection=30, young=0.5, **more)


# Four levels, two prey, and three hunters of the vole.
WEB = af.StalkModel(
    name="web",
    species=[
        Species("vole", 60),
        Species("hare", 30),
        Species("stoat", 10),
        Species("fox", 6),
        Species("eagle", 4),
    ],
    processes=[
        Birth("vole", lambda u, n, p: (1 - u) * max(0.6 - n.vole / 200, 0.0)),
        Birth("hare", lambda u, n, p: (1 - u) * 0.2),
        *(Death(name, lambda u, n, p: 0.05) for name in ("stoat", "fox", "eagle")),
        stalk("stoat", "vole", 0.02),
        stalk("fox", "vole", 0.005, giving_up="never"),
        stalk("eagle", "vole", 0.004, giving_up="never"),
        stalk("fox", "stoat", 0.03, giving_up="never", eaten=0.5),
        stalk("eagle", "fox", 0.04, giving_up="never"),
        stalk("eagle", "hare", 0.02, giving_up="never"),
        Wariness("stoat", information="prescient"),
    ],
)


def test_values_become_parameters_and_roles_follow_from_the_web():
    parameters = af.describe(game(STALK)).parameters
    assert parameters["search_cougar_deer"]["value"] == 0.01
    assert "defence_cougar_deer" not in parameters
    assert [each.role for each in WEB.species] == ["prey", "prey", *["intermediate"] * 2, "top"]


@pytest.mark.parametrize("word", ["ess", "uninvadable"])
def test_the_patch_game_can_be_stated_in_a_users_words(word):
    known = af.describe("patch-game").parameters
    a, M, k, b = (known[name]["value"] for name in "aMkb")
    mine = game(
        Stalk("cougar", "deer", search=a, encounters=M, defence=k, protection=b, young=0.5),
        Wariness("deer", learning=0.01),
    )
    chosen = {"apprehension": word, "giving_up": word}
    (ours,) = af.ess(mine, parameters=chosen).solutions
    (theirs,) = af.ess(
        "patch-game",
        parameters={**chosen, "information": "imperfect", "r": 0.2, "K": 100, "d": 0.05},
        start={"prey": 350, "predator": 15},
    ).solutions
    assert ours["deer_apprehension"] == pytest.approx(theirs["prey_apprehension"])
    assert ours["cougar_giving_up_on_deer"] == pytest.approx(theirs["predator_giving_up"])


@settings(max_examples=100)
@given(st.integers(0, 2**32))
def test_no_vigilance_beats_the_best_against_many(seed):
    rng = np.random.default_rng(seed)
    food = rng.lognormal(-2)
    hunters = tuple(map(tuple, rng.lognormal([-3, 0, 3], 1.5, (rng.integers(1, 5), 3))))

    def growth(vigilance):
        return (1 - vigilance) * food - sum(risk(*each, vigilance) for each in hunters)

    assert growth(best_against_many(food, hunters)) >= growth(np.linspace(0, 1, 999)).max() - 1e-12


@pytest.mark.long
def test_agents_follow_the_limit_of_a_web_of_four_levels(engine):
    size, runs = (60, 16) if engine == "compiled" else (4, 12)
    options = {"size": size, "replicates": runs, "engine": engine, "seed": SEED, "workers": 1}
    columns = [*WEB.names, "vole_stalked", "stoat_stalked", "fox_stalked"]
    agents = at_end(af.run(WEB, until=2, **options), columns)
    assert_mean(agents, at_end(af.solve(WEB, until=2, every=1), columns)[0])
    fearless = af.solve(WEB, until=2, every=1, parameters={"apprehension": 0})
    with pytest.raises(AssertionError):
        assert_mean(agents, at_end(fearless, columns)[0])


@pytest.mark.long
def test_no_mutant_invades_the_uninvadable_apprehension_of_either_prey():
    found = af.ess(WEB, parameters={"apprehension": "uninvadable"}).solutions[0]
    usual = af.ess(WEB).solutions[0]
    for name in ("apprehension_vole", "apprehension_hare"):
        assert found["mutant_advantage"][name] < usual["mutant_advantage"][name] / 10


def test_a_copy_gains_a_prey():
    two = af.get_model("patch-game").copy(
        add=[Species("hare", 0), Stalk("predator", "hare", search=0.01, protection=9, giving_up=1)]
    )
    one = af.ess("patch-game").solutions[0]
    assert af.ess(two).solutions[0]["prey_vigilance"] == pytest.approx(one["prey_vigilance"])


def test_a_copy_loses_the_parameters_of_what_it_loses():
    guild = af.get_model("guild-patch-game").copy(remove="Stalk(top, intermediate)")
    names = {each.name for each in guild.parameters}
    assert "a_top" in names and not names & {"a_N", "giving_up_N", "learning_N"}
    assert guild.hunted == {"prey"}

    faster = game(STALK).copy(replace=Stalk("cougar", "deer", search=0.02, protection=100))
    parameters = af.describe(faster).parameters
    assert parameters["search_cougar_deer"]["value"] == 0.02
    assert "young_cougar_deer" not in parameters


@pytest.mark.parametrize(
    ("processes", "message"),
    [
        ([stalk("cougar", "dear", 1)], r"In Stalk\(cougar, dear\): Unknown species 'dear'"),
        ([STALK, stalk("deer", "cougar", 1)], r"Stalk\(.*\) is part of a loop in the web"),
        ([stalk("deer", "deer", 1)], "loop in the web: deer hunts deer"),
        ([stalk("cougar", "deer", -1)], r"In Stalk\(cougar, deer\): search = -1 is outside"),
        ([stalk("cougar", "deer", "a")], "Unknown parameter 'a'"),
        ([stalk("cougar", "deer", lambda p: 1)], "not a function"),
        ([stalk("cougar", "deer", 1, eaten=2)], r"eaten = 2 is outside its range, \[0, 1\]"),
        ([stalk("cougar", "deer", 1, giving_up="nevr")], "Did you mean 'never'"),
        ([STALK, STALK], r"has Stalk\(cougar, deer\) twice"),
        ([STALK, Wariness("cougar")], "Nobody stalks cougar"),
        ([STALK, Wariness("deer", information="all")], "Unknown information 'all'"),
        ([STALK, af.Immigration("deer", lambda n, p: 1)], "cannot be a process of a StalkModel"),
        ([STALK, Death("deer", lambda n, p: 1)], r"Death\(deer\) must be a function of"),
        ([], "at least one Stalk"),
    ],
)
def test_a_mistake_in_a_game_names_the_process_and_the_cause(processes, message):
    with pytest.raises(af.InputError, match=message):
        game(*processes)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        (lambda u, n, p: -1.0, r"Death\(deer, cold\) has rate -1"),
        (lambda u, n, p: u * u, r"Death\(deer, cold\) must be linear in the vigilance"),
        (lambda u, n, p: p.frost, "Unknown parameter 'frost'"),
    ],
)
def test_a_mistake_in_a_rate_is_named_before_any_result(rate, message):
    with pytest.raises(af.InputError, match=message):
        af.solve(game(STALK, Death("deer", rate, "cold")), until=1)


def test_a_users_parameter_must_suit_the_term_that_it_stands_for():
    mine = game(stalk("cougar", "deer", 1, eaten="share"), parameters=[Parameter("share", 1)])
    with pytest.raises(af.InputError, match=r"In Stalk\(cougar, deer\), with the parameter share"):
        af.solve(mine, parameters={"share": 2})


def test_a_sudden_drop_in_the_giving_up_time_leaves_the_fieldwork_sound():
    drop = [{"time": 2, "parameters": {"giving_up": 0.01}}]
    options = {"parameters": {"giving_up": 1.0, "apprehension": 0.05}, "until": 2, "every": 0.1}
    steady = af.solve("patch-game", **options).fieldwork["value"][:2]
    dropped = af.solve("patch-game", interventions=drop, **options).fieldwork["value"][:2]
    assert list(dropped) == pytest.approx(list(steady), rel=0.1)
