"""What the report of a verdict says, in words for a reader who knows nothing of the checks."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from agents_fear.display.report import Report, Section

HEADLINES = {
    "agree": "The animals follow the {oracle}",
    "disagree": "The animals do not follow the {oracle}",
    "inconclusive": "These runs cannot tell whether the animals follow the {oracle}",
}
NEXT_STEPS = {
    "agree": (
        "You can use the {oracle} in place of runs like these. To repeat the check with other "
        "random numbers, give another --seed."
    ),
    "disagree": (
        "Do not use the {oracle} in place of these runs. Open “Checks that did not agree” below. "
        "Expect a gap if you used --oracle-set, the closure published, or animals of your own."
    ),
    "inconclusive": "Run it again with {options}, which would probably decide.",
}
CHECK_COLUMNS = (
    "The agents' value lies between low and high with 95% confidence. It agrees if all of that "
    "range is within the tolerance of the oracle, which is the predicted value."
)
TABLES = {
    "table": (
        "Mean densities and behaviours",
        "Means over the second half of the run, with the standard error among runs. The oracle is "
        "the predicted value.",
    ),
    "gaps": (
        "The effect of small numbers",
        "Each species over all runs, beside a very large population and the prediction for this "
        "size.",
    ),
    "sites": ("Each site", "The same means at each site, with the oracle's beside them."),
    "fieldwork": (
        "What a field biologist would measure",
        "How long stalks last, how many kill, and what prey lose to killing and to fear.",
    ),
    "ladder": (
        "The error at each size",
        "A run's relative distance from the mean field. It splits into noise, which differs among "
        "runs, and bias, which they share. Four times the size should halve it.",
    ),
    "extinction": (
        "Extinction in small populations",
        "Chance ends small populations that the mean field keeps. This has no part in the verdict.",
    ),
}


def report_of(
    subject: str, caption: str, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> Report:
    verdict = summary["verdict"]
    oracle = "prediction for this size" if "mean_field" in tables else "mean field"
    options = summary.get("would_decide") or {}
    flags = " ".join(f"--{name} {value:.10g}" for name, value in options.items())
    next_step = NEXT_STEPS[verdict].format(oracle=oracle, options=flags or "more animals or runs")
    return Report(
        verdict=verdict,
        headline=HEADLINES[verdict].format(oracle=oracle),
        subject=subject,
        explanation=summary["explanation"],
        caption=f"{caption} The mean field is what a very large population would do.",
        next_step=next_step,
        sections=_sections(summary["notes"], tables),
    )


def _sections(notes: list[str], tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    sections = []
    if notes:
        meaning = "What else you should know about these runs."
        sections.append(Section(f"Notes ({len(notes)})", meaning, notes))
    checks = tables["checks"]
    doubtful = checks[checks["verdict"] != "agree"]
    if len(doubtful):
        sections.append(Section("Checks that did not agree", CHECK_COLUMNS, [doubtful]))
    for name, (title, meaning) in TABLES.items():
        if name in tables:
            sections.append(Section(title, meaning, [tables[name].dropna(axis=1, how="all")]))
    allowance = "The allowance is a further gap that small numbers could explain."
    sections.append(Section(f"All {len(checks)} checks", f"{CHECK_COLUMNS} {allowance}", [checks]))
    return sections
