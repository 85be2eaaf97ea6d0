"""A run's measures by place and year, for plots and pages."""

from typing import TYPE_CHECKING

import numpy as np

from migabm.errors import InputError, suggest
from migabm.results.accounts import own_accounts_in
from migabm.results.countries import GRADUATE_COLUMNS, Groups, membership
from migabm.results.measures import COUNTS, MEASURES, Measure, measure_of
from migabm.results.results import Results
from migabm.world.axes import KINDS, Array

if TYPE_CHECKING:
    from pandas import DataFrame


_SUMS = {"arrivals": "in", "departures": "out"}
_DESCENT = 'states.descent = "mother"'
_NEEDS = {
    "second_generation": _DESCENT,
    "both_generations": _DESCENT,
    "recent_arrivals": 'states.stay = "since-arrival"',
    **dict.fromkeys(GRADUATE_COLUMNS, 'states.education = "attainment"'),
    **dict.fromkeys(("gdp", "gdp_per_resident"), "[accounts.gdp]"),
    "support_ratio": "[accounts.support_ratio], on a world with age_profiles,",
    **dict.fromkeys(
        ("remittances_in", "remittances_out"), "[accounts.remittances], on a world with remittances,"
    ),
}
"""What a scenario must have for a run to give each of these measures."""


def measure_named(name: str, *runs: Results) -> Measure:
    """One of `MEASURES`, or in one of these runs an account, a driver or what a rule published by country."""
    published = {
        str(key): Measure(str(key).replace("_", " ").capitalize(), each.attrs.get("units", ""), "number")
        for run in runs
        for key, each in run.dataset.data_vars.items()
        if each.attrs.get("source") == "rule" and each.dims == ("year", "country")
    }
    accounts = {own: measure_of(own) for run in runs for own in own_accounts_in(run.dataset)}
    known = MEASURES | accounts | published
    if name not in known:
        raise InputError(f"Unknown measure '{name}'. {suggest(str(name), known)}")
    return known[name]


def table_of(results: Results, by: Groups | None = None) -> "DataFrame":
    """Each of `MEASURES` that the run has, by year and then by country or group. Events are those of a year."""
    table = results.countries.assign(moves_within=0.0) if by is None else results.groups(by)
    rates = results.indicators(by)
    sums = {name: sum(table[f"{kind}_{way}"] for kind in KINDS) for name, way in _SUMS.items()}
    sums["net_with_adjustment"] = table["net_migration"] + table["adjustment"]
    members = np.eye(len(results.places)) if by is None else membership(results.places, by)[1]
    sums["working_age"] = COUNTS["working_age"].of(results.dataset["population"].values, members).ravel()
    table = table.assign(**sums, **{name: rates[name] for name in rates if name not in table})
    return table.assign(
        **{name: table[name] / each.years for name, each in MEASURES.items() if each.years > 1}
    )


def values_of(results: Results, name: str, members: Array | None = None) -> Array:
    """A measure as [year, country], or as [year, group] for `members[group, country]`. Events end in NaN."""
    if measure_named(name, results) is not MEASURES.get(name) and name in results.dataset:
        if members is not None and (members.sum(axis=1) != 1).any():
            raise InputError(f"'{name}' is given by country, so it has no sum. Name countries.")
        values: Array = results.dataset[name].values
        return values if members is None else values[:, members.argmax(axis=1)]
    by = None if members is None else listed(results.places.codes, members)
    check_carried(results, name)
    values = table_of(results, by)[name].to_numpy(float).reshape(len(results.years), -1)
    return values


def check_carried(results: Results, name: str) -> None:
    """Refuse a measure that comes of a state or an account which the run does not have."""
    if name in _NEEDS and name.replace("both_generations", "second_generation") not in results.countries:
        raise InputError(f"The run '{results.name}' has no '{name}'. Add {_NEEDS[name]} to its scenario.")


def listed(codes: tuple[str, ...], members: Array) -> dict[str, list[str]]:
    """`members[group, country]` as the lists that `Results.groups` takes."""
    return {str(at): [codes[index] for index in np.flatnonzero(row)] for at, row in enumerate(members)}
