"""A user's own classes of animals, and the hooks that they define."""

import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers import BIRTH_DEATH, SEED, assert_mean

import agents_fear as af

MOVING = {"landscape": "2x2", "movement": {"all": 0.3, "prey": {"rate": 0.3, "delay": 1}}}
CULL = [{"time": 2, "remove": {"prey": 0.3}, "add": {"prey": 0.5}}]
SCENARIOS = {
    "vigilant-prey": {"size": 20},
    "guild-patch-game": {
        "size": 0.1,
        "start": {"intermediate": 60, "top": 30},
        "parameters": {"giving_up": 1.5, "a_top": 0.01},
    },
    "guild-bouts": {"size": 2, "start": {"intermediate": 3, "top": 2}},
}


class Diarist:
    def on_birth(self):
        self.diary = [("birth", self.model.now, None)]

    def write(self, what, about=None):
        self.diary.append((what, self.model.now, about))

    def on_death(self):
        self.write("death")

    def on_kill(self, victim):
        self.write("kill", victim.unique_id)

    def on_stalk(self, stalk):
        self.write("stalk", stalk)

    def on_stalk_end(self, stalk):
        self.write("stalk end", stalk)

    def on_move(self, origin):
        self.write("move", (origin.index, self.site.index))

    def on_dusk(self):
        self.write("dusk")

    def on_dawn(self):
        self.write("dawn", self.energy)


class Meddler(Diarist):
    """At any event it may change anything that a hook is allowed to."""

    def write(self, what, about=None):
        super().write(what, about)
        neighbour = self.random.choice([self.site, *self.site.neighbours])
        other = self.random.choice([self, *neighbour.agents])
        draw = self.random.random()
        if draw < 0.1 and other.alive:
            other.move_to(self.random.choice(self.model.sites))
        elif draw < 0.12:
            other.remove()
        elif draw < 0.3 and other.strategies:
            other.adopt(self.random.choice(list(other.strategies)), self.random.uniform(0.2, 1))
        elif draw < 0.45 and (stalk := other.stalked or other.stalking):
            stalk.end()


def classes(mixin):
    bases = {"prey": af.Prey, "intermediate": af.IntermediatePredator, "top": af.TopPredator}
    return {name: type(name.title(), (mixin, base), {}) for name, base in bases.items()}


def entries(animal, what):
    return [(time, about) for kind, time, about in animal.diary if kind == what]


