"""Abrams and Fung's and Křivan's models, and the strategies that drift or switch."""

import numpy as np
import printed_formulas as printed
import pytest
from helpers import SEED, assert_mean, at_end, coexistence, field_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import agents_fear as af

ONE_CORE = {"seed": SEED, "workers": 1}
VARIANTS = [
    ("free-defence", {}),
    ("free-defence", {"f": "gradual", "crowding": "logistic", "I": 0.01}),
    ("defence-costs-survival", {"S0": 0.1}),
    ("defence-costs-survival", {"S2": "gradual"}),
    ("defence-costs-feeding", {}),
    ("defence-costs-feeding", {"response_top": "hyperbolic", "S2": "gradual"}),
    ("defence-costs-feeding", {"response": "linear", "saturation": 1, "C0": 1, "D": 0.5}),
    ("omnivory-competition", {}),
    ("omnivory-competition", {"diet": "gradual"}),
    ("omnivory-resource", {}),
    ("omnivory-resource", {"diet": "gradual"}),
    ("omnivory-resource", {"diet": 0.3}),
]


def values(target, **options):
    return {k: each["value"] for k, each in af.describe(target, **options).parameters.items()}


@pytest.mark.parametrize("closure", ["limit", "published"])
@pytest.mark.parametrize(
    ("model", "parameters", "expected", "behaviour"),
    [
        ("free-defence", {}, (0.584703, 0.314054, 0.202486), None),
        ("defence-costs-survival", {}, (0.592450, 0.348914, 0.117272), None),
        ("defence-costs-feeding", {}, (0.808320, 0.676026, 1.293312), None),
        ("omnivory-competition", {"K2": 100}, (11.3636, 95.4545), 0),
        ("omnivory-competition", {}, (30, 5.275), 0.43128),
        ("omnivory-competition", {"K2": 10}, (30, 2.5), 1),
        ("omnivory-resource", {}, (0.4, 0.4, 0.12), 1 / 6),
        ("omnivory-resource", {"K": 0.5}, (0.3, 0.4, 0.01), 1),
    ],
)
def test_reference_equilibria(closure, model, parameters, expected, behaviour):
    (found,) = coexistence(model, parameters=parameters, closure=closure)
    assert list(found["densities"].values()) == pytest.approx(expected, rel=5e-6)
    assert found["stable"]
    assert behaviour is None or found["behaviour"]["top_diet"] == pytest.approx(behaviour, abs=1e-5)


@settings(max_examples=120)
@given(st.sampled_from(VARIANTS), st.integers(0, 2**32))
def test_the_closures_agree_at_random_states_and_parameters(variant, seed):
    (model, chosen), rng = variant, np.random.default_rng(seed)
    usual = field_of(model, parameters=chosen).community
    numbers = {k: v for k, v in usual.parameters.items() if isinstance(v, float)}
    shaken = {k: v * rng.lognormal(0, 0.3) for k, v in numbers.items() if k not in ("Smax", "diet")}
    state = usual.densities * rng.uniform(0.05, 1.9, len(usual.densities))
    ours, theirs = (field_of(model, c, parameters=chosen | shaken) for c in ("limit", "published"))
    assert ours.growth(state) == pytest.approx(theirs.growth(state), rel=1e-9, abs=1e-12)
    assert ours.census(state) == pytest.approx(theirs.census(state), rel=1e-9)


@pytest.mark.parametrize(("preset", "hopf"), [("fig2a", 2.43388), ("fig2b", 3.46764)])
def test_hopf_points(preset, hopf):
    marks = af.continuation("defence-costs-feeding", preset=preset, vary={"K": "1:5:9"}).marks
    assert list(marks["kind"]) == ["Hopf"]
    assert marks["value"][0] == pytest.approx(hopf, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "formula", "chosen"),
    [
        ("free-defence", printed.abrams_2, {"S2": 1.5, "m": 1.3}),
        ("defence-costs-survival", printed.abrams_a1, {}),
        (
            "defence-costs-feeding",
            printed.abrams_a2,
            {
                "response": "linear",
                "saturation": 1,
                "C0": 1,
                "D": 0.5,
                "I": 0,
                "crowding": "constant",
            },
        ),
    ],
)
def test_slopes_against_enrichment_are_the_papers(model, formula, chosen):
    table = af.response(model, parameters=chosen, vary="r").table[: 3 + (model != "free-defence")]
    expected = formula(*table["value"], values(model, parameters=chosen))
    assert list(table["slope"]) == pytest.approx(expected, rel=1e-5)


def test_the_sliding_motion_is_eq_16():
    p, series = values("omnivory-resource"), af.solve("omnivory-resource", every=0.5).series
    on = series[np.isclose(series["prey"], series["intermediate"], rtol=1e-9)]
    assert 0 < on["time"].min() < 50 and len(on) == len(series) - on.index[0]
    first = on.iloc[0][["intermediate", "top"]]
    exact = solve_ivp(
        lambda t, y: printed.krivan_16(*y, p),
        on["time"].iloc[[0, -1]],
        first,
        t_eval=on["time"],
        rtol=1e-11,
        atol=1e-13,
    ).y
    assert pytest.approx(exact, rel=1e-7) == on[["intermediate", "top"]].to_numpy().T
    diets = [printed.krivan_sliding_diet(x, y, p) for x, y in exact.T]
    assert list(on["top_diet"]) == pytest.approx(diets, abs=1e-6)


