"""Kimbrell, Holt and Lundberg 2007: the appendices' figures, and Table 1."""

from typing import Any

import numpy as np
import pandas as pd

import agents_fear as af
from agents_fear.catalog.kimbrell import published
from agents_fear.display.style import ORACLE, PREDICTED, panels
from gallery.kimbrell import (
    COLOUR,
    HUNTER,
    PAPER,
    PREY,
    TWO_HUNTER,
    TWO_PREY,
    Map,
    explain,
    level,
    stable,
    together,
)
from gallery.plates import Claim, Plate, plate

RICHNESS = "K", "0.1:20:11"


@plate("kimbrell-a1", PAPER, "Fig. A1")
def protection_maps() -> Plate:
    figure, axes = panels(3, "Who persists, by how well prey vigilance works on each predator")
    figure.set_figheight(5.2)
    # Staggered, because equal values give predators that cannot be told apart by their prey.
    vary = {"g_R": "1:97:25", "g_R_top": "4:196:25"}
    maps = []
    for panel, v in zip(axes, (0.1, 0.7, "optimal"), strict=True):
        maps.append(Map(panel, level(v), PREY, vary, vigilance=v))
        panel.plot([1, 99], [1, 99], **ORACLE)
        panel.set(xlabel="$g_R$, against the intermediate", ylabel="$g'_R$, against the top")
    low, high, best = maps
    above = low.y > low.x
    counts = [sum(int((each.all & side).sum()) for each in maps) for side in (above, ~above)]
    # The band without top predators is thinner than a cell of the map.
    lines = [stable(PREY, "g_R", "1:97:13", vigilance=v) for v in (0.1, 0.7)]
    starved = [each.query("intermediate > 0 and top == 0")["value"] for each in lines]
    reach = [each.query("all")["value"].max() for each in lines]
    return Plate(
        figure,
        "One vigilant prey, with α = β = 0.5. The ranges are ours, and the shares depend on them. "
        "The panel for optimal vigilance is from the text." + explain(figure, maps, "$g'_R = g_R$"),
        [
            Claim(
                "Coexistence needs vigilance to work better against the top predator.",
                counts[0] > 0 and counts[1] == 0,
                "All species coexist in {} cells above the diagonal and {} below.".format(*counts),
            ),
            Claim(
                "High vigilance leaves less room than low, and optimal resembles high.",
                low.all.sum() > high.all.sum()
                and (best.all != high.all).sum() < (best.all != low.all).sum(),
                f"Share of the map: {low.all.mean():.0%} at 0.1, {high.all.mean():.0%} at 0.7, "
                f"{best.all.mean():.0%} optimal.",
            ),
            Claim(
                "Strong protection from the intermediate predator starves the top one.",
                all(x.min() > end - 0.01 for x, end in zip(starved, reach, strict=True)),
                "At g′_R = 100 it is lost from g_R = {:.1f} (vigilance 0.1) or {:.1f} (0.7); the "
                "intermediate predator follows at {:.1f} or {:.1f}.".format(
                    *reach, *(each.max() for each in starved)
                ),
            ),
        ],
    )


