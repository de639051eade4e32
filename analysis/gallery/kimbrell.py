"""Kimbrell, Holt and Lundberg 2007: Figs. 1 to 5."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

import agents_fear as af
from agents_fear.display.style import AGENTS, ORACLE, colours, panels
from gallery.plates import Claim, Plate, plate

PAPER = "Kimbrell et al. 2007"
PREY, HUNTER = "vigilant-prey", "vigilant-intermediate"
TWO_PREY, TWO_HUNTER = "two-vigilant-prey", "two-prey-vigilant-intermediate"
COLOUR = colours({"prey1": "prey", "prey2": "prey", "intermediate": "intermediate", "top": "top"})
SECOND = ORACLE | {"linestyle": ":"}  # where a panel has two mean fields
LABEL = {
    "alpha": "attack rate α",
    "beta": "share of kills eaten β",
    "c_N": "encounter rate $c_N$",
    "K": "carrying capacity K",
    "vigilance": "vigilance",
}
ALL, NO_TOP, NO_INTERMEDIATE, NO_PREDATOR, NO_PREY = range(5)
OUTCOMES = [
    ("all species", AGENTS, "o"),
    ("top predator lost", COLOUR["intermediate"], "v"),
    ("intermediate predator lost", COLOUR["top"], "^"),
    ("both predators lost", COLOUR["prey1"], "s"),
    ("a prey lost", "#777777", "X"),
]


def outcome(present: Sequence[str], species: int) -> int:
    lost = ("top" not in present) + 2 * ("intermediate" not in present)
    return lost or (ALL if len(present) == species else NO_PREY)


class Map:
    """Who persists over a plane, drawn with agent runs on top. Arrays are indexed [y, x]."""

    def __init__(
        self, panel: Axes, title: str, model: str, vary: dict[str, Any], runs: int = 3, **fixed: Any
    ) -> None:
        found = af.coexistence(model, vary=vary, parameters=fixed)
        states, count = found.states, len(found.species)
        if not states["at_rest"].all():
            raise ValueError(f"{title}: the map has cycles, and no colour for them.")
        states["code"] = [outcome(each.split(" + "), count) for each in states["present"]]
        grid = states.pivot_table("code", "y", "x", "min")
        self.x, self.y = np.meshgrid(grid.columns, grid.index)
        self.code, self.all = grid.to_numpy(), grid.to_numpy() == ALL
        fills = ListedColormap([colour for _, colour, _ in OUTCOMES])
        panel.pcolormesh(self.x, self.y, self.code, cmap=fills, vmin=-0.5, vmax=4.5, alpha=0.3)
        several = found.table.query("states > 1")
        panel.plot(several["x"], several["y"], "k.", ms=2)
        panel.set_title(title, loc="left", fontsize="medium")
        panel.set(**dict(zip(("xlabel", "ylabel"), map(LABEL.get, vary), strict=True)))

        self.several, self.shown = len(several) > 0, set(self.code.ravel())
        self.agreed: list[bool] = []
        rows = np.linspace(0, len(grid) - 1, runs).round().astype(int)
        columns = (np.linspace(0.12, 0.88, runs) * (grid.shape[1] - 1)).round().astype(int)
        for seed, cell in enumerate(product(rows, columns)):
            place = dict(zip(vary, (self.x[cell], self.y[cell]), strict=True))
            size = 5000 / max(place.get("K", 1), 1)  # a rich site would only cost more
            final = af.run(
                model,
                parameters=fixed | place,
                size=size,
                until=800,
                every=400,
                seed=seed,
                workers=1,
            ).final
            code = outcome([name for name in found.species if final[name]], count)
            _, colour, marker = OUTCOMES[code]
            self.shown.add(code)
            panel.plot(*place.values(), marker, color=colour, mec="black", mew=0.6, clip_on=False)
            here = (states["x"] == self.x[cell]) & (states["y"] == self.y[cell])
            self.agreed.append(code in states["code"][here].to_numpy())


def explain(figure: Figure, maps: Sequence[Map], line: str = "") -> str:
    """Adds the legend of maps, and returns what their captions share."""
    keys: dict[str, Any] = {
        name: (Patch(color=c, alpha=0.3, lw=0), Line2D([], [], ls="", marker=m, c=c, mec="k"))
        for code, (name, c, m) in enumerate(OUTCOMES)
        if any(code in each.shown for each in maps)
    }
    if any(each.several for each in maps):
        keys["several end states; the first listed is shaded"] = Line2D(
            [], [], ls="", marker=".", color="k", ms=3
        )
    if line:
        keys[line] = Line2D([], [], **ORACLE)
    title = "shading: mean field; markers: agents"
    figure.legend(
        keys.values(), keys, loc="outside lower center", ncols=3, frameon=False, title=title
    )
    blank = sum(np.isnan(each.code).sum() for each in maps)
    agreed = [each for own in maps for each in own.agreed]
    return (
        " Each marker shows who is alive at time 800 in one agent run at size 5000, from the "
        "model's usual start; "
        f"{sum(agreed)} of {len(agreed)} match an end state of the mean field. Agents can "
        "lose a species that is scarce or swings low, where the mean field recovers."
        + " No end state was found in white cells."
        * bool(blank)
    )


@cache
def stable(model: str, name: str, values: str, **fixed: Any) -> pd.DataFrame:
    """The stable equilibria along a parameter. `all` marks those with every species."""
    found = af.continuation(model, vary={name: values}, parameters=fixed)
    table = found.table.query("stability == 'stable'").sort_values("value")
    return table.assign(all=(table[list(found.species)] > 0).all(axis=1))


def together(model: str, name: str, values: str, **fixed: Any) -> pd.DataFrame:
    return stable(model, name, values, **fixed).query("all")


def level(vigilance: float | str) -> str:
    return "optimal vigilance" if vigilance == "optimal" else f"vigilance {vigilance}"


def printed_threshold(model: str, v: float) -> float:
    """The β times α, or times c_N, above which the top predator invades (sections 3.1, 3.2)."""
    if model == PREY:
        prey = 0.1 * (1 + 10 * v)
        return (0.1 - prey / (1 + 100 * v)) / ((1 - v) * (1 + 10 * v) * (1 - prey))
    prey = 0.1 / (0.167 * (1 - v))
    return 0.167 * (1 - v) * (1 + 10 * v) * (0.1 - 0.02 * prey) / (1 - prey)


@plate("kimbrell-1", PAPER, "Fig. 1")
def one_prey_maps() -> Plate:
    figure, axes = panels(8, "Who persists when the predators share one prey", columns=4)
    figure.set_size_inches(13, 7.6)
    cases = [("A: prey", PREY, "alpha", v) for v in (0, 0.1, "optimal", 0.7)]
    cases += [("B: intermediate", HUNTER, "c_N", v) for v in ("optimal", 0.1, 0.3)]
    maps, wrong = [], []
    for panel, (title, model, attack, v) in zip(axes, cases, strict=False):
        vary = {attack: "0.05:1:20", "beta": "0:1:21"}
        maps.append(own := Map(panel, f"{title}, {level(v)}", model, vary, vigilance=v))
        if model == HUNTER or v in (0.1, 0.7):
            # A rare top predator is not worth watching for, so the optimum is then 0.
            least = printed_threshold(model, 0 if v == "optimal" else float(v))
            x = np.geomspace(max(least, 0.025), 1.025)
            panel.plot(x, least / x, scalex=False, scaley=False, **ORACLE)
            wrong += list((own.all != (own.x * own.y > least)).ravel())
    vary = {"alpha": "0.05:1:20", "beta": "0:1:21"}
    crowded = Map(axes[7], "C: prey, constant crowding", PREY, vary, crowding="constant")
    none, low, best, high, *hunter = share = [each.all.mean() for each in maps]
    lost = crowded.code == NO_INTERMEDIATE
    return Plate(
        figure,
        "Stable states over the top predator's attacks on the intermediate one and the share of "
        "kills that it eats. Each level of vigilance has its own panel, titled by who is vigilant. "
        "The first, with no vigilance, is from the text. In C vigilance is optimal."
        + explain(figure, [*maps, crowded], "printed invasion threshold"),
        [
            Claim(
                "The printed invasion conditions mark where coexistence begins.",
                not any(wrong),
                f"They misplace {sum(wrong)} of {len(wrong)} cells in five maps.",
            ),
            Claim(
                "Unwary prey allow no coexistence; otherwise more vigilance leaves it less room.",
                none == 0 and low > best > high > 0 and hunter[1] > hunter[2],
                "Share of the map. A: {:.0%} at 0, {:.0%} at 0.1, {:.0%} optimal, {:.0%} at 0.7. "
                "B: {:.0%} optimal, {:.0%} at 0.1, {:.0%} at 0.3.".format(*share),
            ),
            Claim(
                "With constant crowding, high α and β exclude the intermediate predator.",
                lost[-1, -1] and maps[2].all[-1, -1],
                f"It is lost on {lost.mean():.0%} of map C, from α = {crowded.x[lost].min():.2f}, "
                f"against {(maps[2].code == NO_INTERMEDIATE).mean():.0%} of map A.",
            ),
        ],
    )


@plate("kimbrell-2", PAPER, "Fig. 2")
def two_prey_maps() -> Plate:
    figure, axes = panels(6, "Who persists when the predators share two prey")
    figure.set_figheight(7.6)
    cases = [("A: prey", TWO_PREY, {"alpha": "0:1:21"}, v) for v in ("optimal", 0.4, 0)]
    cases += [("B: intermediate", TWO_HUNTER, {"c_N": "0:0.15:16"}, v) for v in ("optimal", 0.2, 0)]
    maps = [
        Map(panel, f"{title}, {level(v)}", model, attack | {"beta": "0:1:5"}, vigilance=v)
        for panel, (title, model, attack, v) in zip(axes, cases, strict=True)
    ]
    reach = [each.x[0][each.all[0]].max(initial=0) for each in maps]
    return Plate(
        figure,
        "As Fig. 1, with two prey. The ranges of α and c_N are ours, and the panels with no "
        "vigilance are from the text. Limits are read off the grid." + explain(figure, maps),
        [
            Claim(
                "With two prey all species can coexist though no kill is eaten.",
                min(reach[:2] + reach[3:5]) > 0,
                f"At β = 0, up to α = {reach[0]:.2f} (optimal) and {reach[1]:.2f} (fixed), and "
                f"c_N = {reach[3]:.3f} and {reach[4]:.3f}.",
            ),
            Claim(
                "In §3.5: with Fig. 2A's values and neither prey vigilant, the four species "
                "cannot coexist.",
                not maps[2].all.any(),
                f"They coexist stably on {maps[2].all.mean():.0%} of the map, against "
                f"{maps[0].all.mean():.0%} with optimal vigilance.",
            ),
            Claim(
                "A vigilant intermediate predator withstands more encounters than an unwary one.",
                min(reach[3:5]) > reach[5] > 0,
                "At β = 0, up to c_N = {:.3f} (optimal), {:.3f} (0.2) and {:.3f} (none).".format(
                    *reach[3:]
                ),
            ),
        ],
    )


class Sweep:
    """The stable state that has top predators along a parameter, and agents at four values."""

    def __init__(self, model: str, name: str, end: float, size: int = 10000, **fixed: Any) -> None:
        self.name, self.field = name, stable(model, name, f"0:{end}:31", **fixed).query("top > 0")
        self.values = np.linspace(0.03, 0.95, 4) * end
        self.runs = [
            af.run(model, parameters=fixed | {name: x}, size=size, until=1000, seed=i, workers=1)
            for i, x in enumerate(self.values)
        ]

    def at(self, values: Any, column: str = "top") -> Any:
        return np.interp(values, self.field["value"], self.field[column])

    def draw(self, panel: Axes, column: str, label: str, second: bool = False) -> None:
        line, colour = SECOND if second else ORACLE, COLOUR[column.split("_")[0]]
        panel.plot(self.field["value"], self.field[column], label=f"{label}: mean field", **line)
        means = [(run.mean | run.behaviour)[column] for run in self.runs]
        look = {"marker": "s", "mfc": "white", "mew": 1.8} if second else {"marker": "o"}
        panel.plot(self.values, means, ls="", color=colour, label=f"{label}: agents", **look)
        ylabel = "top predator density" if column == "top" else "optimal vigilance"
        panel.set(xlabel=LABEL[self.name], ylabel=ylabel)
        panel.legend(frameon=False, fontsize="small")


SWEPT = " Markers are means over times 500 to 1000 of single agent runs at size 10,000."


@plate("kimbrell-3", PAPER, "Fig. 3")
def killing_without_eating() -> Plate:
    figure, (a, b, c, d) = panels(4, "What the top predator gains from kills that it never eats")
    best = Sweep(TWO_PREY, "alpha", 0.25, 30000)
    fixed = Sweep(TWO_PREY, "alpha", 0.25, 30000, vigilance1=0.4501, vigilance2=0.4577)
    wary, unwary = Sweep(TWO_HUNTER, "c_N", 0.09), Sweep(TWO_HUNTER, "c_N", 0.09, vigilance=0)
    best.draw(a, "top", "optimal")
    fixed.draw(a, "top", "fixed", True)
    best.draw(b, "prey1_vigilance", "prey 1")
    best.draw(b, "prey2_vigilance", "prey 2", True)
    wary.draw(c, "top", "optimal")
    unwary.draw(c, "top", "unwary", True)
    wary.draw(d, "intermediate_vigilance", "intermediate")
    titles = (
        "A: vigilant prey",
        "B: their vigilance",
        "C: vigilant intermediate",
        "D: its vigilance",
    )
    for panel, title in zip((a, b, c, d), titles, strict=True):
        panel.set_title(title, loc="left")
    tops, held = best.at([0, 0.25]), fixed.at([0, 0.25])
    relaxed = best.at(np.linspace(0, 0.25, 31), "prey2_vigilance")
    last, grid = unwary.field.query("all")["value"].max(), np.linspace(0, 0.09, 31)
    lead = unwary.at(grid) - wary.at(grid)
    return Plate(
        figure,
        "Equilibria with two prey and β = 0. The ranges are ours, and end before the intermediate "
        "predator is lost under optimal vigilance."
        + SWEPT
        + " A and B use size 30,000, as their effects are small beside the noise.",
        [
            Claim(
                "Uneaten kills raise top predator density, the more so if prey adjust.",
                np.diff(tops)[0] > np.diff(held)[0] > 0,
                "From α = 0 to 0.25: {:.3f} to {:.3f}; fixed, {:.3f} to {:.3f}.".format(
                    *tops, *held
                ),
            ),
            Claim(
                "The top predator's favourite prey relaxes as α rises.",
                (np.diff(relaxed) < 0).all(),
                f"Prey 2's vigilance goes from {relaxed[0]:.4f} to {relaxed[-1]:.4f}.",
            ),
            Claim(
                "Vigilance saves the intermediate predator and slows the top one's gain.",
                lead.min() > -1e-6
                and lead.max() > 1e-6
                and wary.field["all"].all()
                and last < 0.09,
                f"Unwary, it is lost at c_N = {last:.4f}; vigilant, it has density "
                f"{wary.at(last, 'intermediate'):.2f} there, and top predators {wary.at(last):.2f} "
                f"against {unwary.at(last):.2f}.",
            ),
        ],
    )


BANDS = (25, 5, 1)  # per cent of the equilibrium


def _recovery(panel: Axes, model: str, preset: str, second: bool) -> tuple[Any, float, Any]:
    """The equilibrium, the deepest dip of intermediate predators below it, and the time after which
    they stay within each of BANDS."""
    options: dict[str, Any] = {"preset": preset + "-fixed" * second, "until": 300, "every": 0.5}
    rests = af.equilibria(model, **options).equilibria
    rest = next(each for each in rests if each["stable"] and all(each["densities"].values()))
    path = af.solve(model, **options).series
    runs = af.run(model, size=20000, replicates=3, seed=1, workers=1, **options).series
    name, colour = ("fixed", "#D55E00") if second else ("optimal", COLOUR["intermediate"])
    agents = runs.groupby("time")["intermediate"].mean()
    panel.plot(agents, color=colour, lw=2.6, label=f"{name}: agents")
    line = SECOND if second else ORACLE
    panel.plot(path["time"], path["intermediate"], label=f"{name}: mean field", **line)
    resting = rest["densities"]["intermediate"]
    panel.axhline(resting, color="grey", lw=0.6, zorder=0)
    panel.set(xlabel="time", ylabel="intermediate predator density")
    panel.legend(frameon=False, fontsize="small")
    whole = af.solve(model, **options | {"until": 2000}).series.set_index("time")["intermediate"]
    gap = 100 * (whole / resting - 1).abs()
    return rest, resting - whole.min(), {band: gap[gap > band].index.max() for band in BANDS}


def _sooner(text: str, optimal: dict[int, float], fixed: dict[int, float]) -> Claim:
    times = "; ".join(f"{band}%, {optimal[band]:.0f} against {fixed[band]:.0f}" for band in BANDS)
    return Claim.over(
        text,
        "a band (%)",
        {band: optimal[band] < fixed[band] for band in BANDS},
        f"Time until it stays in a band about its equilibrium, against fixed vigilance: {times}.",
    )


@plate("kimbrell-4", PAPER, "Fig. 4")
def recovery() -> Plate:
    figure, (a, b) = panels(2, "Recovery from a glut of predators")
    figure.set_size_inches(10, 4.4)
    a.set_title("A: vigilant prey; intermediate set to 9", loc="left")
    b.set_title("B: vigilant intermediate; top set to 9", loc="left")
    rests, dips, returns = zip(
        *[
            _recovery(panel, model, preset, second)
            for panel, model, preset in ((a, TWO_PREY, "fig4a"), (b, TWO_HUNTER, "fig4b"))
            for second in (False, True)
        ],
        strict=True,
    )
    a.set(xlim=(0, 150), ylim=(0, 3))
    found = np.array([list(rest["densities"].values()) for rest in rests[::2]])
    printed = [[0.6317, 0.9295, 1.1099, 0.1872], [0.8537, 0.6937, 0.4633, 1.723]]
    error = np.abs(found - printed).max(axis=1)
    vigilance = rests[2]["behaviour"]["intermediate_vigilance"]
    return Plate(
        figure,
        "Optimal vigilance against vigilance fixed at its equilibrium level, with two prey and "
        "β = 0. The grey line is the equilibrium; B starts from ours, not the printed one. "
        "Time spans are ours, and A is cut off at density 3. With optimal vigilance A has a second "
        "stable state, without top predators. Agents are means of 3 runs at size 20,000.",
        [
            Claim(
                "The densities in the caption of A are an equilibrium.",
                error[0] < 1e-3,
                f"They are within {error[0]:.5f} of ours.",
            ),
            Claim(
                "The densities in the caption of B are an equilibrium.",
                error[1] < 1e-3,
                f"They are off by up to {error[1]:.2f}: eq. 7 rests at "
                f"{', '.join(f'{each:.4f}' for each in found[1])}. Vigilance there is "
                f"{vigilance:.4f}, and the caption gives 0.1139, so the slip may be in copying.",
            ),
            Claim(
                "With optimal vigilance, the intermediate predator returns in smaller swings.",
                dips[0] < dips[1] and dips[2] < dips[3],
                "Its dip is {:.3f} against {:.3f} with fixed vigilance in A, and {:.3f} against "
                "{:.3f} in B.".format(*dips),
            ),
            _sooner("With optimal prey vigilance, it returns faster (A).", *returns[:2]),
            _sooner("With its own optimal vigilance, it returns faster (B).", *returns[2:]),
        ],
    )


@plate("kimbrell-5", PAPER, "Fig. 5")
def kills_as_warnings() -> Plate:
    figure, (panel,) = panels(1, "Eating the kill, or leaving it as a warning")
    eaten = Sweep(TWO_HUNTER, "c_N", 0.07, vigilance=0, beta=1)
    left = Sweep(TWO_HUNTER, "c_N", 0.07, vigilance=0.35, beta=0)
    eaten.draw(panel, "top", "eaten, no vigilance")
    left.draw(panel, "top", "left, vigilance 0.35", True)
    grid = np.linspace(0, 0.07, 701)
    lead = left.at(grid) - eaten.at(grid)
    behind = grid[lead < -1e-6]
    span = f"from c_N = {behind[0]:.4f} to {behind[-1]:.4f}" if len(behind) else "nowhere"
    best = together(TWO_HUNTER, "c_N", "0:0.09:31")["intermediate_vigilance"]
    return Plate(
        figure,
        "Top predator equilibria with two prey. The range of c_N is ours. The curves merge once "
        "both have lost the intermediate predator." + SWEPT,
        [
            Claim(
                "When encounters are rare, a warning pays the top predator more than a meal.",
                lead[0] > 0 and lead[1] > 0,
                f"Its density is {left.at(0.002):.2f} against {eaten.at(0.002):.2f} at "
                f"c_N = 0.002, and higher up to c_N = {grid[lead > 1e-6].max(initial=0):.4f}.",
            ),
            Claim(
                "When encounters are more frequent, eating pays more.",
                len(behind) > 0 and behind[0] > 0,
                f"Eating is ahead {span}, by up to {-lead.min():.3f}.",
            ),
            Claim(
                "The fright needed is more than the intermediate predator would choose.",
                best.max() < 0.35,
                f"Optimal vigilance is at most {best.max():.3f} up to c_N = 0.09.",
            ),
        ],
    )
