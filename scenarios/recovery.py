"""Does adjustable vigilance speed the recovery from a glut of intermediate predators?

Kimbrell, Holt and Lundberg's Fig. 4A says so. Their density starts at 9, eight times its
equilibrium. In the control, the prey's vigilance stays at its equilibrium level.
"""

from pathlib import Path

from matplotlib.figure import Figure

import agents_fear as af

REST = 1.1099  # the intermediate predator's equilibrium, in both treatments
treatments = {"fixed": {"preset": "fig4a-fixed"}, "adjustable": {"preset": "fig4a"}}
# The return times are 97 and 136, and the predicted noise at rest is up to 0.06.
setup = {"size": 10_000, "until": 200, "replicates": 6}


def measure(run):
    gap = run.series.set_index("time")["intermediate"] - REST
    return {
        "gap at time 30": gap[30],
        "depth of the dip": -gap.min(),
        "gap after time 100": gap.loc[100:].mean(),
    }


result = af.experiment("two-vigilant-prey", treatments, measure=measure, every=1, seed=1, **setup)
print(result)

gap = result.estimate("gap at time 30", "adjustable")
print(f"At time 30 it is {gap.mean:+.3f} from rest (mean field {gap.mean_field:+.3f}).")
compared = ["depth of the dip", "gap after time 100"]
answers = {name: result.effect(name, "adjustable") for name in compared}
print("Answer: with adjustable vigilance,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

figure = Figure((7, 4), layout="constrained")
panel = figure.subplots()
for name, runs in result.results.items():
    panel.plot(runs.series.groupby("time")["intermediate"].mean(), label=f"{name} vigilance")
panel.axhline(REST, color="grey", linewidth=0.8, zorder=0, label="equilibrium")
panel.set(xlabel="time", ylabel="density of intermediate predators", xlim=(0, 200), ylim=(0, 2.5))
panel.set_title("Recovery from a density of 9: means of the agents")
panel.legend(frameon=False)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/recovery.png")
