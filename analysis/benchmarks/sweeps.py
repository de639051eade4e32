"""Many runs at once."""

import time

from measuring import Rows, in_new_process, row

import agents_fear as af


def workers() -> Rows:
    """This alone is timed by the clock, and so needs two idle cores."""

    def seconds(count: int) -> float:
        options = {"vary": {"alpha": "0.4:0.8:40"}, "replicates": 4, "until": 1000, "seed": 1}
        began = time.perf_counter()
        af.sweep("vigilant-prey", workers=count, **options)
        return time.perf_counter() - began

    one, two = seconds(1), seconds(2)
    what = "a sweep on two workers against one"
    yield row(what, one / two, " times", "≥ 1.7", f"{one:.0f} s on one")


def coordinator() -> Rows:
    def peak(replicates: int) -> int:
        options = {"vary": {"alpha": "0:1:100"}, "size": 20, "until": 1, "every": 1, "workers": 2}
        code = f"af.sweep('vigilant-prey', replicates={replicates}, **{options})"
        return in_new_process(code).memory

    what = "a sweep's memory at 100,000 runs against 10,000"
    yield row(what, peak(1000) / peak(100), " times", "≤ 2")
