"""Draw the README's figure: `python -m docs.regenerate.figure`. It needs the files of un2024."""

from pathlib import Path

from matplotlib.figure import Figure

from migabm import Simulation, plots
from migabm.staging import staged_file

FILE = Path(__file__).parents[1] / "figures" / "foreign-born.png"
PATHS = ("Sustainability", "Middle of the road", "Regional rivalry", "Inequality", "Fossil-fueled growth")
PLACES = ("World", "United States of America", "EU27", "Sub-Saharan Africa")


def figure() -> Figure:
    """The foreign-born under the five income paths, after the UN's figures."""
    runs = {
        f"SSP{number} {name}": Simulation(f"ssp{number}", world="un2024").run()
        for number, name in enumerate(PATHS, 1)
    }
    return plots.trajectories(runs, "foreign_born", PLACES, width=8)


if __name__ == "__main__":
    with staged_file(FILE) as draft:
        figure().savefig(draft, dpi=130)
    print(FILE.name)
