"""An ensemble's time on two cores, over one member's stepping.

python benchmarks/ensemble.py [MEMBERS] [SCENARIO] [WORLD]
"""

import os
import resource
import sys
import time
from statistics import median

import migabm
from migabm.scenario.files import Source

LIMIT = 0.65
"""For each member, so 65 for 100."""
ROUNDS = 3
FEW = 10


def stepping_seconds(scenario: Source) -> float:
    """The time from the first step to the last."""
    simulation = migabm.Simulation(scenario)
    before = time.perf_counter()
    while simulation.running:
        simulation.step()
    seconds = time.perf_counter() - before
    simulation._let_go()
    return seconds


def peak_memory() -> str:
    """The most that this process, and any one of its finished workers, has held so far."""
    unit = 1e6 if sys.platform == "darwin" else 1e3
    own, worker = (
        resource.getrusage(who).ru_maxrss / unit for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return f"{own:.0f} MB in the main process, {worker:.0f} MB in a worker"


def main(members: str = "100", name: str = "baseline", world: str | None = None) -> int:
    """Time all of it: starting the workers, measuring past errors, centring, and writing the folder.

    A smaller ensemble comes first. It solves any alignment, and gives the memory to compare with. The stepping is
    timed both before and after the large one, since a machine's speed drifts.
    """
    scenario = migabm.read_scenario(name, world=world)
    few = migabm.ensemble(scenario, FEW, workers=2)
    runs = {"one member": few.scenario(1), "the plain run": scenario}
    earlier = {key: [stepping_seconds(run) for _ in range(ROUNDS)] for key, run in runs.items()}
    print(f"Peak memory with {FEW} members: {peak_memory()}")
    before, used = time.perf_counter(), sum(os.times()[:4])
    made = migabm.ensemble(scenario, int(members), workers=2)
    seconds, used = time.perf_counter() - before, sum(os.times()[:4]) - used
    print(f"Peak memory with {members} members: {peak_memory()}")
    print(
        f"{members} members of {made.name} on {made.world} to {made.years[-1]}, two workers: {seconds:.1f} s"
    )
    print(
        f"{used:.1f} s of processor time, {used / 2 / seconds:.0%} of two cores; much less means a busy machine"
    )
    times = {
        key: median([*earlier[key], *map(stepping_seconds, [run] * ROUNDS)]) for key, run in runs.items()
    }
    for key, one in times.items():
        print(f"{seconds / one:.1f} times the stepping of {key} ({one:.2f} s)")
    print(f"The limit is {LIMIT * int(members):.0f} times one member's.")
    return int(bool(made.failures) or seconds / times["one member"] > LIMIT * int(members))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
