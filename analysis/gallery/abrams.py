"""Abrams and Fung (2010): enrichment and predator mortality when the middle species hides."""

from collections.abc import Iterable, Sequence
from math import sqrt
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import find_peaks

import agents_fear as af
from agents_fear.display.style import ORACLE, PREDICTED, colours, panels
from gallery.plates import Claim, Plate, plate

PAPER = "Abrams and Fung 2010"
SPECIES = ["prey", "intermediate", "top"]
COLOURS = colours({name: name for name in SPECIES})
NAMES = {"prey": "prey (R)", "intermediate": "intermediate (N)", "top": "top (P)"}
FEEDING = "defence-costs-feeding"
SIZE, REPLICATES = 2000, 4


def agents(model: str, **options: Any) -> dict[str, Any]:
    """The means of the runs that lost no species, and the number of the other runs."""
    found = af.run(model, size=SIZE, replicates=REPLICATES, seed=1, workers=1, **options)
    return found.mean_without_extinctions | {"lost": found.extinctions["replicate"].nunique()}


def draw_agents(panel: Axes, runs: pd.DataFrame, names: Iterable[str]) -> None:
    for name in names:
        label = f"agents: {NAMES[name]}"
        panel.plot(runs.index, runs[name].astype(float), "o", color=COLOURS[name], label=label)
    lost = runs["lost"][runs["lost"] > 0]
    label = f"runs of {REPLICATES} that lost a species"
    panel.plot(lost.index, 0 * lost, "x", color="#D55E00", clip_on=False, zorder=4, label=label)
    for value, count in lost.items():
        panel.annotate(count, (value, 0), (0, 6), textcoords="offset points", ha="center", size=9)
    panel.set_ylim(bottom=0)


def legend(figure: Figure) -> None:
    entries = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, frameon=False)


def rises(values: Any) -> bool:
    return len(values) > 1 and bool((np.diff(values) > 0).all())


def ends(values: pd.Series) -> str:
    return f"{values.iloc[0]:.3f} to {values.iloc[-1]:.3f}"


def along_r(alpha: float) -> pd.DataFrame:
    """The stable equilibria of eq. 1 along r."""
    found = af.continuation("free-defence", parameters={"alpha": alpha}, vary={"r": "0.3:1.5:25"})
    return found.table[found.table["stability"] == "stable"].sort_values("value")


@plate("abrams-1", PAPER, "Fig. 1")
def free_defence() -> Plate:
    figure, axes = panels(2, "Enrichment when defence is free")
    branches = {alpha: along_r(alpha) for alpha in (10, 5, 2)}
    for panel, title, alpha in zip(axes, ("A: strong", "B: weak"), (10, 5), strict=True):
        stable = branches[alpha]
        for name in SPECIES:
            panel.plot(stable["value"], stable[name], label="mean field", **ORACLE)
        runs = {
            r: agents("free-defence", parameters={"alpha": alpha, "r": r}, until=500)
            for r in (0.4, 0.55, 0.7, 0.85, 1, 1.25, 1.5)
        }
        draw_agents(panel, pd.DataFrame(runs).T.astype({"lost": int}), SPECIES)
        panel.set_title(f"{title} defence, α = {alpha}", loc="left")
        panel.set(xlabel="growth rate of the prey, r", ylabel="density", ylim=(0, 1.1))
    legend(figure)
    together = [each[(each[SPECIES] > 1e-3).all(axis=1)] for each in branches.values()]
    strong, weak, _ = together
    slopes = [each["prey"].diff().div(each["value"].diff()).dropna() for each in together]
    return Plate(
        figure,
        "Stable equilibria of eq. 1, and the agents' means over the second half of 500 time units "
        f"at size {SIZE:,}. Runs that lost a species are counted and left out of the means. The "
        "paper's resource is our prey, and its prey our intermediate predator. The caption gives "
        "no α: both values, chosen to meet all that it says, and the range of r are ours. The "
        "claims concern the range in which all three coexist.",
        [
            Claim(
                "Enrichment raises the intermediate predator under strong defence, and lowers it "
                "under weak defence.",
                rises(strong["intermediate"]) and rises(-weak["intermediate"]),
                f"N goes from {ends(strong['intermediate'])} at α = 10, and from "
                f"{ends(weak['intermediate'])} at α = 5.",
            ),
            Claim(
                "The top predator gains from enrichment at either strength of defence.",
                rises(strong["top"]) and rises(weak["top"]),
                f"P goes from {ends(strong['top'])} at α = 10, and from {ends(weak['top'])} at "
                "α = 5.",
            ),
            Claim(
                "The resource gains too, by less with each further step in r.",
                all(slope.min() > 0 and rises(-slope) for slope in slopes[:2]),
                f"dR/dr goes from {ends(slopes[0])} at α = 10, and {ends(slopes[1])} at 5. This "
                f"bounds the omitted α: at 2 it goes from {ends(slopes[2])}.",
            ),
        ],
    )


