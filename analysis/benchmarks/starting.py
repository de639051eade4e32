"""What a user waits for before a run begins."""

import shutil
import tempfile
from pathlib import Path

import baseline
from measuring import THIS_VERSION, Process, Rows, check_close, in_new_process, row

FIRST_RUNS = {
    "`vigilant-prey`": ("vigilant-prey", {"size": 10_000}),
    "`vigilant-prey` on a map": ("vigilant-prey", {"size": 1000, "landscape": "3x3"}),
    "`guild-patch-game`": ("guild-patch-game", {"size": 25}),
    "`guild-bouts`": ("guild-bouts", {"size": 400}),
}


def first_run(version: Path, model: str, options: dict[str, object]) -> Process:
    """An installer compiles the Python files, so that is done beforehand."""
    in_new_process("import compileall; compileall.compile_dir(af.__path__[0], quiet=1)", version)
    code = f"found = af.run({model!r}, until=1, every=1, seed=1, **{options}).final['prey']"
    with tempfile.TemporaryDirectory() as empty:
        return in_new_process(code, version, NUMBA_CACHE_DIR=empty)


def first_runs() -> Rows:
    for name, work in FIRST_RUNS.items():
        ours = first_run(THIS_VERSION, *work)
        theirs = first_run(baseline.folder(), *work)
        check_close(f"a first run of {name}", ours.found, theirs.found, tolerance=0.06)
        what = f"a first run of {name}, with compiling: time against {baseline.NAME}"
        detail = f"{ours.seconds:.1f} s against {theirs.seconds:.1f}"
        yield row(what, ours.seconds / theirs.seconds, " times", "≤ 0.667", detail)


def second_run() -> Rows:
    """The package is copied to where its cache cannot be written, as in a read-only install."""
    code = (
        "from numba.core import event\n"
        "with event.install_recorder('numba:compile') as seen:\n"
        "    af.run('vigilant-prey', parameters=dict(alpha={}), size=100, until=1)\n"
        "found = len(seen.buffer) // 2"
    )
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "agents_fear")
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(THIS_VERSION / "agents_fear", package, ignore=ignored)
        for module in list(package.rglob("__init__.py")):
            module.with_name("__pycache__").touch()
        _, second = (
            in_new_process(code.format(alpha), Path(folder), XDG_CACHE_HOME=f"{folder}/cache")
            for alpha in (0.5, 0.6)
        )
    what = "functions compiled by a second run, read-only, with another parameter"
    yield row(what, second.found, "", "≤ 0", f"{second.seconds:.1f} s in all")


def imports() -> Rows:
    process = in_new_process(
        "import sys, agents_fear.cli\n"
        "af.list()\n"
        "af.describe('pulsed-bouts')\n"
        "found = len({'mesa', 'numba'} & set(sys.modules))"
    )
    what = "of Mesa and Numba, those imported by `list` and `describe`"
    yield row(what, process.found, "", "≤ 0", f"{process.seconds:.1f} s in all")
