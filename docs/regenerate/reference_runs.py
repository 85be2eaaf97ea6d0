"""Write the summaries in runs/reference: `make reference`."""

from pathlib import Path

from migabm import Simulation

FOLDER = Path(__file__).parents[2] / "runs" / "reference"
RUNS = (
    ("baseline", "un2025"),
    ("baseline", "starter"),
    ("baseline-strict", "un2025"),
    *(
        (scenario, "un2024")
        for scenario in ("ssp1", "ssp2", "ssp3", "ssp4", "ssp5", "constant-gdp", "calibrated")
    ),
    ("ssp2", "un2019"),
    ("papers/rikani-ssp2", "un2019"),
    ("ssp2", "starter"),
)


def file_of(scenario: str, world: str) -> Path:
    """Where a run's summary is kept."""
    return FOLDER / f"{scenario.replace('/', '-')}-on-{world}.txt"


def summary(scenario: str, world: str) -> str:
    """What `migabm run` prints, without the paths."""
    return f"{Simulation(scenario, world=world).run()}\n"


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for run in RUNS:
        file_of(*run).write_text(summary(*run), encoding="utf-8")
        print(file_of(*run).name)
