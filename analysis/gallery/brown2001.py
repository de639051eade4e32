"""Brown, Kotler and Bouskila 2001: the foraging game after a pulse of food."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import brentq

import agents_fear as af
from agents_fear.display.style import ORACLE, PALETTE, colours, panels
from gallery.plates import Claim, Plate, plate

PAPER, MODEL = "Brown et al. 2001", "pulsed-bouts"
SEEDED: dict[str, Any] = {"seed": 1, "workers": 1}
CLOSURES = {"published": "the paper's equations", "limit": "the limit of the individuals"}
COLOUR = colours({"prey": "prey", "predator": "top"})
LINES = (*PALETTE["prey"][:2], PALETTE["top"][1], PALETTE["intermediate"][0])
CHOSEN = "The fitness scales (b = 0.01 for prey, 0.1 for predators) and exponents (1) are ours."
TOLERANCE = 0.05


def listed(values: Iterable[float], form: str = ".3g") -> str:
    return ", ".join(format(value, form) for value in values)


def rises(values: Any) -> bool:
    return len(values) > 1 and bool((np.diff(values) > 0).all())


def falls(values: Any) -> bool:
    return rises(-np.asarray(values))


def legend_below(figure: Figure, panel: Axes, columns: int = 4) -> None:
    entries = panel.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False)


def equilibrium(predators: bool, **options: Any) -> dict[str, Any]:
    """The one at which prey live with predators, or without."""
    (found,) = (
        each
        for each in af.equilibria(MODEL, **options).equilibria
        if each["densities"]["prey"] > 0 and (each["densities"]["predator"] > 0) == predators
    )
    return found


def usual_night(predators: bool, closure: str, **parameters: float) -> Any:
    options: dict[str, Any] = {"closure": closure, "parameters": parameters}
    start = equilibrium(predators, **options)["densities"]
    # Predators are so few that a smaller site would round their density badly.
    size = 2000 if predators else 100
    return af.night(MODEL, start=start, size=size, replicates=1, **options, **SEEDED)


def draw_nights(axes: Sequence[Axes], nights: dict[str, Any], agents: bool = True) -> None:
    labels = {
        "resource": "resource density",
        "prey_activity": "share of prey active",
        "predator_activity": "share of predators active",
    }
    for (column, label), panel in zip(labels.items(), axes, strict=False):
        for (name, night), colour in zip(nights.items(), LINES, strict=False):
            course, oracle = night.course.set_index("time"), night.oracle.set_index("time")
            if agents:
                panel.plot(course[column], color=colour, linewidth=2.6, label=name)
            panel.plot(
                oracle[column], **ORACLE | ({"linewidth": 1} if agents else {"color": colour})
            )
        panel.plot([], [], label="mean field", **ORACLE)
        panel.set(xlabel="time since the pulse", ylabel=label, xlim=(0, 500))
    axes[0].set_ylim(bottom=0)


@plate("brown2001-1", PAPER, "Fig. 1")
def night_without_predators() -> Plate:
    figure, axes = panels(2, "Without predators: agents, and the paper's equations")
    pulses = np.array([150, 250, 500])
    nights = [usual_night(False, "published", R0=R0) for R0 in pulses]
    draw_nights(axes, {f"R0 = {R0}": night for R0, night in zip(pulses, nights, strict=True)})
    legend_below(figure, axes[0])

    prey = [night.course["prey"][0] for night in nights]
    left = np.array([night.giving_up_density for night in nights])
    out, eaten = ([night.table[key][0] for night in nights] for key in ("time_out", "intake"))
    shares = pd.concat([night.course["prey_activity"] for night in nights])
    threshold = nights[0].thresholds["last"]
    return Plate(
        figure,
        "The caption's parameters, each pulse at its own equilibrium. Agents are at size 100.",
        [
            Claim(
                "All consumers forage until the resource falls to one threshold, then all stop.",
                shares.isin([0, 1]).all() and np.allclose(left, threshold, rtol=1e-3),
                f"Agents leave {listed(left, '.2f')}; eq. 2 gives {threshold:.2f}.",
            ),
            Claim(
                "A larger pulse supports more consumers.",
                rises(prey),
                f"Densities are {listed(prey)}.",
            ),
            Claim(
                "After a larger pulse, foraging ends sooner.",
                falls(out),
                f"Agents stop at times {listed(out)}.",
            ),
            Claim(
                "A larger pulse is eaten more completely, yet each consumer gets less.",
                rises(1 - left / pulses) and falls(eaten),
                f"Shares eaten: {listed(1 - left / pulses, '.0%')}. Intakes: {listed(eaten)}.",
            ),
        ],
    )


def second_phase(night: Any) -> pd.DataFrame:
    begins, ends = night.phases.set_index("phase").loc[2, ["from", "until"]]
    return night.oracle[night.oracle["time"].between(begins, ends, inclusive="neither")]


def drift(values: pd.Series) -> float:
    return values.max() / values.min() - 1


def moonlit(b_n: float) -> list[float]:
    """How fast the giving-up density falls in phase 2, with no moon and at full moon. In that phase
    it equals the resource. The moon changes a_p by 20% each way."""
    start = equilibrium(True, closure="published", parameters={"b_n": b_n})["densities"]
    options = {"closure": "published", "start": start, "size": 500, "replicates": 1, **SEEDED}
    nights = [af.night(MODEL, parameters={"b_n": b_n, "a_p": a}, **options) for a in (8e-4, 12e-4)]
    parts = [second_phase(night) for night in nights]
    return [-part["resource"].diff().mean() / part["time"].diff().mean() for part in parts]


@plate("brown2001-2", PAPER, "Fig. 2")
def night_with_predators() -> Plate:
    figure, axes = panels(6, "The three phases of a night")
    cases = {f"R0 = {R0}": {"R0": R0} for R0 in (250, 500, 1000)}
    cases["R0 = 250, a_p halved"] = {"R0": 250, "a_p": 0.0005}
    nights = {}
    for (closure, title), row in zip(CLOSURES.items(), (axes[:3], axes[3:]), strict=True):
        own = {name: usual_night(True, closure, **case) for name, case in cases.items()}
        draw_nights(row, own, agents=closure == "limit")
        row[0].set_title(title if closure == "published" else "agents, and their limit", loc="left")
        nights[closure] = list(own.values())
    legend_below(figure, axes[3], 5)

    orders = [night.phases["phase"].tolist() for own in nights.values() for night in own]
    paper, limit = ([second_phase(night) for night in own] for own in nights.values())
    fixed = max(drift(part["prey_activity"]) for part in paper)
    share = max(drift(part["prey_activity"]) for part in limit)
    density = max(drift(part["prey_activity"] * part["prey"]) for part in limit)
    lowest = paper[1]["predator_activity"]

    captioned = paper[:3]
    first = [night.phases["until"][0] for night in nights["published"][:3]]
    active = [part["prey_activity"].iloc[0] for part in captioned]
    decline = [-np.polyfit(part["time"], part["predator_activity"], 1)[0] for part in captioned]
    numbers = all(rises([part[name].iloc[0] for part in captioned]) for name in COLOUR)
    speeds = [moonlit(b_n) for b_n in (0.001, 0.01, 0.1)]
    return Plate(
        figure,
        f"The caption's parameters, each pulse at its own equilibrium. {CHOSEN} With them the "
        "caption's three nights end in phase 2, so we add a slower predator, whose night has all "
        "three phases. Agents are at size 2,000.",
        [
            Claim(
                "Prey are first all out, then partly out, then all in, if the night lasts.",
                all(order in ([1, 2], [1, 2, 3]) for order in orders) and [1, 2, 3] in orders,
                f"Of {len(orders)} nights, half by the paper's equations and half by the limit, "
                f"{orders.count([1, 2, 3])} pass through "
                f"phases 1, 2, 3 and {orders.count([1, 2])} through 1, 2.",
            ),
            Claim(
                "In phase 2 of the paper's equations, prey activity is constant while the "
                "predators' falls.",
                fixed < 1e-6 and all(falls(part["predator_activity"]) for part in paper),
                f"The prey's varies by {fixed:.1%}. At R0 = 500 the predators' falls from "
                f"{lowest.iloc[0]:.2f} to {lowest.iloc[-1]:.2f}.",
            ),
            Claim(
                "Among individuals, who die during the night, that share is constant too.",
                share < 0.01,
                f"It varies by up to {share:.0%}. The density of active prey varies by at most "
                f"{density:.2%}.",
                of_individuals=True,
            ),
            Claim(
                "A larger pulse brings more of both species, a shorter phase 1, and in phase 2 a "
                "smaller share of active prey and a gentler fall in hunting.",
                numbers and falls(first) and falls(active) and falls(decline),
                f"Phase 1 lasts {listed(first, '.0f')}; shares are {listed(active, '.2f')}; "
                f"hunting falls by {listed(100 * np.array(decline), '.2f')} per 100 time units.",
            ),
            Claim(
                "In the Discussion: giving-up densities fall more steeply with no moon.",
                all(dark > bright for dark, bright in speeds),
                "At b_n = 0.001, 0.01 and 0.1 they fall by "
                + ", ".join(f"{dark:.2f} against {bright:.2f}" for dark, bright in speeds)
                + " per unit time.",
                "If that means the rate of fall in phase 2. Among our individuals the whole "
                "night's fall is greater at full moon.",
            ),
        ],
    )


def asymptote(**parameters: float) -> float:
    """The density at which prey just replace themselves among a great many predators."""

    def gain(prey: float) -> float:
        start = {"prey": prey, "predator": 1000}
        night = af.solve(MODEL, closure="published", parameters=parameters, start=start, until=1)
        return night.final["prey"] - prey

    return brentq(gain, 5, 400, xtol=0.01)


def predators_replace_themselves(predator: float) -> float:
    """The density of prey on the predator's isocline."""

    def gain(prey: float) -> float:
        start = {"prey": prey, "predator": predator}
        night = af.solve(MODEL, closure="published", start=start, until=1)
        return night.final["predator"] / predator - 1

    return brentq(gain, 5, 15, xtol=1e-4)


