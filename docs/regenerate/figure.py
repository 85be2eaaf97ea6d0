"""Draw the README's figure: `python -m docs.regenerate.figure`. It needs the files of un2025."""

from pathlib import Path

from matplotlib.figure import Figure

from migabm import Simulation, plots
from migabm.staging import staged_file

FILE = Path(__file__).parents[1] / "figures" / "uk-net-target.png"


def figure() -> Figure:
    """The UK under a net target and in the baseline, after the UN's figures."""
    names = {"baseline": "baseline", "net 100,000 a year": "questions/uk-net-target"}
    runs = {label: Simulation(name, world="un2025", end=2060).run() for label, name in names.items()}
    return plots.trajectories(runs, ["net_migration", "population"], "United Kingdom", width=8)


if __name__ == "__main__":
    with staged_file(FILE) as draft:
        figure().savefig(draft, dpi=130)
    print(FILE.name)
