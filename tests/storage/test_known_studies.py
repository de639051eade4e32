"""A sweep or a checkpoint knows a user's Python by its arguments and its code."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from helpers import BIRTH_DEATH, STORED

import agents_fear as af
from agents_fear.storage.fingerprint import fingerprint

QUICK = {"size": 5, "until": 1, "every": 1, "engine": "mesa", "workers": 1}
SCRIPT = """
import enum, functools, math, dataclasses, pathlib, random, re
import numpy as np
from agents_fear import Strategy

class Mood(enum.Enum):
    CALM = 0.1
    TENSE = 0.7

@dataclasses.dataclass
class Limits:
    highest: float = 0.9

LEVELS = {"young": np.array([0.2, 0.3]), "kinds": {"lion", "hyena", "leopard"}}
HERE = pathlib.Path(__file__).parent / "rain.csv"
RNG = np.random.default_rng(7)
DRAWN = np.random.default_rng()
SEEN = []

@functools.lru_cache
def helper(x, scale=2):
    return helper(x - 1) if x > 1 else round(math.tanh(x / scale), ndigits=3)

def making(offset):
    return lambda x: x + offset

class Base(Strategy):
    weight = 0.5

    @property
    def share(self):
        return 0.25

class Wary(Base):
    def __init__(self, level):
        super().__init__()
        self.level = level
        self.tools = [random.Random(5), np.exp, re.compile("a+"), random.gauss]
        self.shift = functools.partial(making(0.01), 0.02)

    def decide(self, animal):
        SEEN.append(animal)
        if animal.species in {"elk", "deer"} or HERE.exists():
            return RNG.random() * DRAWN.random()
        try:
            return min(helper(LEVELS["young"][0]) + Mood.TENSE.value, Limits().highest)
        except KeyError:
            return self.level

