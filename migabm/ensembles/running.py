"""Run an ensemble: plan its members, run those that are missing, and take the quantiles."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.data.cache import digest
from migabm.data.tables import write_csv
from migabm.ensembles import folder
from migabm.ensembles.arrays import LEVELS
from migabm.ensembles.grid import Grid, grid_points
from migabm.ensembles.record import CENTRAL, DRAW, FORMAT_VERSION
from migabm.ensembles.reference import side_by_side
from migabm.ensembles.result import Ensemble
from migabm.errors import InputError
from migabm.progress import log, track
from migabm.scenario.files import Source, read_scenario
from migabm.staging import locked

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.ensembles.design import Member, Variant
    from migabm.ensembles.workers import Workers

USUAL_MEMBERS = 100
_MOST_MEMBERS = 20_000
"""Of all variants together. On a real world they take 25 GB of disk."""
_LINES_OF_PROGRESS = 10


def ensemble(
    scenario: Source = "ssp2",
    members: int | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    parameters: bool = True,
    shocks: bool = True,
    lean: bool = False,
    vary: str | Iterable[str] = (),
    against: Source | None = None,
    grid: Grid | None = None,
    sensitivity: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    **overrides: Any,
) -> Ensemble:
    """Run `members` draws of a scenario for each point of a `grid`, such as {"rules.income.path": [...]}.

    A member draws `parameters` from their intervals, and `shocks` from past forecast errors. Those are centred
    on the scenario, unless they `lean` upward as the errors did. `vary` adds any of "births", "deaths" and
    "incomes". Each member is also run on the baseline that it is `against`, for `Ensemble.differences`.
    `sensitivity` adds runs with each parameter in turn at the ends of its interval. There are 100 draws by
    default, and none with `sensitivity`. Keywords override the keys of the scenario and of its baseline, and the
    scenario's `seed` decides the draws.

    The ensemble is kept in the folder `out`, else in a temporary one. The same call resumes or extends it,
    unless `restart`. Members run on `workers` processes, by default all cores, or on a Dask `scheduler`.
    """
    from migabm.ensembles.design import variants_at
    from migabm.ensembles.uncertainty import Sources
    from migabm.ensembles.workers import started

    draws = (
        (0 if sensitivity else USUAL_MEMBERS)
        if members is None
        else checked_count("members", members, not sensitivity)
    )
    if workers is not None and checked_count("workers", workers, 1) and scheduler is not None:
        raise InputError("A scheduler has its own workers. Give either `workers` or `scheduler`.")
    sources = Sources.asked(parameters, shocks, lean, vary)
    if not draws and (lean or sources.vary or against is not None):
        raise InputError(
            "`lean`, `vary` and `against` are for drawn members, and there are none. Give `members`."
        )
    config, points = read_scenario(scenario, **overrides), grid_points(grid)
    baseline = None if against is None else read_scenario(against, **overrides)
    if (runs := draws * len(points) * (2 if baseline else 1)) > _MOST_MEMBERS:
        raise InputError(
            f"That makes {runs:,} runs, and an ensemble takes {_MOST_MEMBERS:,}. Ask for fewer members."
        )
    count = processes(workers, sys.maxsize if sensitivity else runs)
    temporary = TemporaryDirectory(prefix="migabm-") if out is None else None
    target = Path(temporary.name, "ensemble") if temporary else Path(out or "").expanduser()
    folder.check_target(target)
    with locked(target), started(count, scheduler) as crew:
        sources = sources if draws else Sources()
        variants = [each for point in points for each in variants_at(point, config, baseline, sources, crew)]
        if sensitivity and not any(variant.intervals for variant in variants):
            raise InputError(
                "No parameter of these rules has an interval to vary. Add some under [intervals]."
            )
        planned = [
            member
            for number, variant in enumerate(variants, 1)
            for member in variant.members(
                f"{number}-" if grid or baseline else "", draws, sensitivity, sources.parameters
            )
        ]
        key = _key(variants)
        unfinished_ensemble = folder.UnfinishedEnsemble(target, key, restart)
        _check_users_code(unfinished_ensemble, variants, planned)
        errors = _run_missing(unfinished_ensemble, variants, planned, crew)
        if len(errors) == len(planned):
            raise InputError(f"Every member failed. The first: {errors[planned[0].label]}")
        record = {
            "format_version": FORMAT_VERSION,
            "name": config.name,
            "key": key,
            "seed": config.seed,
            "levels": list(LEVELS),
            "variants": [variant.record for variant in variants],
            "members": [asdict(member) | {"error": errors.get(member.label, "")} for member in planned],
        }
        with unfinished_ensemble.finishing(record) as draft:
            _write_tables(Ensemble(draft, record), variants)
    return Ensemble(target.resolve(), record, temporary)


def checked_count(name: str, given: Any, least: int) -> int:
    """An argument that must be a whole number."""
    if not isinstance(given, Integral) or isinstance(given, bool) or int(given) < least:
        raise InputError(f"`{name}` takes a whole number, {int(least)} or more, not {given!r}.")
    return int(given)


def processes(workers: int | None, runs: int) -> int:
    """How many to start."""
    from loky import cpu_count

    count, most = min(workers or cpu_count(), runs), 2 * cpu_count()
    if count > most:
        log.warning("%d workers would fill the memory and gain nothing here. Starting %d.", count, most)
    return int(min(count, most))


def _key(variants: list["Variant"]) -> str:
    """A digest of the variants' fingerprints, and of what their members draw."""
    records = [{key: value for key, value in each.record.items() if key != "world"} for each in variants]
    keys = [each.fingerprint and each.fingerprint.key for each in variants]
    return digest(keys, json.dumps(records, sort_keys=True, default=str))