def test_a_path_leaves_the_plane_where_sliding_ends():
    start = {"prey": 0.3, "intermediate": 0.3, "top": 0.2}
    series = af.solve("omnivory-resource", preset="fig7b", start=start, until=8000).series
    assert 0 < series["top_diet"][1] < 1 and series["top_diet"].iloc[-1] == 1
    assert list(series.iloc[-1][2:5]) == pytest.approx([0.3, 0.4, 0.01], rel=1e-4)


def test_the_sliding_equilibrium_is_stable_only_while_the_diet_adapts():
    p = values("omnivory-resource")
    slopes = [
        np.subtract(
            printed.krivan_16(0.4 + x, 0.12 + y, p), printed.krivan_16(0.4 - x, 0.12 - y, p)
        )
        for x, y in 1e-6 * np.eye(2)
    ]
    expected = np.sort(np.linalg.eigvals(np.array(slopes) / 2e-6))[::-1]
    (adaptive,) = coexistence("omnivory-resource")
    assert np.array(adaptive["eigenvalues"])[:, 0] == pytest.approx(expected, rel=1e-5)
    (fixed,) = coexistence("omnivory-resource", parameters={"diet": 1 / 6})
    assert fixed["densities"] == pytest.approx(adaptive["densities"])
    assert fixed["eigenvalues"][0] == pytest.approx([0.00746, 0], abs=1e-5)


@pytest.mark.long
def test_the_cycle_of_fig_5c():
    row = af.orbits("omnivory-competition", preset="fig5c", vary={"K2": [15, 15.1]}).table.iloc[0]
    assert (row["intermediate_low"], row["intermediate_high"]) == pytest.approx(
        (21.38, 36.39), abs=0.02
    )


@pytest.mark.parametrize(("model", "chosen"), VARIANTS)
@pytest.mark.long
def test_agents_follow_the_mean_field(engine, model, chosen):
    size = (30_000 if engine == "compiled" else 600) / (30 if "competition" in model else 1)
    options = {"parameters": chosen, "until": 2 if engine == "compiled" else 0.5}
    result = af.run(model, size=size, replicates=12, engine=engine, **options, **ONE_CORE)
    columns = list(result.series.columns[2 : -1 if chosen == {} or "diet" in chosen else None])
    assert_mean(at_end(result, columns), at_end(af.solve(model, **options), columns)[0])


@pytest.mark.long
def test_agents_that_switch_at_once_find_the_sliding_diet():
    start = {"prey": 0.4, "intermediate": 0.4, "top": 0.12}
    result = af.run(
        "omnivory-resource", start=start, size=2e5, until=20, every=20, replicates=12, **ONE_CORE
    )
    assert_mean(at_end(result, [*start, "top_diet"]), [*start.values(), 1 / 6])


@pytest.mark.parametrize(("K", "cycles"), [(2, False), (2.7, True)])
@pytest.mark.long
def test_agents_settle_below_the_hopf_point_and_cycle_above(K, cycles):
    options = {"parameters": {"K": K}, "until": 240, "every": 0.25, **ONE_CORE}
    swings = [
        af.run("defence-costs-feeding", size=size, **options)
        .series.query("time > 160")["top"]
        .std()
        for size in (1000, 16_000)
    ]
    assert (swings[1] > 0.25) == cycles and (swings[1] > 0.6 * swings[0]) == cycles


@pytest.mark.long
def test_a_gradual_behaviour_follows_its_rule_even_when_nothing_else_happens(engine):
    class Calming(af.Strategy):
        @staticmethod
        def drift(value, n, p):
            return -value * value

    still = af.EncounterModel(
        name="still",
        species=[af.Species("hare", 2)],
        parameters=[af.Behaviour("alarm", {Calming(0.9): 0.5, Calming(0.3): 0.5}, species="hare")],
        processes=[af.Death("hare", lambda v, n, p: 0.0)],
    )
    expected = np.mean([1 / (1 / start + 5) for start in (0.9, 0.3)])
    result = af.run(still, size=2, until=5, engine=engine, **ONE_CORE)
    assert at_end(result, "hare_alarm") == pytest.approx(expected, rel=0.01)
    assert at_end(af.solve(still, until=5), "hare_alarm") == pytest.approx(expected)


@pytest.mark.long
def test_immigrants_refound_a_population_and_hazards_stay_finite(engine):
    options = {"start": {"prey": 0, "top": 0}, "parameters": {"I": 1}, "until": 5}
    result = af.run("defence-costs-feeding", size=50, engine=engine, **options, **ONE_CORE)
    assert result.final["prey"] > 1 and result.final["intermediate"] == 0
    assert af.solve("defence-costs-feeding", **options).final["prey"] > 0


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("defence-costs-feeding", {"parameters": {"response": "linear"}}, "no optimum"),
        ("defence-costs-survival", {"parameters": {"S2": "gradual(2)"}}, "below Smax"),
        ("omnivory-resource", {"parameters": {"diet": "gradual(0)"}}, r"\(0, 1\)"),
        (
            "omnivory-resource",
            {"interventions": [{"time": 1, "parameters": {"diet": "gradual"}}]},
            "drifts",
        ),
    ],
)
def test_bad_input(model, options, message):
    with pytest.raises(af.InputError, match=message):
        af.solve(model, **options)
