"""A command's signature, docstring, help and entry in docs/reference.md say the same."""

import inspect
import re
from pathlib import Path
from typing import get_type_hints

import pytest
from helpers import STORED

import agents_fear as af
from agents_fear.commands.index import COMMANDS
from agents_fear.commands.options import OPTIONS
from agents_fear.scenario.settings import Settings

WITH_OPTIONS = [*(name for name in COMMANDS if name not in ("list", "rank")), "mesa_model"]
REFERENCE = (Path(__file__).parents[2] / "docs" / "reference.md").read_text("utf-8")
OUTPUT_FLAGS = {"--out", "--overwrite", "--json", "--host", "--port", "--no-browser"}


def options_of(command):
    return [name for name in inspect.signature(getattr(af, command)).parameters if name in OPTIONS]


def rows_under(heading):
    """The cells of each row of the first table under a heading of the reference."""
    table = re.search(r"(^\|.*\n)+", REFERENCE.partition(f"# {heading}\n")[2], re.MULTILINE)[0]
    return [re.split(r"(?<!\\)\|", line)[1:-1] for line in table.splitlines()[2:]]


def code_in(cell):
    return re.findall(r"`([^`]+)`", cell)


def declared(kind):
    return {name for base in kind.__mro__ for name in inspect.get_annotations(base)}


def test_every_setting_is_described_and_used_by_some_command():
    used = {name for command in WITH_OPTIONS for name in options_of(command)}
    assert set(OPTIONS) == set(Settings.model_fields) == used


@pytest.mark.parametrize("command", [*WITH_OPTIONS, "load"])
def test_each_argument_is_typed_and_documented_with_an_example(command):
    function = getattr(af, command)
    arguments = list(inspect.signature(function).parameters)
    assert list(get_type_hints(function)) == [*arguments, "return"]
    description, _, section = function.__doc__.partition("Args:")
    assert ">>> " in description
    assert re.findall(r"^    \**(\w+): ", section, re.MULTILINE) == arguments
    assert section.count("Example:") == len(set(arguments) - {"others"})


def test_an_option_has_one_type_everywhere_and_no_default_of_its_own():
    types = {}
    for command in WITH_OPTIONS:
        arguments = inspect.signature(getattr(af, command)).parameters
        for name in options_of(command):
            assert arguments[name].default is None  # or it would override a scenario file
            assert types.setdefault(name, arguments[name].annotation) == arguments[name].annotation


def test_a_keyword_left_out_leaves_the_file_s_value(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text('model = "vigilant-prey"\nclosure = "published"\nuntil = 3\n')
    assert af.solve(path).closure == "published"
    assert af.solve(path, until=None).until == 3
    assert af.solve(path, closure="limit").closure == "limit"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_a_command_s_own_flags_and_an_example_of_them(cli, command):
    status, out, _ = cli(command, "--help")
    shown = set(re.findall(r"^  (--[\w-]+)", out, re.MULTILINE))
    assert status == 0
    assert shown - OUTPUT_FLAGS == {OPTIONS[name].flag_name for name in options_of(command)} - {""}
    example = re.search(rf"Example:\n  agents-fear {command}(.*)", out)[1]
    assert set(re.findall(r"--[\w-]+", example)) <= shown


def test_the_overview_groups_every_command_by_purpose(cli):
    status, out, _ = cli("--help")
    assert status == 0
    for name, command in COMMANDS.items():
        group = out.partition(f"{command.purpose}:\n")[2].partition("\n\n")[0]
        assert f"  {name} " in group


def test_the_reference_lists_every_option_with_its_flag():
    flags = {}
    for keyword, flag, *_ in rows_under("Options"):
        flags[code_in(keyword)[0]] = "".join(code_in(flag)).replace("\\|", "|")
    assert flags == {name: option.flag for name, option in OPTIONS.items()}


def test_the_reference_says_which_options_each_command_uses():
    everywhere = {"names", "preset", "parameters", "start", "model"}
    listed = {}
    for commands, options in rows_under("Which command uses which option"):
        listed |= dict.fromkeys(code_in(commands), everywhere | set(code_in(options)))
    assert listed == {command: set(options_of(command)) for command in WITH_OPTIONS}


def test_the_reference_names_only_fields_that_a_result_declares():
    rows = {code_in(row[0])[0]: row for row in rows_under("What each command returns")}
    assert set(rows) == set(COMMANDS) - {"explore"}
    for command, (_, summary, tables) in rows.items():
        kind = get_type_hints(getattr(af, command))["return"]
        assert set(code_in(summary + tables)) <= declared(kind), command


@pytest.mark.parametrize("folder", sorted(STORED.glob("format-*")), ids=lambda path: path.name)
def test_a_result_declares_all_that_it_holds(folder):
    result = af.load(folder)
    assert type(result) is get_type_hints(getattr(af, result.command))["return"]
    assert {*result.summary, *result.tables} <= declared(type(result))
