"""When to be out foraging. A rule gives the chance of being out at this moment.

It may read `n.time` (the share of the night gone), `n.resource` and `n.ess` (what its species' ESS
does now). One that reads `n.energy`, `n.mean_energy` or `n.energy_sd` is personal: each animal
decides for itself, and keeps to that for a spell.
"""

from math import exp, log, pi, sqrt

from agents_fear.strategies.base import Strategy, Values

PERSONAL = ("energy", "mean_energy", "energy_sd")
OUTLOOK = ("resource", "time", "ess", *PERSONAL)


class ESS(Strategy):
    @staticmethod
    def rule(trait: float, n: Values, p: Values) -> float:
        return n.ess


class Early(Strategy):
    """Out from dusk, for a share of the night."""

    traits = "[0, 1]"

    @staticmethod
    def rule(share: float, n: Values, p: Values) -> float:
        return 1.0 if n.time < share or share == 1 else 0.0


class Late(Strategy):
    """Out until dawn, for a share of the night."""

    traits = "[0, 1]"

    @staticmethod
    def rule(share: float, n: Values, p: Values) -> float:
        return 1.0 if n.time >= 1 - share and share > 0 else 0.0


class Above(Strategy):
    """Out while the resource is above a giving-up density."""

    traits = "[0, inf)"

    @staticmethod
    def rule(giving_up_density: float, n: Values, p: Values) -> float:
        return 1.0 if n.resource > giving_up_density else 0.0


class Assets(Strategy):
    """Asset protection: while the ESS is mixed, the well fed stay in and the hungry go out."""

    traits = "[0, 100]"

    @staticmethod
    def rule(strength: float, n: Values, p: Values) -> float:
        if not (0 < n.ess < 1 and n.energy_sd > 1e-6):
            return n.ess
        lead = (n.energy - n.mean_energy) / n.energy_sd
        # The stretch keeps the mean over a bell-shaped spread of energy at the ESS.
        odds = log(n.ess / (1 - n.ess)) * sqrt(1 + strength**2 * pi / 8) - strength * lead
        return 1 / (1 + exp(min(-odds, 700.0)))


STRATEGIES = {
    "ess": ESS(),
    "early": Early(0.5),
    "late": Late(0.5),
    "above": Above(150),
    "assets": Assets(3),
    "uninvadable": ESS(),  # in this game no schedule beats the paper's rule
}
