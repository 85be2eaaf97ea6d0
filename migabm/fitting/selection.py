"""Fit the selection of graduates on surveys of migrants' skills."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from migabm.errors import InputError
from migabm.fitting.findings import Axis, Findings, Goodness, Panel, Parameter
from migabm.fitting.history import History
from migabm.fitting.least_squares import Solution, Unknown, correlations, nonlinear, r_squared
from migabm.interface.states import EDUCATION
from migabm.rules.states.education.path import logistic
from migabm.rules.states.education.rule import NAME
from migabm.rules.states.education.selection import SURVEY_TABLES, at_home, expected, surveys_of, traits_in
from migabm.world.axes import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Surveyed:
    """Arrays are [corridor and year]."""

    years: list[int]
    destinations: Indices
    people: Array
    share: Array
    """The graduates'."""
    at_home: Array
    """Their log odds among the origin's residents."""
    traits: Mapping[str, Array]

    def shares_at(self, weights: Mapping[str, float]) -> Array:
        """The graduates' shares that some weights give."""
        return logistic(self.at_home + expected(weights, self.traits))

    def fitted(self, level: float, used: Mask | slice = slice(None)) -> Solution:
        """Least squares on some of the shares, each weighted by the square root of its people."""
        weight = self.people[used] ** 0.25
        return nonlinear(
            lambda weights: self.shares_at(weights)[used] * weight,
            self.share[used] * weight,
            dict.fromkeys(self.traits, Unknown(0.0)),
            self.destinations[used],
            level,
        )

    def error(self, shares: Array) -> float:
        """In percentage points, for the average migrant."""
        return 100 * float(np.average(np.abs(shares - self.share), weights=self.people))


def surveyed_in(history: History) -> Surveyed:
    """Every corridor that a survey between the history's years covers."""
    world, surveys = history.world, surveys_of(history.world)
    if not surveys:
        raise InputError(
            f"World '{world.name}' has no 'skills' or 'skills_by_year' table, which this fit needs. "
            "Add one, or use the world un2025."
        )
    history.tables_used.update(filter(world.tables.__contains__, SURVEY_TABLES))
    years, rows = history.within(surveys, 0, "surveys of migrants' skills"), []
    for year in years:
        people = surveys[year].sum(axis=0)
        origin, destination = routes = np.nonzero(people)
        traits = {name: trait[routes] for name, trait in traits_in(world, year).items()}
        share = surveys[year][1][routes] / people[routes]
        rows.append([destination, people[routes], share, at_home(world, year)[origin, 0], *traits.values()])
    destinations, people, share, home, *values = map(np.concatenate, zip(*rows, strict=True))
    return Surveyed(years, destinations, people, share, home, dict(zip(traits, values, strict=True)))


def fit_selection(history: History) -> Findings:
    """The weights of the rule `attainment`."""
    surveyed = surveyed_in(history)
    found, left_out = surveyed.fitted(history.level), np.empty_like(surveyed.share)
    for destination in np.unique(surveyed.destinations):
        own = surveyed.destinations == destination
        shifts = found.shifts.loc[destination].fillna(0)
        left_out[own] = surveyed.shares_at(
            {name: found.values[name] + shifts[name] for name in found.values}
        )[own]
    fitted, given = surveyed.shares_at(found.values), history.config.states.get(EDUCATION)
    errors = surveyed.error(left_out), surveyed.error(logistic(surveyed.at_home))
    note = (
        f"In destinations left out of the fit, a corridor's share of graduates is off by {errors[0]:.1f} points for "
        f"the average migrant. The origin's share is off by {errors[1]:.1f}."
    )
    axes = Axis("Fitted share", form="percent"), Axis("Observed share", form="percent")
    return Findings(
        "The selection of graduates",
        (surveyed.years[0], surveyed.years[-1]),
        {EDUCATION: given if isinstance(given, Mapping) and given.get("use") == NAME else {"use": NAME}},
        [Parameter((EDUCATION,), name, estimate) for name, estimate in found.estimates.items()],
        [Goodness("shares by corridor and year", len(fitted), r_squared(surveyed.share, fitted))],
        [Panel("Graduates among the migrants aged 25 and over", *axes, fitted, surveyed.share)],
        "Least squares on the share of graduates in each surveyed corridor, weighted by the square root of its people. "
        "Intervals: a jackknife over destinations.",
        [*found.notes, note],
        correlations(found),
        for_ensembles=False,
    )
