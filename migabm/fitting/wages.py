"""The two externalities of Dao, Docquier, Maurel and Schaus (2018): κ across countries, then ε within them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.analysis.wages.backcasting import past_technology
from migabm.errors import InputError
from migabm.fitting.findings import Axis, Curve, Estimate, Findings, Goodness, Panel, Parameter
from migabm.fitting.history import History
from migabm.fitting.least_squares import check_enough, linear, r_squared
from migabm.forecasts import from_year
from migabm.rules.wages.education import SURVEY_YEAR, surveyed_wages
from migabm.rules.wages.parameters import NAME
from migabm.rules.wages.technology import VARIANTS
from migabm.world.axes import Array, Indices

if TYPE_CHECKING:
    from pandas import DataFrame

FORMS: tuple[str, ...] = tuple(VARIANTS)

_TABLE_2 = {
    "sigma2-none": (0.041, 0.912),
    "sigma2-half": (0.132, 0.915),
    "sigma2-full": (0.207, 0.918),
    "sigma3-none": (0.063, 0.899),
    "sigma3-half": (0.085, 0.900),
    "sigma3-full": (0.105, 0.901),
}
"""ε and R²."""
_SHARE_OF_SLOPE = {"none": 0.0, "half": 0.5, "full": 1.0}
_DECADES = range(1970, SURVEY_YEAR + 1, 10)
_METHOD = (
    f"Least squares: κ across countries in {SURVEY_YEAR}, and ε by decade with effects of country and year. "
    "Intervals: a jackknife over countries, with κ as given for ε."
)


def fit_wages(history: History, form: str | None) -> Findings:
    """`form` is a column of the paper's table 2: σ, and how much of the slope across countries is taken as κ."""
    history.need("wages", "education")
    years = _years(history)
    slots = ("emigration", "income") if history.uses("income", NAME) else ("emigration",)
    own = history.rule("emigration", NAME)
    sigma = None if form else own.get("substitution")
    form = form or str(own.get("variant", "sigma2-full"))
    rules = {slot: history.rule(slot, NAME) | {"variant": form, "substitution": sigma} for slot in slots}
    family, strength = form.split("-")

    # Elsewhere the model fills wages in from the paper's own κ, which would only come back out.
    paid = np.intersect1d(
        _schooled(history, SURVEY_YEAR), np.flatnonzero(~np.isnan(surveyed_wages(history.world).sum(axis=0)))
    )
    check_enough(paid, 2)
    survey = _technology(history, rules["emigration"])
    skills, weights = (
        _logs(survey, name, [SURVEY_YEAR], paid)[0] for name in ("skill_ratio", "weight_ratio")
    )
    across = linear({"skill_bias": skills - skills.mean()}, weights - weights.mean(), paid, history.level)
    bias = Estimate(*(_SHARE_OF_SLOPE[strength] * end + 0.0 for end in across.estimates["skill_bias"]))

    followed = _schooled(history, years[0])
    check_enough(followed, 1)
    past = _technology(history, rules["emigration"] | {"skill_bias": bias.value})
    ratios, levels = (_logs(past, name, years, followed) for name in ("skill_ratio", "productivity"))
    x, y = _within(ratios), _within(levels)
    within = linear({"externality": x}, y, np.tile(followed, len(years)), history.level)
    whole = r_squared(levels.ravel(), levels.ravel() - y + within.fitted)

    externality, published_r2 = _TABLE_2[form]
    slopes = across.values["skill_bias"], VARIANTS[f"{family}-full"].skill_bias
    return Findings(
        f"Dao, Docquier, Maurel and Schaus's externalities, σ = {sigma or VARIANTS[form].substitution:g}"
        + {"none": ", no skill bias", "half": ", half the skill bias", "full": ""}[strength],
        (years[0], SURVEY_YEAR),
        rules,
        [
            Parameter(slots, "skill_bias", bias, "κ", VARIANTS[form].skill_bias),
            Parameter(slots, "externality", within.estimates["externality"], "ε", externality),
        ],
        [
            Goodness(
                "graduates' weight in production",
                len(paid),
                r_squared(weights - weights.mean(), across.fitted),
            ),
            Goodness("productivity", len(y), whole, published_r2),
            Goodness("productivity, within countries and years", len(y), r_squared(y, within.fitted)),
        ],
        [
            _panel(
                f"κ: countries in {SURVEY_YEAR}", "Log of graduates' weight, θh/θl", skills, weights, slopes
            ),
            _panel(
                "ε: less effects of country and year",
                "Log productivity",
                x,
                y,
                (within.values["externality"], externality),
            ),
        ],
        _METHOD,
        across.notes + within.notes,
    )


def _years(history: History) -> list[int]:
    world = history.world
    if SURVEY_YEAR not in world.start_years or not set(_DECADES) <= set(world.population.years):
        raise InputError(
            f"World '{world.name}' needs populations by decade from {_DECADES[0]}, and migrants in {SURVEY_YEAR}, "
            "for this fit. Add them, or use the world un2019 or un2024."
        )
    years = history.within(_DECADES, 0, "decades for this fit")
    if len(years) < 2 or years[-1] != SURVEY_YEAR:
        raise InputError(f"This fit needs the wages of {SURVEY_YEAR} and the decade before. Widen the years.")
    return years


def _schooled(history: History, year: int) -> Indices:
    """The countries whose college share is given for a year or an earlier one."""
    table = history.world.table("education").dropna(subset="college_share")
    return np.flatnonzero(
        np.isin(history.world.places.codes, table.loc[table["year"] <= year, "country"].to_numpy(str))
    )


def _technology(history: History, rule: dict[str, Any]) -> "DataFrame":
    config = from_year(history.config, history.whole, SURVEY_YEAR, SURVEY_YEAR)
    return past_technology(config, rules={"emigration": rule})


def _logs(table: "DataFrame", column: str, years: list[int], countries: Indices) -> Array:
    """[year, country]"""
    return np.log([table.loc[table["year"] == year, column].to_numpy(float)[countries] for year in years])


def _within(values: Array) -> Array:
    """[year, country] less the means of each year and each country, laid out as one."""
    left: Array = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    return left.ravel()


def _panel(title: str, up: str, x: Array, y: Array, slopes: tuple[float, float]) -> Panel:
    note = "Lines are drawn through the mean of the points."
    ends = np.array([x.min(), x.max()])
    ours, theirs = (y.mean() + slope * (ends - x.mean()) for slope in slopes)
    curves = Curve("fitted", ends, ours), Curve("published", ends, theirs)
    return Panel(title, Axis("Log of graduates per other worker"), Axis(up), x, y, curves, note)
