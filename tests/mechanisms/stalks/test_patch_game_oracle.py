"""The patch game's two closures, its ESS, and the paper's claims."""

import numpy as np
import pytest
from helpers import coexistence, field_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize_scalar

import agents_fear as af
from agents_fear.meanfield.dynamics.isoclines import find_isoclines
from agents_fear.mechanisms.stalks import ess
from agents_fear.strategies.fixed_point import settle

REST = {"prey": 392.99, "predator": 18.488}  # of the imperfect game
closures = pytest.mark.parametrize("closure", ["limit", "published"])


def densities(found):
    return list(found["densities"].values())


def play(closure="limit", start=REST, **parameters):
    options = {"preset": "fig5", "parameters": parameters, "start": start, "closure": closure}
    (solution,) = af.ess("patch-game", **options).solutions
    return {name: value for name, value in solution.items() if name != "mutant_advantage"}


@pytest.mark.parametrize(
    ("closure", "preset", "expected", "vigilance"),
    [
        ("published", "fig4", [382.614, 18.2827], 0.08739),
        ("limit", "fig4", [385.038, 17.8344], 0.08496),
        ("published", "crowded", [312.047, 62.198], None),
        ("limit", "crowded", [348.84, 48.955], None),
    ],
)
def test_ignorant_prey_coexist_stably(closure, preset, expected, vigilance):
    (found,) = coexistence("patch-game", preset=preset, closure=closure)
    assert found["stable"] and densities(found) == pytest.approx(expected, rel=1.2e-5)
    if vigilance:
        assert found["behaviour"]["prey_vigilance"] == pytest.approx(vigilance, abs=6e-6)


def test_imperfect_information_as_published():
    (found,) = coexistence("patch-game", preset="fig5", closure="published")
    assert found["stable"] and densities(found) == pytest.approx([391.86, 18.674], rel=3e-5)
    assert found["behaviour"]["prey_apprehension"] == pytest.approx(0.0280, abs=6e-5)
    assert found["behaviour"]["predator_giving_up"] == pytest.approx(2.07, abs=6e-3)


def test_prescient_prey_have_two_unstable_points_only_as_published():
    published = af.equilibria("patch-game", preset="fig2", closure="published")
    first, second = published.equilibria[2:]
    assert densities(first) + densities(second) == pytest.approx(
        [3.450, 48.84, 304.36, 130.63], 2e-4
    )
    assert first["stability"] == second["stability"] == "unstable"
    (warning,) = published.notes
    assert warning.startswith("Equilibrium 3") and "at 4.13" in warning

    limit = af.equilibria("patch-game", preset="fig2")
    first, second = limit.equilibria[2:]
    assert densities(first) + densities(second) == pytest.approx(
        [198.39, 204.04, 279.46, 148.76], 4e-5
    )
    assert first["stable"] and not limit.notes
    assert [re > 0 for re, _ in second["eigenvalues"]] == [True, False, False]


def test_solve_warns_where_the_published_share_exceeds_one():
    options = {"preset": "fig2", "start": {"prey": 5, "predator": 50}, "until": 1}
    assert "No population" in af.solve("patch-game", closure="published", **options).notes[0]
    assert af.solve("patch-game", **options).series["prey_stalked"].max() < 1


def test_with_constant_vigilance_the_limit_is_three_equations():
    def change(time, state):
        N, P, B = state
        hazard = 1 / np.sqrt(0.05 * (N + 25) * 100 / 20)
        u = (1 / hazard - 1) / 100
        return [
            N * 0.2 * ((1 - u) * 100 / (N + 25) - 0.2) - hazard * B,
            0.5 * hazard * B - 0.05 * P,
            0.01 * (N - B) * (P - B) - (hazard + 0.05 + 0.04) * B,
        ]

    options = {"parameters": {"apprehension": 0.05}, "until": 60, "every": 0.5}
    series = af.solve("patch-game", **options).series
    N, P, B = solve_ivp(
        change, (0, 60), [300, 10, 0], t_eval=series["time"], rtol=1e-10, atol=1e-10
    ).y
    assert series[["prey", "predator", "prey_stalked"]].to_numpy() == pytest.approx(
        np.transpose([N, P, B / N]), 1e-5
    )

    (found,) = (each for each in coexistence("patch-game", **options) if each["stable"])
    N, P = densities(found)
    rest = np.array([N, P, N * found["behaviour"]["prey_stalked"]])
    jacobian = [
        np.subtract(change(0, rest + h), change(0, rest - h)) / 2e-4 for h in 1e-4 * np.eye(3)
    ]
    ours = [complex(*value) for value in found["eigenvalues"]]
    assert np.sort_complex(ours) == pytest.approx(
        np.sort_complex(np.linalg.eigvals(jacobian)), 1e-4
    )


