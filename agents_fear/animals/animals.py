"""The animals, and all that they do.

A mechanism says *when* an animal has the opportunity to act (see `events`). What it then does is
written here. Users subclass `Prey`, `IntermediatePredator` and `TopPredator`.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import TYPE_CHECKING

import mesa
import numpy as np

from agents_fear.animals.clock import one_event
from agents_fear.animals.journey import Journey
from agents_fear.errors import InputError, unknown
from agents_fear.model.movements import bad_chance
from agents_fear.model.parameters import Choice
from agents_fear.strategies.base import Fixed, Strategy
from agents_fear.strategies.movement import ON_GIVING_UP, WHEN_ALARMED, Movement

if TYPE_CHECKING:
    from agents_fear.animals.population import Population
    from agents_fear.animals.site import Site
    from agents_fear.animals.world import World
    from agents_fear.mechanisms.bouts.outing import Outing
    from agents_fear.mechanisms.stalks.agents import Hunt, Pursuit


class Animal(mesa.Agent):
    """One individual, with its own place, history and strategies."""

    model: World
    unique_id: int
    reports: tuple[str, ...] = ()  # attributes that become columns of `lives`

    index_in_site: int  # its place among its species there
    died: float | None = None
    cause: str | None = None
    killer: int | None = None  # a unique_id, so that the dead do not keep each other in memory
    eaten: bool | None = None
    journey: Journey | None = None  # while it is on its way to another site
    stalking: Pursuit | None = None  # the stalk in which it is the hunter,
    stalked: Pursuit | None = None  # and the one in which it is the victim
    outing: Outing | None = None  # its night so far, in a bout model,
    energy_kept = 0.0  # and what it carried over from the last

    def __init__(
        self,
        model: World,
        population: Population,
        strategies: dict[str, Strategy],
        morph: int,
        movement: Movement,
        parent: int | None = None,
    ) -> None:
        super().__init__(model)
        self.population = population
        self._strategies = strategies
        self.morph = morph
        self.movement = movement
        self.parent = parent
        self.born = model.now
        population.site.add_agent(self)
        model.history.note_birth(self)
        model.announce(self.on_birth)

    # Hooks, for a subclass to define. Each is called once, as soon as its event is complete.

    def on_birth(self) -> None:
        """It was born, was a founder, or arrived from outside."""

    def on_death(self) -> None:
        """It died, of `self.cause`."""

    def on_transition(self, origin: str) -> None:
        """It turned from that stage of life into `self.species`."""

    def on_kill(self, victim: Animal) -> None:
        """It killed this animal."""

    def on_stalk(self, stalk: Pursuit) -> None:
        """A stalk began, in which it is `stalk.hunter` or `stalk.victim`."""

    def on_stalk_end(self, stalk: Pursuit) -> None:
        """That stalk ended, with `stalk.outcome`. Either animal may now be dead."""

    def on_move(self, origin: Site) -> None:
        """It reached `self.site` from another."""

    def on_dusk(self) -> None:
        """A night of foraging began."""

    def on_dawn(self) -> None:
        """The night ended. It is about to breed or starve, according to `self.energy`."""

    # Who and where it is.

    @property
    def species(self) -> str:
        return self.population.name

    @property
    def alive(self) -> bool:
        return self.died is None

    @property
    def age(self) -> float:
        """Time lived. Founders count from the start of the run."""
        end = self.model.now if self.died is None else self.died
        return end - self.born

    @property
    def site(self) -> Site:
        """Where it is or, if it is dead or on its way, where it last was."""
        return self.population.site

    cell = site  # as Mesa calls it

    @property
    def travelling(self) -> bool:
        return self.journey is not None

    @property
    def present(self) -> bool:
        """Whether it is at its site: alive, and not on its way to another."""
        return self.died is None and self.journey is None

    # It decides.

    @property
    def strategies(self) -> Mapping[str, Strategy]:
        """Its strategy for each of its behaviours, in this stage of life and in any other."""
        return MappingProxyType(self._strategies)

    @property
    def strategy(self) -> Strategy:
        """That of its first or only behaviour. With none to choose, it is fixed at 0."""
        return self._strategies[self._first_behaviour] if self._strategies else self._no_choice

    @strategy.setter
    def strategy(self, choice: Choice) -> None:
        self.adopt(self._first_behaviour, choice)

    @property
    def _first_behaviour(self) -> str:
        """Of its present stage, if that has any."""
        return next(iter(self.population.repertoires or self._strategies), "")

    @cached_property
    def _no_choice(self) -> Strategy:
        return Fixed(0)

    def decides(self, behaviour: str) -> float:
        """What its strategy for a behaviour says now.

        >>> model = af.mesa_model("vigilant-prey", parameters={"vigilance": 0.3}, size=10, seed=1)
        >>> animal = model.agents_by_type[af.Prey][0]
        >>> animal.decides("vigilance")
        0.3
        """
        repertoire = self.population.repertoire(behaviour)
        self.site.events.inform(self)
        return repertoire.decision(self._strategies[behaviour], self)

    @property
    def behaviour(self) -> float:
        """What its first or only strategy decides now, such as its diet; 0 if it has none."""
        return self.decides(self._first_behaviour) if self.population.repertoires else 0.0

    def adopt(self, behaviour: str, choice: Choice) -> None:
        """Follow another strategy: a number, a word or a Strategy, as the parameter takes.

        >>> model = af.mesa_model("vigilant-prey", size=10, seed=1)
        >>> animal = model.agents_by_type[af.Prey][0]
        >>> animal.adopt("vigilance", 0.9)
        >>> animal.vigilance
        0.9
        """
        repertoire = self._stage_with(behaviour).repertoire(behaviour)
        self._follow_all(self._strategies | {behaviour: repertoire.copy_of(choice)})

    def reconsider(self) -> None:
        """Work out anew any behaviour that is `best`, as other animals' strategies have changed."""
        self._follow_all(self._strategies)

    def _follow_all(self, strategies: Mapping[str, Strategy]) -> None:
        for behaviour, strategy in self.site.community.worked_out(strategies).items():
            if strategy is not self._strategies[behaviour]:
                self._follow(behaviour, strategy)

    def _follow(self, behaviour: str, strategy: Strategy) -> None:
        repertoire = self._stage_with(behaviour).repertoire(behaviour)
        before = self._strategies[behaviour]
        self._strategies[behaviour] = strategy
        if self.present and repertoire.population is self.population:
            repertoire.discard(before)
            repertoire.add(strategy)
            self.site.events.strategy_changed(self, behaviour)

    def _stage_with(self, behaviour: str) -> Population:
        """Its own, unless it carries the behaviour for another stage of life."""
        if behaviour not in self._strategies:
            return self.population
        return next(
            each for each in self.site.populations.values() if behaviour in each.repertoires
        )

    # It watches for predators.

    def watch(self) -> float:
        """Its vigilance: the share of its time that it now spends looking out for predators."""
        wariness = self.population.wariness
        if wariness is None:
            return 0.0
        apprehension = self.decides(wariness.behaviour)  # the danger that it assumes while calm
        return wariness.vigilance(apprehension, self.stalked)

    @property
    def vigilance(self) -> float:
        return self.watch()

    # In a bout model, it forages or rests through each night.

    def forage(self, activity: float = 1.0) -> None:
        """Be out for this share of the time, until its strategy next decides."""
        if not 0 <= activity <= 1:
            raise InputError(f"An activity is a share of the time, so it cannot be {activity}.")
        self._tonight().keep_to(activity, self)

    def rest(self) -> None:
        """Stay in, safe and hungry, until its strategy next decides."""
        self.forage(0.0)

    def is_out(self) -> bool:
        """It slips in and out so often that at any moment this is a matter of chance."""
        return bool(self.model.random.random() < self.activity)

    def feed(self, food: float) -> None:
        self._tonight().add_food(food)

    @property
    def activity(self) -> float:
        """Its chance of being out foraging at this moment."""
        return self._tonight().activity

    @property
    def energy(self) -> float:
        """What it has eaten since dusk, less what it has spent, plus any that it kept."""
        return self._tonight().energy

    def _tonight(self) -> Outing:
        self.site.events.refresh()
        if self.outing is None:
            raise AttributeError("Only in a bout model does an animal have activity and energy.")
        return self.outing

    # It moves.

    def wander(self) -> None:
        """It looks at one neighbouring site, and may go there."""
        goal = self.choose_destination()
        if goal is not None:
            self.set_off(goal)

    def choose_destination(self) -> Site | None:
        neighbour = self.site.random_goal(self.species)
        appeal: object = self.movement.decide(self, neighbour)
        if not isinstance(appeal, Real | np.bool_) or not 0 <= float(appeal) <= 1:
            raise bad_chance(self.movement, appeal)
        goes = self.model.random.random() < float(appeal) * self._readiness_to_go()
        return neighbour if goes else None

    def _readiness_to_go(self) -> float:
        """Only the stalked flee, and only the free wander."""
        if self.movement.occasion == WHEN_ALARMED:
            return self.watch() if self.stalked else 0.0
        return 0.0 if self.stalked or self.stalking else 1.0

    def set_off(self, goal: Site) -> None:
        """The journey may kill it, and may take time."""
        self.model.count_event()
        movement = self.movement
        distance = self.site.distance_to(goal, self.species) if movement.by_distance else 0.0
        if self.model.random.random() < movement.risk_over(distance):
            self.die("journey")
            return
        pace = self.model.draw_pace(self, distance)
        if pace.delay:
            self._leave()
            self.model.history.note_move(self, goal)
            self.journey = Journey(self, goal, self.model.arrival_time(pace), pace)
        else:
            self.move_to(goal)

    @one_event
    def move_to(self, site: Site) -> None:
        """Go to a site at once, and at no cost. Any stalk that it is in ends.

        >>> model = af.mesa_model("vigilant-prey", landscape="2x1", size=10, seed=1)
        >>> animal = model.agents_by_type[af.Prey][0]
        >>> animal.move_to(model.sites[1])
        >>> animal.site.name
        1
        """
        if not self.alive:
            raise InputError("A dead animal cannot move.")
        if getattr(site, "world", None) is not self.model:
            raise InputError(f"An animal can move to one of its model's sites, not to {site!r}.")
        self._leave()
        self.model.history.note_move(self, site)
        self.arrive(site)

    def arrive(self, site: Site) -> None:
        origin = self.site
        self.population = site.populations[self.species]
        site.add_agent(self)
        self.model.announce(self.on_move, origin)

    def _leave(self) -> None:
        """It is no longer where it was, alive or dead."""
        if self.journey:
            self.journey.end()
            return
        if self.stalking:
            self.stalking.end("hunter left" if self.alive else "hunter died")
        if self.stalked:
            self.stalked.end("victim left" if self.alive else "victim died")
        self.site.remove_agent(self)

    # It grows up, breeds and dies.

    @one_event
    def become(self, stage: str) -> None:
        """Enter another stage of life, and take on that stage's class and way of moving.

        >>> stages = [af.Species("calf", 1), af.Species("elk", 0)]
        >>> growing_up = af.Transition("calf", "elk", lambda _, n, p: 0.5)
        >>> herd = af.EncounterModel(name="herd", species=stages, processes=[growing_up])
        >>> model = af.mesa_model(herd, size=1, seed=1)
        >>> model.agents[0].become("elk")
        >>> model.density
        {'calf': 0.0, 'elk': 1.0}
        """
        if not self.present:
            raise InputError("An animal that is dead, or on its way, cannot change stage.")
        origin = self.species
        morph = self._morph_at(stage)
        self.site.remove_agent(self)
        self.population = self.site.populations[stage]
        self.morph = morph
        self.movement = self.model.movements[stage]
        self.model.change_class(self, self.model.classes[stage])
        self.site.add_agent(self)
        self.model.history.note_transition(self, origin)
        self.model.announce(self.on_transition, origin)

    def _morph_at(self, stage: str) -> int:
        community = self.site.community
        stages = community.model.life_cycle(self.species)
        if stage not in stages:
            raise unknown(f"stage in the life of {self.species}", stage, stages)
        return community.morph_at_stage(self.morph, stage)

    @one_event
    def give_birth(self, stage: str | None = None) -> Animal:
        """One young with its strategies, unless one of them mutates. It is of its own class and
        species, or of another stage of life.

        >>> model = af.mesa_model("vigilant-prey", size=10, seed=1)
        >>> animal = model.agents_by_type[af.Prey][0]
        >>> animal.give_birth().parent == animal.unique_id
        True
        """
        if stage is None or stage == self.species:
            strategies, morph = self._inheritance(self.morph)
            kind, population, movement = type(self), self.population, self.movement
        else:
            strategies, morph = self._inheritance(self._morph_at(stage))
            kind = self.model.classes[stage]
            population = self.site.populations[stage]
            movement = self.model.movements[stage]
        return kind(self.model, population, strategies, morph, movement, self.unique_id)

    def _inheritance(self, usual: int) -> tuple[dict[str, Strategy], int]:
        """The strategies and morph of a young that, but for mutation, has this morph."""
        community = self.population.site.community
        strategies = {}
        for name, strategy in self._strategies.items():
            strategies[name] = strategy.inherit()
        morph = usual
        if community.mutation:
            morph = community.morph_of_young(usual, self.model.random.random())
        if morph != usual:
            mutant = community.morphs[morph].inherited
            for name in community.mutation.keys() & mutant.keys():
                strategies[name] = mutant[name].inherit()
            strategies = community.worked_out(strategies)
        return strategies, morph

    def breed(self, young: float, stage: str | None = None) -> None:
        """The whole number of young just below or above this, which is right on average."""
        for _ in range(int(young + self.model.random.random())):
            if stage is None:  # a subclass's own `give_birth` need not know of stages
                self.give_birth()
            else:
                self.give_birth(stage)

    def breed_or_starve(self, fitness: float) -> None:
        """At dawn it leaves `fitness` animals on average, counting itself."""
        if fitness >= 1:
            self.breed(fitness - 1)
        elif self.model.random.random() >= fitness:
            self.die("starvation")

    @one_event
    def die(self, cause: str) -> None:
        """Die now, of this cause. `remove()` is the same, with the cause "removed".

        >>> model = af.mesa_model("vigilant-prey", size=10, seed=1)
        >>> animal = model.agents_by_type[af.Prey][0]
        >>> animal.die("drowning")
        >>> animal.alive, animal.cause
        (False, 'drowning')
        """
        if self.died is not None:
            return
        self.died = self.model.now
        self.cause = cause
        self._leave()
        super().remove()
        self.model.announce(self.on_death)
        self.model.history.note_death(self)

    def remove(self) -> None:
        """Take it out of the model, as Mesa users do."""
        self.die("removed")


