"""The policies written out cell by cell, on the wishes of `plain_loops`. Places are indices here."""

from copy import deepcopy
from itertools import product

import numpy as np

from tests import plain_loops
from tests.plain_loops import CELLS, NO_DISTANCE

RETURN = 2


def cells_of(policy):
    first, last = policy.get("ages", (0, 104))
    sexes = {"female": [0], "male": [1], None: [0, 1]}[policy.get("sex")]
    return [(sex, age) for sex, age in CELLS if sex in sexes and first <= 5 * age <= last]


def covered(policy, wishes, destinations):
    """The (move, cell) pairs of the intake that a policy covers."""
    inside = policy["destinations"] if policy.get("together") else ()
    return [
        (move, cell)
        for move, cell in product(wishes, cells_of(policy))
        if move[0] != RETURN
        and move[3] in destinations
        and move[1] in policy.get("origins", [move[1]])
        and move[1] not in inside
    ]


def groups(policy):
    return [policy["destinations"]] if policy.get("together") else [[each] for each in policy["destinations"]]


def scale(wishes, entries, factor, policy, diverted):
    for move, cell in entries:
        diverted[move, cell] = diverted.get((move, cell), 0)
        diverted[move, cell] += wishes[move][cell] * max(1 - factor, 0) * policy.get("diverted", 0)
        wishes[move][cell] *= factor


def divert(wishes, diverted, policy):
    """The refused of each kind, origin and birthplace go where the others of their ages and sex wish to go."""
    closed = set(diverted)
    for source in {move[:3] for move, _ in diverted}:
        refused = sum(count for (move, _), count in diverted.items() if move[:3] == source)
        others = [
            (m, c) for m, c in product(wishes, cells_of(policy)) if m[:3] == source and (m, c) not in closed
        ]
        elsewhere = sum(wishes[move][cell] for move, cell in others)
        for move, cell in others if elsewhere else ():
            wishes[move][cell] *= 1 + refused / elsewhere


def send_home(wishes, people, policy):
    groups = [(i, k) for i, k in product(policy["living_in"], policy["born_in"]) if i != k]
    staying = {
        (i, k, cell): max(
            people[i, k, *cell] - sum(own[cell] for m, own in wishes.items() if m[1:3] == (i, k)), 0
        )
        for (i, k), cell in product(groups, cells_of(policy))
    }
    for (i, k, cell), count in staying.items():
        if "going_home" in policy:
            share = policy["going_home"] / sum(staying.values())
        else:
            left = sum(staying[i, k, each] for each in cells_of(policy))
            share = (
                left
                and policy["going_home_share"] * sum(people[i, k, *each] for each in cells_of(policy)) / left
            )
        wishes[RETURN, i, k, k][cell] += count * min(share, 1)


def applied(wishes, people, policies, caps, level_factor=1):
    """The people and the flows after some policies, of which one may set a level for one group."""
    wishes, diverted = deepcopy(wishes), {}
    for policy in policies:
        if "return_factor" in policy:
            for i, k, cell in product(policy["living_in"], policy["born_in"], cells_of(policy)):
                wishes[RETURN, i, k, k][cell] *= policy["return_factor"]
        if "factor" in policy:
            scale(wishes, covered(policy, wishes, policy["destinations"]), policy["factor"], policy, diverted)
    for policy in policies:
        if "net_per_year" in policy or "hold" in policy:
            scale(wishes, covered(policy, wishes, policy["destinations"]), level_factor, policy, diverted)
            caps = {place: cap for place, cap in caps.items() if place not in policy["destinations"]}
        for group in groups(policy) if "quota_per_year" in policy else ():
            entries = covered(policy, wishes, group)
            wishing = sum(wishes[move][cell] for move, cell in entries)
            scale(wishes, entries, min(5 * policy["quota_per_year"] / wishing, 1), policy, diverted)
    for policy in policies:
        if policy.get("diverted"):
            divert(wishes, diverted, policy)
    plain_loops.cap_arrivals(wishes, people, caps)
    for policy in policies:
        if "going_home" in policy or "going_home_share" in policy:
            send_home(wishes, people, policy)
    return plain_loops.settle(wishes, people)


def measure(name, people, working):
    residents = people.sum(axis=1)
    return {
        "population": residents.sum(),
        "labor_force": (residents * working)[..., 3:13].sum(),
        "old_age_dependency": residents[..., 13:].sum() / residents[..., 3:13].sum(),
    }[name]


def one_step(world, policies, caps):
    """The people of 2025, and flows[kind, origin, destination]. A level is found by halving."""
    first = np.array(world.residents(2020))
    people = plain_loops.vital(world, first, 2020)
    wishes = plain_loops.wished(world, people, first, 2020, [NO_DISTANCE] * len(people), {}, True)
    level = next((each for each in policies if "net_per_year" in each or "hold" in each), None)
    if level is None:
        return applied(wishes, people, policies, caps)
    group = level["destinations"]

    def miss(factor):
        after, _ = applied(wishes, people, policies, caps, factor)
        if "net_per_year" in level:
            net = sum(
                after[group][..., *cell].sum() - people[group][..., *cell].sum() for cell in cells_of(level)
            )
            return net - 5 * level["net_per_year"]
        wanted = level.get("at", measure(level["hold"], first[group], world.participation.at(2020)[group]))
        return measure(level["hold"], after[group], world.participation.at(2025)[group]) - wanted

    low, high = 0.0, 64.0
    at_low = miss(low)
    assert at_low * miss(high) < 0
    for _ in range(34):
        middle = (low + high) / 2
        low, high = (middle, high) if miss(middle) * at_low > 0 else (low, middle)
    return applied(wishes, people, policies, caps, low)