@plate("kimbrell-a2", PAPER, "Fig. A2")
def richness_maps() -> Plate:
    figure, axes = panels(2, "Who persists, by fixed vigilance and prey carrying capacity")
    figure.set_size_inches(10, 5.6)
    cases: list[tuple[str, str, float, dict[str, Any]]] = [
        ("A: vigilant prey", PREY, 10, {}),
        ("B: vigilant intermediate predator", HUNTER, 6, {"c_N": 1}),
    ]
    levels, maps, ends, optima = (0.05, 0.2, 0.4, 0.6, 0.8), [], [], []
    for panel, (title, model, top, fixed) in zip(axes, cases, strict=True):
        vary = {"vigilance": "0.02:0.94:24", "K": f"{top / 30}:{top}:30"}
        maps.append(Map(panel, title, model, vary, **fixed))
        best = together(model, *RICHNESS, **fixed)
        optima.append(best.filter(like="vigilance").iloc[:, 0].to_numpy())
        panel.plot(optima[-1], best["value"], **ORACLE)
        spans = [together(model, *RICHNESS, vigilance=v, **fixed)["value"] for v in levels]
        ends.append(np.array([(each.min(), each.max()) for each in spans]))
    prey, hunter = (each[:, 1] - each[:, 0] for each in ends)
    peak = int(ends[1][:, 1].argmax())
    return Plate(
        figure,
        "One prey. The ranges are ours, and sites with K above 1 are shrunk by K. The dashed line, "
        "from the text, is optimal vigilance at each K where it lets all species coexist."
        + explain(figure, maps, "optimal vigilance"),
        [
            Claim(
                "More prey vigilance widens the range of K that allows coexistence.",
                (np.diff(prey) > 0).all(),
                f"Its width goes from {prey[0]:.2f} at vigilance 0.05 to {prey[-1]:.2f} at 0.8.",
            ),
            Claim(
                "The intermediate predator's vigilance narrows that range, whose top peaks midway.",
                (np.diff(hunter) < 0).all() and 0 < peak < len(levels) - 1,
                f"Width {hunter[0]:.2f} at 0.05 and {hunter[-1]:.2f} at 0.8; of five levels, "
                f"{levels[peak]} allows the highest K, {ends[1][peak, 1]:.2f}.",
            ),
            Claim(
                "Optimal vigilance rises with K: a little in prey, from zero in the predator.",
                all(_trend(each) == "rises" for each in optima)
                and np.ptp(optima[0]) < 0.1
                and optima[1][0] < 0.01,
                "Prey: {:.3f} to {:.3f}. Intermediate predator: {:.3f} to {:.3f}.".format(
                    *optima[0][[0, -1]], *optima[1][[0, -1]]
                ),
            ),
        ],
    )


def _trend(values: Any) -> str:
    steps = np.diff(values)
    up, down = (steps > 1e-8).any(), (steps < -1e-8).any()
    return "turns" if up and down else "rises" if up else "falls" if down else "is flat"


def _optimum(model: str, **start: float) -> float:
    start = {"prey": 0.8, "intermediate": 0.2, "top": 0.2} | start
    (vigilance,) = af.ess(model, start=start).solutions[0].values()
    return vigilance


@plate("kimbrell-b1", PAPER, "Fig. B1")
def fitness_curves() -> Plate:
    figure, axes = panels(3, "A prey's growth rate against its vigilance")
    given = {name: each["value"] for name, each in af.describe(PREY).parameters.items()}
    grid, curves, optima = np.linspace(0, 1, 501), [], []
    for panel, letter, prey in zip(axes, "ABC", (0.1, 0.9, 0.98), strict=True):
        rates = [published.vigilant_prey((prey, 0.2, 0.2), given | {"vigilance": v}) for v in grid]
        curves.append(np.array([growth[0] for growth, _ in rates]))
        optima.append(_optimum(PREY, prey=prey))
        panel.plot(grid, curves[-1], label="eq. 1", **ORACLE)
        panel.axvline(optima[-1], color=COLOUR["prey1"], label=f"agents' rule: {optima[-1]:.3f}")
        panel.axhline(0, **PREDICTED)
        panel.set_title(f"{letter}: R = {prey}", loc="left")
        panel.set(xlabel="vigilance", ylabel="growth rate per prey")
        place = {"A": "upper right", "B": "lower right", "C": "lower center"}[letter]
        panel.legend(frameon=False, loc=place, fontsize="small")
    costs = [each.max() - each[-1] for each in curves]
    return Plate(
        figure,
        "Growth from the printed equation at N = P = 0.2. The upright line is the vigilance that "
        "our agents' rule picks at those densities.",
        [
            Claim(
                "Scarce prey do best at a vigilance of 0.077.",
                abs(optima[0] - 0.077) < 5e-4,
                f"The optimum at R = 0.1 is {optima[0]:.5f}.",
            ),
            Claim(
                "As prey become denser, extra vigilance costs less and the optimum rises.",
                _trend(costs) == "falls" and _trend(optima) == "rises",
                "Optima {:.3f}, {:.3f}, {:.3f}; full vigilance costs {:.3f}, {:.3f}, {:.4f} in "
                "growth.".format(*optima, *costs),
            ),
            Claim(
                "Close to carrying capacity prey decline whatever their vigilance.",
                curves[2].max() < 0,
                f"The best growth rate at R = 0.98 is {curves[2].max():.4f}.",
            ),
        ],
    )


