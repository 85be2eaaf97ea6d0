"""Workers and wages over several years, under the names that a run's results use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from migabm.results.display import Displayed, Page, people_text
from migabm.rules.wages.equilibrium import Market
from migabm.rules.wages.running import by_country
from migabm.rules.wages.technology import HIGH, SKILLS, theil_index
from migabm.world import Places
from migabm.world.axes import UNKNOWN, ratio


@dataclass(frozen=True, eq=False, repr=False)
class Markets(Displayed):
    """All counts are of people aged 25–64."""

    name: str
    places: Places
    by_year: Mapping[int, Market]
    caveat: str
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}, {self.years[0]} to {self.years[-1]}>"

    @property
    def years(self) -> list[int]:
        """The years that were solved."""
        return list(self.by_year)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """`stocks`, `stocks_low` and `stocks_high` by corridor, the columns of `countries`, and `theil_index`."""
        markets, codes = list(self.by_year.values()), list(self.places.codes)
        stocks, columns = np.stack([m.stocks for m in markets], axis=1), [by_country(m) for m in markets]
        corridor = ("year", "residence", "birthplace")
        variables: dict[str, Any] = {
            "stocks": (corridor, stocks.sum(axis=0)),
            **{f"stocks_{skill}": (corridor, own) for skill, own in zip(SKILLS, stocks, strict=True)},
            **{
                name: (("year", "country"), np.array([year[name] for year in columns])) for name in columns[0]
            },
            "theil_index": ("year", [theil_index(m.wages, m.workers) for m in markets]),
        }
        places = {"country": codes, "residence": codes, "birthplace": [*codes, UNKNOWN]}
        return xr.Dataset(variables, {"year": self.years, **places}, {"caveat": self.caveat})

    @property
    def countries(self) -> pd.DataFrame:
        """Wages, workers and migrants by skill: one row for each year and country."""
        columns = [name for name, variable in self.dataset.items() if "country" in variable.dims]
        return self.dataset[columns].to_dataframe(["year", "country"]).reset_index()

    def immigrant_share(self, where: str | Iterable[str]) -> pd.Series:
        """By year, the foreign-born share of the workers in some countries and groups."""
        chosen = self.places.select(where)
        shares = {
            year: m.migrants[:, chosen].sum() / m.workers[:, chosen].sum() for year, m in self.by_year.items()
        }
        return pd.Series(shares, name="immigrant_share").rename_axis("year")

    def _page(self) -> Page:
        page = Page(f"{self.name}: workers aged 25-64, {self.years[0]} to {self.years[-1]}", self.caveat)
        self._add_tables(page)
        for note in self.notes:
            page.text(note)
        return page

    def _add_tables(self, page: Page) -> None:
        rows = []
        for year, market in self.by_year.items():
            workers, migrants = market.workers.sum(), market.migrants.sum()
            shares = market.workers[HIGH].sum() / workers, ratio(market.migrants[HIGH].sum(), migrants)
            rows.append(
                [
                    str(year),
                    *map(people_text, (workers, migrants)),
                    *(f"{share:.1%}" for share in shares),
                    f"{theil_index(market.wages, market.workers):.3f}",
                ]
            )
        page.table(rows, ["year", "workers", "migrants", "graduates", "among migrants", "Theil index"])