def long_run(preset: str, K: float, until: float, **others: float) -> dict[str, Any]:
    """The mean field's late means, and the top predator's last peaks."""
    parameters = {"K": K, **others}
    series = af.solve(FEEDING, preset=preset, parameters=parameters, until=until, every=0.02).series
    late = series[series["time"] > until / 2]
    top = late["top"].to_numpy()
    peaks = find_peaks(top, height=top.max() / 2, prominence=1e-3)[0]
    if len(peaks) > 2:  # whole pairs of swings, as the period may have doubled
        late = late.iloc[peaks[(len(peaks) - 1) % 2] : peaks[-1]]
    lowest = late["intermediate"].min()
    return dict(late[SPECIES].mean()) | {"peaks": top[peaks[-4:]], "lowest": lowest}


def enrichment(
    axes: Sequence[Axes], preset: str, spans: dict[float, float], simulated: Iterable[float]
) -> tuple[pd.DataFrame, float]:
    """Draws the two predators' means against K. Returns them, and the Hopf point."""
    marks = af.continuation(FEEDING, preset=preset, vary={"K": "1:5:9"}).marks
    hopf = marks[marks["kind"] == "Hopf"]["value"].item()
    means = pd.DataFrame(
        [long_run(preset, K, until) for K, until in spans.items()], index=list(spans)
    ).sort_index()
    runs = {K: agents(FEEDING, preset=preset, parameters={"K": K}, until=200) for K in simulated}
    for panel, name in zip(axes, ("intermediate", "top"), strict=False):
        panel.plot(means.index, means[name], label="mean field", **ORACLE)
        panel.axvline(hopf, label=f"cycles begin, K = {hopf:.2f}", **PREDICTED)
        draw_agents(panel, pd.DataFrame(runs).T.astype({"lost": int}), [name])
        panel.set_title(NAMES[name], loc="left")
        panel.set(xlabel="carrying capacity of the prey, K", ylabel="mean density")
        panel.set_ylim(top=1.1 * means[name].max())
    return means, hopf


FIG_2 = (
    f"Agents run for 200 time units at size {SIZE:,}; runs that lost a species are counted and "
    "left out of the means. The range of K and the start are our choice. We read the caption's I, "
    "which is in no equation, as immigration of prey, and its values of r as values of K."
)


def alternate(peaks: np.ndarray) -> bool:
    return bool(np.ptp(peaks) > 0.02 * peaks.mean())


def doubles(Smax: float) -> bool:
    """Whether the period doubles between K = 9 and 10, under this cap on vulnerability."""
    before, after = (alternate(long_run("fig2a", K, 1200, Smax=Smax)["peaks"]) for K in (9, 10))
    return after and not before


