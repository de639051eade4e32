"""Our engines and oracle against peers, in turn on the same work. Needs the `bench` extra.

python analysis/benchmarks/speed.py [PART ...] [--write]
"""

import argparse
import os
import platform
import sys
from pathlib import Path

import engines
import live_view
import maps
import oracles
import starting
import sweeps
from measuring import HEADER

sys.path.append(str(Path(__file__).parents[1]))
from docs_table import markdown, publish  # noqa: E402

TABLES = {  # of docs/speed.md, with the parts that fill each
    "one site": [
        engines.rebop,
        engines.gillespy,
        engines.steppers,
        engines.games,
        engines.large_games,
        engines.crowds,
        engines.memory,
    ],
    "maps": [maps.landscapes, maps.ecell, maps.many_sites, maps.raster, maps.resistance],
    "mean field": [
        oracles.stalks_small_map,
        oracles.stalks_large_map,
        oracles.stalks_equilibria,
        oracles.stalks_compare,
        oracles.bouts_small_map,
        oracles.bouts_large_map,
        oracles.bouts_compare,
        oracles.coexistence,
    ],
    "starting": [starting.first_runs, starting.second_run, starting.imports],
    "sweeps and view": [sweeps.workers, sweeps.coordinator, live_view.view],
}
PARTS = {part.__name__: (table, part) for table, parts in TABLES.items() for part in parts}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--write", action="store_true", help="update docs/speed.md")
    given = parser.parse_args()
    if unknown := [name for name in given.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]}; choose from {', '.join(PARTS)}")

    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(markdown(HEADER, []))
    for name in given.parts or PARTS:
        table, part = PARTS[name]
        for found in part():
            print("| " + " | ".join(found) + " |", flush=True)
            if given.write:
                publish("speed.md", table, HEADER, [found], keys=1)
