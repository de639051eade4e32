"""Every example in the README and the manual is run, in one process and in its page's order.

Python runs as written. Command lines and scenario files run at reduced effort: with few animals,
for a short time, on the Mesa engine. That shows that they work, and not what they would find.
A thread stands in for a cluster, the live view is set up but not served, and saving leaves out the
figures. Of pip, make and the scripts it is checked that the extras, targets and files exist. Other
programs do not run.
"""

import doctest
import re
import shlex
import tomllib
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import agents_fear as af
from agents_fear.commands.docstrings import arguments_of
from agents_fear.execution.pools import Threads

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

# A fenced block, or a command with arguments within a sentence.
EXAMPLE = re.compile(
    r"^```(\w+)\n(.*?)^```$|`((?:agents-fear [a-z]+|make|pip install|pytest|python) [^`]+)`",
    re.DOTALL | re.MULTILINE,
)
OUTPUT = "text"  # the one kind of block that is no example
REDUCED = {
    "size": 2,
    "sizes": "10,20",
    "until": 2,
    "every": 1,
    "replicates": 2,
    "effort": 0.001,
    "engine": "mesa",
    "workers": 1,
    "seed": 1,
}
PLACEHOLDERS = {"MODEL": "vigilant-prey", "DIR": "folder", "...": "vigilant-prey"}
OTHER_PROGRAMS = ("python3 -m venv ", "pytest", "dask ", "srun dask ", "sleep ", "address=")
# Those that the reader is taken to have.
OWN_FILES = {
    "study.toml": 'model = "vigilant-prey"\n[vary]\nalpha = [0.2, 0.4]\n',
    "my_valley.toml": 'model = "patch-game"\n[landscape]\ngrid = [2, 2]\n',
    "scenario.toml": 'model = "patch-game"\n',
    "rain.csv": "time,value\n0,1\n1,0.4\n",
}
# How a table is used, by its first heading.
TABLES = {
    "site": {"landscape": {"sites": "example.csv"}},
    "class": {"landscape": {"raster": [[1, 2, 1, 3]], "classes": "example.csv"}},
    "time": {"forcing": {"K": "example.csv"}},
}


def examples_in(page):
    for language, block, command in EXAMPLE.findall(page.read_text("utf-8")):
        yield (language, block) if language else ("sh", command.replace("\n", " "))


@pytest.fixture
def reader(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    for name, content in OWN_FILES.items():
        Path(name).write_text(content, "utf-8")
    monkeypatch.setattr("agents_fear.execution.executors.Cluster", lambda address: Threads(1))
    monkeypatch.setattr("agents_fear.explorer.launch._in_notebook", lambda: True)
    monkeypatch.setattr("agents_fear.explorer.launch._show_in_notebook", lambda setup: None)
    monkeypatch.setattr("agents_fear.commands.result.Result._rendered", lambda result: {})
    return Reader(cli)


class Reader:
    """Has a method for each kind of example."""

    def __init__(self, cli):
        self._cli = cli
        self._scope = {"__name__": "example"}

    def python(self, code):
        exec(code, self._scope)

    def toml(self, text):
        Path("example.toml").write_text(text, "utf-8")
        self._command("run", "example.toml")

    def csv(self, text):
        Path("example.csv").write_text(text, "utf-8")
        notes = af.solve("vigilant-prey", until=1, **TABLES[text.partition(",")[0]]).notes
        assert not [note for note in notes if "not used" in note]

    def sh(self, script):
        for line in script.replace("\\\n", " ").splitlines():
            match shlex.split(line, comments=True):
                case ["agents-fear", command, *arguments]:
                    self._command(command, *arguments)
                case ["pip", "install", *_, package]:
                    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
                    extras = re.fullmatch(r"\.\[(.+)\]", package)[1].split(",")
                    assert set(extras) <= set(project["optional-dependencies"]), line
                case ["make", target]:
                    assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8"), line
                case ["python" | "pytest", path, *_]:
                    assert list(ROOT.glob(path.replace("NAME", "*"))), line
                case _:
                    assert line.startswith(OTHER_PROGRAMS), line

    def _command(self, command, *arguments):
        """Of a flag that is given twice, the last counts."""
        arguments = [PLACEHOLDERS.get(each, each) for each in arguments]
        arguments = [re.sub(r"(=.+:.+):\d+$", r"\1:2", each) for each in arguments]
        used = arguments_of(getattr(af, command))
        reduced = [f"--{name}={value}" for name, value in REDUCED.items() if name in used]
        status, _, errors = self._cli(command, *arguments, *reduced)
        assert status in (0, 1), (command, arguments, errors)  # 1 is a verdict of disagree
        assert "does not use" not in errors, (command, arguments, errors)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_block_is_passed_over(page):
    languages = [language for language, *_ in EXAMPLE.findall(page.read_text("utf-8")) if language]
    assert 2 * len(languages) == len(re.findall("```|~~~", page.read_text("utf-8")))
    assert all(language == OUTPUT or hasattr(Reader, language) for language in languages)


@pytest.mark.long
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, reader):
    for language, text in examples_in(page):
        if language != OUTPUT:
            getattr(reader, language)(text)


@pytest.mark.parametrize(
    "line",
    [
        "agents-fear solve vigilant-prey --set Q=1",
        "agents-fear solve vigilant-prey --lives",
        "pip install .[maps]",
        "make manual",
        "python scenarios/tundra.py",
    ],
)
def test_a_wrong_command_would_be_noticed(line, reader):
    with pytest.raises(AssertionError):
        reader.sh(line)


@pytest.mark.long
def test_the_examples_that_doctest_skips_run(reader):
    """As written, one would take minutes and the other would never end."""
    enough_for_a_slope = {"sizes": [100, 200], "replicates": 3}
    converge = partial(af.converge, **REDUCED | enough_for_a_slope)
    scope = {"af": SimpleNamespace(converge=converge, explore=af.explore)}
    for name in af.__all__:
        for example in doctest.DocTestParser().get_examples(getattr(af, name).__doc__):
            if example.options.get(doctest.SKIP):
                exec(example.source, scope)
    assert scope["result"].slope is not None
