"""The accounts in a run's dataset, and their columns.

The dataset keeps an account's values per head, and not its totals. So it is summed over the people of any year, and
can be summed over another run's people too.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.results.measures import Count
from migabm.world.axes import Array, ratio

if TYPE_CHECKING:
    from xarray import Dataset

WORKERS, CONSUMERS = SUPPORT = "effective_workers", "effective_consumers"
"""The two accounts of which the support ratio is the ratio."""
GDP_FACTOR, REMITTED = "gdp_factor", "remittances"
"""The arrays of GDP per resident over the GDP per head that rules read, and of remittances by residence and origin."""
MONEY_COLUMNS = ("support_ratio", "gdp", "gdp_per_resident", "remittances_in", "remittances_out")
_PER_HEAD, _BASE = "per_head_", "base_income_"


@dataclass(frozen=True, eq=False)
class Account:
    """A value per head. It goes straight between its `years`, and after the last grows at a `rate` or with income."""

    values: Array
    """[year, country, sex, age, level, nativity], and NaN for a country that has none."""
    years: tuple[int, ...]
    level: tuple[str, ...] | None = None
    """As in `Count`."""
    rate: float = 0.0
    base_income: Array | None = None
    """[country]: GDP per head in the last of `years`, if it grows with income."""

    @property
    def known(self) -> Array:
        """[country]: whether it has values."""
        return np.asarray(np.isfinite(self.values[0, :, 0, 0, 0, 0]))

    def count(self, year: int, income: Array) -> Count:
        """Its weights in a year with this GDP per head."""
        weights = [np.interp(year, self.years, one) for one in np.eye(len(self.years))]
        values = np.nan_to_num(np.tensordot(weights, self.values, 1))
        if year > self.years[-1] and self.base_income is not None:
            values *= (income / self.base_income)[:, None, None, None, None]
        return Count(values * (1 + self.rate) ** max(year - self.years[-1], 0), level=self.level)

    def anchored(self, first_income: Array) -> "Account":
        """The account of a run with this first GDP per head, if its `base_income` was a multiple of that."""
        return (
            self if self.base_income is None else replace(self, base_income=self.base_income * first_income)
        )

    def variables(self, name: str) -> dict[str, Any]:
        """It as a dataset holds it."""
        dims = (f"{name}_table_year", "country", "sex", "age", f"{name}_table_level", "nativity")
        about = {"source": "account", "rate": self.rate, "state_and_levels": "\n".join(self.level or ())}
        variables = {dims[0]: (dims[:1], list(self.years), {}), _PER_HEAD + name: (dims, self.values, about)}
        return variables | (
            {} if self.base_income is None else {_BASE + name: (dims[1:2], self.base_income, {})}
        )


def accounts_in(dataset: "Dataset") -> dict[str, Account]:
    """By name, the reverse of `Account.variables`."""
    accounts = {}
    for key, variable in dataset.data_vars.items():
        if variable.attrs.get("source") == "account":
            name = str(key).removeprefix(_PER_HEAD)
            level = str(variable.attrs["state_and_levels"]).splitlines()
            accounts[name] = Account(
                variable.values,
                tuple(dataset[variable.dims[0]].values.tolist()),
                tuple(level) or None,
                float(variable.attrs["rate"]),
                dataset[_BASE + name].values if _BASE + name in dataset else None,
            )
    return accounts


def own_accounts_in(dataset: "Dataset") -> list[str]:
    """The names of the user's."""
    return [name for name in accounts_in(dataset) if name not in SUPPORT]


def with_accounts_of(dataset: "Dataset", others: Iterable["Dataset"]) -> "Dataset":
    """The dataset with those of the others' own accounts that it lacks, and has the countries and states for."""
    for other in others:
        if np.array_equal(other["country"], dataset["country"]):
            for name, account in accounts_in(other).items():
                has_levels = account.level is None or {*account.level[1:]} <= {
                    *_levels(dataset, account.level[0])
                }
                if has_levels and name not in (*SUPPORT, *accounts_in(dataset), *dataset.variables):
                    dataset = dataset.assign(account.variables(name))
    return dataset


def account_columns(dataset: "Dataset", members: Array) -> dict[str, Array]:
    """Each as [year, group]. A user's account is unknown for a group if it is for any member."""
    own = {name: _summed(dataset, account, members) for name, account in accounts_in(dataset).items()}
    columns = {}
    if WORKERS in own:
        columns["support_ratio"] = ratio(own.pop(WORKERS), own.pop(CONSUMERS), np.nan)
    if _has(dataset, GDP_FACTOR):
        people = dataset["stocks"].values.sum(axis=2)
        columns["gdp"] = (dataset[GDP_FACTOR].values * dataset["gdp_per_capita"].values * people) @ members.T
        columns["gdp_per_resident"] = ratio(columns["gdp"], people @ members.T, np.nan)
    if _has(dataset, REMITTED):
        remitted = dataset[REMITTED].values
        is_reported = np.isfinite(remitted[:, 0]) @ members.T > 0
        columns["remittances_in"] = np.where(is_reported, np.nansum(remitted, axis=1) @ members.T, np.nan)
        columns["remittances_out"] = np.nansum(remitted, axis=2) @ members.T
    return columns | own


def levels_and_rest(of_levels: list[Array], population: Array) -> Array:
    """[..., level, nativity] from some levels' people [..., nativity] and all people [..., status, nativity]."""
    return np.stack([*of_levels, np.maximum(population.sum(axis=-2) - sum(of_levels), 0)], axis=-2)


def _summed(dataset: "Dataset", account: Account, members: Array) -> Array:
    people = dataset["population"].values
    if account.level:
        state, *levels = account.level
        by_level = dataset[f"people_by_{state}"].values
        # Between steps only `population` follows the cohorts, so the levels give only their shares.
        by_level = by_level * ratio(people.sum(axis=-2), by_level.sum(axis=-1))[..., None]
        people = levels_and_rest(
            [by_level[..., _levels(dataset, state).index(each)] for each in levels], people
        )
    by_year = zip(dataset["year"].values, dataset["gdp_per_capita"].values, people, strict=True)
    totals = [account.count(year, income).of(counted, members) for year, income, counted in by_year]
    return np.where(members @ (1 - account.known) > 0, np.nan, totals)


def _levels(dataset: "Dataset", state: str) -> list[str]:
    return dataset[f"{state}_level"].values.tolist() if f"people_by_{state}" in dataset else []


def _has(dataset: "Dataset", name: str) -> bool:
    """Whether it has that array of an account, and not only a driver of the same name."""
    return name in dataset and "source" not in dataset[name].attrs
