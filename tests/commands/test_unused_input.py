"""Whatever a user gives is used, refused, or named in a note."""

import inspect
import json

import pytest

import agents_fear as af
from agents_fear.commands.ranges import values_of

MODEL = "vigilant-prey"
TINY = {"size": 10, "seed": 1, "engine": "mesa", "workers": 1}
BRIEF = TINY | {"until": 1}
SWEPT = {"vary": {"alpha": [0.4]}, "workers": 1}
CALLS = {
    "describe": (MODEL, {}),
    "run": (MODEL, BRIEF),
    "solve": (MODEL, {"until": 1}),
    "equilibria": (MODEL, {}),
    "ess": (MODEL, {}),
    "isoclines": ("rosenzweig-macarthur", BRIEF | {"size": 1, "replicates": 1}),
    "timeline": ("patch-game", BRIEF | {"size": 1, "preset": "fig5"}),
    "night": ("pulsed-bouts", TINY | {"size": 1, "replicates": 1}),
    "continuation": ("rosenzweig-macarthur", {"vary": {"K": [50, 51]}}),
    "response": (MODEL, {"vary": "m"}),
    "orbits": ("free-defence", {"vary": {"K": [1, 1.1]}}),
    "coexistence": ("free-defence", {"vary": {"K": [1, 1.1], "d": [0.1, 0.11]}}),
    "invasion": (MODEL, {"vary": {"vigilance": [0.5, 0.6]}}),
    "compare": (MODEL, BRIEF | {"replicates": 2, "every": 0.25}),
    "sweep": (MODEL, BRIEF | SWEPT),
}
# A valid value of each option that no command refuses outright.
VALUES = {
    "vary": {"K": "1:2:3"},
    "size": 5,
    "until": 2,
    "every": 1,
    "replicates": 5,
    "seed": 2,
    "engine": "compiled",
    "animals": {"prey": af.Prey},
    "lives": False,
    "closure": "published",
    "tolerance": 0.1,
    "sizes": [10, 20],
    "effort": 2,
    "of": "compare",
    "design": "lhs",
    "samples": 4,
    "checkpoint": "never-made",
    "checkpoint_every": 5,
    "workers": 2,
    "progress": False,
}
MAP = {"layers": {"K": [[1, 3]], "prey": [[0.5, 1.5]]}}
MAP_FILE = (
    'model = "vigilant-prey"\n{}\n[landscape]\nlayers = {{ K = [[1, 3]], prey = [[1, 2]] }}\n'
)


def notes_with(result, *words):
    return [note for note in result.notes if all(word in note for word in words)]


def scenario_file(folder, text):
    path = folder / "study.toml"
    path.write_text(text)
    return path


@pytest.mark.long
@pytest.mark.parametrize("command", CALLS)
def test_every_option_that_a_command_lacks_is_accepted_and_named(command):
    function = getattr(af, command)
    target, own = CALLS[command]
    foreign = {k: v for k, v in VALUES.items() if k not in inspect.signature(function).parameters}
    result = function(target, **own | foreign)
    [note] = notes_with(result, "does not use")
    listed = note.partition("does not use ")[2].partition(", so ")[0]
    assert set(listed.replace(" or ", ", ").split(", ")) == set(foreign)
    declared = {name for base in type(result).__mro__ for name in inspect.get_annotations(base)}
    assert {*result.summary, *result.tables} <= declared


def test_an_unused_option_changes_nothing_and_a_key_in_a_file_needs_no_note(tmp_path):
    plain = af.solve(MODEL, until=1)
    assert af.solve(MODEL, until=1, replicates=10**6).series.equals(plain.series)
    path = scenario_file(tmp_path, f'model = "{MODEL}"\nreplicates = 5\ncheckpoint_every = 3\n')
    assert af.solve(path, until=1).notes == plain.notes == []


def test_the_mesa_model_warns_as_it_has_no_notes():
    with pytest.warns(UserWarning, match="does not use until"):
        af.mesa_model(MODEL, size=10, until=5, engine="mesa")


@pytest.mark.parametrize(
    ("command", "options", "words"),
    [
        (af.run, BRIEF | {"checkpoint_every": 5}, "checkpoint_every is not used without"),
        (af.response, {"vary": {"m": "0.1:0.2:3"}}, "does not use the values in vary"),
        (af.orbits, {"vary": {"m": [0.1, 0.11]}, "parameters": {"m": 2}}, "value in parameters"),
        (af.orbits, {"vary": {"m": [0.1, 0.11]}, "oracle_set": {"m": 2}}, "value in oracle_set"),
        (af.sweep, BRIEF | SWEPT | {"closure": "published"}, "of run does not use closure"),
        (af.sweep, BRIEF | SWEPT | {"parameters": {"alpha": 0.1}}, "alpha is varied"),
        (af.sweep, BRIEF | {"vary": {"size": [5]}}, "the option size is not used"),
        (af.sweep, BRIEF | {"vary": {"start_top": [1]}, "start": {"top": 2}}, "top in start"),
        (af.sweep, BRIEF | {"vary": {"m": "0.1,0.2,0.1"}}, "lists 0.1 more than once"),
        (af.sweep, BRIEF | {"vary": {"m": "0:1:5"}, "design": "lhs", "samples": 2}, "between"),
        (af.sweep, SWEPT | {"of": "equilibria", "replicates": 3, "seed": 1}, "replicates or seed"),
        (af.sweep, SWEPT | {"of": "equilibria", "oracle_set": {"alpha": 0.3}}, "wins over vary"),
    ],
)
def test_an_option_that_another_makes_idle_is_named(command, options, words):
    assert notes_with(command(MODEL, **options), words)


