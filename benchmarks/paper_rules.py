"""Stepping time with each paper's rules, over the default's: python benchmarks/paper_rules.py [WORLD] [ROUNDS]"""

import sys
import time
from typing import Any

from migabm import Simulation

LIMIT = 2.0
CASES: dict[str, dict[str, Any]] = {
    "default": {},
    "hump": {"emigration": "hump"},
    "hump, every option": {
        "emigration": {"use": "hump", "converge_years": 80, "drift": 0.01, "destinations": "shifting"}
    },
    "hump for all residents": {
        "emigration": {"use": "hump", "whole_flow": True},
        "transit": "as-natives",
        "return": "as-natives",
    },
    "constant-rate": {"emigration": "constant-rate"},
    "immigration-curve": {"admission": "immigration-curve"},
    "harmonic-mean, weighted": {"admission": {"use": "harmonic-mean", "labor_force_weight": 1}},
    "constant-labor-force": {"participation": "constant-labor-force"},
    "foreign-born gap": {"participation": {"use": "ilo", "foreign_born_gap": 0.1}},
    "cohort-pressure": {"emigration": "cohort-pressure"},
}


def stepping_seconds(world: str | None, rules: dict[str, Any]) -> float:
    """Seconds from the first step to the last, with whatever the rules work out once."""
    simulation = Simulation("ssp2", world=world, rules=rules)
    before = time.perf_counter()
    simulation.run()
    return time.perf_counter() - before


def main(world: str | None = None, rounds: str = "3") -> int:
    """Print each case's best time and its ratio to the default's; fail if one is above the limit."""
    timings = [
        {name: stepping_seconds(world, rules) for name, rules in CASES.items()} for _ in range(int(rounds))
    ]
    best = {name: min(timing[name] for timing in timings) for name in CASES}
    for name, seconds in best.items():
        print(f"{name:26}{seconds:6.2f} s{seconds / best['default']:6.2f} × default")
    return int(max(best.values()) > LIMIT * best["default"])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
