"""First build and cached load of each built-in world, each in a new process: python benchmarks/worlds.py"""

import os
import subprocess
import sys
import tempfile
import time

from migabm.data.sources.pinned import missing
from migabm.data.sources.world_files import CORE_FILES

LONGEST_BUILD = 45
LONGEST_LOAD = 1
LOADS = 3


def seconds(world: str, cache: str) -> tuple[float, float]:
    """From starting Python to having the world: on the clock, and of processor time."""
    started, used = time.perf_counter(), os.times().children_user
    script = f"from migabm.data import load_world; load_world({world!r})"
    subprocess.run([sys.executable, "-c", script], env={**os.environ, "MIGABM_CACHE": cache}, check=True)
    return time.perf_counter() - started, os.times().children_user - used


def main() -> int:
    print(f"{'world':<8} {'first build':>12} {'processor':>12} {'cached load':>12} {'ratio':>6}")
    slow = False
    for world, files in CORE_FILES.items():
        if missing(files):
            print(f"{world:<8} skipped: run `migabm data fetch {world}`")
            continue
        with tempfile.TemporaryDirectory() as cache:
            build, processor = seconds(world, cache)
            load = min(seconds(world, cache)[0] for _ in range(LOADS))
        print(f"{world:<8} {build:>10.1f} s {processor:>10.1f} s {load:>10.2f} s {build / load:>6.0f}")
        slow |= build > LONGEST_BUILD or load > LONGEST_LOAD
    if slow:
        print(f"Too slow: a build may take {LONGEST_BUILD} s and a load {LONGEST_LOAD} s.")
    return int(slow)


if __name__ == "__main__":
    sys.exit(main())
