"""The wage rules against the default, and 25 × 25 corridors: python benchmarks/wages.py [WORLD]"""

import sys
import time

import migabm

MOST_RATIO = 2
LONGEST_SEARCH = 30
REPEATS = 5
RULES = {
    "default": {},
    "emigration": {"emigration": "wage-equilibrium"},
    "income": {"income": "wage-equilibrium"},
    "both": {"emigration": "wage-equilibrium", "income": "wage-equilibrium"},
}


def stepping_seconds(world: migabm.World, rules: dict[str, str]) -> float:
    simulation = migabm.Simulation("ssp2", world=world, rules=rules)
    started = time.perf_counter()
    simulation.run()
    return time.perf_counter() - started


def main() -> int:
    world = migabm.load_world(sys.argv[1] if sys.argv[1:] else None)
    rounds = [[stepping_seconds(world, rules) for rules in RULES.values()] for _ in range(REPEATS)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    print(f"Stepping on {world.name}, best of {REPEATS}")
    for name, seconds in zip(RULES, best, strict=True):
        print(f"{name:<12} {seconds:>6.2f} s {seconds / best[0]:>6.2f}×")
    slow = max(best) > MOST_RATIO * best[0]

    results = migabm.Simulation("ssp2", world=world).run()
    print("\n25 × 25 corridors")
    for measure in ("flows", "stocks"):
        started = time.perf_counter()
        found = migabm.corridors(results, 25, 25, of=measure)
        seconds = time.perf_counter() - started
        print(f"{measure:<12} {seconds:>6.2f} s   gap {found.gap:.3%}")
        slow |= seconds > LONGEST_SEARCH
    if slow:
        print(
            f"Too slow: stepping may take {MOST_RATIO}× the default's time, and a search {LONGEST_SEARCH} s."
        )
    return int(slow)


if __name__ == "__main__":
    sys.exit(main())
