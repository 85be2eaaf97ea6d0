"""The two steps of Rikani and Schewe (2021): the hump from emigration rates, then the rest from corridors."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, get_args

import numpy as np

from migabm.errors import InputError
from migabm.fitting.diaspora_flows import stock_changes, voluntary_emigration
from migabm.fitting.findings import (
    INCOME,
    Axis,
    Curve,
    Findings,
    Goodness,
    Panel,
    Parameter,
    against_fitted,
)
from migabm.fitting.history import History
from migabm.fitting.least_squares import (
    Solution,
    Unknown,
    Values,
    correlations,
    nonlinear,
    r_squared,
)
from migabm.rules.diaspora import Diaspora, Estimate, ProportionalReturn
from migabm.world.axes import STEP, Array, Mask, ratio

FORMS: tuple[str, ...] = get_args(Estimate)

_HUMP = {
    "intent_income": Unknown(20_000, 0, 1e7),
    "resource_income": Unknown(1_000, -1e5, 1e5),
    "resource_slope": Unknown(0.001, 0, 0.1),
}
_LEAVING = {"level": Unknown(0.2, 0), "diaspora_elasticity": Unknown(1, 0), "income_elasticity": Unknown(0)}
_RETURNING = {"return.level": Unknown(0.1, 0)}
_SYMBOLS = {
    "level": "a",
    "diaspora_elasticity": "αp",
    "income_elasticity": "αg",
    "distance_elasticity": "αd",
    "intent_income": "Ĝ",
    "resource_income": "G̃",
    "resource_slope": "γ",
    "return.level": "b",
    "return.distance_elasticity": "βd",
}
_PUBLISHED_R2 = {"flows": 0.73, "rises": 0.46, "falls": 0.36}
_METHOD = "Nonlinear least squares in two steps. Intervals: a jackknife over origins, through both."


class _Step(NamedTuple):
    solution: Solution
    goodness: Goodness
    panel: Panel


class _Corridors:
    """The terms of equation 8, for arrays [period, origin, destination]."""

    def __init__(self, history: History, years: list[int], hump: Values, with_distance: bool) -> None:
        stocks, income = history.stocks(years), history.income(years)
        residents, known, home = stocks.sum(axis=2), stocks[..., :-1], np.eye(stocks.shape[1])
        self.hump, self.income, self.natives = hump, income, known.diagonal(axis1=1, axis2=2)
        self.foreign_born = known * (1 - home)
        self.share = ratio(self.foreign_born.swapaxes(1, 2), known.sum(axis=1)[..., None])
        self.relative_income = (income / np.average(income, axis=1, weights=residents)[:, None])[:, None]
        self.distance = history.world.pairs("distance") + home if with_distance else np.ones_like(home)
        if not (self.distance > 0).all():
            raise InputError(
                "Two places in the 'pairs' table are no distance apart. Give a distance above zero."
            )

    def leaving(self, values: Values) -> Array:
        push = (_hump({**self.hump, **values}, self.income) * self.natives)[..., None]
        pull = (
            self.share ** values["diaspora_elasticity"] * self.relative_income ** values["income_elasticity"]
        )
        moves: Array = values["level"] * push * pull * self.distance ** values.get("distance_elasticity", 0)
        return moves

    def returning(self, values: Values) -> Array:
        rate = values["return.level"] * self.distance ** values.get("return.distance_elasticity", 0)
        return rate * self.foreign_born

    def both(self, values: Values) -> Array:
        return self.leaving(values) + self.returning(values)


def fit_diaspora(history: History, form: str | None) -> Findings:
    """`form` is a column of the paper's Table 1."""
    rules = {
        "emigration": history.rule("emigration", "diaspora"),
        "return": history.rule("return", "proportional"),
    }
    if history.uses("transit", "diaspora"):
        rules["transit"] = history.rule("transit", "diaspora")
    form = form or str(rules["emigration"].get("estimate", FORMS[0]))
    with_distance, from_stocks = form != "no-distance", form == "stock-difference"
    needed = {"flows": not from_stocks, "pairs": with_distance}
    history.need(*(table for table in needed if needed[table]))
    steps, notes = [], []
    hump = {name: rules["emigration"].get(name, getattr(Diaspora(), name)) for name in _HUMP}
    if "flows" not in history.world.tables:
        notes.append("The world has no 'flows' table, so the hump is the scenario's and is not fitted.")
    else:
        steps.append(_fit_hump(history))
        if "refugees" not in history.world.tables:
            notes.append("The world has no 'refugees' table, so no refugees are taken out for the hump.")

    leaving = _LEAVING | ({"distance_elasticity": Unknown(0)} if with_distance else {})
    returning = _RETURNING | ({"return.distance_elasticity": Unknown(0)} if with_distance else {})
    second = partial(_fit_corridors, history.level, steps[0].solution if steps else None)
    if from_stocks:
        known = history.world.start_years
        years = history.within(
            (y for y in known if y + STEP in known), STEP, "migrant stocks five years apart"
        )
        terms, change = _Corridors(history, years, hump, True), stock_changes(history, years)
        fall = -change.swapaxes(1, 2)
        steps.append(second("rises", terms.leaving, change, change > 0, leaving))
        steps.append(second("falls", terms.returning, fall, fall > 0, returning))
    else:
        years, flows = history.periods, history.flows
        terms = _Corridors(history, years, hump, with_distance)
        steps.append(second("flows", terms.both, flows, ~np.isnan(flows), leaving | returning))

    estimates = {name: each for step in steps for name, each in step.solution.estimates.items()}
    published = Diaspora.model_validate({"estimate": form}).model_dump()
    published |= {f"return.{name}": v for name, v in ProportionalReturn.model_validate({"estimate": form})}
    moving = tuple(slot for slot in rules if slot != "return")
    parameters = [
        Parameter(
            ("return",) if name.startswith("return.") else moving,
            name.removeprefix("return."),
            estimates[name],
            symbol,
            published[name],
        )
        for name, symbol in _SYMBOLS.items()
        if name in estimates
    ]
    return Findings(
        f"Rikani and Schewe's diaspora rules, {form.replace('-', ' ')}",
        (years[0], years[-1] + STEP),
        {slot: table | {"estimate": form, "distance_elasticity": 0.0} for slot, table in rules.items()},
        parameters,
        [step.goodness for step in steps],
        [step.panel for step in steps],
        _METHOD,
        notes + [note for step in steps for note in step.solution.notes],
        correlations(*(step.solution for step in steps)),
    )


