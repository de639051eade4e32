"""Mesa's sets of agents, which are filled only once somebody asks for them."""

from typing import Any

import mesa
import numpy as np


class Register(mesa.Model):
    """Keeping those sets up is a third of the cost of an event, and most runs never read them."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.last_id = 0
        self.unlisted: dict[mesa.Agent, bool] = {}  # the living, until the sets are kept
        self._kept = False
        self._kinds: set[type] = set()
        super().__init__(rng=rng)

    def register_agent(self, agent: mesa.Agent) -> None:
        if self._kept:
            super().register_agent(agent)
        else:
            if type(agent) not in self._kinds:  # so that a kind that dies out has its empty set
                self._kinds.add(type(agent))
                super().register_agent(agent)
                super().deregister_agent(agent)
            self.unlisted[agent] = True
        agent.unique_id = self.last_id = self.last_id + 1

    def deregister_agent(self, agent: mesa.Agent) -> None:
        if not self.unlisted.pop(agent, False):
            super().deregister_agent(agent)

    def keep_sets(self) -> None:
        """Fills them, and keeps them up from now on."""
        unlisted, self.unlisted, self._kept = self.unlisted, {}, True
        for agent in unlisted:
            number = agent.unique_id
            super().register_agent(agent)
            agent.unique_id = number  # Mesa 3.5 gives it a new one

    @property
    def agents(self) -> Any:
        self.keep_sets()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        self.keep_sets()
        return super().agents_by_type

    def close(self) -> None:
        """Mesa before 3.4.2 keeps every model alive through its counter of agent ids."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