def _check_users_code(
    unfinished_ensemble: folder.UnfinishedEnsemble, variants: list["Variant"], planned: list["Member"]
) -> None:
    """A user's code may read what no fingerprint covers, so one kept member is run again and compared."""
    from migabm.ensembles.runner import Runner

    for variant in variants:
        if variant.fingerprint and variant.fingerprint.is_whole:
            continue
        for member in planned:
            if member.variant == variant.name and (source := unfinished_ensemble.find(asdict(member))):
                kept = np.load(folder.member_file(source, asdict(member), folder.NUMBERS))
                again = Runner([variant])(member)
                numbers = again.numbers if again.numbers is not None else np.empty(0)
                if numbers.shape != kept.shape or not np.allclose(kept, numbers, 1e-9, 1e-6, equal_nan=True):
                    if source == unfinished_ensemble.folder:
                        raise unfinished_ensemble.other_settings()
                    unfinished_ensemble.forget_finished()
                break


def _run_missing(
    unfinished_ensemble: folder.UnfinishedEnsemble,
    variants: list["Variant"],
    planned: list["Member"],
    workers: "Workers",
) -> dict[str, str]:
    """Store each member as it finishes, and give the errors of those that failed, by label."""
    from migabm.ensembles.runner import Outcome, Runner
    from migabm.ensembles.workers import CRASHED

    missing = [member for member in planned if not unfinished_ensemble.find(asdict(member))]
    if len(missing) < len(planned):
        log.info("Resuming: %d of %d members are done.", len(planned) - len(missing), len(planned))
    errors = {}
    try:
        for member, outcome in counted(workers(Runner(variants), missing), len(missing)):
            outcome = outcome or Outcome(CRASHED)
            if outcome.numbers is None:
                errors[member.label] = outcome.error
                log.warning("Member %d failed: %s", planned.index(member) + 1, outcome.error)
            else:
                unfinished_ensemble.keep(asdict(member), outcome.table, outcome.numbers)
    except KeyboardInterrupt:
        log.warning(
            "Interrupted. Repeat the command to resume; finished members are in %s.",
            unfinished_ensemble.folder,
        )
        raise
    finally:
        unfinished_ensemble.discard_if_empty()
    return errors


def counted(outcomes: Iterator[Any], total: int, name: str = "") -> Iterator[Any]:
    """A bar on a terminal, and in a log a line for each tenth."""
    for done, outcome in enumerate(
        track(outcomes, f"Running {total} members{name and f' of {name}'}", total), 1
    ):
        yield outcome
        if not sys.stderr.isatty() and done * _LINES_OF_PROGRESS % total < _LINES_OF_PROGRESS:
            log.info("%d of %d members done", done, total)


def _write_tables(made: Ensemble, variants: list["Variant"]) -> None:
    def write(table: "DataFrame", name: str) -> None:
        write_csv(table, made.path / name, for_excel=True)

    stored = made._stored
    write(made.members, folder.MEMBERS)
    if stored.has(CENTRAL):
        write(made.sensitivity(), folder.SENSITIVITY)
    if stored.pairs:
        write(made.differences(), folder.DIFFERENCES)
    if stored.has(DRAW):
        quantiles = stored.bands_by_variant(None, LEVELS)
        write(stored.stacked(quantiles), folder.QUANTILES)
        if beside := {
            each.name: side_by_side(quantiles[each.name], each.reference)
            for each in variants
            if each.reference is not None and each.name in quantiles
        }:
            write(stored.stacked(beside), folder.NET_MIGRATION)
