"""What to run: scenario files, their keys, and the world that they name."""

from migabm.scenario.files import read_scenario, shipped_scenarios
from migabm.scenario.keys import Scenario

__all__ = ["Scenario", "read_scenario", "shipped_scenarios"]
