"""A model with carried states, written out cell by cell. It shares no code with the engine or the rules.

A state is {level: people[residence, birthplace, sex, age]}. Only the first year is taken from outside.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from tests.plain_loops import AGES, CELLS, life_table

NATURALISING = 0.3
GOING_HOME = {
    "stay": {"recent": 0.3, "5-9": 0.08, "settled": 0.08},
    "citizenship": {"alien": 1, "citizen": 0.4},
}
"""The share who go home by stay, and a factor on that by citizenship."""
CONVERGENCE, WOMEN_SPEED, FERTILITY_YEARS = 0.04, 2, 15


def rate(kind, origin, destination):
    """The share who emigrate, or move on."""
    return (0.01 if kind == "emigration" else 0.02) * (1 + origin + 2 * destination) / 3


@dataclass
class Population:
    people: np.ndarray
    states: dict
    by_mother: np.ndarray


def run(world, now, steps, vital_first=True, as_counted=False):
    keeping = counted_children(now) if as_counted else defaultdict(lambda: 1)
    move = partial(move_keeping, keeping)
    for year in range(2020, 2020 + 5 * steps, 5):
        for phase in (live, move) if vital_first else (move, live):
            now = phase(world, now, year)
        enter_and_leave(world, now, year + 5)
        aliens = now.states["citizenship"]["alien"].copy()
        now.states["citizenship"]["alien"] -= NATURALISING * aliens
        now.states["citizenship"]["citizen"] += NATURALISING * aliens
    return now


def live(world, now, year):
    places, rates = len(now.people), world.fertility["medium"].at(year)
    tables = [[life_table(world.mortality.at(year)[i, sex], sex) for sex in range(2)] for i in range(places)]

    def older(people):
        after = np.zeros_like(people)
        for i, k, (sex, age) in product(range(places), range(places + 1), CELLS):
            after[i, k, sex, min(age + 1, 20)] += people[i, k, sex, age] * tables[i][sex][0][age]
        return after

    after = each(now, older)
    for i, k in product(range(places), range(places + 1)):
        births = 0
        for age in AGES[1:-1]:
            women = now.people[i, k, 0, age - 1 : age + 1].sum()
            weight = sum(
                now.states["stay"][level][i, k, 0, age - 1 : age + 1].sum() * (1 - years / FERTILITY_YEARS)
                for level, years in (("recent", 5), ("5-9", 10))
            )
            own = (
                rates[i, age] + (rates[k, age] - rates[i, age]) * weight / women
                if k < places and women
                else rates[i, age]
            )
            births += 5 * own * (now.people[i, k, 0, age] + after.people[i, k, 0, age]) / 2
        for sex in range(2):
            born = births * (1, 1.05)[sex] / 2.05 * tables[i][sex][1]
            after.people[i, i, sex, 0] += born
            for name, level in {"status": "out", "stay": "settled", "citizenship": "citizen"}.items():
                after.states[name][level][i, i, sex, 0] += born
            after.by_mother[i, k, sex, 0] = born * (k != i)
    return after


def counted_children(now):
    """By birthplace and destination, the share of the children who keep that birthplace."""
    places, shares = range(len(now.people)), {}
    for i, j in product(places, places):
        went = 0
        for k, age in product(places, range(3)):
            left = now.by_mother[i, k, :, age].sum() * (1 / 0.93 ** (age + 1) - 1)
            went += left * now.people[j, k].sum() / now.people[:, k].sum()
        counted = now.people[j, i, :, :3].sum()
        shares[i, j] = min(counted / went, 1) if counted else 0
    return shares


def move_keeping(keeping, world, now, year):
    places = len(now.people)
    moves = {}
    for i, k, j, cell in product(range(places), range(places), range(places), CELLS):
        if j != i and (people := now.people[i, k, *cell]):
            kind = "emigration" if k == i else "return" if k == j else "transit"
            share = rate(kind, i, j)
            if kind == "return":
                share = math.prod(mean_likelihood(now, name, i, k, cell) for name in GOING_HOME)
            moves[kind, i, k, j, cell] = people * share
    followers = following(world, now, year, moves)

    after = each(now, np.copy)
    stay = now.states["stay"]
    after.states["stay"] = {
        "recent": 0 * stay["recent"],
        "5-9": stay["recent"].copy(),
        "settled": stay["5-9"] + stay["settled"],
    }
    emigrants = defaultdict(float)
    everyone = [(kind, i, k, j, k, cell, count) for (kind, i, k, j, cell), count in moves.items()]
    for (i, k, j, cell), count in followers.items():
        everyone.append(("emigration", i, i, j, i, cell, count * keeping[i, j]))
        everyone.append(("return" if j == k else "transit", i, i, j, k, cell, count * (1 - keeping[i, j])))
    for kind, i, k, j, born, cell, count in everyone:
        after.people[i, k, *cell] -= count
        after.people[j, born, *cell] += count
        for name, state in now.states.items():
            for level, people in state.items():
                part = count * people[i, k, *cell] / now.people[i, k, *cell]
                if kind == "return" and k != i and name in GOING_HOME:
                    part *= GOING_HOME[name][level] / mean_likelihood(now, name, i, k, cell)
                source = {"recent": "5-9", "5-9": "settled"}.get(level, level)
                arrival = {"status": level, "stay": "recent", "citizenship": "alien"}
                if kind == "return":
                    arrival |= {"stay": "settled", "citizenship": "citizen"}
                after.states[name][source][i, k, *cell] -= part
                after.states[name][arrival[name]][j, born, *cell] += part

    for (i, k, _, cell), count in followers.items():
        after.by_mother[i, k, *cell] -= count
        emigrants[i, cell] += count
    for i, cell in product(range(places), CELLS):
        others = sum(moves.get(("emigration", i, i, j, cell), 0) for j in range(places))
        after.by_mother[i, :, *cell] *= 1 - others / (now.people[i, i, *cell] - emigrants[i, cell])
    return after


def following(world, now, year, moves):
    """By residence, mother's birthplace, destination and cell: the children under 15 who leave with her."""
    places, followers = len(now.people), {}
    for i, k, j, sex, age in product(range(places), range(places), range(places), range(2), range(3)):
        if i not in (k, j):
            rates = world.fertility["medium"].at(year)[i]
            chances = {own: rates[own - age] + rates[own - age - 1] for own in range(3, 14)}
            kind = "return" if j == k else "transit"
            mothers = sum(now.people[i, k, 0, own] * chance for own, chance in chances.items())
            going = sum(moves.get((kind, i, k, j, (0, own)), 0) * chance for own, chance in chances.items())
            followers[i, k, j, (sex, age)] = now.by_mother[i, k, sex, age] * going / mothers if mothers else 0
    return followers


