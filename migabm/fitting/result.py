"""A finished fit: its tables, and the scenario that uses it."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from migabm.catalogue import parameters
from migabm.fitting.findings import Findings, Goodness
from migabm.fitting.history import History
from migabm.interface.rule import SLOTS
from migabm.results.display import Displayed, Page
from migabm.scenario import Scenario
from migabm.scenario.alignment import declared
from migabm.scenario.events import Events
from migabm.scenario.keys import Interval
from migabm.scenario.worlds import name_if_built_in
from migabm.scenario.writing import resolved, write_scenario


class Fit(Displayed):
    """A rule's parameters as estimated on a world's history. `migabm.plots.fit` draws it."""

    def __init__(self, rule: str, history: History, findings: Findings) -> None:
        self.rule = rule
        self.level = history.level
        """The chance that an interval covers its parameter."""
        self.years = findings.years
        """The first and the last year of the data."""
        self.notes = tuple(dict.fromkeys(findings.notes))
        self._world, self._caveat = history.world.name, history.world.caveat
        self._tables_used, self._own_tables = frozenset(history.tables_used), frozenset(history.config.data)
        self._findings, self._catalogue = findings, history.catalogue
        self.scenario = _scenario(rule, history, findings, self.correlations)
        """The scenario that was given, with the fitted rules, their estimates and their intervals."""

    def __repr__(self) -> str:
        return f"<Fit of {self.rule} on {self._world}, {self.years[0]} to {self.years[1]}>"

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """By "slot.parameter": `symbol`, `estimate`, `low`, `high` and `published`."""
        rows = {
            f"{each.slots[0]}.{each.name}": (each.symbol, *each.estimate, each.published)
            for each in self._findings.parameters
        }
        columns = ["symbol", "estimate", "low", "high", "published"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("parameter")

    @cached_property
    def goodness(self) -> pd.DataFrame:
        """By what was fitted: `observations`, `r_squared` and the `published` R²."""
        return pd.DataFrame(self._findings.goodness, columns=Goodness._fields).set_index("of")

    @cached_property
    def correlations(self) -> pd.DataFrame:
        """Of the estimates with each other."""
        keys, slot = self.estimates.index, self._findings.parameters[0].slots[0]
        table = pd.DataFrame(np.eye(len(keys)), keys, keys)
        for pair, correlation in self._findings.correlations.items():
            one, other = (name if "." in name else f"{slot}.{name}" for name in pair)
            if one in keys and other in keys:
                table.loc[one, other] = table.loc[other, one] = correlation
        return table

    def to_dict(self) -> dict[str, Any]:
        """As JSON can hold it. What is not known is None."""

        def plain(table: pd.DataFrame) -> Any:
            return table.astype(object).where(table.notna(), None).to_dict("index")

        return {
            "rule": self.rule,
            "title": self._findings.title,
            "world": self._world,
            "years": list(self.years),
            "level": self.level,
            "method": self._findings.method,
            "estimates": plain(self.estimates),
            "correlations": plain(self.correlations),
            "goodness": plain(self.goodness),
            "notes": [note for note in (self._caveat, *self.notes) if note],
        }

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write `scenario` as a TOML file."""
        return write_scenario(resolved(self.scenario, self._catalogue, brief=True), path)

    def _page(self) -> Page:
        first, last = self.years
        page = Page(f"{self._findings.title}: fitted on {self._world}, {first}–{last}", self._caveat)
        rows = [
            [key, row.symbol, _figure(row.estimate), _range(row.low, row.high), _figure(row.published)]
            for key, row in self.estimates.iterrows()
        ]
        _table(page, rows, ["parameter", "", "estimate", f"{100 * self.level:g}% interval", "published"], 2)
        rows = [
            [each.of, f"{each.observations:,}", _figure(each.r_squared, ".3f"), _figure(each.published)]
            for each in self._findings.goodness
        ]
        _table(page, rows, ["goodness of fit", "observations", "R²", "published"], 1)
        page.text(self._findings.method)
        for note in self.notes:
            page.text(f"Note: {note}")
        return page


def with_values(choice: Any, values: Mapping[str, float]) -> Any:
    """A rule's table, or a rule given in Python, with other values for some parameters."""
    if isinstance(choice, Mapping):
        return {**choice, **values}
    return parameters.bind(parameters.maker_of(choice), parameters.values_of(choice) | dict(values))


def _intervals(findings: Findings, level: float, correlations: pd.DataFrame) -> dict[str, Interval]:
    """Each has its correlations with those before it. A parameter in two slots is one, so they correlate at 1."""
    intervals: dict[str, Interval] = {}
    rows: dict[str, int] = {}
    for row, (slots, name, (_, low, high), *_) in enumerate(findings.parameters):
        for slot in slots if findings.for_ensembles and low < high else ():
            earlier = {key: r for key, other in rows.items() if (r := float(correlations.iloc[row, other]))}
            intervals[f"{slot}.{name}"] = Interval(
                low=low, high=high, level=level, correlations=earlier or None
            )
            rows[f"{slot}.{name}"] = row
    return intervals


def _scenario(rule: str, history: History, findings: Findings, correlations: pd.DataFrame) -> Scenario:
    """Intervals that the scenario had for a fitted slot go: they were for another rule or estimate."""
    config, rules = history.config, {}
    for slot, choice in findings.rules.items():
        own = {each.name: each.estimate.value for each in findings.parameters if slot in each.slots}
        rules[slot] = with_values(choice, own)

    def unfitted(by_key: Mapping[str, Any]) -> dict[str, Any]:
        return {key: each for key, each in by_key.items() if key.partition(".")[0] not in rules}

    intervals = {
        key: each.model_copy(update={"correlations": unfitted(each.correlations or {}) or None})
        for key, each in unfitted(config.intervals).items()
    } | _intervals(findings, history.level, correlations)
    events = config.events.model_dump()
    for name in events.keys() & rules.keys():
        events[name] |= rules[name]
    first, last = findings.years
    keys = {
        "name": f"{config.name}-fitted-{rule}",
        "description": f"{config.name} with {rule} as fitted on {history.world.name}, {first} to {last}",
        "world": history.whole.name if config.world is None else name_if_built_in(config.world),
        "rules": config.rules | {slot: each for slot, each in rules.items() if slot in SLOTS},
        "states": config.states
        | {state: each for state, each in rules.items() if state not in (*SLOTS, *events)},
        "events": Events.model_validate(events),
        "intervals": intervals,
    }
    if config.alignment and "solved_for" not in resolved(config, history.catalogue)["alignment"]:
        # Its multipliers were its own, and made up for the old rules. A what-if keeps those of its baseline.
        keys["alignment"] = config.alignment.model_copy(update={"solved_for": None})
    return declared(config.model_copy(update=keys))


def _table(page: Page, rows: list[list[str]], header: list[str], text_columns: int) -> None:
    """A table without its empty columns."""
    kept = [column for column in range(len(header)) if any(row[column] for row in rows)]
    cells = [[row[column] for column in kept] for row in (header, *rows)]
    page.table(cells[1:], cells[0], sum(column < text_columns for column in kept))


def _figure(value: float, form: str = ".3g") -> str:
    if np.isnan(value):
        return ""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:{form}}"


def _range(low: float, high: float) -> str:
    return "none" if np.isnan(low) else f"{_figure(low)} to {_figure(high)}"
