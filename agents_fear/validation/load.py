"""Opens what any command saved."""

import os
from pathlib import Path

from agents_fear.errors import unknown
from agents_fear.studies import scenario_file, storage
from agents_fear.studies.describe import Description, Listing
from agents_fear.studies.equilibria import Equilibria
from agents_fear.studies.ess import Plays
from agents_fear.studies.isoclines import PhasePlane
from agents_fear.studies.night import Night
from agents_fear.studies.result import Result
from agents_fear.studies.run import Run
from agents_fear.studies.solve import Solution
from agents_fear.studies.timeline import Timeline
from agents_fear.validation.compare import Comparison
from agents_fear.validation.converge import Convergence

_STUDIES = (Listing, Description, Run, Solution, Equilibria, Plays, PhasePlane, Timeline, Night)
KINDS = {kind.command: kind for kind in (*_STUDIES, Comparison, Convergence)}


def load(folder: str | os.PathLike[str]) -> Result:
    """The result saved in a folder, with its summary, tables and `.plot()`."""
    meta, tables = storage.read(Path(folder))
    if meta.get("command") not in KINDS:
        raise unknown("command", meta.get("command"), KINDS)
    path = Path(folder, "scenario.toml")
    scenario = scenario_file.read(path) if path.name in meta["files"] else {}
    return KINDS[meta["command"]](scenario, meta["summary"], tables)
