"""`explain` for any run. One that is no longer in memory is run again, and checked against its own flows."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from migabm.catalogue.names import Plugin
from migabm.catalogue.trust import listed
from migabm.engine.plan import Plan
from migabm.errors import InputError, check_year
from migabm.results import Results
from migabm.scenario import read_scenario
from migabm.simulation import Simulation
from migabm.simulation.explaining.explanation import Explanation, TakenStep
from migabm.simulation.recording import baseline_values_in
from migabm.simulation.replay import check_same_flows, notes_on_version
from migabm.what_ifs.runs import ready, stored

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_REPLAYS: WeakKeyDictionary[Results, Simulation] = WeakKeyDictionary()


def explain(
    run: "Run",
    country: str,
    year: int | None = None,
    to: str | None = None,
    against: "Run | None" = None,
    *,
    plugins: Iterable[Plugin] = (),
    **overrides: Any,
) -> Explanation:
    """Explain a country's step that covers `year`: by default a run's last step, or a scenario's first.

    `run` and `against` are each results, a simulation, a run folder or a scenario. `overrides` apply to
    scenarios. A stored run takes only `world`, and `plugins` for rules that were given in Python or
    are in a file that you have not run before.
    """
    runs = [run] if against is None else [run, against]
    found = [each if isinstance(each, Simulation) else stored(each) or each for each in runs]
    again = {"plugins": listed(plugins), "world": overrides.get("world")}
    if all(isinstance(each, Results | Simulation) for each in found):
        overrides.pop("world", None)
    else:
        overrides["plugins"] = again["plugins"]
    steps: list[TakenStep] = []
    for made in ready(found, **overrides):
        (made.places if isinstance(made, Results) else made.world.places).index(country)
        steps.append(_taken_again(made, year, again) if isinstance(made, Results) else made._taken_step(year))
        year = steps[0].period.year
    return Explanation(steps[0], country, to, *steps[1:])


def _taken_again(results: Results, year: int | None, overrides: dict[str, Any]) -> TakenStep:
    periods = results.years[:-1]
    if not periods:
        raise InputError(
            f"The run '{results.name}' has taken no step. Run it further, or explain its scenario."
        )
    if year is not None:
        check_year(year, range(periods[0], results.years[-1]), f"No step of '{results.name}' covers")
        year = max(first for first in periods if first <= year)
    if results not in _REPLAYS or any(overrides.values()):
        plan = Plan(read_scenario(results._config or results.scenario, **overrides))
        plan.baseline = baseline_values_in(results) if plan.config.alignment else None
        _REPLAYS[results] = Simulation._of(plan)
    sim, year = _REPLAYS[results], year or periods[-1]
    while sim.year <= year:
        sim.step()
    step = sim._taken_step(year)
    notes = [*results.notes, *notes_on_version(results.record)]
    check_same_flows(step, results.dataset["flows"].values[periods.index(year)], notes)
    return step
