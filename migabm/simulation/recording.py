"""From a run's snapshots and periods to its results."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.accounts.gdp import BASELINE_NAMES
from migabm.data.worlds.built_in import NAMES
from migabm.engine.alignment.baseline_values import MISSED, BaselineValues
from migabm.engine.ledger import adjustment_in
from migabm.engine.plan import Plan
from migabm.engine.trial_ends import ends_between
from migabm.errors import InputError
from migabm.interface.history import Period, Snapshot
from migabm.interface.step import RuleRecords
from migabm.progress import log
from migabm.results import Results
from migabm.results.accounts import GDP_FACTOR, MONEY_COLUMNS, REMITTED
from migabm.results.between import CHANGE_YEAR, UNTIL_CHANGE
from migabm.results.countries import COLUMNS, GRADUATE_COLUMNS, STATE_COLUMNS
from migabm.results.folder import FORMAT_VERSION, package_versions
from migabm.results.measures import GRADUATE_STOCKS
from migabm.scenario.worlds import input_series, unused_inputs
from migabm.scenario.writing import resolved
from migabm.wording.alignment import alignment_outcome, graduates_missed
from migabm.wording.outcomes import policy_outcomes
from migabm.world import World
from migabm.world.axes import AGE_LABELS, KINDS, SEX_AND_AGE, SEXES, STATUSES, UNKNOWN, WORKING_AGES, Array
from migabm.world.tables import people_by_year
from migabm.world.world import years_like

if TYPE_CHECKING:
    from xarray import Dataset

_Variables = dict[str, tuple[tuple[str, ...], Any, dict[str, str]]]
_FROM_BASELINE = "alignment_"
_NOT_IN_NETCDF = re.compile(r"[/\x00-\x1f]")
_RESERVED_BY_NETCDF = re.compile(r"\.*|string\d+|_nc4_non_coord_.*")
_PEOPLE = {"units": "people"}


def results_of(
    plan: Plan, snapshots: Sequence[Snapshot], periods: Sequence[Period], records: RuleRecords
) -> Results:
    """Results that put their tables together when first asked."""
    return Results(
        partial(record_of, plan, snapshots[-1].year, records),
        partial(_dataset, plan, snapshots, periods, records),
        plan.config,
    )


def record_of(plan: Plan, year: int, records: RuleRecords) -> dict[str, Any]:
    """What `run.json` holds."""
    world, places = plan.world, plan.world.places
    policies, shortfalls = policy_outcomes(plan, records, year)
    scenario, aligned = resolved(plan.config, plan.catalogue), []
    if plan.config.alignment:
        aligned = alignment_outcome(plan, year, scenario["alignment"].get("solved_for", {}).get("name"))
    return {
        "format_version": FORMAT_VERSION,
        "scenario": scenario,
        "year": year,
        "caveat": world.caveat,
        "notes": [*records.notes, *graduates_missed(plan, records, year), *plan.books.notes],
        "alignment": aligned,
        "policies": policies,
        "warnings": [*shortfalls, *plan.books.warnings, *unused_inputs(plan.config, world, plan.start)],
        "inputs": plan.inputs,
        "versions": package_versions(),
        "world": {
            "name": world.name,
            "credits": list(world.credits),
            "codes": list(places.codes),
            "names": list(places.names),
            "groupings": {name: list(labels) for name, labels in places.groupings.items()},
            "notes": [asdict(note) for note in (*world.notes, *world.table_notes)],
        },
    }


def _dataset(
    plan: Plan, snapshots: Sequence[Snapshot], periods: Sequence[Period], records: RuleRecords
) -> "Dataset":
    import xarray as xr

    world, codes = plan.world, list(plan.world.places.codes)
    years = [snapshot.year for snapshot in snapshots]
    coordinates: dict[str, Any] = {
        "year": years,
        "period": np.array(years[:-1], dtype=int),
        **dict.fromkeys(("country", "residence", "origin", "destination"), codes),
        "birthplace": [*codes, UNKNOWN],
        "kind": list(KINDS),
        "sex": list(SEXES),
        "age": list(AGE_LABELS),
        "status": list(STATUSES),
        "nativity": ["native", "foreign-born"],
    }

    def stacked(history: Sequence[Any], name: str, *dims: str, units: str = "people") -> Any:
        values = np.array([getattr(record, name) for record in history], dtype=np.float64)
        return dims, values.reshape([len(coordinates[dim]) for dim in dims]), {"units": units}

    by_cell = ("sex", "age", "status")
    variables: _Variables = {
        "stocks": stacked(snapshots, "stocks", "year", "residence", "birthplace"),
        "flows": stacked(periods, "flows", "period", "kind", "origin", "destination"),
        "population": stacked(snapshots, "population", "year", "country", *by_cell, "nativity"),
        "gdp_per_capita": stacked(snapshots, "income", "year", "country", units="2005 dollars"),
        "births": stacked(periods, "births", "period", "country"),
        "scaled_down": stacked(periods, "scaled_down", "period", "residence", "birthplace"),
        **own_figures(world, years),
        **_position(world),
    }
    _, deaths, _ = stacked(periods, "deaths", "period", "residence", "birthplace")
    variables["deaths"] = ("period", "country"), deaths.sum(axis=-1), _PEOPLE
    adjustment = np.array([adjustment_in(period).sum(axis=1) for period in periods])
    variables["adjustment"] = ("period", "country"), adjustment.reshape(len(periods), len(codes)), _PEOPLE
    if snapshots[0].full_state is not None:
        variables["state"] = stacked(snapshots, "full_state", "year", "residence", "birthplace", *by_cell)
    for name, levels in snapshots[0].states.items():
        coordinates[f"{name}_level"] = list(levels)
        by_level = np.array([np.stack(list(each.states[name].values()), axis=-1) for each in snapshots])
        dims = ("year", "country", "sex", "age", "nativity", f"{name}_level")
        variables[f"people_by_{name}"] = dims, by_level, _PEOPLE
    if snapshots[0].descendants is not None:
        _, by_mother, _ = stacked(snapshots, "descendants", "year", "residence", "birthplace")
        variables["descendants"] = ("year", "residence", "origin"), by_mother[..., :-1], _PEOPLE
    if snapshots[0].graduates is not None:
        variables[GRADUATE_STOCKS] = stacked(snapshots, "graduates", "year", "residence", "birthplace")
    variables |= _accounts(plan, snapshots)
    if ends := ends_between(records, years[0], years[-1]):
        coordinates[CHANGE_YEAR] = list(ends)
        for name in next(iter(ends.values())):
            (_, *axes), _, attributes = variables[name]
            variables[UNTIL_CHANGE + name] = (
                (CHANGE_YEAR, *axes),
                np.array([end[name] for end in ends.values()]),
                attributes,
            )
    if plan.baseline:
        variables |= _baseline_values(plan.baseline, years, len(codes))
    columns = {*COLUMNS, *STATE_COLUMNS, *(GRADUATE_COLUMNS if GRADUATE_STOCKS in variables else ())}
    columns |= {*plan.books.per_head, *MONEY_COLUMNS} if plan.config.accounts else set()
    variables |= _published(records, years, {*variables, *coordinates, *columns})
    for name, (values, units) in input_series(plan.config, world, plan.drivers, years).items():
        name = _NOT_IN_NETCDF.sub("_", name)
        while name in {*variables, *coordinates, *columns} or _RESERVED_BY_NETCDF.fullmatch(name):
            name = f"driver_{name}"
        variables[name] = ("year", "country"), values, {"units": units, "source": "rule"}
    return xr.Dataset(variables, coordinates, {"world": world.name, "caveat": world.caveat})


def _accounts(plan: Plan, snapshots: Sequence[Snapshot]) -> _Variables:
    variables: _Variables = {}
    for name, account in plan.books.per_head.items():
        variables |= account.anchored(snapshots[0].income).variables(name)
    money = plan.money(snapshots)
    if plan.books.output:
        variables[GDP_FACTOR] = ("year", "country"), money[GDP_FACTOR], {"units": "1"}
    if plan.books.sending:
        units = f"dollars of {plan.books.sending.year}"
        variables[REMITTED] = ("year", "residence", "origin"), money[REMITTED], {"units": units}
    return variables


def _baseline_values(baseline: BaselineValues, years: list[int], places: int) -> _Variables:
    """What the run keeps from its baseline, so that it can be taken again without solving. NaN where there is none."""
    none = np.full((places, *SEX_AND_AGE), np.nan)
    return {
        _FROM_BASELINE + name: (
            ("year", "country", "sex", "age"),
            np.array([baseline.values.get((name, year), none) for year in years]),
            _PEOPLE if name in (MISSED, *BASELINE_NAMES) else {"units": "1"},
        )
        for name in sorted({name for name, _ in baseline.values})
    }


def baseline_values_in(results: Results) -> BaselineValues:
    """The reverse of that, for a run that is to be taken again."""
    return BaselineValues(
        results.years[-1],
        {
            (str(name).removeprefix(_FROM_BASELINE), year): values
            for name, variable in results.dataset.data_vars.items()
            if str(name).startswith(_FROM_BASELINE) and "source" not in variable.attrs
            for year, values in zip(results.years, variable.values, strict=True)
            if name == _FROM_BASELINE + MISSED or not np.isnan(values).all()
        },
    )


def own_figures(world: World, years: list[int]) -> _Variables:
    """The world's observed past and its reference projection, to set a run over `years` beside. NaN where unknown."""
    counted = years_like(world, years[0])
    spanned = [year for year in world.population.years if counted[0] <= year <= max(years[-1], counted[-1])]
    people = {year: world.population.at(year) for year in spanned}
    rates = world.participation
    workers = {
        year: (people[year] * rates.at(year))[..., WORKING_AGES].sum(axis=(1, 2))
        for year in counted
        if rates and year in rates.years
    }
    totals = {year: each.sum(axis=(1, 2)) for year, each in people.items()}
    migrants = np.array([world.migrants.at(year).sum(axis=-1) for year in counted])

    def by_country(values: Mapping[int, Array], wanted: list[int]) -> Array:
        return np.array([values.get(year, np.full(len(world.places), np.nan)) for year in wanted])

    observed, reference = ("observed_year", "country"), ("reference_year", "country")
    counts: dict[str, tuple[tuple[str, ...], Array]] = {
        "reference_population": (("year", "country"), by_country(totals, years)),
        "reference_by_age": ((*reference, "age"), np.array([*people.values()]).sum(axis=2)),
        "reference_net_migration": (reference, by_country(_net_migration(world), spanned)),
        "observed_population": (observed, by_country(totals, counted)),
        "observed_labor_force": (observed, by_country(workers, counted)),
        "observed_foreign_born": (observed, migrants.sum(axis=2)),
        "observed_abroad": (observed, migrants.sum(axis=1)[:, :-1]),
        "observed_migrants": (("observed_year", "residence", "birthplace"), migrants),
    }
    axes: _Variables = {
        name: ((name,), values, {})
        for name, values in (("observed_year", counted), ("reference_year", spanned))
    }
    return axes | {name: (dims, values, _PEOPLE) for name, (dims, values) in counts.items()}


