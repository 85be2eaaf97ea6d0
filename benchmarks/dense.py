"""The `ssp2` scenario in plain NumPy, building every flow by birthplace, origin, destination, sex and age.

It builds them one birthplace at a time, which is faster than all at once and needs little memory.
"""

import numpy as np

from migabm.demography.cohort_component import sex_ratios
from migabm.demography.life_table import survival
from migabm.rules import Cap, Diaspora, ProportionalReturn
from migabm.rules.profiles import Profile
from migabm.world import World
from migabm.world.axes import ADULTS, STEP, Array, ratio


def run_dense(world: World, start: int, end: int) -> tuple[Array, Array]:
    """`people[residence, birthplace, sex, age]` at the end, and `flows[period, origin, destination]`."""
    people = np.array(world.residents(start))
    adults = people[:, :-1, :, ADULTS].sum(axis=-1)
    women_share = (adults[..., 0] + 500) / (adults.sum(axis=-1) + 1000)
    flows = []
    for year in range(start, end, STEP):
        people = _live(world, people, year)
        flows.append(_migrate(people, world.income["SSP2"].at(year), women_share))
    return people, np.array(flows)


def _live(world: World, people: Array, year: int) -> Array:
    surviving, newborns = survival(world.mortality.at(year))
    alive = people * surviving[:, None]
    after = np.zeros_like(people)
    after[..., 1:] = alive[..., :-1]
    after[..., -1] += alive[..., -1]
    women = (people + after)[:, :, 0].sum(axis=1) / 2
    births, boys = STEP * (women * world.fertility["medium"].at(year)).sum(axis=1), sex_ratios(world, year)
    home = np.arange(len(people))
    after[home, home, :, 0] = (births / (1 + boys))[:, None] * np.stack([boys**0, boys], axis=1) * newborns
    return after


def _migrate(people: Array, income: Array, women_share: Array) -> Array:
    """Move `people` in place."""
    rule, places = Diaspora(), len(people)
    residents, stocks = people.sum(axis=(1, 2, 3)), people[:, :-1].sum(axis=(2, 3))
    elsewhere = 1 - np.eye(places)
    pull = (stocks / stocks.sum(axis=0)).T ** rule.diaspora_elasticity * elsewhere
    pull *= (income / np.average(income, weights=residents)) ** rule.income_elasticity
    rates = rule.level * rule.hump(income)[:, None] * elsewhere * pull[:, None]
    wishing = np.einsum("kij,ik->j", rates, stocks)
    rates *= np.minimum(ratio(Cap().share * residents, wishing, 1), 1)
    profile = Profile(use="rogers-castro").array()
    flows = np.zeros((places, places))
    for birthplace in range(places):
        group = people[:, birthplace]
        movers = group * profile
        movers *= ratio(stocks[:, birthplace], movers.sum(axis=(1, 2)))[:, None, None]
        moves = rates[birthplace, :, :, None, None] * movers[:, None]
        by_sex = movers[birthplace, :, ADULTS].sum(axis=1)
        shares = np.stack([women_share[:, birthplace], 1 - women_share[:, birthplace]], axis=1)
        moves[birthplace, :, :, ADULTS] *= (shares * by_sex.sum() / by_sex)[..., None]
        moves[:, birthplace] = ProportionalReturn().level * group * elsewhere[birthplace, :, None, None]
        leaving = moves.sum(axis=1)
        if (leaving > group).any():
            moves *= np.minimum(ratio(group, leaving, 1), 1)[:, None]
        people[:, birthplace] = np.maximum(group - leaving, 0) + moves.sum(axis=0)
        flows += moves.sum(axis=(2, 3))
    return flows