@plate("abrams-2a", PAPER, "Fig. 2A")
def linear_predator() -> Plate:
    figure, axes = panels(3, "Enrichment when defence costs feeding: a linear top predator")
    spans = dict.fromkeys((1, 1.5, 2, 2.4, 3, 3.5, 4, 5, 6, 7, 8, 12, 13, 14), 400.0)
    spans |= dict.fromkeys((2.7, 9, 9.5, 10, 10.25, 10.5, 11), 1200.0)  # these settle slowly
    means, hopf = enrichment(axes, "fig2a", spans, (1, 1.5, 2, 2.7, 3.3, 4, 6, 8, 10, 12, 14))
    cycling = means[means.index > hopf]
    peaks = cycling["peaks"].explode()
    axes[2].plot(peaks.index, peaks, "k.", label="peaks of the mean field")
    axes[2].axvspan(9, 10, color="0.88", zorder=0, label="the caption's period doubling")
    axes[2].set_title("peaks of the top predator", loc="left")
    axes[2].set(xlabel=axes[0].get_xlabel(), ylabel="density", xlim=axes[0].get_xlim(), ylim=0)
    legend(figure)

    both = ["intermediate", "top"]
    resting, early = means[means.index < hopf], cycling.loc[:8]
    rich = means.loc[[10, 11, 12, 13, 14]]  # whole steps, as the paper's 10 is approximate
    doubled = cycling["peaks"].map(alternate)
    first = doubled.loc[8:].idxmax()
    before = cycling.index[cycling.index < first][-1]
    crest = early["intermediate"].idxmax()
    return Plate(
        figure,
        "Means over whole cycles of eq. 5. The cycles soon become too deep for finite populations: "
        f"the mean field's N falls to {means['lowest'][4]:.0e} at K = 4 and to "
        f"{means['lowest'][10]:.0e} at K = 10. {FIG_2}",
        [
            Claim(
                "Both predators gain from K at rest, and lose from it once they cycle.",
                all(rises(resting[name]) and rises(-early[name].loc[crest:]) for name in both)
                and all(early[name].iloc[-1] < resting[name].iloc[-1] for name in both),
                f"Cycles begin at K = {hopf:.2f}, and the means peak by K = {crest:g}. From there "
                f"to 8, N goes from {ends(early['intermediate'].loc[crest:])} and P from "
                f"{ends(early['top'].loc[crest:])}.",
                "They lose only once the cycles have grown." if crest > early.index[0] else "",
            ),
            Claim(
                "Beyond about K = 10 the top predator gains again, and the intermediate one loses.",
                rises(rich["top"]) and rises(-rich["intermediate"]),
                f"From K = 10 to 14 in whole steps, P goes from {ends(rich['top'])} and N from "
                f"{ends(rich['intermediate'])}. In between, at K = 10.25 and 10.5, P is "
                f"{means['top'][10.25]:.3f} and {means['top'][10.5]:.3f}, and N is "
                f"{means['intermediate'][10.25]:.3f} and {means['intermediate'][10.5]:.3f}.",
            ),
            Claim.over(
                "The cycle's period doubles between K = 9 and 10.",
                "Smax",
                {100: bool(doubled[10] and not doubled[9])} | {cap: doubles(cap) for cap in (3, 2)},
                f"At our 100, peaks first alternate between K = {before:g} and {first:g}.",
            ),
        ],
    )


@plate("abrams-2b", PAPER, "Fig. 2B")
def hyperbolic_predator() -> Plate:
    figure, axes = panels(2, "Enrichment when defence costs feeding: a hyperbolic top predator")
    spans = dict.fromkeys((1, 1.5, 2, 3, 5, 6, 7, 8, 9, 10, 12, 14, 17, 20), 200.0)
    spans |= dict.fromkeys((3.4, 3.7, 4), 800.0)  # these settle slowly
    means, hopf = enrichment(axes, "fig2b", spans, (1, 2, 3, 4, 6, 8, 11, 15, 20))
    legend(figure)
    crest = means["intermediate"].idxmax()
    middle, rich = means.loc[4:crest], means.loc[crest:]
    return Plate(
        figure,
        f"Means over whole cycles of eq. 5, with the top predator's growth 1 - d / food. {FIG_2}",
        [
            Claim(
                "Cycles set in near K = 3.",
                abs(hopf - 3) < 0.5,
                f"They begin at K = {hopf:.3f}; we take 'near' as within 0.5.",
                "The caption prints r for K.",
            ),
            Claim(
                "Over a wide range of K the intermediate predator gains while the top one loses.",
                rises(middle["intermediate"]) and rises(-middle["top"]) and crest >= 6,
                f"From K = 4 to {crest:g}, N goes from {ends(middle['intermediate'])} and P from "
                f"{ends(middle['top'])}.",
            ),
            Claim(
                "At higher K both decline, and the intermediate predator persists.",
                rises(-rich["intermediate"])
                and rises(-rich["top"])
                and bool(means["lowest"].min() > 1 / SIZE),
                f"Up to K = 20, N goes from {ends(rich['intermediate'])} and P from "
                f"{ends(rich['top'])}; N never dips below {means['lowest'].min():.3f}.",
            ),
        ],
    )