def test_the_imperfect_limit_solves_the_renewal_equations():
    """Its equilibrium, checked by adaptive quadrature apart from the project's own numerics."""
    (found,) = coexistence("patch-game", preset="fig5")
    assert found["stable"] and densities(found) == pytest.approx(list(REST.values()), rel=3e-5)
    (N, P), seen = densities(found), found["behaviour"]
    baseline, limit, B = (
        seen["prey_apprehension"],
        seen["predator_giving_up"],
        N * seen["prey_stalked"],
    )
    food = 20 / (N + 25)

    def u(age, baseline=baseline):
        return np.sqrt((1 - (1 - baseline) * np.exp(-0.01 * age)) / (100 * food)) - 0.01

    def hazard(age, baseline=baseline):
        return 1 / (1 + 100 * u(age, baseline))

    def over_stalks(function):
        def going(age):
            return function(age) * np.exp(-quad(hazard, 0, age)[0] - 0.09 * age)

        return 0.01 * (N - B) * (P - B) * quad(going, 0, limit)[0]

    def prey_growth(own):
        vigilant = (N - B) * u(0, own) + over_stalks(lambda age: u(age, own))
        return food * (1 - vigilant / N) - 0.04 - over_stalks(lambda age: hazard(age, own)) / N

    assert over_stalks(lambda age: 1) == pytest.approx(B, 1e-6)
    assert 0.5 * over_stalks(hazard) / P == pytest.approx(0.05, 1e-6)
    assert prey_growth(baseline) == pytest.approx(0, abs=1e-8)
    assert hazard(limit) == pytest.approx(over_stalks(hazard) / P, 1e-6)  # marginal value theorem
    best = minimize_scalar(
        lambda own: -prey_growth(own), bounds=(0.005, 0.1), options={"xatol": 1e-8}
    )
    assert best.x == pytest.approx(baseline, 1e-4)


@settings(max_examples=40)
@given(
    information=st.sampled_from(["ignorant", "imperfect", "prescient"]),
    learning=st.floats(-3, 1),
    logs=st.tuples(*[st.floats(-0.4, 0.4)] * 6),
    giving_up=st.sampled_from(["ess", "never", 1.5]),
    apprehension=st.sampled_from(["ess", 0.02]),
)
def test_the_closures_meet_where_stalks_are_dilute_and_fast(
    information, learning, logs, giving_up, apprehension
):
    """Predators are few, and neither animal dies during a stalk."""
    a, M, b, r, N, P = 10 ** np.array(logs)
    parameters = {"a": 0.01 * a, "M": M, "b": 3e4 * b, "r": 0.2 * r, "c": 0, "d": 0}
    parameters |= {"information": information, "learning": 10**learning}
    parameters |= {"giving_up": giving_up, "apprehension": apprehension}
    state = np.array([400 * N, 0.02 * P])
    limit, published = (
        field_of("patch-game", c, parameters=parameters) for c in ("limit", "published")
    )
    assert limit.growth(state) == pytest.approx(published.growth(state), rel=2e-3)
    assert limit.flows(state)[0, 1:] == pytest.approx(published.flows(state)[0, 1:], rel=2e-3)


@closures
@pytest.mark.parametrize(("learning", "information"), [(1e-9, "ignorant"), (1e5, "prescient")])
def test_slow_learning_is_ignorance_and_fast_learning_is_prescience(closure, learning, information):
    paths = [
        af.solve("patch-game", parameters=parameters, closure=closure, until=30, every=10).series
        for parameters in (
            {"information": "imperfect", "learning": learning},
            {"information": information},
        )
    ]
    columns = ["prey", "predator", "prey_vigilance", "prey_stalked"]
    assert paths[0][columns].to_numpy() == pytest.approx(
        paths[1][columns].to_numpy(), rel=5e-4, abs=1e-9
    )


@pytest.mark.long
@pytest.mark.parametrize("mutant", [0.5, 1.8, 2.6, 10, "never"])
def test_no_other_giving_up_time_can_invade(mutant):
    (found,) = coexistence("patch-game", preset="fig5")
    field = field_of("patch-game", preset="fig5", parameters={"giving_up": {"ess": 1, mutant: 0}})
    assert field.invasion(np.array([*densities(found), 0]), 2) < -1e-5


@pytest.mark.long
@settings(max_examples=30)
@given(st.floats(-3, 4), st.floats(-3, 3), st.floats(-4, 3), st.floats(0, 3), st.floats(-3, -1))
def test_the_ess_exists_and_is_unique_over_wide_ranges(prey, predator, learning, b, a):
    start = {"prey": 10**prey, "predator": 10**predator}
    found = play(start=start, learning=10**learning, b=10**b, a=10**a)
    assert 0 <= found["prey_stalked"] <= 1 and 0 <= found["prey_vigilance"] <= 1


