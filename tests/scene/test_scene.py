"""The picture of a run: what it draws where, and the film of it."""

import io

import numpy as np
import pytest
from helpers import SEED
from PIL import Image

import agents_fear as af
from agents_fear.commands import filming
from agents_fear.commands.watching import live_run, mean_field_series
from agents_fear.scenario.scenario import Scenario
from agents_fear.scene.diary import GIVING_UP, KILL
from agents_fear.scene.picture import Picture
from agents_fear.scene.places import Places
from agents_fear.scene.positions import Positions
from agents_fear.scene.ranges import Range

SMALL = {"size": 30, "until": 2, "seed": SEED, "engine": "mesa", "workers": 1}


def scenario_of(model, **options):
    return Scenario.of(model, options, spatial=True).with_defaults(seed=SEED)


def positions_in(live):
    return Positions(Places(live.world.region.landscape))


def test_hunters_close_in_on_prey_that_keep_still_and_every_end_is_marked():
    live = live_run(scenario_of("guild-patch-game", preset="savanna", size=1, lives=True))
    positions, incidents, closed_in = positions_in(live), [], 0
    prey = [each for each in live.world.agents if each.species == "prey"]
    homes = positions.of(prey)
    for _ in range(60):
        live.advance(1)
        incidents += [each.kind for each in live.diary.new_incidents()]
        positions.update(list(live.world.agents), time_passed=True)
        for stalk in live.world.stalks_under_way:
            if stalk.age > 8 * live.tick and stalk.victim.species == "prey":
                hunter, victim = positions.of([stalk.hunter, stalk.victim])
                assert np.hypot(*(hunter - victim)) < 0.06
                closed_in += 1
    assert closed_in and (positions.of(prey) == homes).all()
    outcomes = live.world.stalks["outcome"]
    assert incidents.count(KILL) == (outcomes == "kill").sum() > 0
    assert incidents.count(GIVING_UP) == (outcomes == "gave up").sum() > 0


def test_as_many_are_drawn_out_as_are_active_and_the_resource_falls():
    live = live_run(scenario_of("guild-bouts", preset="desert", size=25))
    positions, shares, resources = positions_in(live), [], []
    for _ in range(4):
        live.advance(4)
        prey = [each for each in live.world.agents if each.species == "prey"]
        positions.update(prey, time_passed=True)
        activity = np.mean([each.activity for each in prey])
        shares.append(1 - positions.is_in.mean())
        assert shares[-1] == pytest.approx(activity, abs=4 * 0.5 / np.sqrt(len(prey)))
        resources.append(live.site_values.now("resource")[0])
    assert shares[0] > shares[-1] + 0.2 and (np.diff(resources) < 0).all()


def test_animals_are_drawn_in_their_own_sites_and_risk_is_where_the_predators_are():
    hunters = [[0.5, 0, 0]]
    landscape = {"grid": [3, 1], "layers": {"intermediate": hunters, "top": hunters}}
    live = live_run(scenario_of("vigilant-prey", landscape=landscape, movement={"all": 0}, size=80))
    picture = Picture(live, width=440)
    live.advance(10)
    picture.draw(None)
    drawn = picture.map.positions
    spots = picture.spots(drawn.points)
    assert [picture.site_at(spot) for spot in spots] == [each.site.index for each in drawn.animals]
    risk = live.site_values.now("prey_risk")
    assert risk[0] > 0 and list(risk[1:]) == [0, 0]


def test_a_range_holds_its_data_and_is_not_much_wider():
    rng, scale = np.random.default_rng(SEED), Range()
    for _ in range(300):
        values = 10 ** rng.uniform(-4, 4) * (rng.uniform(-1, 50) + rng.random(5))
        low, high = scale.fit(values, [np.nan])
        assert low <= values.min() and values.max() <= high <= low + 4 * np.ptp(values)


@pytest.mark.parametrize("movement", ["random,0.3", {"strategy": "random", "risk": 0.5}])
def test_the_mean_field_is_that_of_the_landscape(movement):
    options = {"landscape": "3x1", "movement": {"prey": movement}, "until": 10}
    drawn = mean_field_series(scenario_of("vigilant-prey", **options), 10)
    solved = af.solve("vigilant-prey", **options)
    assert drawn["prey"].iloc[-1] == pytest.approx(solved.final["prey"], rel=1e-5)


def test_a_film_is_of_the_first_replicate_even_after_loading(tmp_path, monkeypatch):
    watched = []
    monkeypatch.setattr(
        filming, "live_run", lambda each: watched.append(live_run(each)) or watched[-1]
    )
    result = af.run("vigilant-prey", landscape="2x1", **SMALL)
    loaded = af.load(result.save(tmp_path / "saved"))
    film = loaded.animate(tmp_path / "run.gif", frames=4, width=440, shade="prey_risk")
    image = Image.open(tmp_path / "run.gif")
    assert (image.n_frames, image.width) == (5, 440)
    assert film.gif == (tmp_path / "run.gif").read_bytes() and "<img" in film._repr_html_()
    assert watched[0].world.events == result.events > 0


def test_a_film_refuses_what_it_cannot_use():
    class Hare(af.Prey):
        pass

    result = af.run("vigilant-prey", animals={"prey": Hare}, **SMALL)
    own = {"animals": {"prey": Hare}}
    for options, message in [
        ({}, "Pass it again"),
        ({"path": "run.mp4"}, r"must end in \.gif"),
        ({"until": 3, **own}, "until"),
        ({"frames": 0, **own}, "frames"),
        ({"shade": "prey_rsk", **own}, "prey_risk"),
        ({"fps": 3}, "fps"),
        ({"columns": "prey", "until": 1}, "film of animals"),
    ]:
        with pytest.raises(af.InputError, match=message):
            result.animate(**options)
    assert Image.open(io.BytesIO(result.animate(frames=1, width=330, **own).gif)).n_frames == 2


def test_too_many_animals_are_filmed_as_maps(monkeypatch):
    result = af.run("vigilant-prey", landscape="2x1", every=2, **SMALL)
    monkeypatch.setattr("agents_fear.scene.capacity.MOST_ANIMALS", 10)
    with pytest.warns(UserWarning, match="maps of density"):
        assert Image.open(io.BytesIO(result.animate().gif)).n_frames == 2
