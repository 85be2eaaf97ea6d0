"""Run an ensemble: plan its members, run those that are missing, and take the quantiles."""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.catalogue.names import FROM_PYTHON
from migabm.ensembles import folder
from migabm.ensembles.arrays import LEVELS, long_table, quantiles_over, read_numbers
from migabm.ensembles.result import CENTRAL, DRAW, Ensemble, stacked
from migabm.errors import InputError
from migabm.progress import log, track
from migabm.scenario.files import Source, read_scenario

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.ensembles.design import Grid, Member, Variant

_USUAL_MEMBERS = 100
_LINES_OF_PROGRESS = 10


def ensemble(
    scenario: Source = "ssp2",
    members: int | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    parameters: bool = True,
    shocks: bool = True,
    grid: "Grid | None" = None,
    sensitivity: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    **overrides: Any,
) -> Ensemble:
    """Run `members` draws of a scenario for each point of a `grid`, such as {"rules.income.path": [...]}.

    A member draws `parameters` from their intervals, and `shocks` from past forecast errors. `sensitivity`
    adds runs with each parameter in turn at the ends of its interval. There are 100 draws by default, and
    none with `sensitivity`. Keywords override the scenario's keys, and its `seed` decides the draws.

    The ensemble is kept in the folder `out`, else in a temporary one. The same call resumes or extends it,
    unless `restart`. Members run on `workers` processes, by default all cores, or on a Dask `scheduler`.
    """
    from migabm.ensembles.design import grid_points, variant_of

    draws = (
        _USUAL_MEMBERS * (not sensitivity) if members is None else _count("members", members, not sensitivity)
    )
    if workers is not None and _count("workers", workers, 1) and scheduler is not None:
        raise InputError("A scheduler has its own workers. Give either `workers` or `scheduler`.")
    config, points = read_scenario(scenario, **overrides), grid_points(grid)
    temporary = TemporaryDirectory(prefix="migabm-") if out is None else None
    target = Path(temporary.name, "ensemble") if temporary else Path(out or "").expanduser()
    folder.check_target(target)
    parameters, shocks = bool(parameters and draws), bool(shocks and draws)
    variants = [variant_of(config, point, parameters, shocks) for point in points]
    if sensitivity and not any(variant.intervals for variant in variants):
        raise InputError("No parameter of these rules has an interval to vary. Add some under [intervals].")
    planned = [
        member
        for number, variant in enumerate(variants, 1)
        for member in variant.members(f"{number}-" * bool(grid), draws, sensitivity, parameters)
    ]
    key = _key(variants)
    workplace = folder.Workplace(target, key, restart)
    _check_python_objects(workplace, variants, planned)
    errors = _run_missing(workplace, variants, planned, workers, scheduler)
    if len(errors) == len(planned):
        raise InputError(f"Every member failed. The first: {errors[planned[0].label]}")
    record = {
        "format_version": folder.FORMAT_VERSION,
        "name": config.name,
        "key": key,
        "seed": config.seed,
        "levels": list(LEVELS),
        "variants": [variant.record for variant in variants],
        "members": [asdict(member) | {"error": errors.get(member.label, "")} for member in planned],
    }
    with workplace.finishing(record) as draft:
        _write_tables(Ensemble(draft, record))
    return Ensemble(target.resolve(), record, temporary)


def _count(name: str, given: Any, least: int) -> int:
    if not isinstance(given, Integral) or isinstance(given, bool) or int(given) < least:
        raise InputError(f"`{name}` takes a whole number, {int(least)} or more, not {given!r}.")
    return int(given)


def _key(variants: list["Variant"]) -> str:
    """A digest of all that decides a member's result, but for Python objects."""
    decisive = [{key: value for key, value in each.record.items() if key != "world"} for each in variants]
    return hashlib.sha256(json.dumps(decisive, sort_keys=True, default=str).encode()).hexdigest()


def _check_python_objects(
    workplace: folder.Workplace, variants: list["Variant"], planned: list["Member"]
) -> None:
    """No digest covers a function or a `World` given in Python, so one kept member is run again and compared."""
    from migabm.ensembles.workers import Runner

    for variant in variants:
        if FROM_PYTHON not in json.dumps(variant.record["scenario"], default=str):
            continue
        for member in planned:
            if member.variant == variant.name and (source := workplace.find(member.label)):
                kept, again = (
                    read_numbers(folder.member_file(source, member.label)),
                    Runner([variant])(member),
                )
                if again.numbers is None or not np.allclose(kept, again.numbers, 1e-9, 1e-6, equal_nan=True):
                    if source == workplace.folder:
                        raise workplace.other_settings()
                    workplace.forget_finished()
                break


def _run_missing(
    workplace: folder.Workplace,
    variants: list["Variant"],
    planned: list["Member"],
    workers: int | None,
    scheduler: str | None,
) -> dict[str, str]:
    """Store each member as it finishes, and give the errors of those that failed, by label."""
    from migabm.ensembles.workers import run_members

    missing = [member for member in planned if not workplace.find(member.label)]
    if len(missing) < len(planned):
        log.info("Resuming: %d of %d members are done.", len(planned) - len(missing), len(planned))
    errors = {}
    outcomes = run_members(variants, missing, workers, scheduler)
    try:
        for outcome in _counted(outcomes, len(missing)):
            if outcome.error:
                errors[outcome.member.label] = outcome.error
                log.warning("Member %d failed: %s", planned.index(outcome.member) + 1, outcome.error)
            else:
                workplace.keep(outcome.member.label, outcome.table, outcome.numbers)
    except KeyboardInterrupt:
        log.warning(
            "Interrupted. Repeat the command to resume; finished members are in %s.", workplace.folder
        )
        raise
    finally:
        getattr(outcomes, "close", tuple)()
        workplace.discard_if_empty()
    return errors


def _counted(outcomes: Iterator[Any], total: int) -> Iterator[Any]:
    """A bar on a terminal, and in a log a line for each tenth."""
    for done, outcome in enumerate(track(outcomes, f"Running {total} members", total), 1):
        yield outcome
        if not sys.stderr.isatty() and done * _LINES_OF_PROGRESS % total < _LINES_OF_PROGRESS:
            log.info("%d of %d members done", done, total)


def _write_tables(made: Ensemble) -> None:
    from migabm.data.tables import write_csv

    write_csv(made.members, made.path / folder.MEMBERS)
    if made._has(DRAW):
        folder.write_figures(_country_quantiles(made), made.path / folder.QUANTILES)
    if made._has(CENTRAL):
        write_csv(made.sensitivity(), made.path / folder.SENSITIVITY)


def _country_quantiles(made: Ensemble) -> "DataFrame":
    tables = {}
    for variant in made.record["variants"]:
        if files := [made._file(member) for member in made._ran(variant, DRAW)]:
            places = {"country": variant["world"]["codes"], "name": variant["world"]["names"]}
            values = quantiles_over(files, LEVELS)[:, :, : len(places["country"])]
            table = long_table(values, variant["years"], places, LEVELS)
            tables[variant["name"]] = table.drop(columns="moves_within")
    return stacked(tables, made.record)
