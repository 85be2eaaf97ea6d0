"""Speed and memory, as ratios in one run: `make bench`, or `python -m benchmarks [PART ...]`.

The parts are those of `PARTS`, and by default the first two. The last line is JSON.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from migabm.data.cache import cache_folder

RELEASE = "0bdf9d7"
"""The commit of the last release."""
ROUNDS = 3
HERE = Path(__file__).resolve().parent
POLICIES: dict[str, dict[str, Any]] = {
    "going_home": {"from": 2025, "living_in": "USA", "going_home": 4e6},
    "net_target": {"destinations": "GBR", "net_per_year": 100_000},
    "net_target_eu27": {"destinations": "EU27", "net_per_year": 50_000},
    "quota_by_age_diverted": {"destinations": "USA", "quota_per_year": 3e5, "ages": "20-39", "diverted": 0.5},
    "hold_labor_force": {"destinations": "DEU", "hold": "labor_force"},
}
PAPERS = ("papers/buettner-hump", "papers/hanson-baseline", "papers/dao-ssp2")
Figures = dict[str, float]


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    output: str


class Version(NamedTuple):
    """A tree of the code, with the cache that it uses and a folder to work in."""

    tree: Path
    cache: Path
    folder: Path

    def python(self, *arguments: object, **environment: str) -> Measured:
        """Run a new Python."""
        environment = {"PYTHONPATH": str(self.tree), "MIGABM_CACHE": str(self.cache)} | environment
        command, started = [sys.executable, *map(str, arguments)], time.perf_counter()
        with tempfile.TemporaryFile("w+") as output:
            child = subprocess.Popen(
                command, stdout=output, stderr=output, cwd=self.folder, env=os.environ | environment
            )
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - started
            output.seek(0)
            if status:
                raise SystemExit(f"{' '.join(command)} failed:\n{output.read()}")
            return Measured(
                seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024), output.read()
            )

    def command(self, *arguments: str) -> Measured:
        """Run `migabm`."""
        return self.python("-m", "migabm", *arguments)

    def first_run(self) -> Measured:
        """Run `baseline` as a newcomer does, with no source files and no cache."""
        with tempfile.TemporaryDirectory() as empty:
            return self.python("-m", "migabm", "run", "baseline", MIGABM_DATA=empty, MIGABM_CACHE=empty)

    def stepping(self, scenario: str, **keys: Any) -> Measured:
        """The seconds of one step, as the mean over a run."""
        measured = self.python(HERE / "stepping.py", json.dumps([scenario, keys]))
        return measured._replace(seconds=json.loads(measured.output.splitlines()[-1])["step"])


def best(*tasks: Callable[[], Measured], warm_up: bool = True) -> list[Measured]:
    """Each task's fastest round. The tasks take turns, since a machine's speed drifts."""
    rounds = [[task() for task in tasks] for _ in range(ROUNDS + warm_up)][warm_up:]
    return [min(results) for results in zip(*rounds, strict=True)]


def beside_the_release(now: Version) -> Figures:
    """This tree's times over those of the last release."""
    tree = now.folder / "release"
    tree.mkdir()
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=now.tree, check=True, capture_output=True
    ).stdout
    subprocess.run(["tar", "-x"], cwd=tree, input=archive, check=True)
    release = now._replace(tree=tree, cache=now.cache / "release")

    def both(task: Callable[[Version], Measured], warm_up: bool = True) -> list[Measured]:
        return best(lambda: task(now), lambda: task(release), warm_up=warm_up)

    pairs = {
        "baseline_step": both(lambda version: version.stepping("baseline")),
        "baseline_command": both(lambda version: version.command("run", "baseline")),
        "second_compare": both(lambda version: version.command("compare", "questions/uk-net-target")),
        "ssp2_step": both(lambda version: version.stepping("ssp2")),
        "first_run": both(Version.first_run, warm_up=False),
    }
    figures = {}
    for name, (new, old) in pairs.items():
        figures |= {f"{name}_seconds": new.seconds, f"{name}_ratio": new.seconds / old.seconds}
    step, command = pairs["baseline_step"][0], pairs["baseline_command"]
    figures["baseline_step_copies"] = step.seconds / json.loads(step.output.splitlines()[-1])["copy"]
    return figures | {"baseline_command_mb": command[0].megabytes, "release_command_mb": command[1].megabytes}


def ten_times_the_corridors(now: Version) -> Figures:
    """`ssp2` on 640 made-up places, over 202."""
    small, large = best(
        lambda: now.stepping("ssp2", places=202), lambda: now.stepping("ssp2", places=640), warm_up=False
    )
    return {
        "scale_time_ratio": large.seconds / small.seconds,
        "scale_memory_ratio": large.megabytes / small.megabytes,
    }


def policies_and_papers(now: Version) -> Figures:
    """Stepping with a policy over `baseline`'s, and with a paper's rules over `ssp2`'s."""
    cases = {name: ("baseline", {"policies": [policy]}) for name, policy in POLICIES.items()}
    figures = {}
    for name, (scenario, keys) in (cases | {paper: (paper, {}) for paper in PAPERS}).items():
        plain = "baseline" if name in POLICIES else "ssp2"
        case, usual = best(
            partial(now.stepping, scenario, **keys), partial(now.stepping, plain), warm_up=False
        )
        figures[f"{name}_ratio"] = case.seconds / usual.seconds
    return figures


def ensemble(now: Version) -> Figures:
    """40 members of `baseline` on two workers, once its shocks have been measured."""
    now.command("ensemble", "baseline", "--members", "2", "--out", "few")
    measured = now.command("ensemble", "baseline", "--members", "40", "--workers", "2", "--out", "many")
    return {"member_seconds": measured.seconds / 40, "ensemble_mb": measured.megabytes}


PARTS = {
    "release": beside_the_release,
    "scale": ten_times_the_corridors,
    "rules": policies_and_papers,
    "ensemble": ensemble,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        raise SystemExit(f"There is no part {unknown.pop()}. Choose from: {', '.join(PARTS)}.")
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        now = Version(HERE.parent, cache_folder().resolve(), Path(folder))
        for name in names or list(PARTS)[:2]:
            for key, value in PARTS[name](now).items():
                figures[key] = round(value, 3)
                print(f"{key:32}{value:9.3f}", flush=True)
    print(json.dumps(figures))


if __name__ == "__main__":
    main(sys.argv[1:])
