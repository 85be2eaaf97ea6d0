"""The files that a tab can save. Each is written by the code that the command line uses."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

import pandas as pd

from migabm.app.exploration import Exploration
from migabm.app.figures import DRAWING
from migabm.data.tables import write_csv
from migabm.report.writing import write_report


def _scenario(shown: Exploration, path: Path) -> None:
    shown.runs[-1].sim.save_scenario(path)


def _countries(shown: Exploration, path: Path) -> None:
    table = pd.concat({run.label.lower(): run.results.countries for run in shown.runs}, names=["run"])
    table = table.reset_index("run").reset_index(drop=True)
    write_csv(table.assign(caveat=shown.world.caveat) if shown.world.caveat else table, path, for_excel=True)


def _runs(shown: Exploration, path: Path) -> None:
    with ZipFile(path, "w") as archive:  # The arrays, nearly all of it, are compressed already.
        for run in shown.runs:
            for file in sorted(run.results.save(path.with_name(run.label.lower())).iterdir()):
                archive.write(file, file.relative_to(path.parent))


def _report(shown: Exploration, path: Path) -> None:
    with DRAWING:
        write_report({run.label: run.results for run in shown.runs}, path)


SCENARIO = "scenario.toml"
FILES: dict[str, Callable[[Exploration, Path], None]] = {
    SCENARIO: _scenario,
    "countries.csv": _countries,
    "runs.zip": _runs,
    "report.html": _report,
}


def contents(shown: Exploration, name: str) -> bytes:
    """One of `FILES`, from the runs as far as they have come."""
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        FILES[name](shown, path)
        return path.read_bytes()