@plate("brown2001-3", PAPER, "Fig. 3")
def isoclines() -> Plate:
    figure, axes = panels(4, "Isoclines with a behavioural refuge")
    cases = [(closure, R0) for closure in CLOSURES for R0 in (500, 1000)]
    runs: dict[str, Any] = {"size": 200, "until": 250, "replicates": 2} | SEEDED
    planes, curves = [], []
    for (closure, R0), panel in zip(cases, axes, strict=True):
        start = {"prey": 40, "predator": R0 / 400}
        options: dict[str, Any] = {"closure": closure, "parameters": {"R0": R0}, "start": start}
        planes.append(found := af.isoclines(MODEL, **options, **runs))
        found.plot([panel])
        panel.get_legend().remove()
        panel.set_title(f"R0 = {R0}, {CLOSURES[closure]}", loc="left", fontsize="medium")
        curves.append(dict(list(found.curves.sort_values("predator").groupby("isocline"))))
    legend_below(figure, axes[0])

    # Where a curve is vertical, its prey density is only as exact as the root search.
    humpless = all((c["prey"]["prey"].pct_change().dropna() < 1e-3).all() for c in curves)
    rising = all((c["predator"]["prey"].pct_change().dropna() > -1e-3).all() for c in curves)
    grid = np.array([15, 30, 60, 120])
    heights = [np.interp(grid, c["predator"]["prey"], c["predator"]["predator"]) for c in curves]
    slopes = np.diff(heights) / np.diff(grid)
    scarce: dict[str, Any] = {"closure": "published", "start": {"prey": 9, "predator": 100}}
    hunting = af.ess(MODEL, **scarce).solutions[0]["predator_activity"]
    refuge = af.night(MODEL, size=1, **scarce, **SEEDED).thresholds["predator"]
    walls = [c["prey"]["prey"].iloc[-1] for c in curves[:2]]
    asymptotes = {b: [asymptote(R0=R0, b_n=b) for R0 in (500, 1000)] for b in (0.001, 0.01, 0.1)}
    foot, higher = map(predators_replace_themselves, (0.001, 0.05))
    rests = [found.table.query("predator > 0").iloc[0] for found in planes]
    gap = max(abs(planes[i].mean[name] / rests[i][name] - 1) for i in (2, 3) for name in COLOUR)
    return Plate(
        figure,
        f"The parameters of Fig. 2. {CHOSEN} So are the starts. Both rows show the same two runs "
        "of agents, at size 200. Isoclines are quoted for the paper's equations, at R0 = 500 "
        "unless stated.",
        [
            Claim(
                "The prey's isocline has a refuge at low density, and no hump.",
                hunting == 0 and humpless and min(walls) > refuge,
                f"Below N = {refuge:.2f} no predator hunts. The isocline rises with N in "
                f"{'none' if humpless else 'some'} of the 4 panels.",
            ),
            Claim(
                "The predator's isocline rises, ever less steeply.",
                rising and all(map(falls, slopes)),
                f"Between N = 15, 30, 60 and 120 its slopes are {listed(slopes[0], '.4f')}.",
            ),
            Claim.over(
                "The prey's isocline becomes vertical at the edge of the refuge.",
                "b_n",
                {b: np.allclose(at, refuge, rtol=TOLERANCE) for b, at in asymptotes.items()},
                f"The edge is at {refuge:.2f}. For R0 = 500 and 1,000 it is vertical at "
                f"{listed(asymptotes[0.001])} with the lowest b_n, and {listed(asymptotes[0.01])} "
                "with ours.",
            ),
            Claim(
                "The predator's isocline begins vertical at the edge of the refuge.",
                refuge < foot and abs(higher / foot - 1) < 1e-3,
                f"It is at N = {foot:.2f} for P = 0.001 and {higher:.2f} for P = 0.05. The edge is "
                f"at {refuge:.2f}.",
                "Beyond the edge, as hunting must also pay for the cost of resting.",
            ),
            Claim(
                "The two species coexist stably at both pulses.",
                all(rest["stability"] == "stable" for rest in rests)
                and not any(found.extinct for found in planes),
                f"{sum(rest['stability'] == 'stable' for rest in rests)} of the 4 equilibria are "
                f"stable. Agents average within {gap:.1%} of the limit.",
            ),
        ],
    )


