"""What carried states cost, against `ssp2` in the same run: python -m benchmarks.states [WORLD] [END]

The last line is JSON.
"""

import gc
import json
import sys
import tempfile
from typing import Any

from benchmarks.speed import process, timed
from migabm import Simulation

REPEATS = 3
OFF = dict.fromkeys(("status", "stay", "descent"), "none")
RUNS: dict[str, tuple[str, dict[str, Any]]] = {
    "ssp2": ("ssp2", {}),
    "baseline": ("baseline", {}),
    "baseline without states": ("baseline", {"states": OFF}),
    "baseline with return by stay": ("baseline", {"rules": {"return": "by-stay"}}),
}


def main(world: str = "un2025", end: str = "2100") -> None:
    # Child processes first: on Linux their peak memory starts at that of their parent. The first warms the cache.
    with tempfile.TemporaryDirectory() as folder:
        command = (
            "-m",
            "migabm",
            "run",
            "baseline",
            "--world",
            world,
            "--set",
            f"end={end}",
            "--out",
            folder,
        )
        _, *runs = (process(*command) for _ in range(1 + REPEATS))
    figures: dict[str, Any] = {
        "world": world,
        "run_seconds": min(run[0] for run in runs),
        "run_peak_mb": max(run[1] for run in runs),
    }
    print(f"migabm run baseline on {world}: {figures['run_seconds']:.2f} s, {figures['run_peak_mb']:.0f} MB")

    best = dict.fromkeys(RUNS, float("inf"))
    for _ in range(REPEATS):
        for name, (scenario, keys) in RUNS.items():
            sim = Simulation(scenario, world=world, start=2025, end=int(end), **keys)
            best[name] = min(best[name], timed(sim.run)[0] / sim.steps)
            del sim
            gc.collect()
    for name, seconds in best.items():
        figures[f"{name.replace(' ', '_')}_step_ratio"] = seconds / best["ssp2"]
        print(f"A step of {name}: {1000 * seconds:.0f} ms, {seconds / best['ssp2']:.2f} times that of ssp2")
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
