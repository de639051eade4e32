"""The command line: its output, its exit status, and what it says to bad input."""

import json
import subprocess
import sys

import pytest
from helpers import KIMBRELL

QUICK = ("--size", 300, "--until", 5, "--seed", 1)


def as_json(cli, *arguments):
    status, out, _ = cli(*arguments, "--json")
    assert status == 0
    return json.loads(out, parse_constant=pytest.fail)


def test_json_holds_the_promised_fields(cli):
    assert set(KIMBRELL) <= {model["name"] for model in as_json(cli, "list")["models"]}
    described = as_json(cli, "describe", "two-vigilant-prey", "--set", "vigilance=0.2")
    assert described["parameters"]["vigilance2"]["value"] == 0.2
    assert all(
        p["meaning"] and p["range"] and p["source"] for p in described["parameters"].values()
    )

    ran = as_json(cli, "run", "vigilant-prey", *QUICK, "--start", "top=0")
    assert {"mean", "final", "events", "seconds"} <= set(ran)
    assert (ran["engine"], ran["seed"], ran["extinct"]) == ("compiled", 1, {"top": 1})
    assert set(as_json(cli, "solve", "vigilant-prey")["mean"]) == {"prey", "intermediate", "top"}
    for each in as_json(cli, "equilibria", "vigilant-prey")["equilibria"]:
        assert {"densities", "behaviour", "stable"} <= set(each)
        assert [len(pair) for pair in each["eigenvalues"]] == [2, 2, 2]
    assert as_json(cli, "compare", "vigilant-prey", *QUICK)["verdict"] == "inconclusive"


@pytest.mark.long
@pytest.mark.parametrize("command", ["describe", "run", "solve", "equilibria", "compare"])
def test_every_command_reads_as_text_and_saves(cli, command, tmp_path):
    status, out, err = cli(command, "vigilant-prey", *QUICK, "--out", tmp_path / "result")
    assert status == 0
    assert out.startswith("vigilant-prey: ") and "intermediate" in out and "nan" not in out.split()
    assert "Saved to" in err and (tmp_path / "result" / "meta.json").exists()


def test_disagreement_exits_with_1(cli):
    status, out, _ = cli(
        "compare", "vigilant-prey", "--size", 2000, "--until", 50, "--oracle-set", "m=0.15"
    )
    assert status == 1
    assert "Disagree" in out and "intermediate" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run vigilant-pray", "Did you mean 'vigilant-prey'"),
        ("run vigilant-prey --set alpah=1", "Did you mean 'alpha'"),
        ("run vigilant-prey --set k=1", "Did you mean 'K'"),
        ("run vigilant-prey --start pray=1", "Did you mean 'prey'"),
        ("run vigilant-prey --preset fig1cc", "Did you mean 'fig1c'"),
        ("run vigilant-prey --engine numba", "compiled, mesa"),
        ("solve vigilant-prey --closure publish", "Did you mean 'published'"),
        ("compare vigilant-prey --oracle-set mtop=1", "Did you mean 'm_top'"),
        ("compare vigilant-prey --oracle-set m=-1", "[0, inf)"),
        ("run vigilant-prey --set m=-0.1", "m = -0.1 is outside its range, [0, inf)"),
        ("run vigilant-prey --set m=nan", "[0, inf)"),
        ("run vigilant-prey --set m=inf", "[0, inf)"),
        ("run vigilant-prey --set K=0", "(0, inf)"),
        ("run vigilant-prey --set beta=2", "[0, 1]"),
        ("run vigilant-prey --set vigilance=1.5", "[0, 1] or optimal"),
        ("run vigilant-prey --set vigilance=nan", "[0, 1] or optimal"),
        ("run vigilant-prey --set vigilance=optimum", "Did you mean 'optimal'"),
        ("run vigilant-prey --set vigilance=0.1:0.5,0.7:0.6", "add up to 1.1"),
        ("run vigilant-prey --set vigilance=0.1:0.5,0.7", "Cannot read the mix"),
        ("run vigilant-prey --set crowding=fixed", "scaled, constant"),
        ("run vigilant-prey --set alpha", "NAME=VALUE"),
        ("run vigilant-prey --start top=-1", "starting density top = -1"),
        ("run vigilant-prey --size 0", "size = 0"),
        ("run vigilant-prey --size nan", "size = nan"),
        ("run vigilant-prey --size 1e12", "AGENTS_FEAR_MAX_COMPILED_ANIMALS"),
        ("run vigilant-prey --until -5", "until = -5"),
        ("run vigilant-prey --every 1e-9", "rows"),
        ("run vigilant-prey --replicates 0", "replicates = 0"),
        ("run vigilant-prey --replicates 2.5", "replicates = 2.5"),
        ("run vigilant-prey --seed -1", "seed = -1"),
        ("converge vigilant-prey --sizes 100", "two different sizes"),
        ("run missing.toml", "Cannot read missing.toml"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(cli, arguments, message):
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.long
def test_out_never_overwrites_unless_told_to(cli, tmp_path):
    command = ("run", "vigilant-prey", *QUICK, "--out", tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    assert cli(*command, "--lives")[0] == 0
    before = (tmp_path / "series.csv").read_bytes()
    status, out, err = cli(*command, "--seed", 2)
    assert (status, out) == (2, "") and "--overwrite" in err
    assert (tmp_path / "series.csv").read_bytes() == before

    assert cli(*command, "--seed", 2, "--overwrite")[0] == 0
    assert (tmp_path / "series.csv").read_bytes() != before
    assert not (tmp_path / "lives.csv").exists()  # it belonged to the result replaced
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert "not a folder" in cli("run", "vigilant-prey", "--out", tmp_path / "notes.txt")[2]


@pytest.mark.long
def test_light_commands_import_neither_mesa_nor_numba():
    program = """
import sys
from agents_fear.cli import app
for arguments in (["--help"], ["list"], ["describe", "vigilant-prey"], ["solve", "vigilant-prey"]):
    app(arguments, standalone_mode=False)
print({"mesa", "numba"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.endswith("set()\n"), done.stderr


def test_a_real_process_shows_no_traceback():
    command = [sys.executable, "-m", "agents_fear", "run", "vigilant-pray"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: Unknown model") and done.stderr.count("\n") == 1