class Predator(Animal):
    """An animal that hunts. In a stalk model it searches, stalks, and strikes or gives up."""

    def search(self, hunt: Hunt) -> None:
        """It comes upon one victim at random, and stalks it unless another hunter is there."""
        victim = hunt.victims.anyone()
        if victim.stalked is None:
            self.stalk(victim, hunt)

    def stalk(self, victim: Animal, hunt: Hunt) -> None:
        """The two are tied until a kill, the hunter's giving-up time, or the end of either."""
        stalk = hunt.begin(self, victim)
        self.model.announce(self.on_stalk, stalk)
        self.model.announce(victim.on_stalk, stalk)

    def strike(self, stalk: Pursuit) -> None:
        """A candidate kill, less likely the more vigilant the victim is, or the hunter itself.

        One that is rejected is no failed attack: nothing happens, and the stalk goes on.
        """
        if stalk.hunt.strike_succeeds(self.watch(), stalk.victim.watch()):
            stalk.end("kill")
            self.prey_on(stalk.victim, stalk.hunt.eaten, stalk.hunt.young)

    @one_event
    def give_up(self) -> None:
        """It leaves its victim alive and searches again, perhaps at another site.

        >>> class Impatient(af.TopPredator):
        ...     def on_stalk(self, stalk):
        ...         if stalk.victim.vigilance > 0.5:
        ...             self.give_up()
        """
        if self.stalking is None:
            return
        self.stalking.end("gave up")
        moves_on = self.movement.occasion == ON_GIVING_UP and self.site.exits(self.species)
        if moves_on and self.model.random.random() < self._chance_of_moving_on():
            self.wander()

    def _chance_of_moving_on(self) -> float:
        """Its movement's rate, less the share of its ways out that barriers or edges close."""
        ways = self.model.routes[self.species].ways
        if ways.even:  # every link counts alike
            return self.movement.rate
        open_share = self.site.exits(self.species) / ways.choices[self.site.index]
        return float(self.movement.rate * open_share)

    @one_event
    def prey_on(
        self,
        victim: Animal,
        chance_eaten: float,
        young: float,
        food: float = 0.0,
        stage: str | None = None,
    ) -> None:
        """Kill it, and perhaps eat it. A meal yields so many `young` on average."""
        self.kill(victim)
        if self.model.random.random() < chance_eaten:
            self.eat(victim, young, food, stage)
        else:
            self.site.last_carcass = self.model.now

    @one_event
    def kill(self, victim: Animal) -> None:
        """Kill this animal, and leave it uneaten.

        >>> model = af.mesa_model("vigilant-prey", size=10, seed=1)
        >>> animal = model.agents_by_type[af.TopPredator][0]
        >>> victim = model.agents_by_type[af.Prey][0]
        >>> animal.kill(victim)
        >>> victim.cause, victim.eaten
        ('predation', False)
        """
        if not victim.alive:
            raise InputError("A dead animal cannot be killed.")
        victim.killer = self.unique_id
        victim.eaten = False
        victim.population.killed += 1
        self.model.announce(self.on_kill, victim)
        victim.die("predation")

    def eat(
        self, victim: Animal, young: float, food: float = 0.0, stage: str | None = None
    ) -> None:
        """A meal yields young at once or, in a bout model, food that counts at dawn."""
        victim.eaten = True
        self.breed(young, stage)
        if food:
            self.feed(food)


class Prey(Animal):
    """An animal at the bottom of the food web. Subclass it to give yours a life of its own.

    >>> class Hare(af.Prey):
    ...     def on_birth(self):
    ...         self.birthplace = self.site.name
    >>> model = af.mesa_model("vigilant-prey", animals={"prey": Hare}, size=10, seed=1)
    >>> len(model.agents_by_type[Hare])
    8
    """


class IntermediatePredator(Predator):
    """Both hunter and hunted. Subclass it as you would `Prey`.

    >>> class Cheetah(af.IntermediatePredator):
    ...     def on_kill(self, victim):
    ...         self.last_meal = self.model.time
    """


class TopPredator(Predator):
    """A hunter that nothing hunts. Subclass it as you would `Prey`.

    >>> class Lion(af.TopPredator):
    ...     def on_move(self, origin):
    ...         self.came_from = origin.name
    """


BY_ROLE: dict[str, type[Animal]] = {
    "prey": Prey,
    "intermediate": IntermediatePredator,
    "top": TopPredator,
}
