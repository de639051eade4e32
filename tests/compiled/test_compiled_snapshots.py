"""Checkpoints of the compiled engine resume exactly, whichever version wrote them."""

import json
import shutil

import numpy as np
import pytest
from helpers import SEED, STORED
from scipy.stats import binom

import agents_fear as af
from agents_fear.compiled import records
from agents_fear.compiled.snapshot import LAYOUT

# For each stored checkpoint: its run, and how that run ended when its own version never stopped it.
FINISHED = json.loads((STORED / "compiled-checkpoints.json").read_text())


@pytest.mark.long
@pytest.mark.parametrize("name", FINISHED)
def test_a_stored_checkpoint_ends_as_the_run_that_wrote_it(name, tmp_path):
    finished = FINISHED[name]
    folder = shutil.copytree(STORED / name, tmp_path / name)
    result = af.run(finished["model"], checkpoint=folder, **finished["options"])
    assert result.events == finished["events"]
    assert {key: len(result.tables[key]) for key in finished["rows"]} == finished["rows"]
    last_row = result.series.iloc[-1][list(finished["last_row"])].to_dict()
    assert last_row == pytest.approx(finished["last_row"], rel=1e-9)
    deaths = result.tables["lives"]["died"].sum()
    assert deaths == pytest.approx(finished["sum_of_death_times"], rel=1e-10)


@pytest.mark.long
def test_a_large_map_that_was_saved_without_a_sampler_goes_on_from_its_own_time(tmp_path):
    """Its animals only wander and die. It was stopped at time 2, when 765 of 2,048 were left."""
    folder = shutil.copytree(STORED / "checkpoint-1-compiled-large-map", tmp_path / "copy")
    result = af.run(
        "vigilant-prey",
        landscape="16x16",
        size=1,
        start={"prey": 0, "intermediate": 8, "top": 0},
        parameters={"m": 0.5},
        until=4,
        every=1,
        engine="compiled",
        checkpoint=folder,
    )
    counts = (256 * result.series["intermediate"]).round().tolist()
    assert counts[2] == 765
    low, high = binom.ppf([2.5e-5, 1 - 2.5e-5], counts[2], np.exp(-0.5))
    assert low < counts[3] < high


def test_records_are_restored_by_name_and_may_gain_a_field():
    class Later:
        hunger: float
        count: records.Int32
        id: int

    saved = np.array([(7, 3)], [("id", np.int64), ("count", np.int64)])
    assert records.converted(saved, records.layout(Later)).tolist() == [(0.0, 3, 7)]
    with pytest.raises(ValueError, match="shape"):
        records.fill(records.zeros(2, Later), saved)


def test_a_snapshot_of_a_later_layout_is_refused(tmp_path):
    options = {"size": 10, "until": 1, "seed": SEED, "engine": "compiled", "checkpoint": tmp_path}
    af.run("vigilant-prey", **options)
    with np.load(tmp_path / "replicate-0.npz") as archive:
        arrays = dict(archive)
    values = json.loads(arrays["values"].tobytes())
    assert values["layout"] == LAYOUT
    arrays["values"] = np.frombuffer(json.dumps(values | {"layout": LAYOUT + 1}).encode(), np.uint8)
    np.savez(tmp_path / "replicate-0.npz", **arrays)
    with pytest.raises(af.InputError, match="newer version"):
        af.run("vigilant-prey", **options)