@pytest.mark.filterwarnings("ignore:Nothing in this scenario", "ignore:.*never")
@pytest.mark.parametrize("mixin", [Diarist, Meddler])
@pytest.mark.parametrize("space", [{}, MOVING], ids=["one site", "landscape"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_hooks_see_every_event_exactly_once(name, space, mixin):
    animals = classes(mixin)
    options = SCENARIOS[name] | space | {"interventions": CULL, "lives": True, "seed": SEED}
    model = af.mesa_model(name, animals=animals, **options)
    model.advance(4)
    everyone, records = model.history.animals, model.records
    lives = records["lives"].set_index("id")
    assert lives["parent"].notna().any() and lives["died"].notna().any()
    assert set(model.agents) == {each for each in everyone if each.alive}
    assert {a for site in model.sites for a in site.agents} == {a for a in everyone if a.present}

    killers = lives["killer"].dropna()
    for animal in everyone:
        assert type(animal) is animals[animal.species]
        times = [time for _, time, _ in animal.diary]
        assert times == sorted(times) and times[0] == animal.born
        assert [time for time, _ in entries(animal, "death")] == [animal.died] * (not animal.alive)
        victims = {victim for _, victim in entries(animal, "kill")}
        assert victims == set(killers.index[killers == animal.unique_id])
        steps = [step for _, step in entries(animal, "move")]
        if space and animal.species != "prey":  # its journeys take no time, so each one arrives
            visited = records["moves"]["site"][records["moves"]["id"] == animal.unique_id].tolist()
            assert [origin for origin, _ in steps] == visited[:-1]
        assert not steps or steps[-1][1] == animal.site.index
    assert not space or any(entries(animal, "move") for animal in everyone)

    begun = Counter(stalk for animal in everyone for _, stalk in entries(animal, "stalk"))
    ended = Counter(stalk for animal in everyone for _, stalk in entries(animal, "stalk end"))
    stalks = records.get("stalks", [])
    assert len(begun) == len(stalks) and set(begun.values()) <= {2}
    assert ended == {stalk: 2 for stalk in begun if stalk.outcome}
    for stalk in ended:
        died = stalk.victim.died == stalk.ended
        assert died or stalk.outcome not in ("kill", "victim died")
    assert bool(begun) == (name == "guild-patch-game")

    if name == "guild-bouts" and mixin is Diarist and not space:
        for animal in model.agents:
            first = int(animal.born)
            assert [time for time, _ in entries(animal, "dusk")] == list(range(first, 4))
            assert [time for time, _ in entries(animal, "dawn")] == list(range(first + 1, 5))


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.filterwarnings("ignore:Nothing in this scenario")
def test_hooks_that_only_watch_leave_the_run_as_it_was(name):
    options = SCENARIOS[name] | MOVING | {"until": 3, "every": 1, "seed": SEED, "workers": 1}
    plain = af.run(name, engine="mesa", **options)
    watched = af.run(name, animals=classes(Diarist), **options)
    assert watched.engine == "mesa" and watched.series.equals(plain.series)


def test_time_stays_exact_when_a_hook_changes_the_rates():
    """Each death takes a second animal with it, so numbers fall twice as fast."""

    class Contagious(af.Prey):
        def on_death(self):
            if self.cause == "natural" and self.site.agents:
                self.random.choice(self.site.agents).remove()

    options = {"parameters": {"birth": 0, "death": 0.5}, "size": 1, "until": 1, "every": 1}
    result = af.run(
        BIRTH_DEATH, animals={"hare": Contagious}, replicates=100, seed=SEED, workers=1, **options
    )
    assert_mean(result.series.query("time == 1")["hare"], 100 * np.exp(-1))


def test_in_a_bout_a_hook_acts_at_once_and_sites_share_one_time():
    class Shy(af.Prey):
        def on_dusk(self):
            self.model.at(0.105, self.hide)

        def hide(self):
            self.adopt("activity", 0)
            self.move_to(self.site.neighbours[0])
            self.energy_then = self.energy

    options = {"landscape": "2x1", "movement": {"all": 0}, "start": {"predator": 0}, "size": 1}
    model = af.mesa_model("pulsed-bouts", animals={"prey": Shy}, seed=SEED, **options)
    model.advance(0.9)
    upkeep = model.sites[0].parameters.c0 * model.sites[0].parameters.T * (0.9 - 0.105)
    assert model.foragers["time_out"].tolist() == pytest.approx([0.105 * 500] * 36)
    for animal in model.agents:
        assert animal.energy_then > 1
        assert animal.energy == pytest.approx(animal.energy_then - upkeep)


def test_a_hunter_can_be_made_to_give_up():
    class Fickle(af.TopPredator):
        def on_stalk(self, stalk):
            self.give_up()

    options = {"size": 0.2, "until": 2, "lives": True, "seed": SEED, "workers": 1}
    stalks = af.run("patch-game", animals={"predator": Fickle}, **options).stalks
    assert set(stalks["outcome"]) == {"gave up"} and stalks["began"].equals(stalks["ended"])


class Counting(af.Prey):
    reports = ("young", "mood", "age")
    young = 0
    mood = "=calm"

    def give_birth(self):
        self.young += 1
        return super().give_birth()


def test_reports_become_columns_of_lives_and_are_saved(tmp_path):
    result = af.run("vigilant-prey", animals={"prey": Counting}, size=30, until=3, seed=SEED)
    lives = af.load(result.save(tmp_path)).lives.set_index("id")
    prey = lives[lives["species"] == "prey"]
    young = lives["parent"].value_counts().reindex(prey.index, fill_value=0)
    assert prey["young"].tolist() == young.tolist() and young.any()
    assert prey["age"].tolist() == pytest.approx((prey["died"].fillna(3) - prey["born"]).tolist())
    assert set(prey["mood"]) == {"=calm"} and lives.drop(prey.index)["young"].isna().all()


@pytest.mark.parametrize(
    ("base", "body", "message"),
    [
        (af.TopPredator, {}, "subclass of agents_fear.Prey"),
        (af.Prey, {"reports": ("cause",)}, "such a column"),
        (af.Prey, {"reports": ("scares",)}, "reports 'scares'"),
        (af.Prey, {"on_kill": lambda self: None}, r"method of \(self, victim\)"),
        (af.Prey, {"watch": lambda self: 1.0}, "cannot replace `watch`"),
        (af.Prey, {"on_birth": lambda self: self.model.step()}, "within a hook"),
    ],
)
def test_a_class_that_cannot_work_is_refused(base, body, message):
    with pytest.raises(af.InputError, match=message):
        af.run("vigilant-prey", animals={"prey": type("Odd", (base,), body)}, size=5, until=1)


def test_a_hook_that_will_never_be_called_gets_a_note():
    hooks = {"on_stalked": lambda self: None, "on_dusk": lambda self: None}
    result = af.run("vigilant-prey", animals={"prey": type("Odd", (af.Prey,), hooks)}, size=5)
    notes = " ".join(result.notes)
    assert "Odd.on_stalked is no hook" in notes and "leads to Odd.on_dusk" in notes


def test_the_gazelles_of_the_scenario_count_exactly_the_stalks_in_the_table(tmp_path, monkeypatch):
    script = Path(__file__).parents[2] / "scenarios" / "wary_gazelles.py"
    assert len(script.read_text("utf-8").splitlines()) < 40
    monkeypatch.chdir(tmp_path)
    result = runpy.run_path(str(script))["result"]
    survived = result.stalks.query("outcome in ['gave up', 'hunter died']")
    scares = result.lives.query("species == 'prey' and scares > 0").set_index("id")["scares"]
    assert len(survived) > 100 and scares.to_dict() == survived["victim"].value_counts().to_dict()
    assert (tmp_path / "results" / "wary_gazelles.png").exists()