# Each parameter is drawn log-uniformly from its range.
WEB = {"r": (1, 6), "K": (0.5, 2), "S1": (0.1, 1), "e1": (0.05, 0.4), "e2": (0.2, 0.8)}
WEB |= {"d": (0.05, 0.3), "B": (0.2, 0.8)}
LINEAR = WEB | {"C": (0.5, 2)}
UNDEFENDED = LINEAR | {"D": (0.02, 0.1), "S2": (0.3, 2)}
SURVIVAL = LINEAR | {"D0": (0.02, 0.1), "D1": (0.003, 0.1)}
SATURATING = WEB | {"C0": (1, 6), "saturation": (1, 6), "D": (0.02, 0.1)}
HYPERBOLIC = WEB | {"B": (2, 6), "C0": (0.1, 0.5), "q": (0.2, 1), "d": (0.3, 1)}
PLAIN = {"crowding": "constant", "I": 0}
DEFENCES: dict[str, list[tuple[str, dict[str, Any], dict[str, Any]]]] = {
    "no defence": [("free-defence", {"f": 1}, UNDEFENDED)],
    "free defence": [("free-defence", {}, UNDEFENDED | {"alpha": (0.3, 30), "m": (1, 3)})],
    "costly defence": [
        ("defence-costs-survival", {"Smax": 100}, SURVIVAL),
        (FEEDING, PLAIN | {"response": "linear"}, SATURATING),
        (FEEDING, PLAIN, HYPERBOLIC),
    ],
}
COLUMNS = [(web, parameter) for web in ("food chain", "intraguild") for parameter in "rd"]
PRINTED = {
    "no defence": {"top": "+ − + −", "intermediate": "0 + − +", "prey": "+ − + −"},
    "free defence": {"top": "+ − + −", "intermediate": "+ +− +− +−", "prey": "+− +− +− +−"},
    "costly defence": {"top": "+ − + −", "intermediate": "+− +− +− +−", "prey": "+ − + −"},
}
DRAWS = {"no defence": 30, "free defence": 70, "costly defence": 30}  # for each model and web


