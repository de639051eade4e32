"""Brown, Laundré and Gurung 1999: the game of stealth and fear."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import agents_fear as af
from agents_fear.display.style import ORACLE, PALETTE, PREDICTED, colours, panels
from agents_fear.strategies.stealth import expected, unaware
from agents_fear.strategies.vigilance import best_against_one, risk
from gallery.plates import Claim, Plate, plate

PAPER, MODEL = "Brown et al. 1999", "patch-game"
SEEDED: dict[str, Any] = {"seed": 1, "workers": 1}
CLOSURES = {"published": "the paper's equations", "limit": "the limit of the individuals"}
COLOUR = colours({"prey": "prey", "predator": "top"})
GREEN, BLUE = PALETTE["prey"][:2]
PINK, RED = PALETTE["top"][:2]
REST = {"prey": 393.0, "predator": 18.5}  # the equilibrium under imperfect information
TOLERANCE = 0.05


@cache
def defaults() -> dict[str, Any]:
    return af.describe(MODEL).scenario["parameters"]


def play(preset: str = "fig5", closure: str = "published", **changes: Any) -> dict[str, Any]:
    """The ESS at REST, after changes to densities or parameters."""
    start = {name: changes.pop(name, density) for name, density in REST.items()}
    found = af.ess(MODEL, preset=preset, closure=closure, start=start, parameters=changes)
    return found.solutions[0]


def elasticity(of: str, name: str, preset: str = "fig5", **held: Any) -> float:
    base = (defaults() | REST | held)[name]
    up, down = (play(preset, **held | {name: base * f})[of] for f in (1.01, 1 / 1.01))
    return np.log(up / down) / np.log(1.01**2)


def coexistence(preset: str, closure: str = "limit", **parameters: Any) -> list[dict[str, Any]]:
    found = af.equilibria(MODEL, preset=preset, closure=closure, parameters=parameters).equilibria
    inner = [each for each in found if min(each["densities"].values()) > 0]
    return sorted(inner, key=lambda each: each["densities"]["prey"])


@cache
def plane(preset: str, closure: str) -> Any:
    prey, predator, until = {"fig2": (120, 185, 12000), "fig4": (100, 200, 600)}[preset]
    options: dict[str, Any] = {"start": {"prey": prey, "predator": predator}, "until": until}
    return af.isoclines(MODEL, preset=preset, closure=closure, size=10, **options, **SEEDED)


def isocline(preset: str, closure: str, species: str) -> pd.DataFrame:
    return plane(preset, closure).curves.query("isocline == @species").sort_values("prey")


def hump(curve: pd.DataFrame) -> tuple[bool, float]:
    """Whether the curve peaks between its ends, and the prey density at its highest."""
    peak = int(curve["predator"].argmax())
    return 0 < peak < len(curve) - 1, curve["prey"].iloc[peak]


def draw_planes(preset: str, title: str) -> tuple[Figure, Any]:
    figure, axes = panels(2, title)
    figure.set_figheight(4.8)
    for (closure, name), panel in zip(CLOSURES.items(), axes, strict=True):
        plane(preset, closure).plot([panel])
        panel.get_legend().remove()
        panel.set_title(name, loc="left")
    return figure, axes


def legend_below(figure: Figure, panel: Axes, columns: int = 4) -> None:
    entries = panel.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False)


@plate("brown1999-1", PAPER, "Fig. 1")
def vigilance_and_risk() -> Plate:
    figure, (left, right) = panels(2, "Vigilance buys safety")
    u = np.linspace(0, 1, 200)
    for label, (m, k, b), colour in (
        ("m = 0.1, k = 1, b = 10", (0.1, 1, 10), "black"),
        ("twice the encounters, m", (0.2, 1, 10), RED),
        ("half the lethality, 1/k", (0.1, 2, 10), GREEN),
        ("thrice the effectiveness, b", (0.1, 1, 30), BLUE),
    ):
        left.plot(u, [risk(m, k, b, each) for each in u], color=colour, label=label)
    left.set(xlabel="vigilance u", ylabel="risk of predation", xlim=(0, 1), ylim=0)
    left.legend(frameon=False)

    m, p = 0.1, defaults()
    effectiveness = np.geomspace(0.1, 1000, 61)
    best = np.array([play("fig4", apprehension=m, b=b)["prey_vigilance"] for b in effectiveness])
    right.semilogx(effectiveness, best, color=COLOUR["prey"])
    right.set(xlabel="effectiveness of vigilance b", ylabel="best vigilance", ylim=0)

    crowd = REST["prey"] + p["chi"]
    ours = play("fig4", apprehension=m)["prey_vigilance"]
    printed = np.sqrt(m * p["r"] * crowd / (p["b"] * p["K"])) - p["k"] / p["b"]
    optimum = minimize_scalar(
        lambda u: p["r"] * u * p["K"] / crowd + m / (p["k"] + p["b"] * u), bounds=(0, 1)
    ).x
    slope = {
        name: elasticity("prey_vigilance", name, "fig4", apprehension=m)
        for name in ("apprehension", "prey", "chi", "k", "K", "r")
    }
    return Plate(
        figure,
        "Left: eq. 4, in scenarios of our choice, as the caption gives no values. Right, our "
        "addition: the best vigilance at m = 0.1 and 393 prey, with the other values of Fig. 4.",
        [
            Claim(
                "Eq. 5 gives the vigilance at which a prey's growth is highest.",
                abs(ours - optimum) < 1e-4,
                f"Numerical optimum {optimum:.4f}; corrected {ours:.4f}; as printed {printed:.4f}.",
                "R must be K, and r belongs in the denominator.",
            ),
            Claim(
                "Encounters, crowding and lethality raise the best vigilance, and food lowers it.",
                min(slope["apprehension"], slope["prey"], slope["chi"], -slope["k"], -slope["K"])
                > 0,
                f"Elasticities: m {slope['apprehension']:+.2f}, N {slope['prey']:+.2f}, "
                f"χ {slope['chi']:+.2f}, 1/k {-slope['k']:+.2f}, K {slope['K']:+.2f}.",
            ),
            Claim(
                "Prey that turn food into young more efficiently are more vigilant.",
                slope["r"] > 0,
                f"The elasticity to r is {slope['r']:+.2f}. The claim follows from eq. 5 as "
                "printed, so this is that misprint again, and no second error.",
            ),
            Claim(
                "Vigilance is highest when it is moderately effective.",
                best.max() > max(best[0], best[-1]),
                f"It peaks at {best.max():.2f} near b = {effectiveness[best.argmax()]:.2g}, from "
                f"{best[0]:.2f} at b = 0.1, and is {best[-1]:.2f} at b = 1,000.",
            ),
        ],
    )


@plate("brown1999-2", PAPER, "Fig. 2")
def prescient_isoclines() -> Plate:
    figure, axes = draw_planes("fig2", "Prey that know where the predators are")
    beyond = {"prey": 340, "predator": 90}
    lost = af.run(MODEL, preset="fig2", start=beyond, size=1, until=80000, **SEEDED)
    for panel in axes:
        path = lost.series
        panel.plot(path["prey"], path["predator"], color=RED, lw=0.6, label="agents, second start")
        panel.plot(*beyond.values(), "kx")
    legend_below(figure, axes[1])

    def growth(prey: float) -> float:
        start = {"prey": prey, "predator": 1}
        end = af.solve(MODEL, preset="fig2", closure="published", start=start, until=0.01).final
        return np.log(end["predator"]) / 0.01

    humped, peak = hump(isocline("fig2", "published", "prey"))
    lines = isocline("fig2", "published", "predator").groupby("curve")["prey"]
    paper, limit = (coexistence("fig2", closure) for closure in CLOSURES)
    rates = [growth(prey) for prey in (2, 100, 400)]
    mean = plane("fig2", "limit").mean
    return Plate(
        figure,
        "The caption's parameters; a = 0.01, r′ = 0.045 and the starts are our choice. Both panels "
        "show the same agents: three runs at size 10, and one at size 1 from a second start. "
        "From the first start the paper's equations let the prey crash, and the agents do not.",
        [
            Claim(
                "In the paper's equations the prey's isocline has a hump, and the predator has two "
                "vertical ones.",
                humped and len(lines) == 2 and (lines.std() < 1e-3).all(),
                f"The hump is near N = {peak:.0f}; the predator's isoclines are at "
                + " and ".join(f"{prey:.4g}" for prey in sorted(lines.mean()))
                + ".",
            ),
            Claim(
                "Predators increase only between their isoclines, and die out beyond the second.",
                rates[0] < 0 < rates[1] and rates[2] < 0 and "predator" in lost.extinct,
                "Growth at N = 2, 100, 400: "
                + ", ".join(f"{rate:+.5f}" for rate in rates)
                + f". Agents started beyond keep {lost.final['predator']:.0f} predators.",
                "The caption swaps the signs; the text has them right.",
            ),
            Claim(
                "In the paper's equations neither point of coexistence is stable.",
                len(paper) == 2 and not any(each["stable"] for each in paper),
                "Leading eigenvalues have real parts "
                + " and ".join(f"{each['eigenvalues'][0][0]:+.2g}" for each in paper)
                + ". At the first, with our a and r′, the probability p is an impossible "
                f"{paper[0]['behaviour']['prey_stalked']:.1f}.",
            ),
            Claim(
                "Among prescient individuals, too, no point of coexistence is stable.",
                not any(each["stable"] for each in limit),
                "Their limit has a {} point at ({prey:.0f}, {predator:.0f}). ".format(
                    limit[0]["stability"], **limit[0]["densities"]
                )
                + "Agents average ({prey:.0f}, {predator:.0f}).".format(**mean),
                of_individuals=True,
            ),
        ],
    )


def vigilance_along(preset: str, closure: str) -> pd.Series:
    """Vigilance under a predator's eye, at each prey density on the prey's isocline."""
    found = {}
    for prey, predator in isocline(preset, closure, "prey")[["prey", "predator"]].to_numpy():
        found[prey] = stalked_vigilance(preset, play(preset, closure, prey=prey, predator=predator))
    return pd.Series(found)


def stalked_vigilance(preset: str, behaviour: dict[str, Any]) -> float:
    # Prescient prey are vigilant only while stalked, so their mean hides the level.
    return behaviour["prey_vigilance"] / (behaviour["prey_stalked"] if preset == "fig2" else 1)


@plate("brown1999-3", PAPER, "Fig. 3")
def vigilance_on_the_isocline() -> Plate:
    figure, axes = panels(2, "Vigilance along the prey's isocline")
    titles = {"fig2": "prescient prey, while stalked", "fig4": "ignorant prey"}
    along = {(p, closure): vigilance_along(p, closure) for p in titles for closure in CLOSURES}
    for (preset, title), panel in zip(titles.items(), axes, strict=True):
        panel.plot(along[preset, "published"], label=CLOSURES["published"], **PREDICTED)
        panel.plot(along[preset, "limit"], label=CLOSURES["limit"], **ORACLE)
        runs = plane(preset, "limit")
        seen = runs.mean["prey"], stalked_vigilance(preset, runs.behaviour)
        panel.plot(*seen, "o", color=COLOUR["prey"], ms=8, label="agents at their equilibrium")
        panel.set_title(title, loc="left")
        panel.set(xlabel="prey density", ylabel="vigilance", xlim=0, ylim=0)
    legend_below(figure, axes[0])
    prescient, ignorant = along["fig2", "published"], along["fig4", "published"]
    return Plate(
        figure,
        "The ESS vigilance on the prey's isoclines of Figs. 2 and 4, with the values chosen there.",
        [
            Claim(
                "Along the isocline, prescient prey are more vigilant at higher density.",
                prescient.is_monotonic_increasing,
                f"From {prescient.iloc[0]:.2f} at N = {prescient.index[0]:.1f} to "
                f"{prescient.iloc[-1]:.2f} at N = {prescient.index[-1]:.0f}.",
            ),
            Claim(
                "Along the isocline, ignorant prey are less vigilant at higher density.",
                ignorant.is_monotonic_decreasing,
                f"From {ignorant.iloc[0]:.2f} at N = {ignorant.index[0]:.1f} to "
                f"{ignorant.iloc[-1]:.2f} at N = {ignorant.index[-1]:.0f}.",
            ),
        ],
    )


@plate("brown1999-4", PAPER, "Fig. 4")
def ignorant_isoclines() -> Plate:
    figure, axes = draw_planes("fig4", "Prey that know only how many predators there are")
    legend_below(figure, axes[1])
    for panel in axes:  # the hump is many times higher than the equilibrium
        panel.set_yscale("symlog", linthresh=25)
        panel.set_yticks(ticks := [0, 10, 20, 50, 100, 200, 400], map(str, ticks))
    (humped, peak), (also, _) = (hump(isocline("fig4", closure, "prey")) for closure in CLOSURES)
    top = isocline("fig4", "published", "prey")["predator"].max()
    stalked = play("fig4", prey=peak, predator=top)["prey_stalked"]
    grid = np.arange(50, 451, 100)
    curves = [isocline("fig4", closure, "predator") for closure in CLOSURES]
    slopes = np.diff([np.interp(grid, c["prey"], c["predator"]) for c in curves]) / 100
    (paper,), (limit,) = (coexistence("fig4", closure) for closure in CLOSURES)
    runs = plane("fig4", "limit")
    gap = max(abs(runs.mean[name] / each - 1) for name, each in limit["densities"].items())
    seen = runs.fieldwork.set_index("measure")["value"]
    capacity = defaults()["K"] / defaults()["c"] - defaults()["chi"]
    fearless = coexistence("fig4", apprehension=0)[0]
    p, (prey, predator) = defaults(), paper["densities"].values()
    vigilance = [play("fig4", prey=prey, predator=predator * n)["prey_vigilance"] for n in (1, 2)]
    usual, crowded = (risk(p["M"], p["k"], p["b"], u) for u in vigilance)
    share = seen["share of loss due to fear"]
    return Plate(
        figure,
        "The caption's parameters; a = 0.01, r′ = 0.5 and the start are our choice. Both panels "
        "show the same three runs of agents, at size 10. Above 25 the predator axis is in logs.",
        [
            Claim(
                "The predator's isocline rises, ever less steeply.",
                (slopes > 0).all() and (np.diff(slopes) < 0).all(),
                f"From N = 50 to 450 its slope goes from {slopes[0, 0]:.3f} to {slopes[0, -1]:.3f} "
                f"as published, and {slopes[1, 0]:.3f} to {slopes[1, -1]:.3f} in the limit.",
            ),
            Claim(
                "In the paper's equations the prey's isocline has a hump.",
                humped,
                f"With our a and r′ it peaks near ({peak:.0f}, {top:.0f}), where the probability p "
                f"is an impossible {stalked:.1f}. "
                f"The limit of the individuals shows {'one too' if also else 'none'}.",
            ),
            Claim(
                "The two species coexist at a stable point.",
                paper["stable"] and limit["stable"] and not runs.extinct,
                "Published ({prey:.0f}, {predator:.1f}), ".format(**paper["densities"])
                + "limit ({prey:.0f}, {predator:.1f}). ".format(**limit["densities"])
                + f"Agents average within {gap:.1%} of the limit.",
            ),
            Claim(
                "Fear keeps the prey near their carrying capacity, and the predators rare.",
                paper["densities"]["prey"] > capacity / 2 > fearless["densities"]["prey"]
                and paper["densities"]["predator"] < paper["densities"]["prey"] / 10,
                "Prey rest at {:.0%} of it, with {:.0f} to a predator; fearless prey at "
                "{:.0%}.".format(
                    paper["densities"]["prey"] / capacity,
                    paper["densities"]["prey"] / paper["densities"]["predator"],
                    fearless["densities"]["prey"] / capacity,
                ),
            ),
            Claim(
                "With ignorant prey, the system is driven by fear (μ-driven).",
                crowded < (1 - TOLERANCE) * usual,
                f"Twice the predators cut a stalker's kill rate from {usual:.3f} to {crowded:.3f}. "
                f"But of the growth that agents lose directly to predators, {share:.0%} is lost to "
                "vigilance. That share cannot pass a half, as the best vigilance costs "
                "b·u / (k + b·u) of what killing does.",
                "True in the sense given with the model, that fear sets the kill rate. Not true by "
                "the Discussion's definition, that lost feeding is the largest impact."
                if share < 0.5
                else "",
            ),
        ],
    )


def belief(baseline: float, learning: float, age: float) -> float:
    """The encounter rate that a prey expects, this long after a predator arrives."""
    return baseline if age < 0 else expected(baseline, defaults()["M"], unaware(learning, age))


@plate("brown1999-5", PAPER, "Fig. 5")
def apprehension() -> Plate:
    figure, (left, right) = panels(2, "What a prey believes when a predator arrives")
    ages, baseline = np.linspace(-20, 80, 1001), {}
    for information, learning, colour in (
        ("prescient", np.inf, BLUE),
        ("imperfect", defaults()["learning"], GREEN),
        ("ignorant", 0, RED),
    ):
        m = baseline[information] = play(information=information)["prey_apprehension"]
        left.plot(ages, [belief(m, learning, age) for age in ages], color=colour, label=information)
    left.set(xlabel="time since the predator arrived", ylabel="expected encounter rate m")
    left.legend(frameon=False, loc=(0.25, 0.6))

    rates = np.geomspace(1e-5, 1e3, 33)
    levels = np.array([play(learning=rate)["prey_apprehension"] for rate in rates])
    right.semilogx(rates, levels, color=GREEN)
    right.axhline(baseline["ignorant"], color=RED)
    right.axhline(baseline["prescient"], color=BLUE)
    right.set(xlabel="rate of learning α", ylabel="baseline apprehension m′")

    slope = {name: elasticity("prey_apprehension", name) for name in (*REST, "M")}
    speeds = (0.001, 0.01, 0.1, 0.3, 1, 10)
    with_b = {rate: elasticity("prey_apprehension", "b", learning=rate) for rate in speeds}
    with_r = {rate: elasticity("prey_apprehension", "r", learning=rate) for rate in speeds}
    ends = levels[[0, -1]] - [baseline["ignorant"], baseline["prescient"]]
    return Plate(
        figure,
        "Left: the learning curve from each ESS baseline, over the caption's times. The densities "
        "(393 prey, 18.5 predators) and α = 0.01 are our choice. Right, our addition: the baseline "
        "against α. Both use the paper's equations.",
        [
            Claim(
                "Imperfectly informed prey have a baseline between the prescient and the ignorant.",
                baseline["prescient"] < baseline["imperfect"] < baseline["ignorant"],
                ", ".join(f"{name} {m:.3f}" for name, m in baseline.items()).capitalize() + ".",
            ),
            Claim(
                "Slow learners near the ignorant baseline, and fast learners the prescient one.",
                np.abs(ends).max() < TOLERANCE * baseline["ignorant"],
                f"It is {levels[0]:.4f} at α = 0.00001, and {levels[-1]:.4f} at α = 1,000, "
                "the level at which vigilance starts.",
            ),
            Claim(
                "The baseline rises with predators and their encounter rate, and falls with prey.",
                min(slope["predator"], slope["M"], -slope["prey"]) > TOLERANCE,
                "Elasticities: P {predator:+.2f}, M {M:+.2f}, N {prey:+.2f}.".format(**slope),
            ),
            Claim.over(
                "The baseline falls both with the effectiveness of vigilance, b, and with the "
                "prey's growth rate, r.",
                "α",
                {rate: with_b[rate] < 0 and with_r[rate] < 0 for rate in speeds},
                "Once eq. 5 is mended only b / r matters, so just one half is true at any α. The "
                f"elasticities to b and r are {with_b[0.001]:+.3f} and {with_r[0.001]:+.3f} at "
                f"α = 0.001, and {with_b[10]:+.2f} and {with_r[10]:+.2f} at 10. This is probably "
                "eq. 5's misprint again.",
            ),
        ],
    )


def hazard(baseline: float, age: float, prey: float = REST["prey"]) -> float:
    p = defaults()
    food, m = p["r"] * p["K"] / (prey + p["chi"]), belief(baseline, p["learning"], age)
    return risk(p["M"], p["k"], p["b"], best_against_one(food, m, p["k"], p["b"]))


@plate("brown1999-6", PAPER, "Fig. 6")
def giving_up() -> Plate:
    figure, axes = panels(2, "A patch is depleted by fright")
    ages, calm, wary, rich, poor = np.linspace(0, 10, 200), 0.015, 0.06, 0.02, 0.005
    stay = {
        (m, a): play(apprehension=m, a=a)["predator_giving_up"]
        for m in (calm, wary)
        for a in (rich, poor)
    }
    for m, word, panel in zip((calm, wary), ("low", "high"), axes, strict=True):
        panel.plot(ages, [hazard(m, age) for age in ages], "k", label="capture rate in the patch")
        for a, name, colour in ((rich, "rich", GREEN), (poor, "poor", RED)):
            time, level = stay[m, a], hazard(m, stay[m, a])
            panel.axhline(level, color=colour, lw=1, label=f"threshold, {name} environment")
            panel.vlines(time, 0, level, color=colour, linestyle=":")
            panel.plot(time, level, "o", color=colour)
        panel.set_title(f"{word} baseline apprehension, m′ = {m}", loc="left")
        panel.set(xlabel="time in the patch", ylabel="capture rate", xlim=(0, 10), ylim=(0, 0.19))
    legend_below(figure, axes[0])

    runs = af.run(MODEL, preset="fig5", start=REST, size=20, until=400, **SEEDED)
    killing = runs.fieldwork.set_index("measure")["value"]["loss to killing"]
    average = killing * runs.mean["prey"] / runs.mean["predator"]
    seen = runs.behaviour
    last = hazard(seen["prey_apprehension"], seen["predator_giving_up"], runs.mean["prey"])
    time, prey = seen["predator_giving_up"], runs.mean["prey"]
    exposure, _ = quad(lambda age: hazard(seen["prey_apprehension"], age, prey), 0, time)
    printed = -np.expm1(-exposure) / (1 / (defaults()["a"] * prey) + time)
    levels = [hazard(calm, stay[calm, a]) for a in (rich, poor)]
    return Plate(
        figure,
        "Dots mark the giving-up times in the paper's equations. All values are our choice: 393 "
        "prey, 18.5 predators, α = 0.01, and patches found at a = 0.02 (rich) or 0.005 (poor).",
        [
            Claim(
                "A predator gives up when its capture rate has fallen to its long-run average.",
                abs(last / average - 1) < TOLERANCE < abs(printed / average - 1),
                f"Agents at the ESS leave at a rate of {last:.3f}, and average {average:.3f} kills "
                f"per unit time. Eq. 13 as printed puts that average at {printed:.3f}.",
                "Eq. 13 needs the mean stay in place of the giving-up time.",
            ),
            Claim(
                "In a richer environment the threshold is higher and predators leave sooner.",
                levels[0] > levels[1] and all(stay[m, rich] < stay[m, poor] for m in (calm, wary)),
                f"At the low baseline: thresholds {levels[0]:.3f} against {levels[1]:.3f}, and "
                f"times {stay[calm, rich]:.2f} against {stay[calm, poor]:.2f}.",
            ),
            Claim(
                "When all prey are more apprehensive, predators stay longer, as the text has it.",
                all(stay[calm, a] < stay[wary, a] for a in (rich, poor)),
                f"In the poor environment they give up at {stay[wary, poor]:.2f} against "
                f"{stay[calm, poor]:.2f}. The caption's opposite is true of one calm prey among "
                "wary ones, by the definition of the threshold.",
            ),
        ],
    )


class PerPrey(af.Strategy):
    """Apprehension that follows predators per prey, much as the ESS does, by a heritable factor."""

    traits = "[0, inf)"

    @staticmethod
    def rule(factor: float, n: Any, p: Any) -> float:
        return factor * n.predator / max(n.prey, 1e-9)


def select(
    axes: Any, title: str, name: str, ess: float, values: str, step: float, **options: Any
) -> tuple[bool, str]:
    """Draws selection on one trait, and says whether it rests at the paper's ESS."""
    found = af.invasion(MODEL, start=REST, vary={name: values}, **options)
    (rest,) = found.singular
    mutation = {name: {"step": step, "chance": 0.1, "low": step / 2, "high": 4 * ess}}
    runs = af.run(
        MODEL, start=REST, mutation=mutation, size=10, until=20000, every=100, **options, **SEEDED
    )
    species = "predator" if name == "giving_up" else "prey"
    label = "giving-up time" if name == "giving_up" else "apprehension ÷ (P/N)"
    trait = runs.series.set_index("time")[f"{species}_trait"]
    above, below = axes
    above.plot(found.gradient["resident"], found.gradient["gradient"], marker=".", **ORACLE)
    above.axhline(0, color="grey", linewidth=0.6)
    above.axvline(ess, color=RED, linewidth=1)
    above.plot(rest["value"], 0, "ko")
    above.set_title(title, loc="left")
    above.set(xlabel=f"residents' {label}", ylabel="slope of a mutant's fitness")
    below.plot(trait, color=COLOUR[species], label="agents' mean")
    below.axhline(ess, color=RED, linewidth=1, label="the paper's ESS")
    below.axhline(rest["value"], label="where selection vanishes in the mean field", **ORACLE)
    below.set(xlabel="time", ylabel=label, xlim=(0, 20000), ylim=(0, 1.7 * ess))
    below.locator_params("x", nbins=4)
    near = abs(rest["value"] / ess - 1) < TOLERANCE
    return near and rest["attracts"] and rest["uninvadable"], (
        f"Judged in the mean field of the individuals. For {label}, the ESS is {ess:.3f}, and "
        f"selection rests at {rest['value']:.3f}."
    )