def test_options_that_are_all_used_get_no_note():
    assert af.sweep(MODEL, **BRIEF | SWEPT | {"size": 200, "parameters": {"m": 0.1}}).notes == []
    assert af.orbits(MODEL, vary={"m": "0.1:0.11:2"}, parameters={"K": 1}).notes == []


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary K=1:2:3 --replicates 5", "`solve` does not use vary or replicates"),
        ("--set K=1 --set K=2", "--set K is given 2 times, and only the last, '2', is used"),
        ("--until 2", "--until is given 2 times"),
        ("--overwrite", "--overwrite is not used without --out"),
    ],
)
def test_the_command_line_names_flags_that_go_unused(cli, flags, words):
    status, out, err = cli("solve", MODEL, "--until", 1, *flags.split(), "--json")
    [note] = json.loads(out)["notes"]
    assert status == 0
    assert words in note
    assert err == f"Note: {note}\n"


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ("[parameters]\nK = 5", "wins over K = 5 from the scenario file"),
        ("[parameters]\nK = 2", "wins over K = 2 from the scenario file"),  # the map's mean
        ("[start]\nprey = 4", "wins over prey = 4 from the scenario file"),
        ('preset = "figb1"', "wins over prey = 0.1 from the preset figb1"),
    ],
)
def test_a_landscape_wins_over_a_number_in_its_file_and_says_so(numbers, words, tmp_path):
    result = af.solve(scenario_file(tmp_path, MAP_FILE.format(numbers)), until=1)
    [note] = result.notes
    assert words in note
    assert result.series["prey"][0] == 1.5
    assert result.landscape_sites["K"].tolist() == [1, 3]
    if "preset" not in numbers:  # which sets other things too
        plain = af.solve(scenario_file(tmp_path, MAP_FILE.format("")), until=1)
        assert result.series.equals(plain.series)


@pytest.mark.parametrize(
    ("command", "options", "words"),
    [
        (af.describe, {"parameters": {"K": 5}}, "An option wins"),
        (af.describe, {"parameters": {"K": 5}, "landscape": MAP}, "wins over K = 5"),
        (af.describe, {"start": {"prey": 5}, "landscape": MAP}, "wins over prey = 5"),
        (af.solve, {"until": 1, "oracle_set": {"K": 5}}, "oracle_set wins"),
        (
            af.solve,
            {"until": 1, "interventions": [{"time": 0.5, "parameters": {"K": 5}}]},
            "From time 0.5, K has one value",
        ),
        (af.sweep, BRIEF | {"vary": {"K": [2]}}, "K has one value at all sites. The sweep wins"),
        (af.sweep, BRIEF | {"vary": {"start_prey": [2]}}, "prey has one value at all sites"),
    ],
)
def test_a_note_says_whether_a_number_or_the_landscape_wins(command, options, words, tmp_path):
    result = command(scenario_file(tmp_path, MAP_FILE.format("")), **options)
    assert len(notes_with(result, "wins")) == 1
    assert notes_with(result, words)


def test_a_saved_scenario_raises_no_note_until_its_mean_is_edited(tmp_path):
    layers = {"K": [[0.1, 0.7, 1 / 3]], "prey": [[1, 2, 4]], "crowding": [[1, 0, 0]]}
    af.describe(MODEL, landscape={"layers": layers}).save(tmp_path)
    assert af.describe(tmp_path).notes == []
    path = tmp_path / "scenario.toml"
    path.write_text(path.read_text().replace("K = 0.3", "K = 5.3"))
    assert notes_with(af.describe(tmp_path), "wins over K = 5.3")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1:1:5", "K=1:5:5"),
        ("0:0.1:1", "K=0:1:11"),
        ("0:0.2:0.7", "K=0:0.6:4"),
        ("2:2:9", "K=2:8:4"),
    ],
)
def test_from_step_to_is_refused_with_the_right_form(written, meant):
    with pytest.raises(af.InputError, match=f"FROM:TO:STEPS.*write {meant}"):
        values_of("K", written)


@pytest.mark.parametrize(
    ("name", "written", "meant"),
    [
        ("K", "1:2:10", "K=1:9:5"),
        ("K", "1:0.5:3", "K=1:3:5"),
        ("m", "0:0.1:2", "m=0:2:21"),
        ("beta", "0:0.1:2", None),  # which cannot reach 2
        ("K", "1:4:13", None),
        ("m", "0:0.3:7", None),
    ],
)
def test_a_range_that_reads_both_ways_is_run_as_written_with_a_note(name, written, meant):
    result = af.sweep(MODEL, vary={name: written}, **BRIEF | {"until": 0.01})
    assert result.points == int(written.rpartition(":")[2])
    advice = [note.rpartition("write ")[2] for note in notes_with(result, "is read as")]
    assert advice == ([f"{meant}."] if meant else [])