def enriched(parameters: dict[str, float]) -> tuple[pd.DataFrame, list[float]]:
    """The stable densities along R0, and the pulses at which prey and predators can first live."""
    found = af.continuation(
        MODEL, closure="published", parameters=parameters, vary={"R0": "50:1000:20"}
    )
    stable = found.table.query("stability == 'stable'").sort_values("value")
    entries = found.marks.query("kind == 'invasion'")["value"]
    return stable.set_index("value")[list(COLOUR)], sorted(entries)


@plate("brown2001-4", PAPER, "Fig. 4")
def enrichment() -> Plate:
    figure, axes = panels(2, "Equilibria against the size of the pulse")
    cases = {"baseline": {}, "a_p halved": {"a_p": 0.0005}, "a_n halved": {"a_n": 0.0001}}
    lines, entries = zip(*map(enriched, cases.values()), strict=True)
    pulses = [150, 400, 600, 800, 1000]
    for (label, case), line, colour in zip(cases.items(), lines, LINES, strict=False):
        runs = [
            af.run(MODEL, parameters=case | {"R0": R0}, size=200, until=300, **SEEDED).mean
            for R0 in pulses
        ]
        for name, panel in zip(COLOUR, axes, strict=True):
            panel.plot(line[name], **ORACLE | {"color": colour})
            means = [run[name] for run in runs]
            panel.plot(pulses, means, "o", color=colour, clip_on=False, label=label)
    for name, panel in zip(COLOUR, axes, strict=True):
        panel.plot([], [], label=CLOSURES["published"], **ORACLE)
        panel.set(xlabel="size of the pulse R0", ylabel=f"{name} density", xlim=(0, 1000), ylim=0)
    legend_below(figure, axes[0])

    def at(line: pd.DataFrame, name: str, pulses: Any) -> np.ndarray:
        return np.interp(pulses, line.index, line[name])

    base, slow_predator, slow_prey = lines
    marks = [*entries[0], 400, 700, 1000]
    prey, predator = (np.diff(at(base, name, marks)) / np.diff(marks) for name in COLOUR)
    rich = np.linspace(500, 1000, 11)
    more = all((at(slow_predator, name, rich) > at(base, name, rich)).all() for name in COLOUR)
    shared = np.linspace(entries[2][1], 1000, 50)
    fewer = all((at(slow_prey, name, shared) < at(base, name, shared)).all() for name in COLOUR)

    def ends(line: pd.DataFrame) -> str:
        return f"At R0 = 1,000: ({listed(line.iloc[-1])}) against ({listed(base.iloc[-1])})."

    return Plate(
        figure,
        f"The parameters of Fig. 2. {CHOSEN} Lines are the stable equilibria of the paper's "
        "equations. Dots are agents, which unlike those die during the night: means over the last "
        "150 of 300 bouts, at size 200.",
        [
            Claim(
                "As pulses grow, prey appear first and predators later, who then increase almost "
                "linearly.",
                rises(entries[0]) and drift(pd.Series(predator[1:])) < 0.1 and predator[1] > 0,
                f"They appear at R0 = {listed(entries[0], '.0f')}. Predators gain "
                f"{listed(100 * predator[1:], '.3f')} per 100 of R0, up to 400, 700 and 1,000.",
            ),
            Claim(
                "Predators slow the prey's increase sharply, but it goes on and gathers pace.",
                0 < prey[1] < prey[0] / 2 and rises(prey[1:]),
                f"Per 100 of R0, prey gain {100 * prey[0]:.1f} alone, then "
                f"{listed(100 * prey[1:], '.1f')} over the same spans.",
            ),
            Claim(
                "A slower predator needs a larger pulse, but large pulses support more of both.",
                entries[1][1] > entries[0][1] and more,
                f"It appears at {entries[1][1]:.0f}. {ends(slow_predator)}",
            ),
            Claim(
                "Slower prey need a larger pulse, and there are fewer of both species.",
                entries[2][0] > entries[0][0] and fewer,
                f"They appear at {entries[2][0]:.0f}. {ends(slow_prey)}",
            ),
        ],
    )


