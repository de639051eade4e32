"""Stability, measured from the agents: push them off an equilibrium and watch what follows."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.meanfield.equilibria.rest import NEUTRAL
from agents_fear.verdicts.finding import Finding, precisions_to_try, unaffordable
from agents_fear.verdicts.modes import Mode, Push
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import EIGENVALUE, MARGIN, Check, jackknife, rounded

STREAM = 3
PAIRS = 12
FEWEST = 10  # animals that a push must move, or rounding would undo it


class Target(NamedTuple):
    label: str
    mode: Mode
    essential: bool  # whether a verdict needs it


class Plan(NamedTuple):
    push: Push
    size: float
    bias: np.ndarray  # of the estimate at that size
    shortfall: float  # how many times the budget the size needed would cost


def perturb(oracle: Oracle, ensemble: Ensemble, budget: float, effort: float) -> Finding:
    """Measures the equilibrium that the mean field reaches, then its unstable neighbours."""
    finding = Finding()
    measurements = []
    for number, (label, mode, essential) in enumerate(_targets(oracle)):
        plan = _plan(oracle, mode, budget * (0.8 if essential else 0.2), effort)
        if plan.shortfall > (10 * max(effort, 1) if essential else 1.5):
            skipped = unaffordable(label, f"a leading eigenvalue of {mode.eigenvalue.real:.3g}")
            finding.notes += skipped.notes
            if essential:
                finding.checks += skipped.checks
            continue
        pushed = [oracle.settled.starting_at(start) for start in mode.starts(plan.push.strength)]
        jobs = [
            Job(region, plan.size, mode.times, (STREAM, number, pair, side))
            for pair in range(PAIRS)
            for side, region in enumerate(pushed)
        ]
        paths = np.array([track.densities for track in ensemble.run(jobs, f"Pushing {label}")])
        displacements = mode.displacement(paths.reshape(PAIRS, len(pushed), *paths.shape[1:]))
        measurements.append(Measurement(label, mode, plan, displacements))
        finding.checks += measurements[-1].checks(EIGENVALUE * oracle.tolerance)
    finding.summary["eigenvalues"] = [each.summary(oracle) for each in measurements]
    if measurements:
        tables = [each.table() for each in measurements]
        finding.tables["recovery"] = pd.concat(tables, ignore_index=True)
    return finding


@dataclass
class Measurement:
    label: str
    mode: Mode
    plan: Plan
    displacements: np.ndarray  # [pair, time]

    def __post_init__(self) -> None:
        measured, self.errors = jackknife(self.mode.estimate, self.displacements)
        self.real, self.imaginary = measured - self.plan.push.error

    def checks(self, tolerance: float) -> list[Check]:
        eigenvalue = self.mode.eigenvalue
        allowance = np.abs(self.plan.push.error) / 2 + 2 * self.plan.bias
        of_rate = Check(
            quantity=self.label,
            measure="return rate" if eigenvalue.real < 0 else "departure rate",
            agents=np.sign(eigenvalue.real) * self.real,
            oracle=abs(eigenvalue.real),
            error=self.errors[0],
            samples=PAIRS,
            tolerance=tolerance * abs(eigenvalue.real),
            allowance=allowance[0],
        )
        if not eigenvalue.imag:
            return [of_rate]
        if 0 < eigenvalue.imag < abs(eigenvalue.real):  # it returns before it could show a period
            of_turning = Check(
                quantity=self.label,
                measure="turning rate",
                agents=self.imaginary,
                oracle=eigenvalue.imag,
                error=self.errors[1],
                samples=PAIRS,
                tolerance=tolerance * abs(eigenvalue),
                allowance=allowance[1],
            )
            return [of_rate, of_turning]
        period = 2 * np.pi / abs(self.imaginary)
        wanted = 2 * np.pi / eigenvalue.imag
        of_period = Check(
            quantity=self.label,
            measure="period",
            agents=period,
            oracle=wanted,
            error=period * self.errors[1] / abs(self.imaginary),
            samples=PAIRS,
            tolerance=tolerance * wanted,
            allowance=wanted * allowance[1] / eigenvalue.imag,
        )
        return [of_rate, of_period]

    def summary(self, oracle: Oracle) -> dict[str, object]:
        densities = oracle.agents.membership @ self.mode.rest
        return {
            "equilibrium": self.label,
            "densities": dict(zip(oracle.names, densities, strict=True)),
            "size": self.plan.size,
            "push": self.plan.push.strength,
            "agents": [self.real, self.imaginary],
            "standard_error": self.errors,
            "oracle": [self.mode.eigenvalue.real, self.mode.eigenvalue.imag],
        }

    def table(self) -> pd.DataFrame:
        relative = (self.displacements / self.displacements[:, 0].mean()).real
        response = self.plan.push.response
        return pd.DataFrame(
            {
                "equilibrium": self.label,
                "time": self.mode.times,
                "agents": relative.mean(axis=0),
                "error": relative.std(axis=0, ddof=1) / np.sqrt(PAIRS),
                "oracle": (response / response[0]).real,
                "linear": np.exp(self.mode.eigenvalue * self.mode.times).real,
            }
        )


def _plan(oracle: Oracle, mode: Mode, budget: float, effort: float) -> Plan:
    for precision in precisions_to_try(effort):
        push = mode.gentle_push(EIGENVALUE * oracle.tolerance / 2 / np.sqrt(precision))
        plan = _sized(oracle, mode, push, budget, effort)
        if plan.shortfall <= effort:
            break
    return plan


def _sized(oracle: Oracle, mode: Mode, push: Push, budget: float, effort: float) -> Plan:
    """At the size at which neither chance nor bias hides an error of the tolerance."""
    starts = mode.starts(push.strength)
    runs = PAIRS * len(starts)
    margin = EIGENVALUE * oracle.tolerance * abs(mode.eigenvalue.real)
    noise = np.mean([mode.field.noise(start) for start in starts], axis=0)
    variance = np.vdot(mode.left_vector, noise @ mode.left_vector).real
    if mode.eigenvalue.imag:  # half of it only shifts the phase
        variance /= 2
    information = runs * np.trapezoid(np.abs(push.response) ** 2, mode.times) / variance
    needed = effort * (1.2 * MARGIN / margin) ** 2 / information
    needed = max(needed, FEWEST / (push.strength * np.abs(mode.direction).max()))
    work = oracle.work(mode.rest if mode.rest.any() else np.array(starts))
    affordable = min(budget / (work * runs * mode.times[-1]), oracle.largest_size(np.array(starts)))
    while True:
        size = rounded(min(needed, affordable))
        bias = mode.noise_bias(push, size)
        excess = bias[0] / (margin / 6 / np.sqrt(effort))
        if excess <= 1 or needed >= affordable:
            return Plan(push, size, bias, max(needed, size * min(excess, 10)) / affordable)
        needed *= np.clip(1.2 * excess, 1.5, 10)


def _targets(oracle: Oracle) -> list[Target]:
    targets = []
    reached = oracle.fate.rest
    if reached and not reached.line:
        invaders = oracle.fate.in_play & (not reached.densities.any())
        mode = Mode.at(oracle.field, reached.densities, invaders)
        if mode.eigenvalue.real < -NEUTRAL:
            targets.append(Target("the equilibrium reached", mode, essential=True))
    return targets if oracle.agents.spatial else targets + _unstable_targets(oracle)


def _unstable_targets(oracle: Oracle) -> list[Target]:
    """Those that lack at most one morph, or one group of morphs that feed each other."""
    field = oracle.field
    in_play = oracle.fate.in_play
    targets = []
    seen: Counter[str] = Counter()
    for rest in field.equilibria():
        if rest.line or (rest.densities[~in_play] > 0).any():
            continue
        stability = field.stability(rest)
        missing = [group.morphs for group in stability.invaders if in_play[group.morphs].any()]
        if stability.jumps or len(missing) > 1 or not in_play.any():
            continue
        mode = Mode.at(field, rest.densities, in_play)
        if mode.eigenvalue.real > NEUTRAL:
            label = "the unstable one with all species"
            if missing:
                names = [oracle.agents.morph_names[morph] for morph in missing[0]]
                label = f"the unstable one without {' and '.join(names)}"
            seen[label] += 1
            number = f" ({seen[label]})" if seen[label] > 1 else ""
            targets.append(Target(label + number, mode, essential=False))
    return targets
