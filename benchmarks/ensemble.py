"""An ensemble's time on two cores, over one run's stepping time: python benchmarks/ensemble.py [MEMBERS] [WORLD]"""

import gc
import os
import sys
import time

import migabm
from migabm.scenario.files import Source

LIMIT = 0.65
"""For each member, so 65 for 100."""
ROUNDS = 3


def stepping_seconds(scenario: Source) -> float:
    """The median time from the first step to the last."""
    times = []
    for _ in range(ROUNDS):
        simulation = migabm.Simulation(scenario)
        before = time.perf_counter()
        simulation.run()
        times.append(time.perf_counter() - before)
        del simulation
        gc.collect()
    return sorted(times)[ROUNDS // 2]


def main(members: str = "100", world: str | None = None) -> int:
    """Time all of it: measuring past errors, starting the workers, and writing the folder."""
    scenario = migabm.read_scenario("ssp2", world=world)
    member = migabm.ensemble(scenario, 1).scenario(1)
    runs = {
        "a run of ssp2": stepping_seconds(scenario),
        "a member, with its shocks": stepping_seconds(member),
    }
    before, used = time.perf_counter(), sum(os.times()[:4])
    made = migabm.ensemble(scenario, int(members), workers=2)
    seconds, limit = time.perf_counter() - before, LIMIT * int(members)
    print(f"{members} members on {made.world} to {made.years[-1]}, two workers: {seconds:.1f} s")
    used = sum(os.times()[:4]) - used
    print(
        f"{used:.1f} s of processor time, {used / 2 / seconds:.0%} of two cores; much less means a busy machine"
    )
    for name, one in runs.items():
        print(f"{seconds / one:.1f} times the stepping of {name} ({one:.2f} s); the limit is {limit:.0f}")
    return int(bool(made.failures) or seconds / runs["a run of ssp2"] > limit)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
