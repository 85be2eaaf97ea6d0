"""How much likelier graduates are to emigrate along a route. The rule of education and its fit share this.

    selection[i → j] = the log odds of a graduate among those from i in j, less those among i's residents
                     = Σ_trait weight · trait[i, j] + the corridor's own offset

Surveys of migrants' skills give the offsets where they cover a corridor. Shares here are at ages 25 and over.
"""

from collections.abc import Mapping

import numpy as np

from migabm.rules.states.education.path import log_odds, logistic, path_of
from migabm.rules.wages.education import SURVEY_YEAR
from migabm.world import World
from migabm.world.axes import Array, Mask, ratio
from migabm.world.tables import positions

SURVEY_TABLES = ("skills", "skills_by_year")
TRAITS = ("level", "gap", "distance", "language", "diaspora")
Weights = Mapping[str, Array | float]
"""By trait: a number, or [origin, 1]."""
_USUAL_DISTANCE, _USUAL_DIASPORA, _SMALLEST_DIASPORA = 5000, 1e-3, 1e-5
_PRIOR_PEOPLE = 100
"""A surveyed corridor is taken to hold so many more, with the expected share."""


def traits_in(world: World, year: int, stocks: Array | None = None) -> dict[str, Array]:
    """Each [origin, destination]. `stocks[residence, birthplace]` are by default the world's nearest."""
    if stocks is None:
        stocks = world.migrants.latest(year).sum(axis=-1)
        residents = world.population.latest(year).sum(axis=(1, 2))
    else:
        residents = stocks.sum(axis=1)
    abroad = ratio(stocks[:, :-1].T, residents[:, None])
    graduates = at_home(world, year)
    traits = {
        "level": np.ones_like(abroad),
        "gap": np.maximum(graduates.T - graduates, 0),
        "diaspora": np.log((abroad + _SMALLEST_DIASPORA) / _USUAL_DIASPORA),
    }
    known = world.table("pairs").columns if "pairs" in world.tables else ()
    if "distance" in known:
        traits["distance"] = np.log((world.pairs("distance") + 1) / _USUAL_DISTANCE)
    if "language" in known:
        traits["language"] = world.pairs("language")
    return traits


def at_home(world: World, year: int) -> Array:
    """[origin, 1]: the log odds of a graduate among its residents."""
    return log_odds(path_of(world).of_adults(year)[:, -1:])


def expected(weights: Weights, traits: Mapping[str, Array]) -> Array:
    """The selection with no offsets."""
    return np.asarray(sum(weights[name] * trait for name, trait in traits.items()))


def surveys_of(world: World) -> dict[int, Array]:
    """By year, [others or graduates, origin, destination], from `skills` and then `skills_by_year`.

    Surveys give a zero for a count that they withhold, so a corridor that has one is taken as not surveyed.
    """
    surveys: dict[int, Array] = {}
    for name in filter(world.tables.__contains__, SURVEY_TABLES):
        table = world.table(name).query("birthplace != residence and birthplace in @world.places.codes")
        table = table[(table["low"] > 0) & (table["high"] > 0)]
        for year, rows in (table if "year" in table else table.assign(year=SURVEY_YEAR)).groupby("year"):
            counts = surveys.setdefault(int(year), np.zeros((2, len(world.places), len(world.places))))
            origin, destination = (positions(rows[end], world.places) for end in ("birthplace", "residence"))
            counts[:, origin, destination] = rows[["low", "high"]].to_numpy(float).T
    return dict(sorted(surveys.items()))


def surveyed_offsets(world: World, year: int, weights: Weights) -> tuple[Array, Mask]:
    """[origin, destination]: each corridor's offset in its last survey up to a year, and whether it has had one."""
    offsets = np.zeros((len(world.places),) * 2)
    is_surveyed = offsets > 0
    for then, (others, graduates) in surveys_of(world).items():
        if then <= year:
            usual = at_home(world, then) + expected(weights, traits_in(world, then))
            share = (graduates + _PRIOR_PEOPLE * logistic(usual)) / (others + graduates + _PRIOR_PEOPLE)
            offsets = np.where(others + graduates > 0, log_odds(share) - usual, offsets)
            is_surveyed |= others + graduates > 0
    return offsets, is_surveyed


def chances(selection: Array, at_origin: Array) -> Array:
    """[..., level]: each level's relative chance to move, given the origin's shares `at_origin[..., level]`.

    The surveys tell only graduates from others. Those with secondary education are taken to be half as selected
    beside those with less, and the two together have a chance of one.
    """
    selection = selection.clip(-30, 30)
    secondary = np.exp(selection / 2)
    others = ratio(
        at_origin[..., 0] + at_origin[..., 1] * secondary, at_origin[..., 0] + at_origin[..., 1], 1
    )
    return np.stack([1 / others, secondary / others, np.exp(selection)], axis=-1)
