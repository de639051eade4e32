"""With seasonal births, does killing intermediate predators now relax the prey?

Kimbrell, Holt and Lundberg expect so: prey that cannot breed cannot fill the gap and crowd each
other back into vigilance. Here a year lasts 4 units of time, and prey breed in the last at four
times the rate. Half of the intermediate predators die as a breeding season ends.
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

QUICK = "--quick" in sys.argv
SIZE, CULL, RUNS, ENGINE = (60, 4, 3, "mesa") if QUICK else (3000, 20, 16, None)
UNTIL = CULL + (4 if QUICK else 12)


class YearRound(af.Strategy):
    """Optimal vigilance, with food valued at the year's mean r. The built-in rule would see no
    use in food while r is 0."""

    @staticmethod
    def rule(mean_r, n, p):
        food, low, high = mean_r * (1 - n.prey / p.K), 0.0, 1.0
        for _ in range(12):  # bisect for where the marginal safety is worth the food
            v = (low + high) / 2
            safety = n.intermediate * p.c_R * p.g_R / (p.l_R + p.g_R * v) ** 2
            safety += n.top * p.c_R_top * p.g_R_top / (p.l_R_top + p.g_R_top * v) ** 2
            low, high = (v, high) if safety > food else (low, v)
        return (low + high) / 2


seasons = [{"time": t, "parameters": {"r": 4 if t % 4 == 3 else 0}} for t in range(1, UNTIL)]
cull = [{"time": CULL, "remove": {"intermediate": 0.5}}]
options = {"size": SIZE, "until": UNTIL, "every": 0.125, "replicates": RUNS, "engine": ENGINE}
options |= {"start": {"prey": 0.888, "intermediate": 0.323, "top": 0.122}, "workers": 1}
figure = Figure((7, 3.5), layout="constrained")
panel, effects = figure.subplots(), {}


def judge(test):
    low, high = test.confidence_interval()
    found = "lower" if high < 0 else "higher" if low > 0 else "not clearly different"
    return f"{found}, by {(low + high) / 2:+.3f} (95% interval {low:+.3f} to {high:+.3f})"


arms = [("continuous", 1, [], "#0072B2"), ("seasonal", 0, seasons, "#D55E00")]
for seed, (births, r, calendar, colour) in enumerate(arms):
    pair = []
    options |= {"parameters": {"r": r, "vigilance": YearRound(1)}, "seed": seed}
    for events in (calendar, calendar + cull):  # one seed: the two are alike until the cull
        result = af.run("vigilant-prey", interventions=events, **options)
        if result.extinct:
            print(f"{births} births: these extinctions stay in the averages: {result.extinct}.")
        pair.append(result.series.pivot(index="time", columns="replicate", values="prey_vigilance"))
    change = (pair[1] - pair[0]).loc[CULL - 1 :]
    change.index -= CULL
    effects[births] = change.loc[0:2.9].mean()
    for when, effect in [("next 3 units", effects[births]), ("to the end", change.loc[0:].mean())]:
        print(f"{births} births, {when}: vigilance is {judge(stats.ttest_1samp(effect, 0))}.")
    mean, half = change.mean(axis=1), change.sem(axis=1) * stats.t.ppf(0.975, RUNS - 1)
    panel.plot(mean, color=colour, label=f"{births} births")
    panel.fill_between(mean.index, mean - half, mean + half, color=colour, alpha=0.25, lw=0)

own = stats.ttest_1samp(effects["seasonal"], 0)
extra = stats.ttest_ind(effects["seasonal"], effects["continuous"], equal_var=False)
print(
    f"Answer: until the next season the cull leaves vigilance {judge(own)}. "
    f"Beside the effect under continuous births, that is {judge(extra)}."
)
panel.axhline(0, color="grey", linewidth=0.8)
panel.set(xlabel="time since the cull", ylabel="prey vigilance, culled less unculled")
panel.legend(frameon=False)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/seasonal_births.png", dpi=100)
