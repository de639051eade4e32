"""Bout games that a user states: their parts, their copies, and webs that the catalog lacks."""

import numpy as np
import pytest
from helpers import SEED, assert_mean, at_end, field_of

import agents_fear as af
from agents_fear import Forager, Grazing, Hunt, Parameter, Species

ONE_CORE = {"seed": SEED, "workers": 1}
PULSE = [Parameter("R0", 500), Parameter("T", 500)]
GERBIL = [
    Grazing("gerbil", search=0.0002, handling=0.5),
    Forager("gerbil", foraging=0.02, resting=0.004, scale=0.01),
]
OWL = Forager("owl", foraging=0.01, resting=0.001, scale=0.1, injury=2e-5)
HUNT = Hunt("owl", "gerbil", search=0.001, handling=2.5)


def game(*processes, parameters=PULSE):
    species = [Species("owl", 0.4), Species("gerbil", 18)]  # not in the order of the food chain
    return af.BoutModel(name="mine", species=species, parameters=parameters, processes=processes)


# Four levels, two grazers of which one finds morsels, and a hawk with two victims.
WEB = af.BoutModel(
    name="web",
    species=[
        Species("beetle", 30),
        Species("ant", 10),
        Species("lizard", 5),
        Species("snake", 1),
        Species("hawk", 1),
    ],
    parameters=PULSE,
    processes=[
        Grazing("beetle", search=0.0002, handling=0.5),
        Grazing("ant", search=0.0001, morsel=2),
        Hunt("lizard", "beetle", search=0.0003, handling=2.5),
        Hunt("snake", "lizard", search=0.001, handling=10),
        Hunt("hawk", "snake", search=0.002, handling=20),
        Hunt("hawk", "ant", search=0.0002, handling=50, eaten=0.2),
        Forager("beetle", foraging=0.02, resting=0.004, scale=0.05),
        Forager("ant", foraging=0.01, resting=0.002, scale=0.05, injury=1e-4),
        Forager("lizard", foraging=0.003, resting=0.001, scale=0.3),
        Forager("snake", foraging=0.001, resting=0.0004, scale=0.8),
        Forager("hawk", foraging=0.0004, resting=0.0002, scale=1),
    ],
)


def test_values_become_parameters():
    parameters = af.describe(game(*GERBIL, OWL, HUNT)).parameters
    assert parameters["search_owl_gerbil"]["value"] == 0.001
    assert parameters["carry_over"]["value"] == 0 and "exponent_owl" not in parameters


def test_a_copy_loses_the_parameters_and_equations_of_what_it_loses():
    chain = af.get_model("guild-bouts").copy(remove="Hunt(top, prey)")
    assert not {"a_top", "h_top"} & set(af.describe(chain).parameters)
    slower = af.get_model("pulsed-bouts").copy(replace=Hunt("predator", "prey", search=0.0005))
    assert af.describe(slower).parameters["search_predator_prey"]["value"] == 0.0005
    assert slower.published is None and slower.published_night is None


@pytest.mark.long
def test_pulsed_bouts_can_be_stated_in_a_users_words():
    mine = af.solve(game(*GERBIL, OWL, HUNT), until=10).final
    theirs = af.solve("pulsed-bouts", until=10).final
    assert mine == pytest.approx({"gerbil": theirs["prey"], "owl": theirs["predator"]})


@pytest.mark.long
def test_a_prey_split_into_two_alike_behaves_as_one():
    twins = af.get_model("pulsed-bouts").copy(
        add=[
            Species("twin", 6),
            Grazing("twin", search="a_n", handling="h_n"),
            Forager("twin", foraging="c", resting="c0", scale="b_n"),
            Hunt("predator", "twin", search="a_p", handling="h_p"),
        ]
    )
    split = af.solve(twins, start={"prey": 12}, until=5).final
    whole = af.solve("pulsed-bouts", until=5).final
    expected = whole | {"prey": whole["prey"] * 2 / 3, "twin": whole["prey"] / 3}
    assert split == pytest.approx(expected, rel=1e-4)


@pytest.mark.long
def test_one_bout_of_a_web_has_the_mean_of_the_limit(engine):
    size, runs = (500, 24) if engine == "compiled" else (20, 16)
    result = af.run(WEB, size=size, until=1, replicates=runs, engine=engine, **ONE_CORE)
    columns = [*WEB.names, "ant_intake", "ant_mortality", "snake_mortality", "hawk_intake"]
    assert_mean(at_end(result, columns), at_end(af.solve(WEB, until=1), columns)[0])
    fearless = af.solve(WEB, until=1, parameters={"activity": 1})
    with pytest.raises(AssertionError):
        assert_mean(at_end(result, columns), at_end(fearless, columns)[0])


@pytest.mark.long
def test_one_bout_of_a_web_has_the_predicted_covariance():
    size = 40
    ends = at_end(af.run(WEB, size=size, until=1, replicates=200, **ONE_CORE), WEB.names)
    ends = (ends - ends.mean(axis=0)) * size**0.5
    products = np.einsum("ri,rj->rij", ends, ends).reshape(len(ends), -1)
    field = field_of(WEB)
    assert_mean(products, field.noise(field.community.densities).ravel())


@pytest.mark.long
def test_no_schedule_invades_the_ess_of_a_web():
    (found,) = af.ess(WEB).solutions
    assert max(found["mutant_advantage"].values()) < 1e-4
    (fixed,) = af.ess(WEB, parameters={"activity": 0.5}).solutions
    assert min(fixed["mutant_advantage"].values()) > 1e-3


@pytest.mark.parametrize(
    ("processes", "message"),
    [
        ([OWL, Hunt("owl", "gerbl", search=1)], r"In Hunt\(owl, gerbl\): Unknown species 'gerbl'"),
        ([OWL, Hunt("owl", "gerbil", search=-1)], r"In Hunt\(owl, gerbil\): search = -1 is outs"),
        ([OWL, HUNT, Hunt("gerbil", "owl", search=1)], r"Hunt\(.*\) is part of a loop in the web"),
        ([OWL, HUNT, Grazing("owl", search=1)], "either grazes or hunts"),
        ([OWL, HUNT, HUNT], r"has Hunt\(owl, gerbil\) twice"),
        ([OWL], "owl has no food"),
        ([HUNT], r"needs a Forager\(owl\)"),
        ([OWL, HUNT, af.Death("owl", lambda v, n, p: 1)], "cannot be a process of a BoutModel"),
        (
            [HUNT, Forager("owl", foraging=0, resting=0.001, scale=0.1)],
            r"In Forager\(owl\), foraging cannot be cheaper than resting",
        ),
        (
            [HUNT, Forager("owl", foraging=1, resting=1, scale=0.1)],
            r"Forager\(owl\) needs scale_owl x resting_owl x T < 1",
        ),
        (
            [HUNT, Forager("owl", foraging=0, resting=0, scale=1, carry_over=1)],
            r"In Forager\(owl\): carry_over = 1 is outside its range",
        ),
    ],
)
def test_a_mistake_in_a_game_names_the_process_and_the_cause(processes, message):
    with pytest.raises(af.InputError, match=message):
        af.describe(game(*GERBIL, *processes))


def test_a_game_must_state_its_pulse():
    with pytest.raises(af.InputError, match="needs Parameter\\('T', ...\\): the time between"):
        game(*GERBIL, OWL, HUNT, parameters=PULSE[:1])
