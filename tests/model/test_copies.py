"""A model is copied with parts added, replaced or removed."""

import pytest

import agents_fear as af
from agents_fear.catalog import MODELS

FEARLESS = af.get_model("rosenzweig-macarthur")


def final(model, **options):
    return af.solve(model, until=20, **options).final


@pytest.mark.parametrize("name", MODELS)
def test_any_catalog_model_takes_a_new_default(name):
    original = af.get_model(name)
    old = next(each for each in original.parameters if each.name in ("K", "K1", "R0"))
    new = af.Parameter(old.name, 1.1 * old.default, range=old.range)
    copy = original.copy(replace=new)
    assert af.describe(copy).parameters[old.name]["value"] == new.default
    assert af.describe(name).parameters[old.name]["value"] == old.default
    assert copy.published is original.published


def test_an_added_death_adds_to_the_old_one():
    shot = af.Death("predator", lambda v, n, p: p.shot, "shot")
    copy = FEARLESS.copy("hunted", add=[af.Parameter("shot", 0.05), shot])
    assert final(copy) == pytest.approx(final(FEARLESS, parameters={"d": 0.245}))


def test_a_replaced_death_takes_the_place_of_the_old_one():
    copy = FEARLESS.copy(replace=af.Death("predator", lambda v, n, p: 2 * p.d))
    assert final(copy) == pytest.approx(final(FEARLESS, parameters={"d": 0.39}))


def test_a_species_is_added_and_another_removed():
    copy = FEARLESS.copy(
        add=[af.Species("vole", 3), af.Death("vole", lambda v, n, p: 0.1)],
        remove=["predator", "d", "Death(predator)", FEARLESS.processes[2]],
    )
    alone = final(FEARLESS, start={"predator": 0})["prey"]
    assert final(copy) == pytest.approx({"prey": alone, "vole": 3 * 2.718281828**-2})
    assert not copy.presets  # the only one set d


def test_other_rules_lose_the_papers_equations_and_promise():
    copy = FEARLESS.copy(add=af.Death("prey", lambda v, n, p: 0.1), until=5)
    assert not copy.monotone and copy.until == 5
    with pytest.raises(af.InputError, match="no published equations"):
        af.solve(copy, closure="published")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"add": af.Parameter("K", 1)}, "defines 'K' twice"),
        ({"replace": af.Parameter("k", 1)}, "Did you mean 'K'"),
        ({"replace": af.Death("prey", lambda v, n, p: 1, "cold")}, r"mean 'Death\(prey\)'"),
        ({"add": ["wolf"]}, "'wolf' cannot be a part"),
        ({"add": 3}, "3 cannot be a part"),
        ({"remove": "predator"}, "Unknown species 'predator'"),
        ({"species": []}, "use add, replace or remove"),
        ({"untill": 3}, "Did you mean 'until'"),
    ],
)
def test_a_mistake_is_named(changes, message):
    with pytest.raises(af.InputError, match=message):
        FEARLESS.copy(**changes)


def test_one_of_two_like_parts_must_be_pointed_at():
    second = af.Death("prey", lambda v, n, p: 0.1)
    twice = FEARLESS.copy(add=second)
    with pytest.raises(af.InputError, match="2 parts called Death"):
        twice.copy(replace=second)
    assert twice.copy(remove=second).processes == list(FEARLESS.processes)
