"""An agent-based simulator of international migration. The public names are listed in docs/api.md.

Each is imported when first used, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from migabm import plots as plots
    from migabm import rules as rules
    from migabm.analysis import network as network
    from migabm.analysis.backtests import backtest as backtest
    from migabm.analysis.buettner_tables import buettner_tables as buettner_tables
    from migabm.analysis.comparing import compare as compare
    from migabm.analysis.ensembles import Ensemble as Ensemble
    from migabm.analysis.ensembles import ensemble as ensemble
    from migabm.analysis.ensembles import load_ensemble as load_ensemble
    from migabm.analysis.explaining import explain as explain
    from migabm.analysis.fitting import Fit as Fit
    from migabm.analysis.fitting import fit as fit
    from migabm.analysis.labor_force import labor_force_change as labor_force_change
    from migabm.analysis.major_corridors import corridors as corridors
    from migabm.analysis.wages.compacts import compact as compact
    from migabm.data import load_world as load_world
    from migabm.errors import InputError as InputError
    from migabm.errors import RuleError as RuleError
    from migabm.report.writing import write_report as write_report
    from migabm.results import Results as Results
    from migabm.results import load as load
    from migabm.rules import Rates as Rates
    from migabm.rules import driver as driver
    from migabm.rules import rule as rule
    from migabm.scenario import Scenario as Scenario
    from migabm.scenario import read_scenario as read_scenario
    from migabm.simulation import Country as Country
    from migabm.simulation import Simulation as Simulation
    from migabm.world import World as World

_HOMES = {
    "Country": "simulation",
    "Ensemble": "analysis.ensembles",
    "Fit": "analysis.fitting",
    "InputError": "errors",
    "Rates": "rules",
    "Results": "results",
    "RuleError": "errors",
    "Scenario": "scenario",
    "Simulation": "simulation",
    "World": "world",
    "buettner_tables": "analysis.buettner_tables",
    "backtest": "analysis.backtests",
    "compact": "analysis.wages.compacts",
    "compare": "analysis.comparing",
    "corridors": "analysis.major_corridors",
    "driver": "rules",
    "ensemble": "analysis.ensembles",
    "explain": "analysis.explaining",
    "fit": "analysis.fitting",
    "labor_force_change": "analysis.labor_force",
    "load": "results",
    "load_ensemble": "analysis.ensembles",
    "load_world": "data",
    "read_scenario": "scenario",
    "rule": "rules",
    "write_report": "report.writing",
}
_MODULES = {
    "network": "analysis.network",
    "plots": "plots",
    "rules": "rules",
}

__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    raise AttributeError(f"module 'migabm' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