def multiplier(**parameters: float) -> float:
    """The slope of the prey's map at its equilibrium without predators."""
    options: dict[str, Any] = {"preset": "chaos", "parameters": parameters, "until": 1}
    rest = equilibrium(False, **options)["densities"]["prey"]
    up, down = (
        af.solve(MODEL, start={"prey": rest * (1 + step)}, **options).final["prey"]
        for step in (1e-6, -1e-6)
    )
    return (up - down) / (2e-6 * rest)


def draw_orbits(panel: Axes, name: str, values: str, prey: float, size: float) -> pd.DataFrame:
    options: dict[str, Any] = {"preset": "chaos", "start": {"prey": prey}}
    found = af.orbits(MODEL, vary={name: values}, **options)
    points = found.points.query("species == 'prey'")
    for i, value in enumerate(found.table["value"][::2]):
        run = af.run(MODEL, parameters={name: value}, size=size, until=80, **options, **SEEDED)
        late = run.series["prey"][-30:]
        look: dict[str, Any] = {"color": COLOUR["prey"], "label": None if i else "agents"}
        panel.plot(np.full(len(late), value), late, "o", ms=5, alpha=0.5, mew=0, **look)
    panel.plot(points["value"], points["density"], "k.", ms=2, label="mean field")
    panel.set(ylabel="prey density", yscale="log")
    return found.table


