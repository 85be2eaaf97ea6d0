"""The tables of docs/validation.md that score `baseline` with its alignment on."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import migabm
from docs.regenerate.markdown import table
from migabm.data.sources.readers.yearly_flows import read_reported_inflows
from migabm.forecasts import from_year, known_in
from migabm.world import World
from migabm.world.axes import STEP, ratio
from migabm.world.tables import by_route

WORLD = "un2025"
LAST_FITTED = 2015
HEADLINES = {
    "Corridors, 2000–10": ("stocks", 2000, 2010),
    "2010–20": ("stocks", 2010, 2020),
    "2000–20": ("stocks", 2000, 2020),
    "Foreign-born, 2000–20": ("foreign-born", 2000, 2020),
}
_NO_WEIGHTS = dict.fromkeys(("young_weight", "old_weight", "refugee_weight"), 0)
WITHOUT: dict[str, dict[str, Any]] = {
    "without slack": {"alignment": {"slack": 0}},
    "without memory": {"rules": {"emigration": {"memory": 0}}},
    "with every child a migrant": {"children": "migrants"},
    "without the weights of ages and refugees": {"rules": {"emigration": _NO_WEIGHTS}},
}
"""Each is laid over baseline."""
ORIGINS_FROM = 2005


def birthplaces() -> dict[str, str]:
    """The tables, and the figures that the page's sentences quote."""
    variants = [migabm.read_scenario("baseline", name=name, **keys) for name, keys in WITHOUT.items()]
    scores = migabm.backtest(["baseline", "baseline-strict", *variants], world=WORLD, aligned=True).scores
    by_forecast = scores.set_index(["measure", "start", "end", "forecast"]).sort_index()
    errors = {title: by_forecast.loc[span, "error"].map("{:.0%}".format) for title, span in HEADLINES.items()}
    totals = by_forecast.loc[("foreign-born", 2000, 2020), "total_ratio"].map("{:.2f}".format)
    columns = pd.DataFrame(errors | {"World's migrants in 2020 from 2000, over the true": totals})
    shown = ["baseline", "baseline-strict", "constant share", "no change"]
    return {
        "aligned": table(["", *columns], ([_named(name), *columns.loc[name]] for name in shown)),
        "aligned_parts": _parts(scores),
        "aligned_2024": "{baseline:.0%} from 2020, against {no change:.0%} for no change".format_map(
            by_forecast.loc[("stocks", 2020, 2024), "error"]
        ),
        "origins": _origins(),
    }


def _parts(scores: pd.DataFrame) -> str:
    """Mean errors of the forecasts that the settings were chosen on, and of the later ones."""
    scores = scores.assign(later=scores["end"] > LAST_FITTED)
    means = scores.groupby(["forecast", "measure", "later"])["error"].mean().map("{:.1%}".format)
    columns = {
        f"{title}, ending {when} {LAST_FITTED}": (measure, later)
        for title, measure in (("Corridors", "stocks"), ("Foreign-born", "foreign-born"))
        for when, later in (("by", False), ("after", True))
    }
    names = ["baseline", *WITHOUT, "baseline-strict", "constant share", "no change"]
    return table(
        ["", *columns], ([_named(name), *(means[name, *key] for key in columns.values())] for name in names)
    )


def _origins() -> str:
    world = migabm.load_world(WORLD)
    reported = read_reported_inflows()
    reported = reported[reported[["origin", "destination"]].isin(world.places.codes).all(axis=1)]
    told = replace(world, tables={**world.tables, "recent_flows": reported.copy})
    rows = {
        "No memory": (world, {"memory": 0}),
        "Memory of the last change in stocks": (world, {}),
        "Memory of the inflows reported for 2000–04": (told, {}),
        "The same, halving in 5 years": (told, {"memory_half_life": 5}),
        "The same, halving in 20 years": (told, {"memory_half_life": 20}),
    }
    return table(
        ["", "2005–09", "2010–12"],
        ([name, *_from_wrong_origins(*row, reported)] for name, row in rows.items()),
    )


def _from_wrong_origins(world: World, rule: dict[str, float], reported: pd.DataFrame) -> list[str]:
    """For two steps: half the summed difference between the forecast's shares of each destination and the reported."""
    scenario = migabm.read_scenario("baseline", rules={"emigration": rule})
    known = known_in(world, ORIGINS_FROM, later_populations=True)
    results = migabm.Simulation(from_year(scenario, known, ORIGINS_FROM, LAST_FITTED, aligned=True)).run()
    shares = []
    for year, flows in zip(results.years, results.dataset["flows"].values, strict=False):
        rows = reported[reported["year"].between(year, year + STEP - 1)]
        means = rows.groupby(["origin", "destination"], as_index=False)["people"].mean()
        real = by_route(means, world.places, absent=np.nan)
        made, real = flows[:2].sum(axis=0) * np.isfinite(real), np.nan_to_num(real)
        made *= ratio(real.sum(axis=0), made.sum(axis=0))
        shares.append(f"{np.abs(made - real).sum() / 2 / real.sum():.1%}")
    return shares


def _named(forecast: str) -> str:
    return f"`{forecast}`" if forecast.startswith("baseline") else forecast