def test_where_a_predator_is_indifferent_the_preys_reply_fixes_its_giving_up_time():
    case = {
        "learning": 8e-4,
        "b": 34.3,
        "a": 0.0422,
        "c": 0,
        "d": 0,
        "start": {"prey": 1e4, "predator": 68},
    }
    limit, published = (play(closure, **case) for closure in ("limit", "published"))
    assert limit == pytest.approx(published, rel=0.05)


def test_the_solver_says_when_it_finds_no_solution_or_several(monkeypatch):
    guesses = [np.array([x]) for x in (-2.0, 2.0)]
    low, high = (settle(lambda x: np.tanh(3 * x), guess) for guess in guesses)
    assert low == pytest.approx(-high) and high > 0.9
    assert settle(lambda x: np.where(x > 0, -1.0, 1.0), guesses[0]) is None

    found = ess.Solver.solutions
    monkeypatch.setattr(ess.Solver, "solutions", lambda solver: 2 * found(solver))
    assert "several solutions" in af.ess("patch-game", preset="fig5").notes[0]
    assert "several solutions" in af.solve("patch-game", until=1).notes[0]
    monkeypatch.setattr(ess.Solver, "solutions", lambda solver: [])
    assert "no solution" in repr(af.ess("patch-game"))
    monkeypatch.setattr(ess, "MOST_ROUNDS", 1)
    monkeypatch.setattr(ess, "settle", lambda replies, guess: None)
    with pytest.raises(af.InputError, match="No ESS was found at prey 300, predator 10"):
        af.solve("patch-game")


@pytest.mark.long
@closures
def test_ignorant_prey_give_the_predator_a_rising_and_flattening_isocline(closure):
    field = field_of("patch-game", closure)
    _, (curve,) = find_isoclines(field, np.array([500, 40]))
    assert max(abs(field.growth(point)[1]) for point in curve) < 1e-8
    heights = [
        brentq(lambda P, N=N: field.growth(np.array([N, P]))[1], 1, 40)
        for N in (100, 200, 300, 400)
    ]
    assert (np.diff(heights) > 0).all() and (np.diff(heights, 2) < 0).all()


@closures
def test_the_fearless_prey_isocline_peaks_at_45(closure):
    field = field_of("rosenzweig-macarthur", closure)
    peak = minimize_scalar(
        lambda N: -brentq(lambda P: field.growth(np.array([N, P]))[0], 0, 5), bounds=(10, 90)
    )
    assert peak.x == pytest.approx(45.25, abs=0.006)
    for preset, stable in ((None, True), ("efficient", False)):
        (found,) = coexistence("rosenzweig-macarthur", closure=closure, preset=preset)
        assert found["stable"] == stable == (densities(found)[0] > peak.x)


def elasticity(closure, of, factor, **held):
    base = {
        "b": 100,
        "r": 0.2,
        "K": 100,
        "M": 1,
        "learning": 0.01,
        "giving_up": 2,
        "apprehension": 0.027,
    }

    def at(step):
        if factor in REST:
            return play(closure, REST | {factor: REST[factor] * step}, **held)[of]
        return play(closure, **held | {factor: base[factor] * step})[of]

    return np.log(at(1.01) / at(1 / 1.01)) / np.log(1.01**2)


@closures
@pytest.mark.parametrize(
    ("of", "factor", "sign"),
    [
        ("prey_apprehension", "predator", +1),
        ("prey_apprehension", "M", +1),
        ("prey_apprehension", "prey", -1),
        ("prey_apprehension", "learning", -1),
        ("prey_apprehension", "giving_up", -1),
        ("predator_giving_up", "prey", -1),
        ("predator_giving_up", "predator", +1),
        ("predator_giving_up", "apprehension", +1),  # as the text says; Fig. 6's caption errs
    ],
)
def test_claims_about_responses_that_hold(closure, of, factor, sign):
    assert sign * elasticity(closure, of, factor) > 0.2


@closures
@pytest.mark.parametrize("factor", ["b", "r", "K"])
def test_claims_that_apprehension_responds_to_b_r_and_food_do_not_hold(closure, factor):
    assert abs(elasticity(closure, "prey_apprehension", factor)) < 0.05


