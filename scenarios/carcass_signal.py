"""Does a top predator gain by leaving its kills uneaten, as a warning to its rivals?

Kimbrell, Holt and Lundberg's Fig. 5 says so where the two seldom meet, but it fixes the rivals'
vigilance at 0.35. Here they are that vigilant only at a site with a fresh carcass. Each run starts
at the mean-field equilibrium of top predators that eat. Any gain is the whole population's.
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

QUICK = "--quick" in sys.argv
MODEL = "two-prey-vigilant-intermediate"
SIZE, UNTIL, RUNS = (5, 2, 2) if QUICK else (25, 80, 8)


class Warned(af.Strategy):
    def decide(self, animal):
        return 0.35 if animal.model.now - animal.site.last_carcass < 20 else 0.0


ARMS = {  # the controls need no free Python, so they compile and can have more runs
    "eaten": ({"beta": 1, "vigilance": 0}, "#0072B2"),
    "left, ignored": ({"beta": 0, "vigilance": 0}, "#56B4E9"),
    "left, a warning": ({"beta": 0, "vigilance": Warned()}, "#D55E00"),
}
figure = Figure((7, 3.5), layout="constrained")
panels, answers = figure.subplots(1, 2, sharey=True), []
for panel, meeting in zip(panels, (0.002, 0.02), strict=True):
    rest = af.solve(MODEL, preset="fig5", parameters={"c_N": meeting}, until=25 * UNTIL).final
    tops = {}
    for seed, (arm, (parameters, colour)) in enumerate(ARMS.items()):
        free = QUICK or arm == "left, a warning"
        options = {"engine": "mesa", "replicates": RUNS} if free else {"replicates": 8 * RUNS}
        options |= {"landscape": "2x2", "movement": {"all": 0.05}, "size": SIZE, "start": rest}
        options |= {"until": UNTIL, "every": 1, "seed": seed, "workers": 1}
        result = af.run(MODEL, parameters={"c_N": meeting, **parameters}, **options)
        series = result.series
        tops[arm] = series[series["time"] >= UNTIL / 2].groupby("replicate")["top"].mean()
        print(
            f"c_N = {meeting}, {arm}: top predators {tops[arm].mean():.2f} over all "
            f"{len(tops[arm])} runs; runs with an extinction: {result.extinct or 'none'}."
        )
        panel.plot(series.groupby("time")["top"].mean(), color=colour, label=arm)
    for control in ("left, ignored", "eaten"):
        test = stats.ttest_ind(tops["left, a warning"], tops[control], equal_var=False)
        low, high = test.confidence_interval()
        effect = f"{(low + high) / 2:+.2f} (95% interval {low:+.2f} to {high:+.2f})"
        print(f"  a warning against '{control}': {effect}")
    found = "higher" if low > 0 else "lower" if high < 0 else "not clearly different"
    answers.append(f"at c_N = {meeting} its density is {found}, {effect}")
    panel.set(xlabel="time", title=f"Encounter rate c_N = {meeting}")

print(f"Answer: if the top predator warns and does not eat, {'; '.join(answers)}.")
panels[0].set(ylabel="mean density of top predators", ylim=(0, None))
panels[0].legend(title="kills are", frameon=False)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/carcass_signal.png", dpi=100)
