"""A run that is stopped and resumed is the run that was never stopped."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import SEED, STORED

import agents_fear as af
from agents_fear.storage.checkpoints import Checkpoint

CULL = [{"time": 1, "remove": {"prey": 0.3}}, {"time": 3, "add": {"prey": 0.3}}]
MOVING = {"landscape": "2x2", "movement": {"prey": {"rate": 0.3, "delay": 1}}}
CASES = [
    (
        "vigilant-prey",
        {"size": 100, "parameters": {"vigilance": 0.4}, "mutation": {"vigilance": "0.1,0.2"}},
    ),
    ("omnivory-resource", {"size": 200, "parameters": {"diet": {"gradual": 0.5, "adaptive": 0.5}}}),
    ("vigilant-prey", {"size": 30, **MOVING}),
    ("vigilant-prey", {"size": 2, **MOVING, "landscape": "16x16"}),  # whose sites are sampled
    ("vigilant-prey", {"size": 450}),  # a crowd, whose rates are bounded over boxes
    ("patch-game", {"size": 0.5, "parameters": {"giving_up": 1.5, "apprehension": 0.05}, **MOVING}),
    ("pulsed-bouts", {"size": 10, "preset": "moon", **MOVING}),
    ("pulsed-bouts", {"size": 10, "parameters": {"carry_over": 0.8}, **MOVING}),
]


def stopped_at_every_other_record(monkeypatch, model, **options):
    save = Checkpoint.save

    def interrupted(self, world, recorder, last):
        save(self, world, recorder, last)
        if len(recorder.rows) % 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", interrupted)
    for attempt in range(10):
        try:
            result = af.run(model, checkpoint_every=0, **options)
        except KeyboardInterrupt:
            options["seed"] = None  # the folder knows it
        else:
            assert attempt == 3
            return result


@pytest.mark.long
@pytest.mark.parametrize(("model", "options"), CASES)
def test_a_run_goes_on_exactly(engine, model, options, tmp_path, monkeypatch):
    options = options | {"until": 5, "every": 1, "lives": True, "interventions": CULL}
    options |= {"engine": engine, "seed": SEED, "workers": 1}
    whole = af.run(model, **options)
    resumed = stopped_at_every_other_record(monkeypatch, model, checkpoint=tmp_path, **options)
    assert resumed.events == whole.events > 0
    for name, table in whole.tables.items():
        pd.testing.assert_frame_equal(resumed.tables[name], table, check_exact=True)


def test_a_strategy_in_free_python_keeps_its_memory(tmp_path, monkeypatch):
    class Tiring(af.Strategy):
        asked = 0

        def decide(self, animal):
            self.asked += 1
            return 1 / self.asked

    options = {
        "parameters": {"vigilance": Tiring()},
        "size": 50,
        "until": 5,
        "every": 1,
        "seed": SEED,
    }
    whole = af.run("vigilant-prey", **options)
    resumed = stopped_at_every_other_record(
        monkeypatch, "vigilant-prey", checkpoint=tmp_path, **options
    )
    assert resumed.series.equals(whole.series)


def test_another_run_or_a_damaged_file_is_refused(tmp_path):
    options = {"size": 20, "until": 1, "engine": "mesa", "checkpoint": tmp_path}
    af.run("vigilant-prey", **options)
    with pytest.raises(af.InputError, match="size is 20.0 there, and 30.0 here"):
        af.run("vigilant-prey", **options | {"size": 30})
    (tmp_path / "replicate-0.npz").write_bytes(b"PK")
    with pytest.raises(af.InputError, match="damaged"):
        af.run("vigilant-prey", **options)


def test_a_checkpoint_of_every_released_format_goes_on(engine, tmp_path):
    for stored in STORED.glob(f"checkpoint-*-{engine}"):
        folder = shutil.copytree(stored, tmp_path / stored.name)
        with np.load(folder / "replicate-0.npz") as archive:
            before = archive["rows0"]
        result = af.run(
            "vigilant-prey", size=10, until=2, every=1, engine=engine, checkpoint=folder
        )
        assert (result.series[["prey", "intermediate", "top"]][:2] == before).all(axis=None)
    assert len(result.series) == 3
