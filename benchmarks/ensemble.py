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
    """The most that any one process has held so far: this one, or a finished worker."""
    unit = 1e6 if sys.platform == "darwin" else 1e3
    most = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return f"{most / unit:.0f} MB in any one process"


def timed(scenario: Source, members: int) -> tuple[migabm.Ensemble, float]:
    """An ensemble on two workers, and its seconds."""
    before = time.perf_counter()
    return migabm.ensemble(scenario, members, workers=2), time.perf_counter() - before


def main(members: str = "100", name: str = "baseline", world: str | None = None) -> int:
    """Time all of it: starting the workers, measuring and centring the shocks, and writing the folder.

    Shocks are measured once for each scenario and seed. A small ensemble with a new seed does that, and running it
    again shows how long it took. The stepping is timed both before and after the large one, as machines drift.
    """
    migabm.Simulation(name, world=world)  # Solves any alignment.
    scenario = migabm.read_scenario(name, world=world, seed=time.time_ns() % 10**9)
    (few, first), (_, again) = timed(scenario, FEW), timed(scenario, FEW)
    runs = {"one member": few.scenario(1), "the plain run": scenario}
    earlier = {key: [stepping_seconds(run) for _ in range(ROUNDS)] for key, run in runs.items()}
    print(f"Peak memory with {FEW} members: {peak_memory()}")
    used = sum(os.times()[:4])
    made, seconds = timed(scenario, int(members))
    used, whole = sum(os.times()[:4]) - used, seconds + first - again
    print(f"Peak memory with {members} members: {peak_memory()}")
    print(
        f"{members} members of {made.name} on {made.world} to {made.years[-1]}, two workers: {seconds:.1f} s"
    )
    print(f"Measuring the shocks, the first time only: {first - again:.1f} s")
    print(f"{used / 2 / seconds:.0%} of two cores were in use; much less means a busy machine")
    times = {
        key: median([*earlier[key], *map(stepping_seconds, [run] * ROUNDS)]) for key, run in runs.items()
    }
    for key, one in times.items():
        print(
            f"{seconds / one:.1f} times the stepping of {key} ({one:.2f} s), and {whole / one:.1f} the first time"
        )
    print(f"The limit is {LIMIT * int(members):.0f} times one member's.")
    return int(bool(made.failures) or whole / times["one member"] > LIMIT * int(members))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
