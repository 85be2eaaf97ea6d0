"""Each built-in world's first build, and its later loads, each in a new process: python benchmarks/worlds.py

A load is timed alone, and with the ages and the past of the latest start year. Times are of the processor.
"""

import os
import subprocess
import sys
import tempfile

from migabm.data.sources.pinned import missing
from migabm.data.sources.world_files import CORE_FILES

LONGEST_BUILD = 60
LONGEST_LOAD = 1
LOADS = 3

LOAD = "world = load_world({!r})"
WITH_PAST = LOAD + "; year = world.start_years[-1]; world.residents(year); past = past_of(world, year)"
WITH_PAST += "; past.arrived_within(5); past.descendants"
TIMED = """
import resource, sys, time
import pandas
from migabm.data import load_world
from migabm.demography.replay import past_of
started = time.process_time()
{}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.process_time() - started, peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def measure(statements: str, cache: str) -> tuple[float, float]:
    """Seconds, less those of the imports that every run needs, and the process's peak memory in MB."""
    command, environment = (
        [sys.executable, "-c", TIMED.format(statements)],
        {**os.environ, "MIGABM_CACHE": cache},
    )
    seconds, memory = subprocess.run(
        command, env=environment, check=True, stdout=subprocess.PIPE
    ).stdout.split()
    return float(seconds), float(memory)


def main() -> int:
    print(
        f"{'world':<8} {'first build':>12} {'cached load':>12} {'with its past':>14} {'memory':>9} {'ratio':>6}"
    )
    slow = False
    for world in sys.argv[1:] or CORE_FILES:
        if missing(CORE_FILES[world]):
            print(f"{world:<8} skipped: run `migabm data fetch {world}`")
            continue
        with tempfile.TemporaryDirectory() as cache:
            build, _ = measure(WITH_PAST.format(world), cache)
            (load, _), (past, memory) = (
                min(measure(statements.format(world), cache) for _ in range(LOADS))
                for statements in (LOAD, WITH_PAST)
            )
        print(
            f"{world:<8} {build:>10.1f} s {load:>10.2f} s {past:>12.2f} s {memory:>6.0f} MB {build / past:>6.0f}"
        )
        slow |= build > LONGEST_BUILD or past > LONGEST_LOAD
    if slow:
        print(f"Too slow: a build may take {LONGEST_BUILD} s and a load {LONGEST_LOAD} s.")
    return int(slow)


if __name__ == "__main__":
    sys.exit(main())
