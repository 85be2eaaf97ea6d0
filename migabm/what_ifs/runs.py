"""Take a run however the user names it: results, a simulation, a run folder or a scenario."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from migabm.catalogue.trust import check_path
from migabm.errors import InputError
from migabm.results import Results, load
from migabm.results.accounts import own_accounts_in
from migabm.results.folder import ARRAYS, COUNTRIES, RECORD
from migabm.staging import recover
from migabm.world import Places
from migabm.world.axes import STEP

if TYPE_CHECKING:
    from migabm.scenario.files import Source
    from migabm.simulation import Simulation

    Run = Results | Simulation | Source


class Outline(NamedTuple):
    """What is known of a run before it is run."""

    name: str
    places: Places
    first: int
    last: int
    states: list[str]
    accounts: Sequence[str] = ()
    """The names of the user's own."""


Check = Callable[[Outline], None]
"""Refuses a run that cannot show what was asked."""


def stored(run: "Run") -> Results | None:
    """The results, if `run` is results or a run folder, and not something still to be run."""
    results = _results(run)
    if results is not None and results._config is None:
        from migabm.scenario.checking import checked
        from migabm.scenario.keys import Scenario

        # Whatever reads the stored keys from here on can rely on their types.
        checked(Scenario, results.scenario, f"The {RECORD} of {results.name!r} is damaged")
    return results


def _results(run: "Run") -> Results | None:
    if isinstance(run, Results):
        return run
    if not isinstance(run, str | os.PathLike):
        return None
    from migabm.scenario import shipped_scenarios

    path = Path(run).expanduser()
    recover(path)
    if (path / RECORD).is_file() or (path.name in (RECORD, ARRAYS, COUNTRIES) and path.is_file()):
        return load(path)
    if os.fspath(run) in shipped_scenarios() or path.is_file() or Path(f"{path}.toml").is_file():
        return None
    if path.is_dir() or path.parts[:1] == ("runs",):
        return load(path)
    return None


def ready(
    runs: Sequence["Run"], check: Check | None = None, /, **overrides: Any
) -> list["Results | Simulation"]:
    """Each run as results or a simulation. The overrides apply to those that are scenarios.

    A scenario that names no world takes that of a run beside it, so that the two can be compared. Each run is put to
    the `check` before any is aligned or run.
    """
    from migabm.scenario import read_scenario
    from migabm.simulation import Simulation

    found: list[Any] = [run if isinstance(run, Simulation) else stored(run) or run for run in runs]
    made = [run for run in found if isinstance(run, Results | Simulation)]
    if overrides and len(made) == len(runs):
        raise InputError(
            f"Only a scenario takes {', '.join(overrides)}, not a run already made. Leave it out."
        )
    for number, run in enumerate(found):
        if not isinstance(run, Results | Simulation):
            scenario = read_scenario(run, **overrides)
            found[number] = read_scenario(
                scenario, world=_world(made[0]) if made and scenario.world is None else None
            )
    if check:
        for run in found:
            check(_outline(run))
    return [run if isinstance(run, Results | Simulation) else Simulation(run) for run in found]


def _outline(run: Any) -> Outline:
    from migabm.engine.plan import Plan
    from migabm.scenario.accounts import own_accounts
    from migabm.simulation import Simulation

    if isinstance(run, Results):
        states, accounts = list(run.scenario.get("states", ())), own_accounts_in(run.dataset)
        return Outline(run.name, run.places, run.years[0], run.years[-1], states, accounts)
    plan = run._plan if isinstance(run, Simulation) else Plan(run)
    last = run.year if isinstance(run, Simulation) else plan.end
    states, accounts = list(plan.config.states), list(own_accounts(plan.config.accounts))
    return Outline(plan.config.name, plan.world.places, plan.start, last, states, accounts)


def results_of_all(runs: Sequence["Run"], check: Check | None = None, /, **overrides: Any) -> list[Results]:
    """The results of each run. Scenarios are run to their end first."""
    return results_up_to(runs, ready(runs, check, **overrides))


def results_up_to(
    runs: Sequence["Run"], made: Sequence["Results | Simulation"], year: int = 9999
) -> list[Results]:
    """The results of runs that are `ready`. Scenarios are run only as far as `year` needs.

    The first of several is a baseline, whose results are kept for the next time.
    """
    results = []
    for given, run in zip(runs, made, strict=True):
        if isinstance(run, Results) or run is given:
            results.append(run if isinstance(run, Results) else run.results())
            continue
        from migabm.what_ifs.baselines import baseline_results

        end = min(max(year + (run.year - year) % STEP, run.year), run._plan.end)
        results.append(baseline_results(run, end) if runs[1:] and not results else run.run(end))
    return results


def results_from(run: "Run", **overrides: Any) -> Results:
    """The results of one run."""
    results = None if overrides else stored(run)
    return results or results_of_all([run], **overrides)[0]


def as_listed(runs: Any) -> tuple[list[Any], list[str] | None]:
    """One run, a list, or a dict by label, as a list; and the labels if there are any."""
    if isinstance(runs, Mapping):
        given, labels = list(runs.values()), [str(label) for label in runs]
    else:
        given, labels = list(runs) if isinstance(runs, list | tuple) else [runs], None
    if not given:
        raise InputError("There is no run to show. Give at least one.")
    return given, labels


def labels_of(given: Sequence[Any], made: Sequence[Any]) -> list[str]:
    """The scenarios' names. Those that are alike are told apart by their worlds, folders or order."""
    labels = [run.name for run in made]
    for name, count in Counter(labels).items():
        if count > 1:
            alike = [at for at, run in enumerate(made) if run.name == name]
            ways = (
                [f"{name} on {made[at].world}" for at in alike],
                [name if isinstance(made[at], Results) else f"{name}, ensemble" for at in alike],
                [Path(given[at]).name if isinstance(given[at], str | os.PathLike) else name for at in alike],
                [f"{name} ({at + 1})" for at in alike],
            )
            others = {label for at, label in enumerate(labels) if at not in alike}
            apart = next((way for way in ways if len({*way} - others - {""}) == count), ways[-1])
            for at, label in zip(alike, apart, strict=True):
                labels[at] = label
    return labels


def _world(run: "Results | Simulation") -> Any:
    config = run._config if isinstance(run, Results) else run.config
    if isinstance(run, Results) and config is None:
        check_path(run.scenario["world"], run.name)
        return run.scenario["world"]
    return config.world