def enter_and_leave(world, now, year):
    """Some take their status afresh at the natives' rate, and then enough enter or leave to meet the national one."""
    wanted, status = world.participation.at(year), now.states["status"]
    for i, (sex, age) in product(range(len(now.people)), CELLS):
        people, working = now.people[i, :, sex, age], status["in"][i, :, sex, age]
        lasting = math.exp(-5 * CONVERGENCE)
        if sex == 0:
            new, old = wanted[i, sex, age], wanted[i, sex, age - 1] if age else 0
            usual = lasting * ((1 - new) / (1 - old) if new >= old else new / old)
            lasting *= usual ** (WOMEN_SPEED - 1)
        working = lasting * working + (1 - lasting) * people * working[i] / people[i]
        lacking = wanted[i, sex, age] * people.sum() - working.sum()
        pool = people - working if lacking > 0 else working
        working = working + (lacking * pool / pool.sum() if pool.sum() else 0)
        status["in"][i, :, sex, age], status["out"][i, :, sex, age] = working, people - working


def mean_likelihood(now, name, i, k, cell):
    weighted = sum(now.states[name][level][i, k, *cell] * own for level, own in GOING_HOME[name].items())
    return weighted / now.people[i, k, *cell]


def each(now, change):
    states = {
        name: {level: change(own) for level, own in state.items()} for name, state in now.states.items()
    }
    return Population(change(now.people), states, change(now.by_mother))
