"""The engine's speed and memory, as ratios in one run: `make bench`. The last line is JSON."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.dense import run_dense
from migabm import Simulation, load_world

REPEATS = 5
SMALL, LARGE = 202, 640
_MADE_UP = """
import sys, time, migabm
from tests.made_up import made_up_world
from benchmarks.speed import peak_mb
places, estimate = int(sys.argv[1]), sys.argv[2]
world = made_up_world(places, first=2015, last=2100, distances=estimate == "distance")
rules = {slot: {"estimate": estimate} for slot in ("emigration", "transit", "return")}
times = []
for _ in range(int(sys.argv[3])):
    sim = migabm.Simulation(world=world, rules=rules)
    started = time.perf_counter()
    sim.run()
    times.append(time.perf_counter() - started)
    if len(times) == 1:
        peak = peak_mb()
    del sim
print(min(times), peak)
"""


def peak_mb() -> float:
    """This process's largest resident size so far."""
    import resource

    return _as_mb(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Seconds on the clock, and what the work gave."""
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def process(*arguments: str) -> tuple[float, float, str]:
    """A new Python's seconds, peak megabytes and standard output."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    assert child.stdout
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"Failed: python {' '.join(arguments)}")
    return time.perf_counter() - started, _as_mb(usage.ru_maxrss), output


def main() -> None:
    name = sys.argv[1] if len(sys.argv) > 1 else _real_world()
    # Child processes first: on Linux their peak memory starts at that of their parent.
    with tempfile.TemporaryDirectory() as folder:
        runs = [process("-m", "migabm", "run", "ssp2", "--world", name, "--out", folder) for _ in range(4)][
            1:
        ]
    figures = {
        "world": name,
        "run_seconds": min(run[0] for run in runs),
        "run_peak_mb": max(run[1] for run in runs),
    }
    figures["help_seconds"] = min(process("-m", "migabm", "--help")[0] for _ in range(REPEATS))
    print(f"migabm run ssp2 on {name}: {figures['run_seconds']:.2f} s, {figures['run_peak_mb']:.0f} MB")
    print(f"migabm --help: {figures['help_seconds']:.2f} s")
    for estimate, suffix in (("no-distance", ""), ("distance", "_with_links")):
        small, large = (
            np.array(process("-c", _MADE_UP, str(places), estimate, repeats)[2].split(), float)
            for places, repeats in ((SMALL, "4"), (LARGE, "2"))
        )
        figures[f"scale_ratio{suffix}"], figures[f"scale_memory_ratio{suffix}"] = large / small
        print(
            f"{LARGE} places against {SMALL}, {estimate}: {large[0]:.1f} s, {large[0] / small[0]:.1f} times; "
            f"{large[1]:.0f} MB, {large[1] / small[1]:.1f} times"
        )
    figures |= _stepping(name)
    print(
        json.dumps(
            {key: value if isinstance(value, str) else round(value, 2) for key, value in figures.items()}
        )
    )


def _stepping(name: str) -> dict[str, Any]:
    world = load_world(name)
    stepping = floor = np.inf
    for _ in range(REPEATS):
        sim = Simulation("ssp2", world=world)
        seconds, results = timed(sim.run)
        state = np.array([country.population for country in sim.agents])
        copying = sum(timed(state.copy)[0] for _ in range(sim.steps))
        stepping, floor = min(stepping, seconds), min(floor, copying)
    dense, (people, flows) = timed(lambda: run_dense(world, results.years[0], results.years[-1]))
    np.testing.assert_allclose(state.sum(axis=-1), people, rtol=1e-9, atol=1e-6)
    np.testing.assert_allclose(results.dataset["flows"].sum("kind"), flows, rtol=1e-9, atol=1e-6)
    print(f"stepping to {sim.year}: {stepping:.2f} s")
    print(f"the dense baseline, with the same results: {dense:.1f} s, {dense / stepping:.1f} times as long")
    print(
        f"copying the full state once a step: {floor:.3f} s; stepping takes {stepping / floor:.1f} times that"
    )
    return {"step_seconds": stepping, "dense_ratio": dense / stepping, "floor_ratio": stepping / floor}


def _real_world() -> str:
    from migabm.data.sources.pinned import missing
    from migabm.data.sources.world_files import CORE_FILES

    return next((name for name in ("un2019", "un2024") if not missing(CORE_FILES[name])), "starter")


def _as_mb(max_rss: int) -> float:
    return max_rss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


if __name__ == "__main__":
    main()
