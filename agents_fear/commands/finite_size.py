"""What `compare` finds at the size of its runs: whether the mean field describes them, and whether
the gap is the one that theory predicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypedDict

import numpy as np
import pandas as pd

from agents_fear.commands.predictions import Course, course_of, distribution_table
from agents_fear.errors import InputError
from agents_fear.execution.track import Track
from agents_fear.meanfield.finite.prediction import Prediction
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts import finite
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import Check, Verdict, round_up

# Unasked, the master equation may take about half a second for each run, and be less exact.
WORK_PER_RUN = 5e7
MOST_LOST = 5e-3
WORTH_TELLING = 0.005  # a chance of extinction

MEAN_FIELD_ANSWERS = {
    "agree": "The mean field describes a population of this size.",
    "disagree": "The mean field does not describe a population of this size.",
    "inconclusive": "These runs cannot tell whether the mean field describes this size.",
}
GAP_ANSWERS = {
    "agree": "The runs are as theory predicts for this size",
    "disagree": "The runs are not as theory predicts for this size",
    "inconclusive": "The runs neither confirm nor refute the theory for this size",
}


class FiniteSize(TypedDict):
    closure: str  # master or corrected
    mean_field_verdict: str  # whether the mean field describes all the runs
    verdict: str  # whether that closure does
    explanation: str
    mean: dict[str, float | None]  # as it predicts
    extinction: dict[str, float] | None  # the same, under master


def best_prediction(scenario: Scenario, oracle: Oracle) -> Prediction | None:
    """The exact one if that is affordable. None if neither closure can follow this scenario."""
    run = scenario.run_settings
    times = tuple(scenario.times)
    try:
        return oracle.prediction(
            "master", times, run.size, MOST_LOST, WORK_PER_RUN * run.replicates
        )
    except InputError:
        pass
    try:
        return oracle.prediction("corrected", times, run.size)
    except InputError:
        return None


@dataclass(frozen=True)
class AtSize:
    scenario: Scenario
    oracle: Oracle
    prediction: Prediction
    tracks: Sequence[Track]
    growth: Sequence[Check]  # against the mean field

    @property
    def _size(self) -> float:
        return self.scenario.run_settings.size

    @cached_property
    def _runs(self) -> np.ndarray:
        return np.array([track.census for track in self.tracks])

    @cached_property
    def course(self) -> Course:
        return course_of(self.oracle.scheduled, self.scenario.times, self.prediction)

    @cached_property
    def verdict(self) -> Verdict:
        times = self.scenario.times
        checks = finite.course_checks(self.oracle, self.prediction, times, self._runs, self._size)
        if self._beyond_correction:
            checks = [replace(check, allowance=np.inf) for check in checks]
        return Verdict(checks + finite.growth_at_size(self.oracle, times, self.growth, self._size))

    @cached_property
    def _beyond_correction(self) -> bool:
        """Whether runs lost a species, which only the master equation can predict."""
        extinct_at = np.array([track.extinct_at for track in self.tracks])
        return not self.prediction.counts and bool(self.oracle.died_out(extinct_at).any())

    @cached_property
    def _mean_field_verdict(self) -> str:
        times = self.scenario.times
        limit = self.oracle.expectation(tuple(times), self._size).history.census
        return Verdict(finite.mean_field_checks(self.oracle, times, self._runs, limit)).word

    def add_to(self, summary: dict[str, object], tables: dict[str, pd.DataFrame]) -> None:
        """Completes those of the comparison with the mean field."""
        gaps = self._gaps(tables["table"].set_index("quantity")["oracle"].to_dict())
        if self.scenario.settings.finite:
            summary |= self._own_summary()
            tables |= self._own_tables(tables)
        found = self._summary(gaps)
        summary["finite_size"] = found
        summary["explanation"] = f"{summary['explanation']}\n{found['explanation']}"
        tables |= {"gaps": gaps, **self._tables()}

    def _gaps(self, mean_field: Mapping[str, float]) -> pd.DataFrame:
        """For each species, means over the second half and all runs, and extinction by the end."""
        names = self.scenario.region.model.names
        table = self._means()[: len(names)].rename(columns={"quantity": "species"})
        table.insert(3, "mean_field", [mean_field[name] for name in names])
        table = table.rename(columns={"oracle": "predicted"})
        ends = np.array([track.overall[-1, : len(names)] for track in self.tracks])
        table["absent"] = (ends == 0).mean(axis=0)
        table["predicted_absent"] = self.prediction.absent[-1] if self.prediction.counts else np.nan
        return table

    def _means(self) -> pd.DataFrame:
        times = self.scenario.times
        late = series.second_half_weights(times)
        mean, error = finite.pooled_mean(np.array([track.overall for track in self.tracks]), late)
        columns = self.scenario.region.local.census.columns
        return pd.DataFrame(
            {"quantity": columns, "agents": mean, "error": error, "oracle": self.course.late_mean}
        )

    def _summary(self, gaps: pd.DataFrame) -> FiniteSize:
        names = list(gaps["species"])
        absent = dict(zip(names, gaps["predicted_absent"], strict=True))
        return FiniteSize(
            closure=self.prediction.closure,
            mean_field_verdict=self._mean_field_verdict,
            verdict=self.verdict.word,
            explanation=self._in_words(gaps),
            mean=dict(zip(names, gaps["predicted"], strict=True)),
            extinction=absent if self.prediction.counts else None,
        )

    def _in_words(self, gaps: pd.DataFrame) -> str:
        sentences = [MEAN_FIELD_ANSWERS[self._mean_field_verdict]]
        levels = gaps["mean_field"].where(
            gaps["mean_field"] * self._size * self.scenario.region.area > 0.5
        )
        distance = np.fmax(abs(gaps["predicted"] / levels - 1), abs(gaps["agents"] / levels - 1))
        told = (distance > self.oracle.tolerance) | (distance == distance.max())
        for gap, tell, level in zip(gaps.to_dict("records"), told, levels, strict=True):
            if tell:
                sentences.append(_gap_in_words(gap["species"], level, gap))
            at_risk = np.fmax(gap["absent"], gap["predicted_absent"]) > WORTH_TELLING
            if at_risk and (gap["agents"] > 0 or self.scenario.region.local.start[gap["species"]]):
                subject = "It" if tell else gap["species"]
                verb = "is absent at" if gap["species"] in self._returning else "has died out by"
                sentences.append(_loss_in_words(f"{subject} {verb}", self.scenario.until, gap))
        closure = self.prediction.closure
        if gaps["predicted"].isna().any():
            sentences.append("Runs scatter too widely for the closure 'corrected' to say more.")
        else:
            sentences.append(f"{GAP_ANSWERS[self.verdict.word]} (the closure '{closure}').")
        return " ".join(sentences)

    @cached_property
    def _returning(self) -> list[str]:
        """The species that can come back, from outside or from another stage of life."""
        region = self.scenario.region
        can_return = region.local.membership @ self.oracle.scheduled.may_arrive > 0
        return list(np.compress(can_return, region.model.names))

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {} if self.scenario.settings.finite else {"prediction": self.course.series}
        if self.course.scatter is not None:
            tables["scatter"] = self.course.scatter
        if self.prediction.counts:
            names = self.oracle.names
            tables["extinction_by_time"] = self.course.absence(names)
            ends = np.rint(self._runs[:, -1, : len(names)] * self._size).astype(int)
            tables["distribution"] = distribution_table(
                names,
                self._size,
                probability=[each[-1] for each in self.prediction.counts],
                agents=[np.bincount(each) / len(each) for each in ends.T],
            )
        return tables

    # When the user chose this closure, its verdict is the result's.

    def _own_summary(self) -> dict[str, object]:
        tolerance = self.oracle.tolerance
        agreement = (
            f"The agents are within the tolerances of the closure '{self.prediction.closure}': "
            f"{100 * tolerance:g}% for a mean or, if that is more, "
            f"{finite.OF_SCATTER * tolerance:.2g} of the standard deviation among runs."
        )
        advice, decisive = self._advice() if self.verdict.word == "inconclusive" else ("", None)
        columns = self.scenario.region.local.census.columns
        return {
            "verdict": self.verdict.word,
            "explanation": self.verdict.explained(agreement, advice, "prediction"),
            "would_decide": decisive,
            "oracle_mean": dict(zip(columns, self.course.late_mean, strict=True)),
        }

    def _advice(self) -> tuple[str, dict[str, float]]:
        needed = finite.decisive_runs(self.oracle, self.prediction, self.scenario.times, self._size)
        if self.prediction.notes or self._beyond_correction:
            larger = round_up(3 * self._size)
            return f"The correction is not valid here. Try size {larger:,.10g}.", {"size": larger}
        runs = len(self.tracks)
        more = needed if needed > 1.5 * runs else max(int(round_up(2 * runs)), 24)
        return f"{more} replicates would probably decide.", {"replicates": more}

    def _own_tables(self, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """Given those of the comparison with the mean field."""
        columns = list(self.course.series)
        return {
            "table": self._means().assign(verdict=tables["table"]["verdict"]),
            "oracle": self.course.series,
            "mean_field": tables["oracle"][columns],
        }


def _gap_in_words(species: str, level: float, gap: Mapping[str, float]) -> str:
    error = f" (SE {_percent(gap['error'] / level)})" if np.isfinite(gap["error"]) else ""
    seen = f"At this size {species} averages {_from(gap['agents'] / level)} the mean field{error}"
    if np.isnan(gap["predicted"]):
        return f"{seen}."
    return f"{seen}; theory predicts {_from(gap['predicted'] / level)}."


def _loss_in_words(opening: str, until: float, gap: Mapping[str, float]) -> str:
    seen = f"{opening} t = {until:g} in {_percent(gap['absent'])} of runs"
    if np.isnan(gap["predicted_absent"]):
        return f"{seen}."
    return f"{seen}; theory predicts {_percent(gap['predicted_absent'])}."


def _from(ratio: float) -> str:
    return f"{_percent(abs(ratio - 1))} {'below' if ratio < 1 else 'above'}"


def _percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:.0%}"