@plate("brown2001-chaos", PAPER, "Route to chaos")
def chaos() -> Plate:
    figure, (left, middle, right) = panels(3, "Prey alone, with steep returns from energy (α = 8)")
    table = draw_orbits(left, "b_n", "0.112:0.184:25", 120, 20)
    left.set(xlabel="fitness per unit of energy b")
    left.set_title("R0 = 500", loc="left")
    kinds = draw_orbits(middle, "R0", "106:130:13", 2, 500)["kind"].tolist()
    middle.set(xlabel="size of the pulse R0")
    middle.set_title("b = 0.18", loc="left")
    pulses = [102, 105, 110, 115, 120, 124, 125, 150, 250, 500, 1000]
    slopes = {b: np.array([multiplier(R0=R0, b_n=b) for R0 in pulses]) for b in (0.12, 0.18)}
    for (b, values), colour in zip(slopes.items(), LINES[1:], strict=False):
        right.semilogx(pulses, values, **ORACLE | {"color": colour})
        right.text(1000, values[-1] + 0.07, f"b = {b}", color=colour, ha="right")
    right.axhspan(-2.2, -1, color="0.92", zorder=0)
    right.set(xlabel="size of the pulse R0", ylabel="slope of the map", ylim=(-2.2, 1))
    right.set_title("shaded: unstable", loc="left")
    legend_below(figure, left)

    periods = table["period"].dropna().drop_duplicates().tolist()
    flip = table.query("kind != 'rest'")["value"].min()
    one, other = (
        af.solve(MODEL, preset="chaos", start={"prey": prey}, until=60).series["prey"]
        for prey in (120, 120 * (1 + 1e-9))
    )
    parted = np.log(one / other).abs().max() / 1e-9
    steep = dict(zip(pulses, slopes[0.18], strict=True))
    return Plate(
        figure,
        "The paper has no such figure; α = 8 and all ranges are our choice. Left and middle: the "
        "densities visited in the long run. Right: the slope of the map at its equilibrium. Once "
        "foraging ends before the next pulse, that slope is 1 − α b c0 T, whatever R0.",
        [
            Claim(
                "Raising b can destabilise the equilibrium.",
                table["kind"].iloc[0] == "rest" and steep[500] < -1 < slopes[0.12][-2],
                f"With α = 8 the first cycle is at b = {flip:.3f}. Within the paper's bound on b, "
                "it takes α above 2: with α = 1 and b = 0.499 the map's slope is still "
                f"{multiplier(alpha=1, b_n=0.499):+.3f}.",
            ),
            Claim(
                "Further increases in b lead through cycles to chaos.",
                periods[:2] == [2, 4] and "irregular" in set(table["kind"]) and parted > 1e3,
                f"Periods {listed(periods, '.0f')} appear. At b = 0.18 a tiny difference in the "
                f"start grows {parted:.0e}-fold within 60 bouts.",
            ),
            Claim(
                "Raising R0 can destabilise the equilibrium.",
                kinds[0] == "rest" != kinds[-1] and abs(steep[1000] - steep[125]) < 1e-4,
                "It does among pulses so small that prey forage all night. "
                f"The slope is {steep[110]:+.2f} at R0 = 110, {steep[120]:+.2f} at 120, "
                f"{steep[125]:+.2f} at 125 and {steep[1000]:+.2f} at 1,000.",
            ),
        ],
    )


