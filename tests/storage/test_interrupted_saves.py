"""A folder loads as one whole result, whenever a writer is killed and whoever else is at work."""

import os
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

import agents_fear as af
from agents_fear.commands.result import Result
from agents_fear.storage import parts as parts_module
from agents_fear.storage import results
from agents_fear.storage.parts import Parts

QUICK = {"size": 5, "until": 1, "engine": "mesa", "seed": 1, "workers": 1}


@pytest.fixture
def old_and_new(monkeypatch):
    monkeypatch.setattr(Result, "_rendered", lambda self: {})  # drawing takes most of the time
    old = af.solve("vigilant-prey", landscape="2x1", until=1, every=1)
    new = af.solve("vigilant-prey", landscape="3x1", until=2, every=1)
    del new.tables["frames"]  # so that there is a file to delete
    return old, new


def is_same(loaded, result):
    return (
        (loaded.summary, loaded.scenario) == (result.summary, result.scenario)
        and loaded.tables.keys() == result.tables.keys()
        and all(loaded.tables[name].equals(table) for name, table in result.tables.items())
    )


def test_a_kill_at_any_step_of_overwriting_leaves_the_old_or_the_new(
    old_and_new, tmp_path, monkeypatch
):
    old, new = old_and_new
    folder = old.save(tmp_path / "out")
    steps = count()
    kills = []

    def copying_first(function):
        """A copy of the folder is what a kill at that moment would leave."""

        def step(*arguments, **keywords):
            kills.append(shutil.copytree(folder, tmp_path / str(next(steps))))
            return function(*arguments, **keywords)

        return step

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "rmdir", "fsync"):
            patch.setattr(os, name, copying_first(getattr(os, name)))
        new.save(folder, overwrite=True)

    survivors = []
    for left in kills:
        loaded = af.load(left)
        (survivor,) = [each for each in (old, new) if is_same(loaded, each)]
        survivors.append(survivor)
        assert af.describe(left).landscape["sites"] == len(survivor.sites)
        old.save(left, overwrite=True)
        assert is_same(af.load(left), old)
        assert not [name for name in os.listdir(left) if name.startswith(".")]
    assert survivors[0] is old and survivors[-1] is new


def test_a_result_that_is_replaced_while_it_loads_is_loaded_again(
    old_and_new, tmp_path, monkeypatch
):
    old, new = old_and_new
    old.save(tmp_path)
    from_csv = results.from_csv

    def replacing_after(path, types):
        table = from_csv(path, types)
        monkeypatch.setattr(results, "from_csv", from_csv)
        new.save(tmp_path, overwrite=True)
        return table

    monkeypatch.setattr(results, "from_csv", replacing_after)
    assert is_same(af.load(tmp_path), new)


def test_two_saves_at_once_take_turns(old_and_new, tmp_path):
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda each: each.save(tmp_path, overwrite=True), old_and_new * 3))
    assert any(is_same(af.load(tmp_path), each) for each in old_and_new)


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot sync a folder")
def test_folders_are_synced_as_well_as_files(old_and_new, tmp_path, monkeypatch):
    synced = set()

    def note(descriptor):
        status = os.fstat(descriptor)
        if stat.S_ISDIR(status.st_mode):
            synced.add(status.st_ino)

    monkeypatch.setattr(os, "fsync", note)
    old_and_new[0].save(tmp_path / "result")
    af.sweep("vigilant-prey", tmp_path / "sweep", vary={"m": [0.1]}, **QUICK)
    af.run("vigilant-prey", checkpoint=tmp_path / "run", **QUICK)
    for name in (".", "result", "sweep", "sweep/parts", "run"):
        assert (tmp_path / name).stat().st_ino in synced


def test_a_sweep_loads_while_its_parts_are_merged(tmp_path, monkeypatch):
    writer = Parts(tmp_path)
    for point in range(3):
        writer.add(pd.DataFrame({"point": [point], "replicate": 0, "error": None}))
    read_part = parts_module._read_part

    def merging_after(path, columns=None):
        table = read_part(path, columns)
        monkeypatch.setattr(parts_module, "_read_part", read_part)
        writer.merge()
        return table

    monkeypatch.setattr(parts_module, "_read_part", merging_after)
    assert Parts(tmp_path).read()["point"].tolist() == [0, 1, 2]
    assert len(list(Path(tmp_path, "parts").iterdir())) == 1


@pytest.mark.parametrize("command", ["sweep", "run"])
def test_a_second_writer_is_refused_until_the_first_ends(command, tmp_path, monkeypatch):
    def start():
        if command == "sweep":
            return af.sweep("vigilant-prey", tmp_path, vary={"m": [0.1]}, **QUICK)
        return af.run("vigilant-prey", checkpoint=tmp_path, **QUICK)

    replace = os.replace
    refusals = []

    def intruding(source, destination):
        if Path(destination).suffix in (".parquet", ".npz"):
            monkeypatch.setattr(os, "replace", replace)
            with pytest.raises(af.InputError, match="is in use") as refusal:
                start()
            refusals.append(refusal)
        replace(source, destination)

    monkeypatch.setattr(os, "replace", intruding)
    assert start().seed == start().seed == 1
    assert len(refusals) == 1


def test_a_sweep_is_not_saved_into_the_folder_of_another(old_and_new, tmp_path):
    first = af.sweep("vigilant-prey", tmp_path, vary={"m": [0.1]}, **QUICK)
    other = af.sweep("vigilant-prey", vary={"m": [0.2]}, **QUICK)
    with pytest.raises(af.InputError, match="holds a sweep"):
        other.save(tmp_path, overwrite=True)
    af.load(tmp_path).save(tmp_path, overwrite=True)
    assert af.load(tmp_path).scenario == first.scenario