def _net_migration(world: World) -> dict[int, Array]:
    """By a step's first year, [country]. It is read past `World.table`, which would count it as the run's input."""
    if "net_migration" not in world.tables:
        return {}
    try:
        return people_by_year(world.tables["net_migration"](), world.places)
    except InputError as error:
        log.warning("The run is stored without the world's net migration: %s", error)
        return {}


def _position(world: World) -> _Variables:
    """Where the places lie, for maps. Those of the built-in worlds are countries, which have outlines."""
    if world.name in NAMES or "coordinates" not in world.tables:
        return {}
    try:
        table = world.table("coordinates").set_index("country").reindex(world.places.codes)
    except InputError as error:
        log.warning("The run is stored without coordinates: %s", error)
        return {}
    return {
        name: (("country",), table[name].to_numpy(float), {"units": "degrees"})
        for name in ("latitude", "longitude")
    }


def _published(records: RuleRecords, years: list[int], taken: set[str]) -> _Variables:
    """What rules added. A name that the results use themselves gets "rule_" before it."""
    variables: _Variables = {}
    for (name, year), entry in sorted(records.published.items()):
        if year in years:
            values = entry.values
            if "birthplace" in entry.dims:
                values = np.pad(
                    values, [(0, dim == "birthplace") for dim in entry.dims], constant_values=np.nan
                )
            name = f"rule_{name}" if name in taken else name
            if name not in variables:
                empty = np.full((len(years), *values.shape), np.nan)
                variables[name] = ("year", *entry.dims), empty, {"units": entry.units, "source": "rule"}
            variables[name][1][years.index(year)] = values
    return variables