@pytest.mark.long
@pytest.mark.parametrize("preset", ["fig4", "fig5"])
def test_without_a_top_predator_the_guild_is_the_patch_game(preset):
    information = af.describe("patch-game", preset=preset).scenario["parameters"]["information"]
    start = {"prey": 300, "intermediate": 10, "top": 0}
    guild = af.solve(
        "guild-patch-game", parameters={"information": information}, start=start, until=4
    )
    pair = af.solve("patch-game", preset=preset, until=4)
    ours = guild.series[["prey", "intermediate", "prey_vigilance"]].to_numpy()
    assert ours == pytest.approx(
        pair.series[["prey", "predator", "prey_vigilance"]].to_numpy(), 1e-5
    )


BRIEF = {"growth": "logistic", "r": 1, "K": 1, "d": 0.1, "d_top": 0.1, "beta": 0.5}
BRIEF |= dict.fromkeys(["conversion", "conversion_top", "conversion_N"], 1)


@pytest.mark.parametrize(
    ("kimbrell", "encounters", "others"),
    [
        ("vigilant-prey", (1, 1, 0.5), {"b": 10, "b_top": 100, "apprehension_N": 0}),
        ("vigilant-intermediate", (0.167, 0.02, 0.5), {"b_N": 10, "apprehension": 0}),
    ],
)
def test_with_brief_visits_the_guild_becomes_kimbrells_model(kimbrell, encounters, others):
    (rest,) = coexistence(kimbrell)
    states = densities(rest) * np.random.default_rng(0).uniform(0.8, 1.1, (5, 3))
    expected, gaps = field_of(kimbrell, "published"), []
    for visit in (1e-4, 1e-6, 1e-8):
        parameters = BRIEF | others
        for suffix, c in zip(("", "_top", "_N"), encounters, strict=True):
            parameters |= {
                f"a{suffix}": c / visit**0.5,
                f"M{suffix}": 1 / visit**0.5,
                f"giving_up{suffix}": visit,
            }
        field = field_of("guild-patch-game", parameters=parameters, start=rest["densities"])
        gaps.append(max(np.abs(field.growth(x) - expected.growth(x)).max() for x in states))
    assert gaps[2] < gaps[1] / 5 < gaps[0] / 25 and gaps[2] < 1e-4


@pytest.mark.long
def test_the_guild_coexists_stably_with_a_vigilant_intermediate_predator():
    (found,) = (each for each in coexistence("guild-patch-game") if each["stable"])
    assert found["behaviour"]["intermediate_vigilance"] > 0.1


def test_ess_animals_in_a_mix_play_the_ess_whatever_its_order_and_majority():
    own = play(information="ignorant")["prey_apprehension"]
    for mix in ({0: 0.5, "ess": 0.5}, {"ess": 0.5, 0: 0.5}, {0: 0.9, "ess": 0.1}):
        mean = play(information="ignorant", apprehension=mix)["prey_apprehension"]
        assert mean == pytest.approx(own * mix["ess"])
    invaded = af.solve("patch-game", parameters={"apprehension": {0: 0.9, "ess": 0.1}}, until=10)
    assert invaded.behaviour["prey_share_ess"] > 0.11


def test_useless_vigilance_and_absent_predators_give_plain_numbers():
    assert play(b=0)["prey_apprehension"] <= 1 and play(b=0)["prey_vigilance"] == 0
    alone = af.run("patch-game", start={"predator": 0}, size=1, until=1, engine="mesa")
    assert alone.behaviour["prey_apprehension"] == 0
    assert "never" in repr(af.ess("patch-game")) and "nobody" in repr(
        af.ess("rosenzweig-macarthur")
    )


def test_a_ratio_dependent_rule_of_ones_own_has_equilibria():
    class Ratio(af.Strategy):
        @staticmethod
        def rule(trait, density, parameters):
            return density.predator / density.prey

    (found,) = coexistence("patch-game", parameters={"apprehension": Ratio()})
    N, P = densities(found)
    assert found["behaviour"]["prey_apprehension"] == pytest.approx(P / N)


def test_on_a_landscape_the_record_at_a_cull_shows_overdue_stalks_as_ended():
    """With fewer predators about, prey are less wary, and a predator leaves them sooner."""
    cull = [{"time": 2, "remove": {"predator": 0.8}}]
    options = {"preset": "fig5", "landscape": "2x1", "until": 2.02, "every": 0.01}
    series = af.solve("patch-game", interventions=cull, **options).series
    before, at, soon, later = series["prey_stalked"].iloc[-4:]
    assert at < 0.7 * 0.2 * before
    assert at == pytest.approx(2 * soon - later, rel=0.005)


def test_the_guild_comes_to_rest_from_many_intermediate_predators_and_few_top_ones():
    start = {"prey": 350, "intermediate": 28, "top": 1}
    series = af.solve("guild-patch-game", start=start, until=400).series
    last = series[["prey", "intermediate", "top"]].iloc[-1]
    assert last.to_numpy() == pytest.approx([436.29, 4.86, 3.56], rel=0.01)
