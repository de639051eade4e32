"""A species or parameter may have any name: results equal those under a harmless one."""

import numpy as np
import pytest

import agents_fear as af
from agents_fear.scenario.settings import Settings

COLUMNS = [
    *("value", "error", "kind", "x", "y", "stability", "equilibrium", "branch", "present"),
    *("outcome", "period", "note", "at_rest", "states", "isocline", "curve", "leading_real"),
    *("source", "site", "verdict", "quantity", "species", "density", "trait", "agents", "oracle"),
]
WORDS = ["all", "fitness", "risk", "format", "target", "out", "others", "self", "name"]
OF_ARRAYS = ["shape", "mean", "dtype", "real", "index", "count", "T", "flat", "data", "sum"]
RESERVED = list(dict.fromkeys([*Settings.model_fields, *COLUMNS, *WORDS, *OF_ARRAYS]))
MESA = {"engine": "mesa", "size": 20, "until": 1, "seed": 1, "workers": 1}


def rule(expression):
    """The compiled engine needs each name spelt out in the rule."""
    return eval(f"lambda {expression}")


def web(prey="hare", hunter="lynx", capacity="K"):
    """Logistic prey, whose vigilance costs births, and their hunter."""
    return af.EncounterModel(
        name="web",
        species=[af.Species(prey, 0.8), af.Species(hunter, 0.4, "top")],
        parameters=[
            af.Parameter(capacity, 2, range="(0, inf)"),
            af.Parameter("m", 0.5),
            af.Behaviour("vigilance", 0.2, species=prey),
        ],
        processes=[
            af.Birth(prey, lambda v, n, p: 1 - v),
            af.Death(prey, rule(f"v, n, p: n.{prey} / p.{capacity}")),
            af.Predation(hunter, prey, lambda _, v, n, p: 1 / (1 + v)),
            af.Death(hunter, lambda v, n, p: p.m),
        ],
        until=20,
    )


def crowd(names):
    """The first species is born by every parameter and dies by every density, each weighted."""

    def weighted_sum(holder):
        terms = [f"{weight} * {holder}.{name}" for weight, name in enumerate(names, 1)]
        return rule(f"v, n, p: ({' + '.join(terms)}) / {len(names) ** 2}")

    return af.EncounterModel(
        name="crowd",
        species=[af.Species(name, 1) for name in names],
        parameters=[af.Parameter(name, 0) for name in names],
        processes=[af.Birth(names[0], weighted_sum("p")), af.Death(names[0], weighted_sum("n"))],
    )


def numbers(table):
    return table.select_dtypes("number").to_numpy(float)


def assert_same_numbers(result, reference):
    assert list(result.tables) == list(reference.tables)
    for name, table in result.tables.items():
        assert table.columns.is_unique, name
        assert table.shape == reference.tables[name].shape, name
        np.testing.assert_allclose(numbers(table), numbers(reference.tables[name]), err_msg=name)


def all_at_once(command, names, folder, **options):
    """Every name as a species and as a parameter, set through a saved scenario."""
    model = crowd(names)
    rates = dict(zip(names, np.linspace(0.5, 2, len(names)), strict=True))
    start = dict(zip(names, np.linspace(2, 1, len(names)), strict=True))
    af.describe(model, parameters=rates, start=start).save(folder)
    return command(folder, model=model, **options)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        (af.solve, {"until": 1, "every": 0.5}),
        (af.run, MESA | {"every": 0.5, "lives": True}),
        pytest.param(af.run, MESA | {"engine": "compiled"}, marks=pytest.mark.long),
    ],
)
def test_every_reserved_word_can_name_a_species_and_a_parameter(command, options, tmp_path):
    harmless = [f"name{number}" for number in range(len(RESERVED))]
    result = all_at_once(command, RESERVED, tmp_path / "reserved", **options)
    assert list(result.mean) == RESERVED
    assert_same_numbers(result, all_at_once(command, harmless, tmp_path / "harmless", **options))


@pytest.mark.long
@pytest.mark.parametrize(
    ("command", "options", "prey", "hunter"),
    [
        (af.equilibria, {}, "stability", "equilibrium"),
        (af.continuation, {"vary": {"K": "0.4:1:3"}}, "value", "kind"),
        (af.continuation, {"vary": {"K": "0.4:1:3"}}, "branch", "present"),
        (af.orbits, {"vary": {"K": [1, 2]}}, "period", "period_low"),
        (af.coexistence, {"vary": {"K": [0.5, 2], "m": [0.4, 0.5]}}, "x", "y"),
        (af.isoclines, MESA | {"replicates": 1}, "curve", "stability"),
        (af.compare, MESA | {"replicates": 2, "every": 0.25}, "prey", "prey_sd"),
    ],
)
def test_a_species_keeps_its_column_and_the_command_s_own_gives_way(
    command, options, prey, hunter, tmp_path
):
    result = command(web(prey, hunter), **options)
    assert_same_numbers(result, command(web(), **options))
    assert result.renamed_columns[hunter] == f"{hunter}_"
    assert any(f"is called '{hunter}_'" in note for note in result.notes)
    assert repr(af.load(result.save(tmp_path))) == repr(result)


def test_a_parameter_named_like_a_setting_is_the_one_that_is_varied():
    found = af.orbits(web(capacity="size"), vary={"size": [1, 2]})
    assert_same_numbers(found, af.orbits(web(), vary={"K": [1, 2]}))


@pytest.mark.parametrize(
    ("prey", "hunter", "cause"),
    [
        ("time", "lynx", "results have such a column"),
        ("replicate", "lynx", "results have such a column"),
        ("prey", "prey_vigilance", "density of prey_vigilance and the vigilance of prey"),
    ],
)
def test_a_name_that_cannot_work_is_refused_when_the_model_is_made(prey, hunter, cause):
    with pytest.raises(af.InputError, match=cause):
        web(prey, hunter)


def test_a_column_that_mutation_adds_cannot_hide_a_species():
    with pytest.raises(af.InputError, match="needs the column 'prey_trait'"):
        af.run(web("prey", "prey_trait"), mutation={"vigilance": 0.1}, **MESA)


def test_a_layer_cannot_be_both_a_species_and_a_parameter():
    with pytest.raises(af.InputError, match="both a species and a parameter"):
        af.solve(web(capacity="hare"), landscape={"layers": {"hare": [[1, 2]]}})
