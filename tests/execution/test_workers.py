"""Work that is handed out comes back with its own task, and a user hears how it is going."""

import os
import signal
import threading
import time
from functools import partial

import pytest

import agents_fear as af
from agents_fear.execution import progress
from agents_fear.execution.executors import Executor, WorkerDied


def squaring(folder):
    """Made here so that it travels whole: a worker cannot import this file."""

    def square(folder, number):
        mark = folder / str(number)
        if number == 5 or (number in (1, 8) and not mark.exists()):
            mark.touch()
            os.kill(os.getpid(), signal.SIGTERM)
        if number == 7:
            raise ZeroDivisionError
        time.sleep(0.02)  # so that others are under way when a worker dies
        return number**2

    return partial(square, folder)


@pytest.mark.long
def test_results_stay_with_their_tasks_when_workers_die(tmp_path):
    with Executor(workers=2).outcomes(squaring(tmp_path), range(12)) as outcomes:
        pairs = list(outcomes)
    found = dict(pairs)
    assert len(pairs) == 12
    assert isinstance(found.pop(5), WorkerDied) and isinstance(found.pop(7), ZeroDivisionError)
    assert found == {number: number**2 for number in range(12) if number not in (5, 7)}


@pytest.mark.long
def test_a_run_that_loses_a_worker_keeps_its_replicates_in_order(tmp_path):
    mark = str(tmp_path / "killed")
    parent = os.getpid()

    class Fatal(af.Strategy):
        def decide(self, animal):
            if os.getpid() != parent and not os.path.exists(mark):
                open(mark, "w").close()
                os.kill(os.getpid(), signal.SIGTERM)
            return 0.4

    options = {"parameters": {"vigilance": Fatal()}, "size": 20, "until": 2, "seed": 1}
    shared = af.run("vigilant-prey", replicates=6, workers=2, **options)
    assert shared.series.equals(af.run("vigilant-prey", replicates=6, workers=1, **options).series)
    assert os.path.exists(mark)


def said_until(capsys, words):
    said = ""
    deadline = time.monotonic() + 120
    while words not in said and time.monotonic() < deadline:
        said += capsys.readouterr().err
        time.sleep(0.01)
    return said


@pytest.mark.long
def test_a_cluster_without_workers_says_so_and_goes_on_when_one_joins(capsys):
    distributed = pytest.importorskip("distributed")
    options = {"size": 5, "until": 1, "engine": "mesa", "seed": 1}
    results = []
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
    ) as cluster:

        def run():
            results.append(af.run("vigilant-prey", scheduler=cluster.scheduler_address, **options))

        runner = threading.Thread(target=run, daemon=True)
        runner.start()
        assert "has no workers" in said_until(capsys, "has no workers")
        cluster.scale(1)
        runner.join(120)
    assert results[0].series.equals(af.run("vigilant-prey", **options).series)


def test_a_log_gets_plain_lines_of_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0.01)
    with progress.progress_bar("Sweeping", 8, shown=True) as advance:
        advance(2)
        said = said_until(capsys, "to go")
    assert "Sweeping: 25% after" in said and "\x1b" not in said and "\r" not in said


def test_the_row_limit_counts_both_ends_of_a_run(monkeypatch):
    monkeypatch.setenv("AGENTS_FEAR_MAX_ROWS", "10")
    with pytest.raises(af.InputError, match="12 rows"):
        af.run("vigilant-prey", size=1, until=1, every=1000, replicates=6, engine="mesa")