def _hump(values: Values, income: Array) -> Array:
    shape: dict[str, Any] = {name: values[name] for name in _HUMP}
    return Diaspora.model_construct(**shape).hump(income)


def _fit_hump(history: History) -> _Step:
    """Equation 7, as a rate: each origin's emigrants in a period over its residents."""
    residents = history.stocks(history.periods).sum(axis=2)
    rates = ratio(voluntary_emigration(history), residents, np.nan)
    seen = ~np.isnan(rates)
    rates, income = rates[seen], history.income(history.periods)[seen]

    def curve(values: Values, at: Array = income) -> Array:
        return values["the hump's height"] * _hump(values, at)

    unknowns = _HUMP | {"the hump's height": Unknown(0.05, 0)}
    found = nonlinear(curve, rates, unknowns, np.nonzero(seen)[1], history.level)
    span, published = np.geomspace(income.min(), income.max(), 200), Diaspora().hump(income)
    height = published @ rates / (published @ published)
    curves = (
        Curve("fitted", span, curve(found.values, span)),
        Curve("published", span, height * Diaspora().hump(span)),
    )
    up = Axis("Share leaving in five years", form="percent")
    note = "The paper gives no height for its hump, so that is fitted."
    return _Step(
        found,
        Goodness("emigration rates (equation 7)", len(rates), r_squared(rates, found.fitted)),
        Panel("Emigration, less refugees and return", INCOME, up, income, rates, curves, note),
    )


def _fit_corridors(
    level: float,
    hump: Solution | None,
    kind: str,
    model: Callable[[Values], Array],
    moves: Array,
    seen: Mask,
    unknowns: dict[str, Unknown],
) -> _Step:
    observed = moves[seen]
    found = nonlinear(
        lambda values: model(values)[seen], observed, unknowns, np.nonzero(seen)[1], level, hump
    )
    what, equation = ("flows by corridor", 8) if kind == "flows" else (f"{kind} in stocks", 9)
    explained = r_squared(observed, found.fitted)
    return _Step(
        found,
        Goodness(f"{what} (equation {equation})", len(observed), explained, _PUBLISHED_R2[kind]),
        against_fitted(what.capitalize(), observed, found.fitted),
    )
