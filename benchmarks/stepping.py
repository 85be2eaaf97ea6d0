"""Time a run's steps, with whichever migabm is on the path. The argument is [scenario, keys] as JSON.

The key `places` makes up a world of that size. The last line gives a `step` and a `copy` of the people, in seconds.
"""

import json
import sys
import time
import timeit

import numpy as np

from migabm import Simulation


def main(scenario: str, keys: dict) -> None:
    if "places" in keys:
        from tests.made_up import made_up_world

        keys["world"] = made_up_world(keys.pop("places"), first=2015, last=2100, distances=False)
    sim = Simulation(scenario, **keys)
    started = time.perf_counter()
    sim.run()
    step = (time.perf_counter() - started) / sim.steps
    people = np.array([country.people for country in sim.agents])
    print(
        json.dumps({"step": step, "copy": float(np.median(timeit.repeat(people.copy, number=1, repeat=20)))})
    )


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
