"""What the benchmarks share: a clock, a memory gauge and a line per target."""

import os
import sys
import time
import tracemalloc

from threadpoolctl import threadpool_limits

SMALLEST = bool(os.environ.get("MNE_BGAMM_SMALLEST"))  # Set by smallest.py.
_missed = []


def sized(usual, smallest):
    """Return the usual size of something, or one that only shows that the benchmark runs."""
    return smallest if SMALLEST else usual


def seconds(work, repeats=3):
    """Return the least processor time of a few calls, on one thread."""
    spent = []
    with threadpool_limits(1):
        for _ in range(sized(repeats, 1)):
            start = time.process_time()
            work()
            spent.append(time.process_time() - start)
    return max(min(spent), 1e-6)


def peak_megabytes(work):
    """Return the most memory that a call held at once, beyond what was held before it."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def report(name, value, *, at_least=None, at_most=None, detail=""):
    """Print a figure beside its target."""
    missed = (at_least is not None and value < at_least) or (
        at_most is not None and value > at_most
    )
    target = f">= {at_least:g}" if at_least is not None else ""
    target += f"<= {at_most:g}" if at_most is not None else ""
    print(f"{name:56}{value:10.4g}  {target:10}{'MISSED ' if missed else ''}{detail}", flush=True)
    if missed:
        _missed.append(name)


def finish():
    """Exit with 1 if a target was missed."""
    sys.exit(bool(_missed) and not SMALLEST)
