"""What alignment and policies cost, as ratios in one run: `python -m benchmarks.baseline`. The last line is JSON."""

import json
import os
import tempfile
from typing import Any

from benchmarks.speed import timed
from migabm import Simulation

REPEATS = 3
POLICIES: dict[str, dict[str, Any]] = {
    "net": {"destinations": "GBR", "net_per_year": 100_000},
    "net_eu": {"destinations": "EU27", "net_per_year": 50_000},
    "hold_labor_force": {"destinations": "DEU", "hold": "labor_force"},
    "hold_labor_force_eu": {"destinations": "EU27", "hold": "labor_force"},
    "hold_population": {"destinations": "JPN", "hold": "population"},
    "going_home": {"from": 2025, "living_in": "USA", "going_home": 4e6},
    "return_factor": {"born_in": "UKR", "return_factor": 0},
    "quota_by_age_diverted": {
        "destinations": "USA",
        "quota_per_year": 3e5,
        "ages": [20, 39],
        "diverted": 0.5,
    },
}


def stepping(scenario: str, **keys: Any) -> float:
    """The seconds from 2025 to 2100, best of a few."""
    return min(timed(Simulation(scenario, **keys).run)[0] for _ in range(REPEATS))


def main() -> None:
    warm = Simulation("baseline", alignment="none")
    warm.step()  # So that the tables that its rules read are built before the solve is timed.
    world = warm.world.name
    with tempfile.TemporaryDirectory() as empty:
        os.environ["MIGABM_CACHE"] = empty
        solving = timed(lambda: Simulation("baseline"))[0] - timed(lambda: Simulation("baseline"))[0]
        plain = {"alignment": "population", "rules": {"admission": "none"}}
        ssp2, baseline = stepping("ssp2", world=world, start=2025), stepping("baseline")
        figures = {
            "solve_seconds": solving,
            "ssp2_seconds": ssp2,
            "aligned_ratio": stepping("ssp2", world=world, start=2025, **plain) / ssp2,
            "baseline_ratio": baseline / ssp2,
        }
        for name, policy in POLICIES.items():
            figures[f"{name}_ratio"] = stepping("baseline", policies=[policy]) / baseline
    for name, value in figures.items():
        print(f"{name}: {value:.2f}")
    print(json.dumps({"world": world} | {name: round(value, 2) for name, value in figures.items()}))


if __name__ == "__main__":
    main()
