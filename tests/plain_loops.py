"""The model's step written out cell by cell, sharing no code with the engine."""

import math
from collections import defaultdict
from itertools import product

import numpy as np

AGES = range(21)
CELLS = list(product(range(2), AGES))
NO_DISTANCE = {"a": 0.270, "p": 0.946, "g": 0.252, "d": 0, "b": 0.127, "bd": 0}
DISTANCE = {"a": 0.153, "p": 0.956, "g": 0.226, "d": 0.079, "b": 0.20, "bd": -0.06}
STOCK_DIFFERENCE = {"a": 0.26, "p": 0.952, "g": 0.70, "d": -0.10, "b": 153, "bd": -1.02}


def life_table(rates, sex):
    """Survival of each age group, and of newborns, from death rates at 0, 1, 5, …, 100."""
    m0 = rates[0]
    assert m0 < 0.107
    first = [(0.053 + 2.8 * m0, 1.522 - 1.518 * m0), (0.045 + 2.684 * m0, 1.651 - 2.816 * m0)][sex]
    alive, years = 1.0, []
    for row in range(21):
        width = (1, 4)[row] if row < 2 else 5
        if row < 2:
            lived = first[row]
        elif row < 4:
            lived = 2.5
        else:
            lived = max(2.5 - 25 / 12 * (rates[row] - math.log(rates[row + 1] / rates[row - 1]) / 10), 0.97)
        dying = alive * min(width * rates[row] / (1 + (width - lived) * rates[row]), 1)
        years.append(width * (alive - dying) + lived * dying)
        alive -= dying
    years = [years[0] + years[1], *years[2:]]
    last = alive / rates[21]
    oldest = last / (last + years[19])
    return [years[age + 1] / years[age] for age in range(19)] + [oldest, oldest], years[0] / 5


def vital(world, people, year, follow="residence"):
    places = len(people)
    after = np.zeros_like(people)
    tables = [[life_table(world.mortality.at(year)[i, s], s) for s in range(2)] for i in range(places)]
    for i in range(places):
        births = 0
        for k in range(places + 1):
            like = k if follow == "birthplace" and k < places else i
            for sex, age in CELLS:
                after[i, k, sex, min(age + 1, 20)] += people[i, k, sex, age] * tables[like][sex][0][age]
            for age in AGES:
                women = (people[i, k, 0, age] + after[i, k, 0, age]) / 2
                births += 5 * women * world.fertility["medium"].at(year)[like, age]
        after[i, i, 0, 0] = births / 2.05 * tables[i][0][1]
        after[i, i, 1, 0] = births * 1.05 / 2.05 * tables[i][1][1]
    return after


def rogers_castro(age):
    return sum(
        0.02 * math.exp(-0.1 * x) + 0.06 * math.exp(-0.1 * (x - 20) - math.exp(-0.4 * (x - 20))) + 0.003
        for x in (5 * age + 0.5 + year for year in range(5))
    )


def spread(cells, total, profile, women=None):
    """Moves by cell that sum to `total`, with `women` as the share of women among the adults."""
    weights = {(sex, age): cells[sex, age] * profile(age) for sex, age in CELLS}
    whole = sum(weights.values())
    moves = {cell: total * weight / whole if whole else 0 for cell, weight in weights.items()}
    if women is not None and total:
        adults = [sum(moves[sex, age] for age in AGES[3:]) for sex in range(2)]
        for sex, age in product(range(2), AGES[3:]):
            moves[sex, age] *= (women, 1 - women)[sex] * sum(adults) / adults[sex]
    return moves


def migrate(world, people, first, year, parameters, caps, policy, peaked):
    """The people after migration, and flows[kind, origin, destination]. `parameters` and `caps` are by country."""
    wishes = wished(world, people, first, year, parameters, policy, peaked)
    cap_arrivals(wishes, people, caps)
    return settle(wishes, people)


def wished(world, people, first, year, parameters, policy, peaked):
    """By (kind, origin, birthplace, destination), the moves of each (sex, age)."""
    places = len(people)
    stock = people.sum(axis=(2, 3))
    income = world.income["SSP2"].at(year)
    mean = sum(income[i] * stock[i].sum() for i in range(places)) / stock.sum()
    distance = {(row.origin, row.destination): row.distance for row in world.table("pairs").itertuples()}
    profile = rogers_castro if peaked else lambda age: 1
    wishes = {}
    for i, k, j in product(range(places), repeat=3):
        c = parameters[i]
        if j == i or c is None:
            continue
        km = distance[f"P{i}", f"P{j}"]
        if j == k:
            wishes[2, i, k, j] = spread(people[i, k], c["b"] * km ** c["bd"] * stock[i, k], lambda age: 1)
            continue
        hump = 1 / (1 + income[i] / 22600) / (1 + math.exp(-0.0015 * (income[i] - 1200)))
        rate = c["a"] * hump * (income[j] / mean) ** c["g"] * (stock[j, k] / stock[:, k].sum()) ** c["p"]
        total = rate * km ** c["d"] * stock[i, k] * policy.get((i, j), 1)
        women = (first[j, i, 0, 3:].sum() + 500) / (first[j, i, :, 3:].sum() + 1000)
        wishes[int(k != i), i, k, j] = spread(
            people[i, k], total, profile, women if peaked and k == i else None
        )
    return wishes


def cap_arrivals(wishes, people, caps):
    for j, cap in caps.items():
        coming = [moves for (kind, _, _, to), moves in wishes.items() if to == j and kind < 2]
        wishing = sum(sum(moves.values()) for moves in coming)
        for moves, cell in product(coming, CELLS):
            moves[cell] *= min(1, cap * people[j].sum() / wishing) if wishing else 1


def settle(wishes, people):
    places = len(people)
    asked = defaultdict(float)
    for (_, i, k, _), moves in wishes.items():
        for cell in CELLS:
            asked[i, k, *cell] += moves[cell]
    after, flows = people.copy(), np.zeros((3, places, places))
    for (kind, i, k, j), moves in wishes.items():
        for cell in CELLS:
            if moves[cell]:
                count = moves[cell] * min(1, people[i, k, *cell] / asked[i, k, *cell])
                after[i, k, *cell] -= count
                after[j, k, *cell] += count
                flows[kind, i, j] += count
    return np.maximum(after, 0), flows


def run(world, steps, parameters, caps=None, policy=None, peaked=True, vital_first=True, follow="residence"):
    """The people after some steps from 2020, and each step's flows."""
    people = first = np.array(world.residents(2020))
    flows = []
    for year in range(2020, 2020 + 5 * steps, 5):
        if vital_first:
            people = vital(world, people, year, follow)
        people, moved = migrate(world, people, first, year, parameters, caps or {}, policy or {}, peaked)
        if not vital_first:
            people = vital(world, people, year, follow)
        flows.append(moved)
    return people, np.array(flows)