@plate("brown1999-selection", PAPER, "The ESS under selection")
def selection() -> Plate:
    figure, axes = panels(6, "Does selection on individuals rest at the paper's ESS?")
    (imperfect,), (ignorant,) = coexistence("fig5"), coexistence("fig4")
    time = imperfect["behaviour"]["predator_giving_up"]
    verdicts = [
        select(
            axes[0::3],
            "predators",
            "giving_up",
            time,
            "1.4:3.2:4",
            0.2,
            preset="fig5",
            parameters={"giving_up": time},
        )
    ]
    for column, (title, preset, rest, stay, values) in enumerate(
        (
            ("imperfectly informed prey", "fig5", imperfect, time, "0.4:0.7:4"),
            ("ignorant prey", "fig4", ignorant, "never", "0.35:1.1:6"),
        ),
        1,
    ):
        prey, predator = rest["densities"].values()
        factor = rest["behaviour"]["prey_apprehension"] * prey / predator
        parameters = {"giving_up": stay, "apprehension": PerPrey(factor)}
        options: dict[str, Any] = {"preset": preset, "parameters": parameters}
        verdicts.append(
            select(axes[column::3], title, "apprehension", factor, values, factor / 12, **options)
        )
    legend_below(figure, axes[4])

    (paper,) = coexistence("fig5", "published")
    held = {
        "apprehension": paper["behaviour"]["prey_apprehension"],
        "giving_up": paper["behaviour"]["predator_giving_up"],
    }
    frozen = coexistence("fig5", "published", **held)[-1]
    return Plate(
        figure,
        "Our test, in the limit of the individuals. The paper's prey take the length of a stalk as "
        "given, but a prey that is more vigilant is also stalked for longer. Above: selection on a "
        "rare mutant. Below: one run at size 10, founded at the ESS, in which one young in ten "
        "mutates. Evolving predators face prey that keep to the ESS. Evolving prey face a fixed "
        "giving-up time, and inherit the factor by which their apprehension follows P/N. The "
        "claims are judged by the mean field, to within 5%. The agents' means lie above its "
        "resting points, probably because mutation spreads the trait and too little of it costs "
        "more than too much. In the middle column selection is so weak that the agents do not "
        "show the shift.",
        [
            Claim(
                "Selection keeps the predators' giving-up time at the ESS.",
                *verdicts[0],
                of_individuals=True,
            ),
            Claim(
                "Selection keeps imperfectly informed prey at the ESS.",
                *verdicts[1],
                of_individuals=True,
            ),
            Claim("Selection keeps ignorant prey at the ESS.", *verdicts[2], of_individuals=True),
            Claim(
                "Coexistence is stable because behaviour responds to density.",
                paper["stable"] and not frozen["stable"],
                "In the paper's equations the leading eigenvalue is "
                f"{paper['eigenvalues'][0][0]:+.4f}, and "
                f"{frozen['eigenvalues'][0][0]:+.4f} with apprehension and giving-up time frozen "
                "at their equilibrium values.",
            ),
        ],
    )
