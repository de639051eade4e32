"""Do vigilance and giving-up densities reveal a loss of predators sooner than prey counts do?

Brown, Laundré and Gurung (1999) suggest so. Half of the predators are removed, and a measure sounds
the alarm when it is three standard deviations from the mean of undisturbed runs. Surveys are exact
and the prey know of the loss at once, which is the best case for behaviour.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

QUICK = "--quick" in sys.argv
BEFORE, AFTER, RUNS = (1, 2, 3) if QUICK else (60, 30, 24)
OPTIONS = {"until": BEFORE + AFTER, "every": 1, "replicates": RUNS, "workers": 1}
OPTIONS["engine"] = "mesa" if QUICK else "compiled"
CULL = [{"time": BEFORE, "remove": {"predator": 0.5}}]
STUDIES = [  # model, size, behaviour, its name, unit of time
    ("patch-game", 0.5 if QUICK else 10, "prey_vigilance", "vigilance", "time units"),
    ("pulsed-bouts", 10 if QUICK else 200, "prey_giving_up_density", "giving-up density", "nights"),
]


def surveys(runs, column):
    """[run, time], after the cull."""
    return runs.pivot(index="replicate", columns="time", values=column).to_numpy()[:, -AFTER:]


figure, answers = Figure((8, 3.6), layout="constrained"), []
for panel, (model, size, behaviour, name, unit) in zip(figure.subplots(1, 2), STUDIES, strict=True):
    control = af.run(model, size=size, seed=1, **OPTIONS)
    culled = af.run(model, size=size, seed=1001, interventions=CULL, **OPTIONS)
    print(f"{model}: extinct in controls {control.extinct or 0}, in culls {culled.extinct or 0}.")
    waits, times = [], np.arange(1, AFTER + 1)
    for column, label, colour in [(behaviour, name, "#D55E00"), ("prey", "prey count", "#0072B2")]:
        usual = surveys(control.series, column)
        mean, sd = usual.mean(), usual.std(ddof=1)
        signal = (surveys(culled.series, column) - mean) / sd
        alarm = abs(signal) > 3
        waits.append(np.where(alarm.any(axis=1), alarm.argmax(axis=1) + 1, AFTER))
        print(
            f"  {label}: alarm after {waits[-1].mean():.1f} {unit} on average; "
            f"{(~alarm.any(axis=1)).sum()} of {RUNS} runs have none and count as {AFTER}; "
            f"false alarms in {(abs(usual - mean) > 3 * sd).any(axis=1).sum()} controls."
        )
        panel.plot(times, signal.mean(axis=0), color=colour, label=label)
        panel.fill_between(times, *np.quantile(signal, [0.1, 0.9], axis=0), color=colour, alpha=0.2)
    leads = waits[1] - waits[0]
    lead, half = leads.mean(), stats.t.ppf(0.975, RUNS - 1) * stats.sem(leads)
    word = "sooner" if lead > half else "later" if lead < -half else "not clearly sooner"
    answers.append(
        f"{name} warns {word} than prey counts, with a lead of {lead:.1f} {unit} "
        f"(95% interval {lead - half:.1f} to {lead + half:.1f}; waits are capped at {AFTER})"
    )
    panel.axhspan(-3, 3, color="0.92", zorder=0, label="no alarm")
    panel.set(title=model, xlabel=f"{unit} since the cull", ylabel="departure from controls (SD)")
    panel.legend(frameon=False)

print(f"Answer: {'; '.join(answers)}.")
Path("results").mkdir(exist_ok=True)
figure.savefig("results/early_warning.png", dpi=100)
