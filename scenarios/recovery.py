"""Does adjustable vigilance speed the recovery from a glut of intermediate predators?

Kimbrell, Holt and Lundberg's Fig. 4A says so. It damps the undershoot, but the last of the
disturbance fades more slowly than with fixed vigilance.
"""

from pathlib import Path

from matplotlib.figure import Figure

import agents_fear as af

figure = Figure((7, 4.5), layout="constrained")
panel = figure.subplots()
for label, preset, colour in [("optimal", "fig4a", "#E69F00"), ("fixed", "fig4a-fixed", "#0072B2")]:
    found = af.equilibria("two-vigilant-prey", preset=preset).equilibria
    rest = next(each for each in found if each["stable"] and all(each["densities"].values()))
    level = rest["densities"]["intermediate"]

    result = af.compare("two-vigilant-prey", preset=preset, size=20_000, until=200, every=1, seed=1)
    agents = result.series.groupby("time")["intermediate"].agg(["mean", "sem"])
    oracle = result.oracle.set_index("time")["intermediate"]
    print(
        f"{label} vigilance: at time 30 the agents are {agents['mean'][30] - level:+.3f} "
        f"± {agents['sem'][30]:.3f} from equilibrium (mean field {oracle[30] - level:+.3f}); "
        f"the leading eigenvalue is {rest['eigenvalues'][0][0]:.5f}."
    )
    panel.plot(agents["mean"], color=colour, linewidth=3, label=f"agents, {label} vigilance")
    panel.plot(oracle, "k--", linewidth=1, label="mean field" if label == "fixed" else None)

panel.axhline(level, color="grey", linewidth=0.8, zorder=0, label="equilibrium")
panel.set(xlabel="time", ylabel="density of intermediate predators", xlim=(0, 200), ylim=(0, 2.5))
panel.set_title("Recovery from a density of 9")
panel.legend(frameon=False)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/recovery.png", dpi=150)
print("The figure is in results/recovery.png")
