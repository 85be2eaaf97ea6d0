"""A migration compact: the rise in productivity at home that would hold a migrant stock at its base level."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from migabm.analysis.wages.base_year import BaseYear
from migabm.analysis.wages.forecasting import forecast
from migabm.analysis.wages.raising import raised, with_wage_rules
from migabm.errors import InputError
from migabm.progress import log
from migabm.results.display import Displayed, Page, people_text
from migabm.rules.wages.technology import SKILLS
from migabm.scenario import Scenario
from migabm.scenario.files import Source, read_scenario
from migabm.scenario.writing import resolved, write_scenario
from migabm.world.axes import STEP, Array, Indices, Mask

_LARGEST_RISE = 1e6
_TOLERANCE = 1e-5
_MOST_TRIALS = 40
_LONGEST_STEP = np.log(30)


@dataclass(frozen=True, eq=False, repr=False)
class Compact(Displayed):
    """Made by `migabm.compact`. Stocks and shares are of people aged 25–64."""

    table: pd.DataFrame
    """By year: `factor` on productivity (NaN if none will do), `stock`, the destinations' `immigrant_share`, the
    origins' `productivity_growth` and `gdp_growth` a year since the row before, and each as `baseline_…`."""
    scenario: Scenario
    """The scenario with the factors in its rules, and 1 where none will do."""
    description: str
    caveat: str = ""

    def __repr__(self) -> str:
        return f"<Compact {self.description}>"

    @property
    def impossible(self) -> list[int]:
        """The years in which no rise in productivity holds the stock."""
        return [int(year) for year in self.table.index[self.table["factor"].isna()]]

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write `scenario` as a TOML file that `migabm run` can read."""
        return write_scenario(resolved(self.scenario), path)

    def to_dict(self) -> dict[str, Any]:
        """The answer as JSON can hold it."""
        table = self.table.reset_index().astype(object)
        years = table.where(table.notna(), None).to_dict("records")
        return {
            "description": self.description,
            "years": years,
            "impossible": self.impossible,
            "caveat": self.caveat,
        }

    def _page(self) -> Page:
        page = Page(f"Compact: {self.description}", self.caveat)
        shown: dict[str, tuple[str, Callable[[float], str]]] = {
            "stock": ("migrants 25-64", people_text),
            "immigrant_share": ("immigrant share", "{:.1%}".format),
            "productivity_growth": ("productivity growth", "{:.1%}".format),
            "gdp_growth": ("GDP growth", "{:.1%}".format),
        }
        rows = [
            [
                str(year),
                "none will do" if np.isnan(row["factor"]) else f"×{row['factor']:.2f}",
                *(
                    "" if np.isnan(row[name]) else f"{text(row[f'baseline_{name}'])} → {text(row[name])}"
                    for name, (_, text) in shown.items()
                ),
            ]
            for year, row in self.table.iterrows()
        ]
        page.table(rows, ["year", "productivity", *(title for title, _ in shown.values())])
        page.text(
            "Each pair is without → with the compact. The share is the destinations'; growth is the origins', "
            "a year. ×1.00 means that no rise is needed."
        )
        if self.impossible:
            page.text(
                f"No rise in productivity, up to {_LARGEST_RISE:,.0f}-fold, holds the stock in "
                f"{', '.join(map(str, self.impossible))}. A rise does not deter moves from one of the origins "
                "to another, nor people who follow another rule."
            )
        return page


def compact(
    scenario: Source = "ssp2",
    *,
    origins: str | Iterable[str],
    destinations: str | Iterable[str],
    stand_alone: bool = False,
    **overrides: Any,
) -> Compact:
    """For each year, the one factor on the origins' productivity that holds their stock in the destinations.

    The scenario is run with the `wage-equilibrium` rules for emigration and income, or with `stand_alone` as
    the paper's forecast. Keywords override its keys.
    """
    config = with_wage_rules(read_scenario(scenario, **overrides))
    if config.order != "vital-first" and not stand_alone:
        raise InputError('A compact holds stocks just after people move. Set order = "vital-first".')
    base_year = BaseYear.of(config)
    places = base_year.world.places
    senders, hosts = ([words] if isinstance(words, str) else list(words) for words in (origins, destinations))
    sending, hosting = places.select(senders), places.select(hosts)

    def outcome(trial: Scenario) -> pd.DataFrame:
        if stand_alone:
            return _outcome(forecast(trial).dataset, sending, hosting)
        from migabm.simulation import Simulation

        return _outcome(Simulation(trial).run().dataset, sending, hosting)

    def with_factors(factors: Array) -> Scenario:
        return raised(
            config, places, senders, dict(zip(map(int, baseline.index), factors.tolist(), strict=True))
        )

    baseline = outcome(config)
    what = f"those born in {', '.join(senders)} who live in {', '.join(hosts)}"
    if not baseline["stock"].iloc[0] > 0:
        raise InputError(f"In {base_year.start}, {what} include nobody aged 25-64. Choose other places.")
    gamma = base_year.model.wage_elasticity
    factors, impossible, held = _search(lambda factors: outcome(with_factors(factors)), baseline, gamma)
    usual = np.array(
        [base_year.model.shift(places, base_year.start, y)[sending].mean() for y in baseline.index]
    )
    table = pd.concat(
        [_with_growth(held, usual * factors), _with_growth(baseline, usual).add_prefix("baseline_")], axis=1
    )
    table.insert(0, "factor", np.where(impossible, np.nan, factors))
    how = "the stand-alone forecast of " if stand_alone else "the wage-equilibrium rules in "
    description = f"hold {what} at their number in {base_year.start}, by {how}{config.name}"
    return Compact(table, with_factors(factors), description, base_year.world.caveat)


def _search(
    outcome: Callable[[Array], pd.DataFrame], baseline: pd.DataFrame, wage_elasticity: float
) -> tuple[Array, Mask, pd.DataFrame]:
    """The factors, the years with none, and the outcome. A year's stock depends mostly on that year's factor,
    and nearly as a power of it, so each whole run gives every year one secant step in logs."""
    level, largest = baseline["stock"].iloc[0], np.log(_LARGEST_RISE)
    logs, impossible = np.zeros(len(baseline)), np.zeros(len(baseline), bool)
    slope, found = np.full(len(baseline), -max(wage_elasticity, 0.1)), baseline
    before: tuple[Array, Array] | None = None
    for trial in range(1, _MOST_TRIALS + 1):
        excess = np.log(np.maximum(found["stock"].to_numpy() / level, 1e-9))
        open_ = ~impossible & ((excess > _TOLERANCE) | ((excess < -_TOLERANCE) & (logs > 0)))
        if not open_.any():
            return np.exp(logs), impossible, found
        if before:
            # After a short step, the change in a year's stock may be due to the years before it.
            moved = logs - before[0]
            telling = np.abs(moved) > np.maximum(0.1 * np.maximum.accumulate(np.abs(moved)), _TOLERANCE)
            slope[telling] = np.minimum((excess - before[1])[telling] / moved[telling], -1e-3)
        impossible |= open_ & (excess > 0) & (logs >= largest)
        before, step = (logs, excess), np.clip(-excess / slope, -_LONGEST_STEP, _LONGEST_STEP)
        logs = np.where(impossible, 0, np.clip(logs + step, 0, largest))
        log.info(
            "Trial %d: the stock was off by up to %.3f%%", trial, 100 * np.expm1(np.abs(excess[open_]).max())
        )
        found = outcome(np.exp(logs))
    raise InputError(
        f"The search for a compact did not converge for {baseline.index[open_][0]}. End the scenario before it."
    )


def _outcome(dataset: Mapping[Any, Any], sending: Indices, hosting: Indices) -> pd.DataFrame:
    def total(name: str) -> Array:
        both: Array = dataset[f"{name}_low"].values + dataset[f"{name}_high"].values
        return both

    stocks = total("stocks")[:, hosting][:, :, sending] * (hosting[:, None] != sending)
    output = np.sum([dataset[f"wage_{s}"].values * dataset[f"workers_{s}"].values for s in SKILLS], axis=0)
    columns = {
        "stock": stocks.sum(axis=(1, 2)),
        "immigrant_share": total("foreign_born")[:, hosting].sum(axis=1)
        / total("workers")[:, hosting].sum(axis=1),
        "gdp": output[:, sending].sum(axis=1),
    }
    table = pd.DataFrame(columns, pd.Index(dataset["year"].values, name="year"))
    for year in table.index[table["stock"].isna()][:1]:
        raise InputError(
            f"No wage-equilibrium rule is in force in {year}. Remove the change that replaces it."
        )
    return table


def _with_growth(outcome: pd.DataFrame, productivity: Array) -> pd.DataFrame:
    levels = pd.DataFrame({"productivity_growth": productivity, "gdp_growth": outcome["gdp"]})
    return outcome.drop(columns="gdp").join((levels / levels.shift()) ** (1 / STEP) - 1)