@plate("brown2001-assets", PAPER, "Asset protection")
def assets() -> Plate:
    figure, (left, right) = panels(2, "Prey that mind their own energy, and prey that do not")
    options: dict[str, Any] = {"preset": "assets", "start": equilibrium(True)["densities"]}
    labels = {"ess": "all follow the ESS", "assets": "the well fed stay in"}
    energy = {}
    for (activity, label), colour in zip(labels.items(), LINES[1::-1], strict=True):
        night = af.night(MODEL, parameters={"activity": activity}, size=200, **options, **SEEDED)
        prey = night.animals.query("species == 'prey'")
        energy[activity] = prey["energy"]
        bins = np.arange(-2, 33)
        left.hist(prey["energy"], bins, density=True, color=colour, alpha=0.6, label=label)
        right.plot(prey["time_out"][::10], prey["energy"][::10], ".", color=colour, ms=3, alpha=0.5)
    left.set(xlabel="energy at dawn", ylabel="share of surviving prey")
    right.set(xlabel="time spent foraging", ylabel="energy at dawn")
    legend_below(figure, left)

    plain, wary = energy["ess"], energy["assets"]
    (low, high), (lower, higher) = wary.quantile([0.05, 0.95]), plain.quantile([0.05, 0.95])
    return Plate(
        figure,
        "The paper argues this in words; the rule and its values are ours. Prey find single seeds "
        "by chance, so their energies differ. In phase 2, those above the mean are less likely to "
        "go out. Four nights at size 200, from the equilibrium at R0 = 500.",
        [
            Claim(
                "Activity that depends on an animal's state narrows the spread of energy.",
                wary.std() < (1 - TOLERANCE) * plain.std(),
                f"The standard deviation at dawn is {wary.std():.2f} against {plain.std():.2f}, "
                f"among {len(wary):,} and {len(plain):,} survivors.",
                by_our_rule=True,
            ),
            Claim(
                "Both the hungry and the well fed move towards the mean.",
                lower < low and high < higher and abs(wary.mean() / plain.mean() - 1) < TOLERANCE,
                f"The middle 90% span {low:.1f} to {high:.1f} against {lower:.1f} to {higher:.1f}; "
                f"the means are {wary.mean():.1f} and {plain.mean():.1f}.",
                by_our_rule=True,
            ),
        ],
    )
