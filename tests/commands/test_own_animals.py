"""The keyword `animals`, as far as the commands handle it."""

import pytest

import agents_fear as af

QUICK = {"size": 20, "until": 1, "seed": 1, "workers": 1}


class Gazelle(af.Prey):
    pass


def test_a_class_selects_mesa_and_a_saved_scenario_asks_for_it_again(tmp_path):
    result = af.run("vigilant-prey", animals={"prey": Gazelle}, **QUICK)
    assert result.engine == "mesa"
    assert result.scenario["animals"] == {"prey": "python:Gazelle"}
    result.save(tmp_path)
    with pytest.raises(af.InputError, match="animals={'prey': Gazelle}"):
        af.run(tmp_path)
    assert af.run(tmp_path, animals={"prey": Gazelle}).series.equals(result.series)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"animals": {"pray": Gazelle}}, "Did you mean 'prey'"),
        ({"animals": {"prey": "Gazelle"}}, "takes a class"),
        ({"animals": Gazelle}, "animals = "),
        ({"animals": {"prey": Gazelle}, "engine": "compiled"}, "need the Mesa engine"),
    ],
)
def test_bad_classes_are_refused(options, message):
    with pytest.raises(af.InputError, match=message):
        af.run("vigilant-prey", **options, **QUICK)
