"""Continuation, orbits, maps and slopes, on models whose answers are known."""

import numpy as np
import printed_formulas as printed
import pytest

import agents_fear as af

# Equilibria satisfy x (1 - x) = h, so they fold at h = 1/4.
ALLEE = af.EncounterModel(
    name="allee",
    species=[af.Species("hare", 0.8)],
    parameters=[af.Parameter("h", 0.1), af.Parameter("r", 1)],
    processes=[
        af.Birth("hare", lambda v, n, p: p.r * n.hare),
        af.Death("hare", lambda v, n, p: p.h + n.hare**2),
    ],
)


def test_a_fold_is_marked_and_both_of_its_branches_are_followed():
    result = af.continuation(ALLEE, vary={"h": "0.05:0.4:8"})
    assert result.marks[["kind", "value", "hare"]].values.tolist() == [
        ["fold", pytest.approx(0.25, abs=1e-6), pytest.approx(0.5, abs=1e-3)]
    ]
    living = result.table.query("hare > 0 and value < 0.2499")
    assert list(living["hare"] * (1 - living["hare"])) == pytest.approx(list(living["value"]))
    assert list(living["stability"] == "stable") == list(living["hare"] > 0.5)
    assert living["branch"].nunique() == 2


@pytest.mark.long
def test_invasions_and_switches_are_marked_where_the_paper_puts_them():
    marks = af.continuation("omnivory-resource", vary={"K": "0.11:1:9"}).marks
    assert list(marks["kind"]) == ["invasion", "invasion", "invasion", "switch"]
    assert list(marks["value"]) == pytest.approx([0.2, 1 / 3, 0.4, 2 / 3], abs=1e-6)


def test_a_map_flips_where_its_multiplier_passes_minus_one():
    options = {"preset": "chaos", "closure": "published", "parameters": {"a_p": 0}}
    marks = af.continuation("pulsed-bouts", vary={"b_n": [0.1, 0.15]}, **options).marks
    assert marks.query("kind == 'flip'")["value"].tolist() == pytest.approx([2 / (8 * 0.004 * 500)])


def test_a_map_shows_alternative_states():
    table = af.coexistence(ALLEE, vary={"h": "0.03:0.5:9", "r": "0.5:1.5:8"}).table
    bistable = table["y"] ** 2 > 4 * table["x"]
    assert list(table["outcome"]) == list(np.where(bistable, "hare or nobody", "nobody"))


def test_a_map_matches_the_papers_conditions():
    vary = {"alpha": "0.1:4:7", "beta": "0.03:0.7:7"}
    result = af.coexistence("omnivory-competition", parameters={"diet": 0.2}, vary=vary)
    p = result.scenario["parameters"]
    table = result.table
    both = (table["x"] < printed.krivan_alpha(0.2, p)) & (table["y"] < printed.krivan_beta(0.2, p))
    assert list(table["outcome"] == "intermediate + top") == list(both) and 0 < both.mean() < 1
    assert (table["states"] == 2).any()


@pytest.mark.long
@pytest.mark.parametrize(
    "vary",
    [{"alpha": "0.03:1:7", "beta": "0:1:6"}, {"m": "0.05:0.3:4", "m_top": "0.01:0.4:4"}],
)
def test_the_compiled_map_is_the_plain_one(monkeypatch, vary):
    plain = af.coexistence("vigilant-prey", vary=vary)
    monkeypatch.setattr("agents_fear.mechanisms.encounters.limit.MANY_CELLS", 1)
    if "alpha" in vary:  # in the other, a line of equilibria attracts, which needs the plain survey
        monkeypatch.setattr("agents_fear.commands.coexistence.survey", None)
    fast = af.coexistence("vigilant-prey", vary=vary)
    assert fast.table.equals(plain.table) and fast.table["outcome"].nunique() > 1
    assert sorted(fast.states["prey"]) == pytest.approx(sorted(plain.states["prey"]))


@pytest.mark.long
def test_a_map_tells_cycles_from_rest():
    table = af.coexistence("defence-costs-feeding", vary={"K": [2, 3], "I": [0.001, 0.002]}).table
    assert list(table["outcome"].str.endswith("(cycling)")) == list(table["x"] == 3)


def test_a_slope_at_the_end_of_a_range():
    table = af.response(ALLEE, parameters={"h": 0}, vary=["h", "r"]).table
    assert list(table["slope"][-2:]) == pytest.approx([-1, 1], rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["continuation"], "needs one parameter"),
        (["continuation", "--vary", "Kk=1:2:3"], "Did you mean 'K'"),
        (["continuation", "--vary", "K=-1:2:3"], "outside its range"),
        (["orbits", "--vary", "K=1:2"], "Cannot read the values"),
        (["coexistence", "--vary", "K=1,2"], "needs two parameters"),
        (["invasion", "--vary", "K=1,2"], "Unknown behaviour"),
        (["response", "--vary", "vigilance"], "not set to one number"),
        (["night"], "no nights"),
    ],
)
def test_bad_input(cli, arguments, message):
    status, _, said = cli(arguments[0], "vigilant-prey", *arguments[1:])
    assert status == 2 and message in said


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments",
    [
        ["continuation", "free-defence", "--vary", "r=0.5:2:4"],
        ["orbits", "free-defence", "--vary", "r=0.5,2"],
        ["response", "free-defence", "--vary", "r"],
        ["coexistence", "free-defence", "--vary", "r=0.5,2", "--vary", "alpha=2,10"],
        ["invasion", "defence-costs-survival", "--vary", "S2=0.2:0.5:3"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_each_is_saved_loaded_and_repeated(cli, tmp_path, arguments):
    status, first, _ = cli(*arguments, "--out", tmp_path / "out")
    assert status == 0 and cli(arguments[0], tmp_path / "out")[1] == first
    assert first.strip() in repr(af.load(tmp_path / "out"))


def test_what_makes_nights_differ_has_no_equilibrium_to_follow():
    with pytest.raises(af.InputError, match="moon makes nights differ"):
        af.response("pulsed-bouts", vary="moon")


def test_invasion_names_a_value_that_its_residents_replace():
    found = af.invasion(
        "vigilant-prey", vary={"vigilance": [0.5, 0.6]}, parameters={"vigilance": 0}
    )
    assert "vigilance is varied, so its value in parameters is not used." in found.notes


@pytest.mark.long
def test_the_figure_of_a_map_s_equilibria_has_the_stable_ones_below_its_line():
    found = af.equilibria("pulsed-bouts", closure="published")
    panel = found.plot().axes[1]
    [line] = panel.lines
    below = panel.collections[0].get_offsets()[:, 0] < line.get_xdata()[0]
    assert below.tolist() == [each["stable"] for each in found.equilibria] and below.any()
