"""Křivan (2000): an omnivore that divides its feeding between a resource and its competitor."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import printed_formulas as printed
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import agents_fear as af
from agents_fear.display.style import ORACLE, PREDICTED, colours, panels
from gallery.plates import Claim, Plate, plate

PAPER = "Křivan 2000"
COMPETITION, RESOURCE = "omnivory-competition", "omnivory-resource"
SPECIES = ["prey", "intermediate", "top"]
COLOURS = colours({name: name for name in SPECIES})
SHADE, LOST = "#BFE0F5", {"color": "#D55E00", "marker": "x", "linestyle": "", "clip_on": False}
X, Y, DIET = "intermediate predator, x", "top predator, y", "diet, u"

FIG_2 = {"r1": 1, "r2": 1, "K1": 40, "K2": 15, "lambda_": 0.1, "e": 0.1, "m": 0.3}
FIG_3 = {"r1": 1, "r2": 1, "K1": 4, "K2": 4.5, "lambda_": 1, "e": 0.1, "m": 1}
FIG_4 = FIG_2 | {"alpha": 0.3, "beta": 0.4}
FIG_8 = {"r": 1, "lambda_": 1, "lambda1": 1, "lambda2": 1, "m2": 0.02}
FIG_8 |= {"e12": 0.1, "e13": 0.1, "e23": 0.1}
FIG_6B = FIG_8 | {"lambda_": 0.1, "lambda1": 0.1, "lambda2": 0.1, "m3": 0.06}


def legend(figure: Figure, columns: int = 3) -> None:
    entries = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    place = "outside lower center"
    figure.legend(entries.values(), entries, loc=place, ncols=columns, frameon=False)


def rest(model: str, **options: Any) -> pd.Series:
    """The one equilibrium that is not unstable."""
    table = af.equilibria(model, **options).table
    ((_, row),) = table[table["stability"] != "unstable"].iterrows()
    return row


def best_diet(model: str, densities: Any, **options: Any) -> float:
    """An absent top predator has no diet, so it gets the diet of a rare one."""
    start = {name: float(densities[name]) for name in SPECIES if name in densities}
    start["top"] = max(start["top"], 1e-9)
    return float(af.ess(model, start=start, **options).table.iloc[0, 1])


def cells(low: float, high: float, count: int) -> list[float]:
    """The centres of so many equal cells."""
    return (low + (high - low) * (np.arange(count) + 0.5) / count).tolist()


@plate("krivan-2", PAPER, "Fig. 2")
def stable_region() -> Plate:
    figure, axes = panels(2, "Where a fixed diet lets both competitors persist")
    claims = []
    texts = (
        "With weak predation, stable coexistence fills a rectangle, bounded in α and in β.",
        "With strong predation, β alone limits stable coexistence.",
    )
    for panel, letter, u, text in zip(axes, "AB", (0.2, 0.8), texts, strict=True):
        grid = {"alpha": cells(0, 4, 17), "beta": cells(0, 0.8, 23)}
        table = af.coexistence(COMPETITION, parameters=FIG_2 | {"diet": u}, vary=grid).table
        both = table["outcome"] == "intermediate + top"
        weak = u < FIG_2["r2"] / (FIG_2["r2"] + FIG_2["m"])
        alpha = printed.krivan_alpha(u, FIG_2) if weak else np.inf
        beta = printed.krivan_beta(u, FIG_2)
        panel.fill_between([0, min(alpha, 4)], beta, color=SHADE, label="eqs. 17 and 18")
        panel.plot("x", "y", "ko", ms=3, data=table[both], label="we find stable coexistence")
        panel.plot("x", "y", ".", color="0.7", ms=2, data=table[~both], label="one is excluded")
        panel.set_title(f"{letter}: u = {u}", loc="left")
        panel.set(xlabel="effect of y on x, α", ylabel="effect of x on y, β")
        panel.set(xlim=(0, 4), ylim=(0, 0.8))
        agree = both == ((table["x"] < alpha) & (table["y"] < beta))
        bounds = f"α < {alpha:.3f} and " * weak + f"β < {beta:.3f}"
        evidence = f"{agree.sum()} of {len(agree)} grid points agree with {bounds}."
        claims.append(Claim(text, bool(agree.all()), evidence))
    legend(figure)
    return Plate(
        figure,
        "The mean field's outcome at each point of a grid, over the region that the paper derives. "
        "The paper's x is our intermediate predator and y our top predator; u is the share of y's "
        "feeding that is on x. The ranges of α and β are our choice.",
        claims,
    )


def threshold(coefficient: str, parameters: dict[str, Any]) -> float:
    """The competition coefficient above which its victim cannot invade the other species."""
    invader, resident = ("intermediate", "top")[:: 1 if coefficient == "alpha" else -1]
    rates = []
    for value in (0, 1):  # the invader's growth is linear in it
        found = af.equilibria(COMPETITION, parameters=parameters | {coefficient: value})
        for each in found.summary["equilibria"]:
            if each["densities"][resident] > 0 and each["densities"][invader] == 0:
                rates.append(each["invasion"][invader])
    return rates[0] / (rates[0] - rates[1]) if rates else np.inf


@plate("krivan-3", PAPER, "Fig. 3")
def fixed_diets() -> Plate:
    figure, axes = panels(5, "How much competition each species can bear, against a fixed diet")
    settings = [("alpha", "K2", K2) for K2 in (0.8, 3.5, 4.5)]
    settings += [("beta", "K1", K1) for K1 in (14, 4)]
    limits = []
    for panel, letter, (coefficient, name, value) in zip(axes, "ABCDE", settings, strict=True):
        parameters, on_x = FIG_3 | {name: value}, coefficient == "alpha"
        diets = np.linspace(0, 0.48 if on_x else 0.9, 13)
        ours = [threshold(coefficient, parameters | {"diet": float(u)}) for u in diets]
        limits.append(np.array(ours))
        u = np.linspace(0, 0.999, 500)
        if on_x:  # past the pole, y cannot live alone and x always persists
            bound = [printed.krivan_alpha(each, parameters) if each < 0.5 else 99 for each in u]
        else:
            bound = [printed.krivan_beta(each, parameters) for each in u]
        panel.fill_between(
            u, np.maximum(bound, 0), facecolor=SHADE, label="persists by eq. 17 or 18"
        )
        panel.plot(diets, ours, "ko", ms=3.5, label="our limit for invasion")
        panel.axhline(0, color="0.6", linewidth=0.8)
        top = {"A": 20, "D": 2, "E": 2}.get(letter, 3)
        panel.set(xlabel=DIET, ylabel="α" if on_x else "β", xlim=(0, 1), ylim=(-0.1 * top, top))
        panel.set_title(f"{letter}: {'x' if on_x else 'y'} persists, {name} = {value}", loc="left")
    legend(figure)
    a, b, c, d, e = limits
    return Plate(
        figure,
        "Each dot is the competition coefficient at which a rare species just fails to invade the "
        "other, from the mean field's invasion rates. Coexistence needs both limits met. The axes "
        "are our choice, and the paper's points 1 to 3 are left out, as its text does not place "
        "them.",
        [
            Claim(
                "At low K2, more predation only helps the intermediate predator to persist.",
                bool((np.diff(a) > 0).all()),
                f"The limit on α goes from {a[0]:.2f} at u = 0 to {a[-1]:.1f} at u = 0.48.",
            ),
            Claim(
                "At higher K2 some predation harms it, and at the highest excludes it at any α.",
                bool(0 < b.min() < b[0] < b[-1] and c.min() < 0 < c[-1]),
                f"The limit dips from {b[0]:.2f} to {b.min():.2f} at K2 = 3.5, and from "
                f"{c[0]:.2f} to {c.min():.2f} at K2 = 4.5.",
            ),
            Claim(
                "Predation helps a top predator that could live on kills, and harms any other.",
                bool((np.diff(d) > 0).all() and (np.diff(e) < 0).all()),
                f"The limit on β goes from {d[0]:.2f} to {d[-1]:.2f} at K1 = 14, and from "
                f"{e[0]:.2f} to {e[-1]:.2f} at K1 = 4.",
            ),
        ],
    )


def draw_switches(panel: Axes, p: dict[str, Any]) -> None:
    """The lines y = y1(x) and x = x1 of eq. 5."""
    height = (p["r2"] + p["m"]) * p["K2"] / p["r2"]
    x1 = height * p["r2"] / (p["beta"] * p["r2"] + p["e"] * p["lambda_"] * p["K2"])
    panel.plot([0, x1, x1], [height, 0, 1000], label="edges of the mixed diet, eq. 5", **PREDICTED)


@plate("krivan-4", PAPER, "Fig. 4")
def adaptive_diet() -> Plate:
    figure, (panel,) = panels(1, "The top predator's evolutionarily stable diet")
    p = FIG_4
    x, y = np.meshgrid(cells(0, 45, 45), cells(0, 30, 30))
    u = np.vectorize(
        lambda x, y: best_diet(COMPETITION, {"intermediate": x, "top": y}, parameters=p)
    )(x, y)
    mesh = panel.pcolormesh(x, y, u, cmap="Blues", alpha=0.7, vmin=0, vmax=1)
    figure.colorbar(mesh, label="share of feeding that is on x, u")
    draw_switches(panel, p)
    panel.set(xlabel=X, ylabel=Y, xlim=(0, 45), ylim=(0, 30))
    legend(figure)

    grazing = p["r2"] * (1 - ((1 - u) * y + p["beta"] * x) / p["K2"])  # F1 and F2 of eq. 4
    hunting = p["e"] * p["lambda_"] * x - p["m"]
    gain = (np.maximum(grazing, hunting) - (1 - u) * grazing - u * hunting).max()
    falls = sum(int((np.diff(u, axis=axis) < -1e-12).sum()) for axis in (0, 1))
    return Plate(
        figure,
        "The adaptive diet at each pair of densities, whose ranges are our choice.",
        [
            Claim(
                "No mutant with another diet grows faster than the residents.",
                bool(gain < 1e-9),
                f"By eq. 4, the best mutant gains at most {gain:.0e} over {u.size:,} points.",
            ),
            Claim(
                "Predation is absent when both species are scarce, and grows with either.",
                bool(falls == 0 and u[0, 0] == 0 and u[-1, -1] == 1),
                f"u runs from {u.min():g} to {u.max():g}, and falls at {falls} steps of the grid.",
            ),
        ],
    )


@plate("krivan-5", PAPER, "Fig. 5")
def phase_planes() -> Plate:
    figure, axes = panels(4, "Two competitors, with an adaptive diet")
    settings = {
        "A: K2 = 100": {"K2": 100},
        "B: K2 = 15": {},
        "C: K1 = 50, r1 = 40, α = 2": {"K1": 50, "r1": 40, "alpha": 2},
        "D: K2 = 10": {"K2": 10},
    }
    points, paths = [], []
    for panel, (title, own) in zip(axes, settings.items(), strict=True):
        options: dict[str, Any] = {"parameters": FIG_4 | own, "until": 60, "every": 0.05}
        run = af.run(COMPETITION, size=200, seed=1, workers=1, **options).series
        path = af.solve(COMPETITION, **options).series
        table = af.equilibria(COMPETITION, parameters=FIG_4 | own).table
        ((_, point),) = table[(table["intermediate"] > 0) & (table["top"] > 0)].iterrows()
        panel.plot("intermediate", "top", data=run, color=COLOURS["top"], lw=0.7, label="agents")
        panel.plot("intermediate", "top", data=path, label="mean field", **ORACLE)
        fill = "black" if point["stability"] == "stable" else "white"
        label = f"{point['stability']} equilibrium"
        panel.plot(point["intermediate"], point["top"], "ko", mfc=fill, label=label)
        draw_switches(panel, FIG_4 | own)
        panel.set(xlabel=X, ylabel=Y, xlim=(0, 52), ylim=(0, 1.25 * run["top"].max()))
        panel.set_title(f"{title}; u = {point['top_diet']:.2f} at equilibrium", loc="left", size=10)
        points.append(point)
        paths.append(run[run["time"] > 30])
    legend(figure)
    a, b, c, d = points
    nearby = {"parameters": FIG_4 | {"K1": 50, "alpha": 2}, "vary": {"r1": [40, 41]}}
    cycle = af.orbits(COMPETITION, **nearby).table.iloc[0]
    diets = ", ".join(f"{paths[i]['top_diet'].mean():.2f}" for i in (0, 1, 3))
    return Plate(
        figure,
        "One run of agents at size 200 and the mean field, for 60 time units from x = 25, y = 7. "
        "The start and the axes are our choice. Left of the dotted lines the two only compete, and "
        "right of them they form a food chain.",
        [
            Claim(
                "As K2 falls, stable competition gives way to omnivory and then to a food chain.",
                all(each["stability"] == "stable" for each in (a, b, d))
                and bool(0 == a["top_diet"] < b["top_diet"] < d["top_diet"] == 1),
                f"At K2 = 100, 15 and 10, u = {a['top_diet']:g}, {b['top_diet']:.3f} and "
                f"{d['top_diet']:g}; agents average {diets}.",
            ),
            Claim(
                "In panel C the equilibrium is unstable, and a limit cycle surrounds it.",
                bool(c["stability"] == "unstable" and cycle["kind"] == "cycle")
                and bool(
                    cycle["intermediate_low"] < c["intermediate"] < cycle["intermediate_high"]
                ),
                f"The leading eigenvalue has real part {c['leading_real']:+.3f}; x cycles between "
                f"{cycle['intermediate_low']:.2f} and {cycle['intermediate_high']:.2f}.",
            ),
        ],
    )


def diet_along(
    panel: Axes,
    model: str,
    parameters: dict[str, Any],
    vary: dict[str, str],
    simulated: Sequence[float],
    until: float,
) -> pd.DataFrame:
    """Draws the diet at the stable equilibrium, and returns those equilibria."""
    (name,) = vary
    table = af.continuation(model, parameters=parameters, vary=vary).table
    table = table[table["stability"] == "stable"].sort_values("value")
    table["top_diet"] = [
        row["top_diet"]
        if row["top"] > 0
        else best_diet(model, row, parameters=parameters | {name: row["value"]})
        for _, row in table.iterrows()
    ]
    present, absent = table[table["top"] > 0], table[table["top"] == 0]
    panel.plot("value", "top_diet", data=present, label="mean field", **ORACLE)
    if len(absent):
        label = "y is absent: a rare one's diet"
        panel.plot("value", "top_diet", data=absent, color="0.6", ds="steps-mid", label=label)
    for value in simulated:
        own = parameters | {name: value}
        point = rest(model, parameters=own)
        start = {each: float(point[each]) for each in SPECIES if each in point}
        options: dict[str, Any] = {"size": 100, "replicates": 3, "seed": 1, "workers": 1}
        run = af.run(model, parameters=own, start=start, until=until, **options)
        lost, series = set(run.extinctions["replicate"]), run.series
        alive = series[~series["replicate"].isin(lost) & (series["time"] > until / 2)]
        panel.plot(value, alive["top_diet"].mean(), "o", color=COLOURS["top"], label="agents")
        if lost:
            panel.plot(value, -0.05, label="runs of 3 that lost a species", **LOST)
            panel.annotate(len(lost), (value, -0.02), ha="center", size=9)
    panel.set(ylabel=DIET, ylim=(-0.05, 1.05))
    return table


def falls(table: pd.DataFrame) -> bool:
    diet = table["top_diet"].to_numpy()
    return bool((np.diff(diet) < 1e-9).all() and diet[-1] < diet[0])


@plate("krivan-6", PAPER, "Fig. 6")
def productivity() -> Plate:
    figure, (left, right) = panels(2, "The adaptive diet at equilibrium, against productivity")
    a = diet_along(left, COMPETITION, FIG_4, {"K2": "2:60:59"}, (5, 10, 14, 18, 25, 35, 55), 60)
    b = diet_along(right, RESOURCE, FIG_6B, {"K": "1.1:40:131"}, (6, 10, 14, 18, 24, 32, 40), 600)
    left.set_title("A: two competitors", loc="left")
    right.set_title("B: with their resource", loc="left")
    left.set_xlabel("carrying capacity of y, K2")
    right.set_xlabel("carrying capacity of the resource, K")
    legend(figure, 2)

    def mixed(table: pd.DataFrame) -> pd.Series:
        return table["value"][table["top_diet"].between(1e-9, 1 - 1e-9)]

    present, absent = b[b["top"] > 0], b[b["top"] == 0]
    jump = absent["value"][absent["top_diet"] == 1].min()
    return Plate(
        figure,
        "Agents start at the equilibrium at size 100, and their diet is averaged over the second "
        "half of 60 (A) or 600 (B) time units. Runs that lost a species are counted and left out. "
        "In B, chance carries the small populations across the switch, rounding the corner "
        "at K = 15. The ranges are our choice.",
        [
            Claim(
                "Without a modelled resource, predation weakens as K2 grows.",
                falls(a),
                f"u falls from {a['top_diet'].iloc[0]:g} to {a['top_diet'].iloc[-1]:g} between "
                f"K2 = {mixed(a).min():.0f} and {mixed(a).max():.0f}.",
            ),
            Claim(
                "With a resource, predation weakens as K grows, where the top predator persists.",
                falls(present),
                f"It persists above K = {present['value'].min():.1f}; u falls from 1 at "
                f"K = {mixed(b).min():.0f} to {present['top_diet'].iloc[-1]:.3f} at K = 40.",
            ),
            Claim(
                "The best diet jumps from 0 to 1 at a K too low to support the top predator.",
                absent["top_diet"].drop_duplicates().tolist() == [0, 1],
                f"It jumps between K = {absent['value'][absent['value'] < jump].max():.1f} and "
                f"{jump:.1f}.",
            ),
        ],
    )


@plate("krivan-7", PAPER, "Fig. 7")
def with_resource() -> Plate:
    figure, axes = panels(4, "An adaptive omnivore, its competitor and their resource")
    size, points = 10_000, []
    for panel, letter, K in zip(axes, "ABCD", (0.8, 0.5, 0.3, 0.2), strict=True):
        options: dict[str, Any] = {"parameters": {"K": K}, "until": 800}
        run = af.run(RESOURCE, size=size, seed=1, workers=1, **options)
        path = af.solve(RESOURCE, **options).series
        for name, symbol in zip(SPECIES, "Rxy", strict=True):
            density, label = run.series[name].where(run.series[name] > 0), f"{name} ({symbol})"
            panel.plot(run.series["time"], density, color=COLOURS[name], label=f"agents: {label}")
            panel.plot(path["time"], path[name], label="mean field", **ORACLE)
        for time in run.extinctions["time"]:
            panel.plot(time, 1 / size, label="the last one dies", zorder=4, **LOST)
        panel.set(xlabel="time", ylabel="density", yscale="log", ylim=(0.7 / size, 1.2))
        panel.set_title(f"{letter}: K = {K}", loc="left")
        points.append(rest(RESOURCE, parameters={"K": K}))
    legend(figure)
    a, b, c, d = points
    richer = rest(RESOURCE, parameters={"K": 0.22})
    diet_c = best_diet(RESOURCE, c, parameters={"K": 0.3})
    diet_d = best_diet(RESOURCE, richer, parameters={"K": 0.22})
    return Plate(
        figure,
        f"One run of agents at size {size:,}, and the mean field, which slides along the plane "
        "where both foods are equally good. There R = x, so one line hides the other. The "
        "start, and drawing against time, are our choice.",
        [
            Claim(
                "All three coexist, with a mixed diet at K = 0.8 and as a food chain at K = 0.5.",
                all(each["stability"] == "stable" and each[SPECIES].min() > 0 for each in (a, b))
                and bool(0 < a["top_diet"] < b["top_diet"] == 1),
                f"The stable equilibria have y = {a['top']:.3f} with u = {a['top_diet']:.3f}, and "
                f"y = {b['top']:.3f} with u = {b['top_diet']:g}.",
            ),
            Claim(
                "At K = 0.3 the top predator would hunt, but cannot persist.",
                bool(c["top"] == 0 < c["intermediate"] and diet_c == 1),
                f"x = {c['intermediate']:.3f} and y = {c['top']:g}; a rare y takes u = {diet_c:g}.",
            ),
            Claim(
                "At the lowest K the top predator only competes, and the intermediate one wins.",
                bool(richer["top"] == 0 < richer["intermediate"] and diet_d == 0),
                f"At K = 0.2, x = {d['intermediate']:g}. At K = 0.22, "
                f"x = {richer['intermediate']:.3f}, y = {richer['top']:g} and u = {diet_d:g}.",
                "K must exceed the caption's 0.2, which is exactly x's threshold.",
            ),
        ],
    )


def holds_when_fixed(K: float, m3: float, diet: float) -> bool:
    table = af.equilibria(RESOURCE, parameters={"K": K, "m3": m3, "diet": diet}).table
    return bool(((table[SPECIES] > 0).all(axis=1) & (table["stability"] == "stable")).any())


@plate("krivan-8", PAPER, "Fig. 8")
def stability_regions() -> Plate:
    figure, axes = panels(2, "Where the equilibrium with a mixed diet is stable")
    grid = {"K": cells(0, 3, 11), "m3": cells(0.01, 0.08, 11)}
    states = af.coexistence(RESOURCE, vary=grid).states
    # A fixed diet is stable only in a sliver under eq. 15's upper edge, which a grid would miss.
    edge = [(K, 0.099 * K / (K + 1)) for K in (0.6, 1, 1.4, 1.8, 2.2, 2.6)]
    extra = [dict(rest(RESOURCE, parameters={"K": K, "m3": m3}), x=K, y=m3) for K, m3 in edge]
    states = pd.concat([states, pd.DataFrame(extra)], ignore_index=True)
    states["adaptive"] = (states[SPECIES] > 0).all(axis=1) & states["top_diet"].between(
        1e-9, 1 - 1e-9
    )
    states["fixed"] = [
        row.adaptive and holds_when_fixed(row.x, row.y, row.top_diet) for row in states.itertuples()
    ]
    points = states.groupby(["x", "y"], as_index=False)[["fixed", "adaptive"]].any()

    @np.vectorize
    def predicted(K: float, m3: float, kind: str) -> bool:
        p = FIG_8 | {"K": K, "m3": m3}
        return printed.krivan_15(p) and (kind == "adaptive" or printed.krivan_fixed_is_stable(p))

    K, m3 = np.meshgrid(cells(0, 3, 300), cells(0.01, 0.08, 400))
    agree = 0
    titles = {"fixed": "A: diet fixed at its equilibrium value", "adaptive": "B: adaptive diet"}
    for panel, (kind, title) in zip(axes, titles.items(), strict=True):
        panel.contourf(K, m3, predicted(K, m3, kind), [0.5, 1.5], colors=SHADE)
        panel.fill_between([], [], color=SHADE, label="eq. 15 and appendix C")
        panel.plot("x", "y", "ko", ms=3, data=points[points[kind]], label="we find it stable")
        label = "unstable or absent"
        panel.plot("x", "y", ".", color="0.7", ms=3, data=points[~points[kind]], label=label)
        panel.set_title(title, loc="left")
        panel.set(xlabel="carrying capacity of the resource, K", ylabel="death rate of y, m3")
        agree += int((points[kind] == predicted(points["x"], points["y"], kind)).sum())
    legend(figure)
    added = np.array([point in edge for point in zip(points["x"], points["y"], strict=True)])
    fixed, adaptive = points["fixed"][~added].sum(), points["adaptive"][~added].sum()
    return Plate(
        figure,
        "The mean field's stability at each point, over the regions that the paper derives. The "
        "ranges are our choice. Six points are added to the grid just under the upper edge, where "
        "a fixed diet can be stable.",
        [
            Claim(
                "An adaptive diet stabilises equilibria that are unstable with the diet fixed.",
                bool(fixed < adaptive),
                f"On our grid, {adaptive} mixed equilibria are stable with an adaptive diet, and "
                f"{fixed} of them with it fixed. Of {added.sum()} points that we put just under "
                f"the upper edge, {points['fixed'][added].sum()} are stable with it fixed.",
            ),
            Claim(
                "Eq. 15 and the conditions of appendix C give the two regions.",
                agree == 2 * len(points),
                f"They agree with our equilibria at {agree} of {2 * len(points)} points.",
            ),
        ],
    )