@plate("kimbrell-c1", PAPER, "Fig. C1")
def vigilance_against_density() -> Plate:
    figure, axes = panels(2, "Optimal vigilance as one density changes")
    grid, tables = np.linspace(0.01, 0.99, 50), []
    looks = {
        "prey": {"color": COLOUR["prey1"], "marker": "o"},
        "intermediate": {"color": COLOUR["intermediate"], "marker": "s"},
        "top": {"color": COLOUR["top"], "marker": "^"},
    }
    cases = ("A: vigilant prey", PREY), ("B: vigilant intermediate predator", HUNTER)
    for panel, (title, model) in zip(axes, cases, strict=True):
        tables.append(pd.DataFrame({k: [_optimum(model, **{k: x}) for x in grid] for k in looks}))
        for name, look in looks.items():
            panel.plot(grid, tables[-1][name], label=name, markevery=7, ms=5, **look)
        panel.set_title(title, loc="left")
        panel.set(xlabel="density of the species that changes", ylabel="optimal vigilance", ylim=0)
        panel.legend(frameon=False, loc="upper center")
    prey, hunter = tables
    rise = prey.diff().dropna()

    def spans(table: pd.DataFrame) -> str:
        return "; ".join(f"{k} {v.iloc[0]:.2f} to {v.iloc[-1]:.2f}" for k, v in table.items()) + "."

    return Plate(
        figure,
        "The agents' rule, with the other densities held at R = 0.8 and N = P = 0.2. The range is "
        "ours, and so is c_N = 0.5 in B.",
        [
            Claim(
                "Prey vigilance rises with every density, and faster with N than with P.",
                (rise > 0).all(axis=None) and (rise["intermediate"] > rise["top"]).all(),
                f"Vigilance over the range of {spans(prey)}",
            ),
            Claim(
                "The intermediate predator's vigilance falls with R, ignores N and rises with P.",
                [_trend(hunter[name]) for name in looks] == ["falls", "is flat", "rises"],
                f"Vigilance over the range of {spans(hunter)}",
            ),
        ],
    )


def _reach(model: str, name: str, values: str, **fixed: Any) -> float:
    """The highest value at which all species coexist, or 0 if they never do."""
    return float(np.max(together(model, name, values, **fixed)["value"].to_numpy(), initial=0))