UNUSED = 1
strategy = Wary(0.4)
"""


def defined(script):
    scope = {"__name__": "__main__", "__file__": "script.py"}
    exec(script, scope)
    return scope


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Wary(0.4)", "Wary(0.4000000001)"),
        ("TENSE = 0.7", "TENSE = 0.8"),
        ("float = 0.9", "float = 0.8"),
        ("[0.2, 0.3]", "[0.25, 0.3]"),
        ('"hyena"', '"cheetah"'),
        ("default_rng(7)", "default_rng(8)"),
        ("Random(5)", "Random(6)"),
        ("np.exp", "np.log"),
        ("a+", "b+"),
        ("scale=2", "scale=3"),
        ("math.tanh", "math.sin"),
        ("ndigits=3", "number=3"),
        ("x + offset", "x - offset"),
        ("making(0.01)", "making(0.03)"),
        ("0.02)", "0.03)"),
        ("weight = 0.5", "weight = 0.6"),
        ("return 0.25", "return 0.35"),
        ("rain.csv", "snow.csv"),
        ("except KeyError", "except IndexError"),
    ],
)
def test_whatever_a_strategy_reaches_is_part_of_it(old, new):
    changed = defined(SCRIPT.replace(old, new))["strategy"]
    assert fingerprint(changed)["code"] != fingerprint(defined(SCRIPT)["strategy"])["code"]


def test_comments_layout_output_and_unused_names_are_not():
    script = SCRIPT.replace("UNUSED = 1", "UNUSED = 2").replace(":\n", ":  # why\n\n")
    script = script.replace("        SEEN.", '        """Says what it does."""\n        SEEN.')
    scope = defined(script.replace("min(", "min(\n"))
    scope["SEEN"].append("an animal")
    scope["RNG"].random()
    scope["helper"](0.5)
    scope["strategy"].inherit()
    assert fingerprint(scope["strategy"]) == fingerprint(defined(SCRIPT)["strategy"])


@pytest.mark.long
def test_a_moved_script_is_the_same_in_another_process_unless_its_module_changed(tmp_path):
    script = "import own\n" + SCRIPT.replace("return self.level", "return own.level()")
    script += (
        "from agents_fear.storage.fingerprint import fingerprint\nprint(fingerprint(strategy))"
    )
    printed = []
    for number, level in enumerate([0.1, 0.1, 0.2]):
        folder = tmp_path / str(number)
        folder.mkdir()
        (folder / "own.py").write_text(f"LEVEL = {level}\ndef level():\n    return LEVEL\n")
        (folder / f"script{number}.py").write_text("\n" * number + script)
        environment = os.environ | {"PYTHONHASHSEED": str(number)}
        command = [sys.executable, folder / f"script{number}.py"]
        printed.append(subprocess.check_output(command, env=environment))
    assert printed[0] == printed[1] != printed[2]


def strategy(level):
    class Steady(af.Strategy):
        def __init__(self, level):
            self.level = level

        def decide(self, animal):
            return self.level

    return Steady(level)


def movement(level):
    class Picky(af.Movement):
        @staticmethod
        def rule(trait, here, there):
            return level

    return Picky()


def animal(level):
    class Gazelle(af.Prey):
        boldness = level

    return Gazelle


def model(level):
    return replace(BIRTH_DEATH, processes=[af.Death("hare", lambda v, n, p: level)])


PARTS = {
    "parameters.vigilance": lambda level: {"parameters": {"vigilance": strategy(level)}},
    "parameters.vigilance.2": lambda level: {
        "parameters": {"vigilance": {0.1: 0.5, strategy(level): 0.5}}
    },
    "intervention 1.vigilance": lambda level: {
        "interventions": [{"time": 0.5, "parameters": {"vigilance": strategy(level)}}]
    },
    "movement.prey": lambda level: {"landscape": "2x1", "movement": {"prey": movement(level)}},
    "animals.prey": lambda level: {"animals": {"prey": animal(level)}},
    "model": lambda level: {"model": model(level)},
}


@pytest.mark.parametrize("part", PARTS)
def test_a_checkpoint_refuses_other_python_and_resumes_with_the_same(part, tmp_path):
    def run(level):
        return af.run("vigilant-prey", checkpoint=tmp_path, **QUICK, **PARTS[part](level))

    first = run(0.2)
    with pytest.raises(af.InputError, match=f"different checkpoint: .*{part}"):
        run(0.8)
    again = run(0.2)
    assert again.series.equals(first.series) and again.notes == first.notes


def test_a_sweep_names_the_argument_that_differs(tmp_path):
    def sweep(level):
        options = {"vary": {"m": [0.1]}, "parameters": {"vigilance": strategy(level)}}
        return af.sweep("vigilant-prey", tmp_path, **QUICK, **options)

    assert (sweep(0.2).done, sweep(0.2).reused) == (1, 1)
    with pytest.raises(af.InputError, match="vigilance, level is 0.2 there, and 0.8 here"):
        sweep(0.8)


def test_the_same_map_of_another_parameter_is_another_study(tmp_path):
    def run(name):
        landscape = {"layers": {name: [[0.5, 1.5]]}}
        return af.run("vigilant-prey", landscape=landscape, checkpoint=tmp_path, **QUICK)

    run("K")
    with pytest.raises(af.InputError, match="varied_by_site"):
        run("r")


def edit_manifest(path, change):
    manifest = json.loads(path.read_text())
    change(manifest)
    path.write_text(json.dumps(manifest))


def test_a_sweep_of_the_first_release_resumes_and_says_so_from_then_on(tmp_path):
    folder = shutil.copytree(STORED / "format-1-sweep", tmp_path / "old")
    before = af.load(folder).table
    for reused in (2, 4):
        resumed = af.sweep(folder, folder, replicates=2, workers=1)
        assert resumed.reused == reused
        assert any("work of agents-fear 0.1.0" in note for note in resumed.notes)
    assert resumed.table.query("replicate == 0").reset_index(drop=True).equals(before)
    manifest = json.loads((folder / "sweep.json").read_text())
    assert (manifest["format_version"], manifest["versions"]) == (2, ["0.1.0", af.__version__])
    assert any("mixes the work" in note for note in af.load(folder).notes)


def test_a_sweep_of_format_2_resumes(tmp_path):
    folder = shutil.copytree(STORED / "format-2-sweep", tmp_path / "copy")
    resumed = af.sweep(folder, folder, workers=1)
    assert (resumed.done, resumed.reused) == (0, 2)


def test_python_that_the_first_release_did_not_record_resumes_with_a_note(tmp_path):
    options = QUICK | {"checkpoint": tmp_path, "parameters": {"vigilance": strategy(0.2)}}
    af.run("vigilant-prey", **options)
    path = tmp_path / "checkpoint.json"
    path.write_text(
        json.dumps({"format_version": 1, "study": json.loads(path.read_text())["study"]})
    )
    assert any("cannot be checked" in note for note in af.run("vigilant-prey", **options).notes)


def test_another_version_of_python_still_compares_arguments(tmp_path):
    def run(level):
        parameters = {"vigilance": strategy(level)}
        return af.run("vigilant-prey", checkpoint=tmp_path, parameters=parameters, **QUICK)

    def compile_elsewhere(manifest):
        manifest["python"] = "3.0"
        manifest["code"]["parameters.vigilance"]["code"] = "#0"

    run(0.2)
    edit_manifest(tmp_path / "checkpoint.json", compile_elsewhere)
    with pytest.raises(af.InputError, match="level is 0.2 there"):
        run(0.8)
    assert any("Python 3.0" in note for note in run(0.2).notes)


def test_a_parameter_that_a_stored_study_lacks_had_its_default(tmp_path):
    first = af.run("vigilant-prey", checkpoint=tmp_path, **QUICK)
    edit_manifest(tmp_path / "checkpoint.json", lambda held: held["study"]["parameters"].pop("m"))
    with pytest.raises(af.InputError, match="parameters.m is 0.1 there, and 0.2 here"):
        af.run("vigilant-prey", checkpoint=tmp_path, parameters={"m": 0.2}, **QUICK)
    assert af.run("vigilant-prey", checkpoint=tmp_path, **QUICK).series.equals(first.series)


def test_saved_states_without_their_manifest_are_not_taken_up(tmp_path):
    af.run("vigilant-prey", checkpoint=tmp_path, **QUICK)
    (tmp_path / "checkpoint.json").unlink()
    with pytest.raises(af.InputError, match="no checkpoint.json"):
        af.run("vigilant-prey", checkpoint=tmp_path, parameters={"m": 0.5}, **QUICK)
