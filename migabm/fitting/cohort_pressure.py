"""The regression of Hanson and McIntosh (2016), on the last decade of the years asked for."""

from typing import get_args

import numpy as np

from migabm.errors import InputError
from migabm.fitting.findings import Axis, Findings, Goodness, Panel, Parameter
from migabm.fitting.history import History
from migabm.fitting.least_squares import correlations, linear, r_squared
from migabm.rules.cohort_pressure import CohortPressure, regression
from migabm.rules.cohort_pressure.coefficients import REGRESSORS, Coefficients, Form
from migabm.rules.cohort_pressure.cohorts import DECADE
from migabm.rules.cohort_pressure.fixed_effects import estimate_effects, fixed_effects
from migabm.world.axes import Array, ratio

FORMS: tuple[str, ...] = get_args(Form)

_PUBLISHED_R2 = dict(zip(FORMS, (0.114, 0.081, 0.082, 0.085, 0.101, 0.084, 0.095, 0.081, 0.082), strict=True))
_SYMBOLS = {"pressure": "α", "income": "β1", "income_squared": "β2"}
_ABSORBED = 1e-7
"""A regressor of which the fixed effects leave less than this share says nothing of its own."""
_METHOD = (
    "Least squares weighted by cohort size, with effects of origin, destination, sex and cohort. "
    "Intervals: a jackknife over origins."
)


def fit_cohort_pressure(history: History, form: str | None) -> Findings:
    """`form` is table A1, or a column of table 2."""
    history.need("pairs")
    table = history.rule("emigration", "cohort-pressure")
    table = {key: value for key, value in table.items() if key not in REGRESSORS}
    table["form"] = form = form or str(table.get("form", FORMS[0]))
    first = history.within(
        regression.observed_decades(history.world), DECADE, "migrant stocks ten years apart"
    )[-1]
    decade = _decade(history, first, history.catalogue.build("emigration", table))
    published = Coefficients.model_validate({"form": form})
    seen = np.broadcast_to(decade.weights, decade.change.shape) > 0
    weights = np.broadcast_to(decade.weights, seen.shape)
    root = np.sqrt(weights[seen])

    def unexplained(values: Array) -> Array:
        """What the fixed effects leave, weighted, so that the coefficients are those of the whole regression."""
        left: Array = (values - fixed_effects(values, weights).total())[seen] * root
        return left * float(np.linalg.norm(left) > _ABSORBED * np.linalg.norm(values[seen] * root))

    columns = dict(zip(REGRESSORS, np.moveaxis(decade.design, -1, 0), strict=True))
    design = {name: unexplained(column) for name, column in columns.items() if getattr(published, name)}
    found = linear(design, unexplained(decade.change), np.nonzero(seen)[0], history.level)

    def predicted(coefficients: Array) -> Array:
        return decade.design @ coefficients + estimate_effects(decade, coefficients).total()

    def explained(fitted: Array) -> float:
        return r_squared(decade.change[seen], fitted[seen], weights[seen])

    def by_corridor(points: Array) -> Array:
        return ratio((points * weights).sum(axis=(2, 3)), weights.sum(axis=(2, 3)))[seen.any(axis=(2, 3))]

    fitted, count = predicted(np.array([found.values.get(name, 0.0) for name in REGRESSORS])), int(seen.sum())
    notes = found.notes
    if history.world.migrants_by_age is None:
        notes.append(
            "The world has no migrants' ages by corridor: each corridor takes those of its residence."
        )
    axes = Axis("Fitted, points", "symlog"), Axis("Observed, points", "symlog")
    return Findings(
        "Hanson and McIntosh's cohort pressure" + (f", {form.replace('-', ' ')}" if form != FORMS[0] else ""),
        (first, first + DECADE),
        {"emigration": table},
        [
            Parameter(("emigration",), name, estimate, _symbol(name), getattr(published, name))
            for name, estimate in found.estimates.items()
        ],
        [
            Goodness("changes in cohorts' shares abroad", count, explained(fitted), _PUBLISHED_R2[form]),
            Goodness(
                "the same, with the published coefficients",
                count,
                explained(predicted(np.array(published.values()))),
            ),
            Goodness(
                "the same, with the fixed effects alone",
                count,
                explained(predicted(np.zeros(len(REGRESSORS)))),
            ),
        ],
        [
            Panel(
                "Change in the share abroad, by corridor",
                *axes,
                by_corridor(fitted),
                by_corridor(decade.change),
            )
        ],
        _METHOD,
        notes,
        correlations(found),
        one_scale=True,
    )


def _decade(history: History, first: int, rule: object) -> regression.Decade:
    assert isinstance(rule, CohortPressure)
    world = history.world
    if isinstance(rule.destinations, int):
        destinations = regression.largest_destinations(
            world, world.residents(first + DECADE), rule.destinations
        )
    elif not len(destinations := world.places.select(rule.destinations)):
        raise InputError("`destinations` is empty. Name countries or groups, or give a number.")
    return regression.observed_decade(world, first, destinations)


def _symbol(name: str) -> str:
    return _SYMBOLS.get(name, "ρ" if name.startswith("pressure_") else "γ")