@plate("kimbrell-table1", PAPER, "Table 1")
def summary() -> Plate:
    attacks = ("alpha", "0.01:1:12"), ("c_N", "0.01:1:12")
    models = {
        "one prey,\nvigilant prey": (PREY, *attacks[0]),
        "one prey,\nvigilant intermediate": (HUNTER, *attacks[1]),
        "two prey,\nvigilant prey": (TWO_PREY, "alpha", "0:0.25:31"),
        "two prey,\nvigilant intermediate": (TWO_HUNTER, "c_N", "0:0.09:31"),
    }
    persists, trends = [], []
    for case in models.values():
        persists.append(_reach(*case, beta=0) > 0)
        table = together(*case).filter(like="vigilance")
        trends.append({k.split("_")[0]: v.to_numpy() for k, v in table.items()})
    # One example settles "can help". Each is a line on which vigilance might extend coexistence.
    trials: list[tuple[str, tuple[str, str, str], dict[str, Any], float | str]] = [
        ("α", (PREY, *attacks[0]), {}, "optimal"),
        ("K", (HUNTER, *RICHNESS), {"c_N": 1}, "optimal"),
        ("α", (TWO_PREY, *attacks[0]), {"beta": 0.5}, 0.7),
        ("c_N", (TWO_HUNTER, "c_N", "0:0.15:11"), {}, "optimal"),
    ]
    reach = [[_reach(*line, vigilance=v, **p) for v in (0, own)] for _, line, p, own in trials]
    printed = [("no", "rises"), ("no", "rises"), ("yes", "falls"), ("yes", "rises")]
    cells, word = [], {True: "yes", False: "no"}
    for i, (name, (unwary, wary)) in enumerate(zip(models, reach, strict=True)):
        moves = [f"{_trend(v)} in {k}: {v[0]:.4f} to {v[-1]:.4f}" for k, v in trends[i].items()]
        without = f"{unwary:.3g}" if unwary else "nowhere"
        cells.append(
            [
                name,
                f"{word[persists[i]]}\n(paper: {printed[i][0]})",
                "\n".join([*moves, f"(paper: {printed[i][1]})"]),
                f"{word[wary > unwary]}: coexistence up to {trials[i][0]} = {wary:.3g}\n"
                f"with {level(trials[i][3])}, {without} without\n(paper: yes)",
            ]
        )
    figure, (panel,) = panels(1, "The four models in brief")
    figure.set_size_inches(11, 4.4)
    panel.axis("off")
    header = ["model", "All persist if no\nkill is eaten?", "Vigilance as attacks rise"]
    header.append("Can vigilance help all to persist?")
    drawn = panel.table(
        [header, *cells], cellLoc="center", colWidths=[0.19, 0.16, 0.31, 0.34], bbox=(0, 0, 1, 1)
    )
    drawn.auto_set_font_size(False)
    for column in range(4):
        drawn[0, column].set(facecolor="#EEEEEE")
    first, second = trends[2].values()
    moved = [_trend(list(each.values())[-1]) for each in trends]
    return Plate(
        figure,
        "Each entry is computed from stable equilibria. The ranges are ours: α or c_N from 0.01 to "
        "1 with one prey (β = 0.5 for the trend), and as in Fig. 3 with two. The last column gives "
        "one example of our choosing, with α searched up to 1. For two vigilant prey it uses high "
        "fixed vigilance and β = 0.5, since optimal vigilance shrinks the region in Fig. 2A.",
        [
            Claim(
                "Only with two prey can all species persist when no kill is eaten.",
                [word[each] for each in persists] == [each for each, _ in printed],
                f"Coexistence at β = 0, by row: {', '.join(word[each] for each in persists)}.",
            ),
            Claim(
                "More attacks raise vigilance, except that two vigilant prey lower theirs.",
                moved == [each for _, each in printed],
                f"Prey 2 goes from {second[0]:.4f} to {second[-1]:.4f}, prey 1 from "
                f"{first[0]:.4f} to {first[-1]:.4f}.",
                "Only prey 2 lowers it." if _trend(first) != "falls" else "",
            ),
            Claim(
                "In each of the four models vigilance can help all species to persist.",
                all(wary > unwary for unwary, wary in reach),
                "One example of our choice for each, without vigilance and with it. One vigilant "
                "prey: coexistence up to α = {:.3g} and {:.3g}. One prey and a vigilant "
                "intermediate: up to K = {:.3g} and {:.3g}. Two vigilant prey, fixed at 0.7 with "
                "β = 0.5: up to α = {:.3g} and {:.3g}. "
                "Two prey and a vigilant intermediate: up to c_N = {:.3g} and {:.3g}. A limit of 0 "
                "means nowhere, and α was searched only up to 1.".format(*np.ravel(reach)),
                "With two vigilant prey, we found it only for high fixed vigilance. Optimal "
                "vigilance leaves less room there (Fig. 2).",
            ),
        ],
    )
