"""The equations that `describe` writes out are those that `solve` follows."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sympy
from helpers import SEED, field_of
from test_stages import HERD, MIX

import agents_fear as af
from agents_fear import catalog
from agents_fear.meanfield.symbolic.best_vigilance import BestVigilance, by_newton
from agents_fear.strategies.vigilance import best_against_two

MODELS = [name for name, each in catalog.MODELS.items() if isinstance(each, af.EncounterModel)]
SWITCHES = "omnivory-resource"
VARIANTS = [
    ("free-defence", {"f": "gradual"}),
    ("defence-costs-feeding", {"response_top": "hyperbolic", "S2": {0.5: 0.3, "optimal": 0.7}}),
    ("omnivory-competition", {"diet": "gradual"}),
    (SWITCHES, {"diet": 0.4}),
    (HERD, {"vigilance": MIX}),
]


def hares(rate, **settings):
    return af.EncounterModel(
        name="hares",
        species=[af.Species("hare", 0.5)],
        parameters=[af.Parameter("K", 2)],
        processes=[af.Birth("hare", lambda _, n, p: 1), af.Death("hare", rate)],
        **settings,
    )


def assert_same_change(target, parameters=None):
    equations = af.describe(target, parameters=parameters).equations
    field = field_of(target, parameters=parameters or {}).sharp
    symbols = [sympy.Symbol(name) for name in (*equations, *equations.parameters)]
    change = sympy.lambdify(symbols, list(equations.values()), "math", dummify=True)
    start = np.array([each or 1 for each in equations.start.values()])
    for state in start * np.random.default_rng(SEED).uniform(0.02, 1.9, (25, len(start))):
        found = change(*state.tolist(), *equations.parameters.values())
        assert found == pytest.approx(field.change(state), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(("target", "parameters"), [*((name, {}) for name in MODELS), *VARIANTS])
def test_the_equations_give_the_limit_s_rate_of_change(target, parameters):
    assert_same_change(target, parameters)


def test_the_logistic_equation_as_sympy_text_and_latex():
    described = af.describe(hares(lambda _, n, p: n.hare / p.K))
    hare, K = sympy.symbols("hare K")
    assert dict(described.equations) == {"hare": hare - hare**2 / K}
    assert "d hare/dt = hare - hare**2/K" in repr(described)
    assert r"- \frac{\mathrm{hare}^{2}}{K}" in described.to_latex()
    assert r"$$\begin{aligned}" in described._repr_html_()
    assert described.equations._repr_latex_() == f"$${described.to_latex()}$$"


def test_latex_keeps_a_name_whole_and_defines_the_best_vigilance():
    copied = af.get_model("vigilant-prey").copy("coast")
    latex = af.describe(copied, names={"prey": "sea_otter", "top": "P_1"}).to_latex()
    assert r"\frac{d\,\mathrm{sea\_otter}}{dt}" in latex and r"\frac{d\,P_{1}}{dt}" in latex
    assert r"\mathrm{sea\_otter}_{\mathrm{vigilance}} &= \operatorname{best\_vigilance}" in latex
    assert r"\operatorname*{arg\,max}" in latex
    assert "max" not in af.describe(copied, parameters={"vigilance": 0.3}).to_latex()


def saturating(x, half=0.5):
    return x / (half + x) if x > 0.2 else 0.0


@pytest.mark.parametrize(
    "rate",
    [
        lambda _, n, p: math.exp(-n.hare) + math.log(1 + n.hare, 3) + math.sqrt(p.K),
        lambda _, n, p: np.tanh(n.hare) + np.float64(2) * np.maximum(n.hare, 0.4),
        lambda _, n, p: min(n.hare, 0.6, p.K) + max([n.hare, 0.3]) + abs(0.5 - n.hare),
        lambda _, n, p: (0.2 < n.hare <= 0.7) * 3 + saturating(n.hare) + 2**n.hare,
        lambda _, n, p: sum(n.hare**k for k in range(3)) + float(np.clip(n.hare, 0.3, 0.6)),
    ],
)
def test_branches_helpers_and_functions_are_followed(rate):
    assert not af.describe(hares(rate)).equations.unwritten
    assert_same_change(hares(rate))


def until_it_settles(_, n, p):
    x = 1.0
    while abs(x * x - n.hare) > 1e-9:
        x = (x + n.hare / x) / 2
    return x


def with_a_fallback(_, n, p):
    try:
        return math.gamma(1 + n.hare)
    except Exception:
        return 1.0


@pytest.mark.parametrize(
    "rate",
    [
        until_it_settles,
        with_a_fallback,
        lambda _, n, p: (0.1, 0.2, 0.3)[int(n.hare)],
        lambda _, n, p: np.interp(n.hare, [0, 1], [0.1, 0.3]),
        lambda _, n, p: n.hare if isinstance(n.hare, float) else 1.0,
    ],
)
def test_a_rule_with_no_formula_is_named_and_not_guessed(rate, tmp_path):
    described = af.describe(hares(rate))
    hare = sympy.Symbol("hare")
    assert described.equations["hare"] == hare - hare * sympy.Function("Death_hare")(hare)
    assert "The rate of Death(hare) cannot be written out" in repr(described)
    with pytest.raises(af.InputError, match=r"Death\(hare\) cannot be written out"):
        described.to_sbml(tmp_path / "hares.xml")
    assert not list(tmp_path.iterdir())


def test_a_parameter_with_the_name_of_a_species_gets_its_own_symbol():
    model = replace(hares(lambda _, n, p: n.hare / p.hare), parameters=[af.Parameter("hare", 3)])
    assert af.describe(model).equations.parameters == {"hare_2": 3}
    assert_same_change(model)


def test_a_game_has_no_equations():
    with pytest.raises(af.InputError, match="only for an encounter model"):
        af.describe("patch-game").to_latex()


def test_a_saved_description_keeps_its_equations(tmp_path):
    described = af.describe("free-defence", preset="fig1b")
    loaded = af.load(described.save(tmp_path))
    assert repr(loaded) == repr(described)
    assert dict(loaded.equations) == dict(described.equations)
    assert loaded.equations.parameters["alpha"] == 2
    assert described.to_latex() in (tmp_path / "equations.tex").read_text()


def test_the_steps_in_sbml_reach_the_best_vigilance():
    arguments = sympy.symbols("x:7")
    steps = []

    def named(word, formula):
        steps.append((sympy.Dummy(), formula))
        return steps[-1][0]

    last = by_newton(BestVigilance(*arguments), named)
    best = sympy.lambdify(arguments, last, "math", cse=lambda formula: (steps, formula))
    for food, *terms in (10 ** np.random.default_rng(SEED).uniform(-3, 3, (3000, 7))).tolist():
        expected = best_against_two(food, terms[:3], terms[3:])
        assert best(food, *terms) == pytest.approx(expected, abs=1e-8)


def error_of_sbml(target, parameters, folder):
    """The largest difference from `solve`, once libSBML has found nothing amiss."""
    libsbml = pytest.importorskip("libsbml")
    roadrunner = pytest.importorskip("roadrunner")
    described = af.describe(target, parameters=parameters)
    path = str(described.to_sbml(folder / "model.xml"))
    document = libsbml.readSBMLFromFile(path)
    document.checkConsistency()
    assert not document.getNumErrors(), document.getErrorLog().toString()
    assert document.getModel().getNumReactions() >= len(described.equations.reactions)

    solved = af.solve(target, parameters=parameters, until=50, every=1).series
    runner = roadrunner.RoadRunner(path)
    runner.integrator.relative_tolerance = 1e-11
    runner.integrator.absolute_tolerance = 1e-13
    names = list(described.species)
    model = document.getModel()
    parts = [*model.getListOfSpecies(), *model.getListOfParameters()]
    ids = [next(each.getId() for each in parts if each.getName() == name) for name in names]
    return np.abs(runner.simulate(0, 50, 51, ids) - solved[names].to_numpy()).max()


@pytest.mark.long
@pytest.mark.parametrize(
    ("target", "parameters"), [*((name, {}) for name in MODELS if name != SWITCHES), *VARIANTS]
)
def test_another_program_integrates_the_sbml_to_the_same_path(target, parameters, tmp_path):
    assert error_of_sbml(target, parameters, tmp_path) < 1e-5


def test_sbml_takes_any_name_and_says_what_it_leaves_out(tmp_path):
    model = af.EncounterModel(
        name="2 <hares> & more",
        species=[af.Species("lièvre", 0.5), af.Species("site", 0.1)],
        parameters=[af.Parameter("pi", 2), af.Parameter("time", 1.5)],
        processes=[
            af.Birth("lièvre", lambda _, n, p: 1, litter="time"),
            af.Death("lièvre", lambda _, n, p: n.lièvre * p.pi),
            af.Immigration("site", lambda n, p: 0.01, group=3),
        ],
    )
    assert error_of_sbml(model, {}, tmp_path) < 1e-5
    with pytest.warns(UserWarning, match="leave out movement"):
        af.describe(model, landscape="2x2").to_sbml(tmp_path / "site.xml")
