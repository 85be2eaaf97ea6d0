"""`migabm run` and `migabm scenarios`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from migabm.cli.options import ScenarioName, Settings, WorldName, scenario_from
from migabm.errors import quoted
from migabm.staging import locked


def register(app: typer.Typer) -> None:
    app.command()(run)
    app.command()(scenarios)


def run(
    scenario: ScenarioName = "ssp2",
    world: WorldName = None,
    settings: Settings = None,
    out: Annotated[Path | None, typer.Option(help="The run folder. [default: runs/SCENARIO]")] = None,
) -> None:
    """Run a scenario, print a summary, and write the run folder.

    Start with `baseline`, which follows the UN from 2025. The default, `ssp2`, is the diaspora paper's own run.
    """
    from migabm.results.folder import check_target

    config = scenario_from(scenario, world, settings)
    folder = out.expanduser() if out else default_folder(config.name)
    check_target(folder)
    with locked(folder):
        from migabm.simulation import Simulation

        sim = Simulation(config)
        sim._plan.keeps_move_records = False
        results = sim.run()
        sim._let_go()  # Saving then reuses its memory.
        results.save(folder)
    print(results)
    print(f"\nWritten to {folder}: countries.csv, run.nc, run.json")
    print(f"For a report to read and send: migabm report {quoted(folder)}")


def scenarios() -> None:
    """List the shipped scenarios."""
    from migabm.results.display import Page
    from migabm.scenario import read_scenario, shipped_scenarios

    page = Page("Run one with: migabm run NAME")
    rows = [[name, read_scenario(path).description] for name, path in shipped_scenarios().items()]
    page.table(rows, ["name", "description"], text_columns=2)
    print(page)


def default_folder(name: str) -> Path:
    """`runs/<name>`, whatever the name holds."""
    parts = [re.sub(r'[\x00-\x1f<>:"|?*\\]', "_", part).strip(". ") for part in name.split("/")]
    return Path("runs", *([part for part in parts if part] or ["scenario"]))
