"""Times one command of whichever version is importable, without its compiling, and prints JSON.

python one_command.py COMMAND MODEL OPTIONS_FILE CAP

After CAP seconds of CPU time, SIGPROF ends the process.
"""

import json
import resource
import signal
import sys
import time
from pathlib import Path

from numba.core import event
from numpy.linalg import LinAlgError

import agents_fear as af

MOST_MEMORY = 4 * 2**30


class Stopwatch(event.Listener):
    """It stands still while Numba compiles, or loads what it has compiled."""

    def __init__(self, cap: float) -> None:
        self.cap = cap
        self.seconds = 0.0
        self.depth = 0  # of Numba's calls within each other

    def start(self) -> None:
        self.began = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, max(self.cap - self.seconds, 0.001))

    def stop(self) -> None:
        signal.setitimer(signal.ITIMER_PROF, 0)
        self.seconds += time.process_time() - self.began

    def on_start(self, _: event.Event) -> None:
        if self.depth == 0:
            self.stop()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.start()


def answer(name: str, model: str, options: dict[str, object], cap: float) -> dict[str, object]:
    command = getattr(af, name)
    stopwatch = Stopwatch(cap)
    with event.install_listener("numba:compiler_lock", stopwatch):
        stopwatch.start()
        try:
            result = command(model, **options)
        except MemoryError:
            return {"failure": f"needs over {MOST_MEMORY // 2**30} GB"}
        except LinAlgError:
            return {"failure": "stops with an error"}
        except af.InputError as refusal:
            print(refusal, file=sys.stderr)
            return {"failure": "refuses"}
        finally:
            stopwatch.stop()
    return {"seconds": stopwatch.seconds, "summary": json.loads(result.to_json())}


if __name__ == "__main__":
    name, model, options_file, cap = sys.argv[1:]
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    print(json.dumps(answer(name, model, json.loads(Path(options_file).read_text()), float(cap))))
