"""A scenario's accounts, made ready for its world."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from migabm.accounts import gdp, profiles, remittances
from migabm.errors import InputError
from migabm.interface.history import Snapshot
from migabm.progress import log
from migabm.results.accounts import CONSUMERS, GDP_FACTOR, REMITTED, SUPPORT, WORKERS, Account
from migabm.results.countries import COLUMNS
from migabm.results.display import listed
from migabm.results.measures import COUNTS, MEASURES, OF_ORIGIN, Count
from migabm.rules.past_income import income_history
from migabm.scenario.accounts import (
    GDP,
    INCOME,
    REMITTANCES,
    SUPPORT_RATIO,
    Gdp,
    Remittances,
    SupportRatio,
    growth_of,
    own_accounts,
)
from migabm.scenario.keys import Scenario
from migabm.world import World, Yearly
from migabm.world.axes import Array

_TAKEN = {
    *COLUMNS,
    *MEASURES,
    *OF_ORIGIN,
    *SUPPORT,
    "group",
    "quantile",
    "variant",
    "interpolated",
    "fled_abroad",
}


@dataclass(eq=False)
class Books:
    """Made by `books_of`. An account for which the world has no data is left out, with a note."""

    per_head: dict[str, Account] = field(default_factory=dict)
    """The user's accounts, and the two of the support ratio."""
    output: gdp.Output | None = None
    sending: remittances.Sending | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def holdable(self) -> dict[str, Account]:
        """By the name that a policy holds it by. That of the support ratio is its top."""
        accounts = self.per_head.items()
        return {
            SUPPORT_RATIO if name == WORKERS else name: each for name, each in accounts if name != CONSUMERS
        }

    def count(self, name: str, year: int, income: Array, first_income: Array) -> Count:
        """What a policy holds, as it is counted in a year with this GDP per head."""
        if name in COUNTS:
            return COUNTS[name]
        if name == SUPPORT_RATIO:
            return Count(*(self.per_head[part].count(year, income).top for part in SUPPORT))  # type: ignore[arg-type]
        return self.per_head[name].anchored(first_income).count(year, income)

    def arrays(
        self, snapshots: Sequence[Snapshot], baseline: gdp.BaselineArrays, is_assumed: Array
    ) -> Mapping[str, Array]:
        """Those of GDP and remittances, by the snapshots' years. `is_assumed[year, country]` is of their incomes."""
        arrays = {}
        if self.output:
            arrays[GDP_FACTOR] = np.prod(
                list(self.output.factors(snapshots, baseline, is_assumed).values()), axis=0
            )
        if self.sending:
            arrays[REMITTED] = self.sending.remitted(snapshots)
        return arrays


def books_of(config: Scenario, whole: World, world: World) -> Books:
    """Those of a scenario that has its `start`, on its `world`, which is the `whole` one less any `exclude`."""
    books, accounts, start = Books(), config.accounts, config.start or 0
    lacking = []
    shapes = profiles.shapes_of(world, start) if accounts.keys() & {SUPPORT_RATIO, GDP} else None
    if SUPPORT_RATIO in accounts and shapes:
        books.per_head |= profiles.support_accounts(SupportRatio(**accounts[SUPPORT_RATIO]), shapes, start)
    elif SUPPORT_RATIO in accounts:
        lacking.append(("support ratio", profiles.TABLE))
    if GDP in accounts:
        books.output = gdp.Output.of(Gdp(**accounts[GDP]), world, start, shapes)
        books.notes += books.output.notes(bool(config.alignment))
    if REMITTANCES in accounts:
        parameters = Remittances(**accounts[REMITTANCES])
        books.sending = remittances.Sending.of(parameters, world, start, _income_path(config, world))
        lacking += [] if books.sending else [("remittances", remittances.TABLE)]
    if lacking:
        figures, tables = zip(*lacking, strict=True)
        cure = (
            "Run `migabm data fetch un2025`, and use that world."
            if world.credits
            else "Give them under [data]."
        )
        books.notes.append(
            f"The run has no {' or '.join(figures)}, since the world has no {' or '.join(tables)} up to {start}. {cure}"
        )
    for name, table in own_accounts(accounts).items():
        with config.blaming(f"accounts.{name}"):
            books.per_head[name] = _own_account(name, table, config, whole, world, books.warnings)
    if books.per_head or books.output or books.sending:
        names = [*books.holdable, *([GDP] if books.output else []), *([REMITTANCES] if books.sending else [])]
        books.notes.insert(0, f"Accounting on the assumptions under [accounts] gives {listed(names)}.")
    return books


def _own_account(
    name: str, table: object, config: Scenario, whole: World, world: World, warnings: list[str]
) -> Account:
    from migabm.data.folder.per_head import read_per_head
    from migabm.data.tables.findings import Findings

    if name in _TAKEN or name in config.drivers:
        raise InputError(f"'{name}' is the name of another figure already. Choose another.")
    findings, start = Findings(), config.start or 0
    read = read_per_head(table, name, whole.places, config.states, findings)
    findings.settle()
    assert read
    warnings += map(str, findings.problems)
    kept = whole.places.select(world.places.codes).tolist()
    values, years = read.values[:, kept], tuple(year or start for year in read.years)
    growth, path = growth_of(config.accounts[name]), _income_path(config, world)
    if growth == INCOME:
        grown = np.array([path.between(year) for year in years])
    else:
        grown = np.array([[(1 + growth) ** (year - start)] * len(kept) for year in years])
    # A country whose rows end before the others' grows from its own last year.
    for at, country in enumerate(kept):
        last = read.years.index(read.last_years.get(country, read.years[-1]))
        values[last:, at] *= (grown[last:, at] / grown[last, at])[:, None, None, None, None]
    if growth and years[-1] >= (config.end or years[-1] + 1):
        warnings.append(
            f"The account '{name}' grows only after its table's last year, {years[-1]}, so never here."
        )
        log.warning("Warning: %s", warnings[-1])
    if growth != INCOME:
        return Account(values, years, read.level, growth)
    return Account(values, years, read.level, base_income=grown[-1] / path.between(start))


def _income_path(config: Scenario, world: World) -> Yearly:
    """The one that tells how incomes grew between a table's year and the start."""
    rule = config.rules["income"]
    path = rule.get("path") if isinstance(rule, Mapping) else getattr(rule, "path", None)
    return world.income.get(str(path).upper()) or income_history(world)
