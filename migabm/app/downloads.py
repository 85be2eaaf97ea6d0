"""The files that a tab can save. Each is written by the code that the command line uses."""

import shutil
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from migabm.app.exploration import Exploration
from migabm.data.tables import write_csv


def _scenario(shown: Exploration, path: Path) -> None:
    shown.runs[-1].sim.save_scenario(path)


def _countries(shown: Exploration, path: Path) -> None:
    table = pd.concat({run.label.lower(): run.results.countries for run in shown.runs}, names=["run"])
    table = table.reset_index("run").reset_index(drop=True)
    write_csv(table.assign(caveat=shown.world.caveat) if shown.world.caveat else table, path, for_excel=True)


def _runs(shown: Exploration, path: Path) -> None:
    folder = path.with_suffix("")
    for run in shown.runs:
        run.results.save(folder / run.label.lower())
    shutil.make_archive(str(folder), "zip", folder)


SCENARIO = "scenario.toml"
FILES: dict[str, Callable[[Exploration, Path], None]] = {
    SCENARIO: _scenario,
    "countries.csv": _countries,
    "runs.zip": _runs,
}


def contents(shown: Exploration, name: str) -> bytes:
    """One of `FILES`, from the runs as far as they have come."""
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        FILES[name](shown, path)
        return path.read_bytes()
