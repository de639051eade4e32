"""What a Mesa checkpoint keeps of a user's animals and strategies."""

import json
import shutil
from collections import Counter, defaultdict, deque, namedtuple

import numpy as np
import pytest
from helpers import SEED, STORED
from hypothesis import given
from hypothesis import strategies as st

import agents_fear as af
from agents_fear.animals.encoding import Decoder, Encoder
from agents_fear.storage.checkpoints import Checkpoint

SCALARS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
KEYS = st.recursive(SCALARS, lambda inner: st.tuples(inner, inner), max_leaves=3)
VALUES = st.recursive(
    SCALARS | st.sets(KEYS) | st.frozensets(KEYS),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(KEYS, inner),
    max_leaves=8,
)


def round_trip(value):
    return Decoder(None).decode(json.loads(json.dumps(Encoder(None).encode(value))))


@given(VALUES)
def test_plain_values_come_back_equal_and_of_their_type(value):
    back = round_trip(value)
    assert back == value and type(back) is type(value)


def test_containers_keep_their_nature_and_their_sharing():
    shared = [1]
    odd = [Counter({1: 2}), defaultdict(list), deque([1], 1), np.float32(0.1), np.eye(2, dtype=int)]
    *back, one, other = round_trip([*odd, shared, shared])
    assert repr(back) == repr(odd) and one is other


class Warier(af.Strategy):
    @staticmethod
    def rule(trait, density, parameters):
        return trait * (1 + density.predator / 100)


class Gazelle(af.Prey):
    reports = ("scares", "calmed")
    calmed = 0

    def on_birth(self):
        self.scares, self.hunters, self.home = 0, {}, self.site
        self.site.births = getattr(self.site, "births", 0) + 1

    def on_stalk_end(self, stalk):
        self.hunters[stalk.hunter.unique_id] = (stalk.hunter, stalk.ended)
        self.scares = len(self.hunters) + (self.home is self.site) + self.site.births
        self.adopt("apprehension", Warier(0.1))
        self.model.at(self.model.now + 1.5, self.calm_down)

    def calm_down(self):
        self.calmed += 1
        self.adopt("apprehension", 0.02)


def stopping_at_each_record(monkeypatch):
    save = Checkpoint.save

    def save_and_stop(self, *arguments, **keywords):
        save(self, *arguments, **keywords)
        raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", save_and_stop)


def test_a_subclass_goes_on_exactly_with_all_that_it_remembers(tmp_path, monkeypatch):
    options = {"animals": {"prey": Gazelle}, "size": 0.2, "until": 4, "every": 1, "seed": SEED}
    options |= {"landscape": "2x1", "parameters": {"giving_up": 0.5}, "workers": 1}
    whole = af.run("patch-game", **options)
    stopping_at_each_record(monkeypatch)
    for _ in range(5):
        with pytest.raises(KeyboardInterrupt):
            af.run("patch-game", checkpoint=tmp_path, checkpoint_every=0, **options)
    resumed = af.run("patch-game", checkpoint=tmp_path, **options)
    assert resumed.lives.equals(whole.lives) and resumed.stalks.equals(whole.stalks)
    assert whole.lives["calmed"].any()


@pytest.mark.parametrize("kept", [object(), namedtuple("Pair", "a b")(1, 2), lambda: 1, 1j])
def test_what_cannot_come_back_is_refused_at_the_first_save(kept, tmp_path):
    class Hoarder(af.Prey):
        def on_birth(self):
            self.hoard = {"things": [kept]}
            assert self.model.now == 0

    with pytest.raises(af.InputError, match="Hoarder keeps a .* in `hoard`"):
        af.run("vigilant-prey", animals={"prey": Hoarder}, size=5, checkpoint=tmp_path, workers=1)


MOVING = {"landscape": "2x1", "movement": {"prey": {"rate": 0.3, "delay": 1}}}
CROWDED = {"a": 0.05, "a_top": 0.05, "giving_up": 1.5, "apprehension": 0.05}
RELEASED = {
    "stalks": (
        "guild-patch-game",
        {"size": 0.2, "start": {"prey": 100, "intermediate": 25, "top": 15}, "parameters": CROWDED}
        | MOVING,
    ),
    "bouts": ("pulsed-bouts", {"size": 2.5, "start": {"prey": 8}, **MOVING}),
    "gradual": (
        "omnivory-resource",
        {"size": 40, "parameters": {"diet": {"gradual": 0.5, "adaptive": 0.5}}},
    ),
}


@pytest.mark.parametrize("kind", RELEASED)
def test_a_checkpoint_of_format_1_goes_on_from_its_state(kind, tmp_path):
    folder = shutil.copytree(STORED / f"checkpoint-1-mesa-{kind}", tmp_path / "copy")
    with np.load(folder / "replicate-0.npz") as archive:
        saved = json.loads(archive["values"].tobytes())
    name, options = RELEASED[kind]
    cull = [{"time": 1, "remove": {"prey": 0.3}}, {"time": 3, "add": {"prey": 0.3}}]
    options = options | {"lives": True, "interventions": cull}

    model = af.mesa_model(name, seed=1, **options)
    model.restore(saved, {})
    for old, animal in zip(saved["animals"], model.history.animals, strict=True):
        usual = model.region.morphs[animal.morph].strategies
        assert {k: s.key for k, s in animal.strategies.items()} == {
            k: s.key for k, s in usual.items()
        }
        assert animal.travelling == bool(old["journey"]) and animal.site.index == old["site"]

    result = af.run(name, until=4, every=1, engine="mesa", checkpoint=folder, workers=1, **options)
    lives = result.lives.set_index("id")
    assert result.events > saved["events"] and (lives["born"] <= 2).sum() == len(saved["animals"])
    for own in (each["own"] for each in saved["animals"]):
        died = lives.loc[own["unique_id"], "died"]
        assert died == own["died"] if "died" in own else not died <= 2
    if kind == "stalks":
        under_way = sum(len(site["pursuits"]) for site in saved["sites"])
        stalks = result.stalks
        carried_on = (stalks["began"] <= 2) & ~(stalks["ended"] < 2)  # a hunter may give up at once
        assert carried_on.sum() == under_way > 0