def signs(defence: str, web: str, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each stable equilibrium of all three; a column for each parameter and species."""
    rows = []
    for model, fixed, ranges in DEFENCES[defence] * DRAWS[defence]:
        drawn = {name: float(np.exp(rng.uniform(*np.log(span)))) for name, span in ranges.items()}
        drawn |= fixed | ({"S1": 0} if web == "food chain" else {})
        try:
            table = af.response(model, parameters=drawn, vary=["r", "d"]).table
        except af.InputError as error:
            if "no stable equilibrium" not in str(error):
                raise
            continue
        for _, own in table.groupby("equilibrium"):
            change = own.set_index(["parameter", "quantity"])["elasticity"]
            sign = np.sign(change.round(6)).dropna()  # an absent species has no elasticity
            # Defence that is stuck at an end of its range does not adapt.
            adapts = defence == "no defence" or sign.get(("r", "intermediate_vulnerability"))
            if adapts and all((each, name) in sign for each in "rd" for name in SPECIES):
                rows.append(sign.map({1: "+", 0: "0", -1: "−"}))
    return pd.DataFrame(rows)


def intake(S2: float, n: Any) -> float:
    return sqrt(max(S2 - 0.5, 0)) * n.prey


def young(food: float) -> float:
    """A concave numerical response, in which the first food counts most."""
    return food + food / (0.01 + food)


class BestExposure(af.Strategy):
    @staticmethod
    def rule(trait: float, n: Any, p: Any) -> float:
        low, high = 0.5, 10.0
        for _ in range(50):  # bisect for where more exposure is just worth its risk
            S2 = (low + high) / 2
            food = intake(S2, n)
            gain = (1 + 0.01 / (0.01 + food) ** 2) * n.prey / (2 * sqrt(max(S2 - 0.5, 1e-300)))
            low, high = (S2, high) if gain > n.top else (low, S2)
        return S2


def chain_with_a_threshold() -> float:
    """dN/dr in a food chain of eq. 5, whose intermediate predator finds no food below S2 = 0.5.
    No model of the catalog has such a threshold, so their random samples cannot show its effect."""
    model = af.EncounterModel(
        name="threshold",
        species=[af.Species(name, 0.5 if name == "intermediate" else 1, name) for name in SPECIES],
        parameters=[
            af.Parameter("r", 1.25),
            af.Behaviour("S2", BestExposure(), species="intermediate", range="[0, 10]"),
        ],
        processes=[
            af.Birth("prey", lambda _, n, p: p.r),
            af.Death("prey", lambda _, n, p: n.prey),
            af.Predation("intermediate", "prey", lambda S2, _, n, p: sqrt(S2 - 0.5), young=0),
            af.Birth("intermediate", lambda S2, n, p: young(intake(S2, n))),
            af.Death("intermediate", lambda _, n, p: 0.7),
            af.Predation("top", "intermediate", lambda _, S2, n, p: S2, young=0.5),
            af.Death("top", lambda _, n, p: 0.1875),
        ],
    )
    poorer, richer = (af.solve(model, parameters={"r": r}, until=2000) for r in (1.24, 1.26))
    assert np.isclose(richer.final["intermediate"], richer.mean["intermediate"]), "not at rest"
    return (richer.final["intermediate"] - poorer.final["intermediate"]) / 0.02


@plate("abrams-table1", PAPER, "Table 1 and eq. 2")
def responses() -> Plate:
    rng = np.random.default_rng(1)
    found = {
        (defence, web): signs(defence, web, rng)
        for defence in DEFENCES
        for web in ("food chain", "intraguild")
    }
    figure, (panel,) = panels(1, "How each density responds: the paper's signs, and ours counted")
    labels, text, fills, unexpected, unseen = [], [], [], [], []
    for defence, rows in PRINTED.items():
        for name, printed in rows.items():
            labels.append(f" {defence}: {NAMES[name]} ")
            text.append([])
            fills.append([])
            for (web, parameter), expected in zip(COLUMNS, printed.split(), strict=True):
                counts = found[defence, web][parameter, name].value_counts().sort_index()
                ours = ",  ".join(f"{sign} in {count}" for sign, count in counts.items())
                text[-1].append(f"paper: {' or '.join(expected)}\n{ours}")
                fills[-1].append("white" if set(counts.index) == set(expected) else "#FBE3B0")
                cell = f"{NAMES[name][-2]} against {parameter} ({web}, {defence})"
                unexpected += [cell] * bool(set(counts.index) - set(expected))
                if set(expected) - set(counts.index):
                    unseen.append(f"{cell}: {' '.join(ours.split())} of {counts.sum()}")
    causes = {"r": "enrichment, r", "d": "top mortality, d"}
    header = [f"{web}\n{causes[parameter]}" for web, parameter in COLUMNS]
    table = panel.table(
        text, fills, "center", rowLabels=labels, colLabels=header, bbox=(0, 0, 1, 1)
    )
    table.auto_set_font_size(False)
    table.set_fontsize(9)
    panel.axis("off")

    missed = "N against r (food chain, costly defence)"
    slope = chain_with_a_threshold()
    free = found["free defence", "intraguild"]
    alike = int((free["r", "intermediate"] == free["d", "intermediate"]).sum())
    usual, deadlier, poorer = (
        af.solve("free-defence", parameters={"alpha": 10, "r": r, "d": d}, until=3000).final
        for r, d in ((1, 0.1), (1, 0.11), (0.9, 0.1))
    )
    return Plate(
        figure,
        "Signs of the slopes at stable equilibria of all three species, from 30 to 70 seeded "
        "random parameter sets for each model and web. The ranges are our choice. Costly defence "
        "pools eq. 4 with the saturating and hyperbolic forms of eq. 5. A cell is shaded where our "
        "signs differ from the paper's. A sample can miss a sign that needs other functions.",
        [
            Claim(
                "No stable community responds with a sign that the table leaves out.",
                not unexpected,
                f"{len(unexpected)} of 36 cells have another sign, over "
                f"{sum(map(len, found.values()))} stable equilibria.",
            ),
            Claim(
                "Every sign that the table allows does occur.",
                all(each.startswith(missed) for each in unseen) and slope < 0,
                f"{36 - len(unseen)} of 36 cells show all in our samples. {missed} needs other "
                f"functions: with C = √(S2 − 0.5) and a concave b, dN/dr = {slope:.3f}. The "
                "paper's Discussion, against its table, allows that fall only with intraguild "
                "predation.",
            ),
            Claim(
                "In the text after eq. 2, not the table: with free defence, top mortality moves "
                "the intermediate predator the same way as a poorer resource does.",
                alike == 0,
                f"At Fig. 1's rates, α = 10 and r = 1, N is {usual['intermediate']:.3f}. A tenth "
                f"more mortality makes it {deadlier['intermediate']:.3f}, and a tenth less r "
                f"{poorer['intermediate']:.3f}. They move it in opposite ways at {alike} of "
                f"{len(free)} sampled equilibria.",
            ),
        ],
    )
