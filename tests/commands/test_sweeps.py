"""Sweeps: the same results wherever they run, and none lost."""

import errno
import json
import os
import random
import signal
import stat
import subprocess
import sys
import time

import pandas as pd
import pytest
from helpers import BIRTH_DEATH, SEED

import agents_fear as af

STUDY = {"vary": {"alpha": "0:0.3:3", "beta": [0, 0.5]}, "size": 200, "until": 5, "seed": SEED}
STUDY |= {"replicates": 3, "every": 1}


def same(one, other):
    pd.testing.assert_frame_equal(one.table, other.table, check_exact=True)


@pytest.fixture(scope="module")
def alone():
    return af.sweep("vigilant-prey", workers=1, **STUDY)


def waited(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_sweep_is_one_tidy_table(alone, tmp_path):
    table = alone.table
    assert (alone.done, alone.failed, alone.reused) == (18, 0, 0) and table["events"].nunique() > 12
    assert table[["alpha", "beta"]].drop_duplicates().values.tolist()[:3] == [
        [0, 0],
        [0, 0.5],
        [0.15, 0],
    ]
    alone.to_csv(tmp_path / "table.csv")
    assert list(pd.read_csv(tmp_path / "table.csv")["top"]) == pytest.approx(list(table["top"]))
    assert len(alone.plot().axes) == 6  # a heat map and its scale for each species


def test_a_run_depends_on_its_point_and_replicate_alone(alone, tmp_path):
    fewer = STUDY | {"vary": {"beta": [0.5], "alpha": [0.3, 0.15]}, "replicates": 1, "workers": 1}
    first = af.sweep("vigilant-prey", tmp_path, **fewer)
    more = af.sweep("vigilant-prey", tmp_path, **fewer | {"replicates": 3, "seed": None})
    assert (first.done, more.done, more.reused) == (2, 4, 2)
    expected = alone.table.query("beta == 0.5 and alpha > 0").sort_values(
        "alpha", ascending=False, kind="stable"
    )
    assert list(more.table["prey"]) == list(expected["prey"])
    same(af.sweep(tmp_path, workers=1), more)
    with pytest.raises(af.InputError, match="parameters.m is 0.1 there, and 0.2 here"):
        af.sweep("vigilant-prey", tmp_path, parameters={"m": 0.2}, **fewer)


@pytest.mark.long
def test_processes_and_a_dask_cluster_that_loses_a_worker_give_the_same(alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    same(af.sweep("vigilant-prey", workers=2, **STUDY), alone)
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_port=0,
    ) as cluster:
        address = cluster.scheduler_address
        same(af.sweep("vigilant-prey", scheduler=address, **STUDY), alone)
        run = {"size": 200, "until": 5, "replicates": 3, "seed": SEED}
        with distributed.Client(cluster) as client:
            there = af.run("vigilant-prey", scheduler=client, **run)
        assert there.series.equals(af.run("vigilant-prey", **run).series)

        mark, parent = str(tmp_path / "killed"), os.getpid()

        class Fatal(af.Strategy):
            def decide(self, animal):
                if os.getpid() != parent and not os.path.exists(mark):
                    open(mark, "w").close()
                    os.kill(os.getpid(), signal.SIGKILL)
                return 0.4

        risky = STUDY | {"parameters": {"vigilance": Fatal()}, "size": 20}
        same(
            af.sweep("vigilant-prey", scheduler=address, **risky),
            af.sweep("vigilant-prey", workers=1, **risky),
        )
        assert os.path.exists(mark)


@pytest.mark.long
def test_a_sweep_killed_at_random_moments_loses_nothing(tmp_path):
    """Each victim is forked from one process that has done its importing."""
    study = STUDY | {"replicates": 150, "size": 30, "until": 2, "workers": 1}
    expected = af.sweep("vigilant-prey", **study)
    script = f"""
import os, sys, agents_fear as af
from agents_fear.commands import sweep_runs
sweep_runs.BATCH_SECONDS = 0.005
af.sweep("vigilant-prey", **{study!r} | {{"replicates": 1}})
for _ in sys.stdin:
    if not (child := os.fork()):
        af.sweep("vigilant-prey", {str(tmp_path)!r}, **{study!r})
        os._exit(0)
    print(child, flush=True)
    os.waitpid(child, 0)
    print("gone", flush=True)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    rng, kept = random.Random(SEED), set()
    with subprocess.Popen([sys.executable, "-W", "ignore", "-c", script], **pipes) as nursery:
        for _ in range(20):
            before = set(tmp_path.glob("parts/*.parquet"))
            print(file=nursery.stdin, flush=True)
            child = int(nursery.stdout.readline())
            waited(lambda: set(tmp_path.glob("parts/*.parquet")) - before)  # noqa: B023
            time.sleep(rng.uniform(0, 0.02))
            os.kill(child, signal.SIGKILL)
            nursery.stdout.readline()
            now = set(map(tuple, af.load(tmp_path).table[["point", "replicate"]].values))
            assert kept < now
            kept = now
    assert all(len(pd.read_parquet(path)) for path in (tmp_path / "parts").iterdir())
    resumed = af.sweep("vigilant-prey", tmp_path, **study)
    assert resumed.reused == len(kept) < 900
    same(resumed, expected)


def test_a_full_disk_loses_nothing(alone, tmp_path, monkeypatch):
    calls = iter(range(100))

    def filling(descriptor):
        if stat.S_ISREG(os.fstat(descriptor).st_mode) and next(calls) >= 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(af.InputError, match="No space left"):
        patch.setattr(os, "fsync", filling)
        af.sweep("vigilant-prey", tmp_path, workers=1, **STUDY)
    assert len(list((tmp_path / "parts").iterdir())) == 2 and af.load(tmp_path).missing > 0
    resumed = af.sweep("vigilant-prey", tmp_path, workers=1, **STUDY)
    assert resumed.reused >= 2
    same(resumed, alone)


@pytest.mark.long
def test_ctrl_c_stops_compiled_code_and_keeps_what_is_finished(alone, tmp_path):
    command = [sys.executable, "-m", "agents_fear", "sweep", "vigilant-prey", "--workers", "1"]
    command += ["--vary", "size=1,5e6", "--until", "1e5", "--every", "1e5", "--out", tmp_path]
    default = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=default
    ) as process:
        try:
            waited(lambda: list(tmp_path.glob("parts/*.parquet")))
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1]  # the run would take hours
        finally:
            process.kill()
    assert process.returncode == 130 and len(af.load(tmp_path).table) == 1


def test_a_failure_is_recorded_and_tried_again(tmp_path, monkeypatch):
    study = {"vary": {"birth": [0.1, 5]}, "size": 1, "until": 1, "engine": "mesa", "workers": 1}
    with monkeypatch.context() as patch:
        patch.setenv("AGENTS_FEAR_MAX_MESA_ANIMALS", "1000")
        first = af.sweep(BIRTH_DEATH, tmp_path, **study)
        with pytest.raises(af.InputError, match="passed the limit") as stopped:
            af.run(BIRTH_DEATH, parameters={"birth": 5}, size=1, until=1, engine="mesa")
    assert (first.done, first.failed) == (1, 1) and "passed the limit" in first.table["error"][1]
    assert 500 < stopped.value.result.series["hare"].max() <= 1000
    again = af.sweep(BIRTH_DEATH, tmp_path, **study)
    assert (again.done, again.failed, again.reused, len(again.table)) == (1, 0, 1, 2)


@pytest.mark.long
@pytest.mark.parametrize("design", ["saltelli", "lhs"])
def test_sensitivity_indices_of_a_sum(design):
    pytest.importorskip("SALib")
    model = af.EncounterModel(
        name="sum",
        species=[af.Species("hare", 1)],
        parameters=[af.Parameter("a", 1), af.Parameter("b", 1)],
        processes=[
            af.Birth("hare", lambda v, n, p: p.a + p.b),
            af.Death("hare", lambda v, n, p: n.hare),
        ],
    )
    options = {"design": design, "samples": 32 if design == "saltelli" else 128, "seed": SEED}
    result = af.sweep(model, of="equilibria", vary={"a": "1:3", "b": "1:2"}, workers=1, **options)
    found = result.sensitivity("hare")
    assert ((found["S1"] - [0.8, 0.2]).abs() < 2.5 * found["S1_conf"]).all()
    assert found["S1"][0] > found["S1"][1] and result.table["a"].between(1, 3).all()


@pytest.mark.parametrize(("design", "cause"), [("sobol", "saltelli or lhs"), ("lhs", "128")])
def test_designs_that_would_give_false_indices_are_refused(design, cause):
    options = {"design": design, "samples": 8, "size": 1, "until": 1, "seed": SEED, "workers": 1}
    result = af.sweep(BIRTH_DEATH, vary={"birth": "0:0.1"}, **options)
    assert result.table["birth"].between(0, 0.1).all() and result.done == 8
    with pytest.raises(af.InputError, match=cause):
        result.sensitivity("hare")


def test_the_command_sweeps_verdicts_over_words(cli, tmp_path):
    arguments = ["sweep", "vigilant-prey", "--of", "compare", "--vary", "vigilance=optimal,0.4"]
    arguments += [
        "--size",
        300,
        "--until",
        3,
        "--replicates",
        3,
        "--workers",
        1,
        "--out",
        tmp_path,
        "--json",
    ]
    first, again = (json.loads(cli(*arguments)[1]) for _ in range(2))
    assert (first["done"], again["done"], again["reused"]) == (2, 0, 2)
    assert list(af.load(tmp_path).table["vigilance"]) == ["optimal", "0.4"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "something to vary"),
        ("--vary alpha=-1:1:3", "outside its range"),
        ("--vary alpha=0:1:2000 --vary beta=0:1:2000", "4,000,000 points.*AGENTS_FEAR_MAX_POINTS"),
        ("--vary alpha=0:1 --design lhs", "samples"),
        ("--vary size=1,1e12", "AGENTS_FEAR_MAX_COMPILED_ANIMALS"),
        ("--vary alpha=0,1 --of solve", "Unknown command"),
    ],
)
def test_bad_input(cli, arguments, message):
    status, _, said = cli("sweep", "vigilant-prey", *arguments.split())
    assert status == 2 and pd.Series([said]).str.contains(message).all()


def test_alternative_stable_states_are_not_averaged():
    options = {"of": "equilibria", "preset": "fig4a", "workers": 1}
    result = af.sweep("two-vigilant-prey", vary={"alpha": [0.1], "m": [0.1]}, **options)
    stable = result.table.query("stability == 'stable'")["top"]
    assert len(stable) == 2 and all(f"{top:.5g}" in repr(result) for top in stable)
    assert "more than one equilibrium is stable" in repr(result)


@pytest.mark.long
def test_a_sweep_that_disagrees_says_so_and_fails(cli):
    arguments = "--of compare --vary alpha=0.3,0.5 --oracle-set m=0.2 --size 2000 --until 20"
    status, out, _ = cli("sweep", "vigilant-prey", *arguments.split(), "--workers", 1, "--seed", 1)
    assert status == 1 and "Verdicts: 2 disagree" in out


def test_a_sweep_keeps_its_replicates_and_can_vary_movement(tmp_path):
    study = {"landscape": "2x1", "movement": {"prey": {"risk": 1}}, "size": 200, "until": 5}
    study |= {"vary": {"movement_prey": [0, 50]}, "workers": 1}
    af.sweep("vigilant-prey", tmp_path, replicates=2, seed=SEED, **study)
    again = af.sweep("vigilant-prey", tmp_path, **study)
    assert (again.done, again.reused) == (0, 4)
    assert again.table["prey_final"].gt(0).tolist() == [True, True, False, False]
