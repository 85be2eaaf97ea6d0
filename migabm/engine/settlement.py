"""The settlement phase: the admitted moves happen, all at once, and then any statistical adjustment.

`moves/settling.py` has the arithmetic of the moves. The adjustment adds or takes away people who come from nowhere:

    people'[corridor, cell] = people[corridor, cell] · (1 + rate[residence, cell])
"""

from dataclasses import replace

import numpy as np

from migabm.engine.moves.moves import Adjustment, Moves
from migabm.engine.moves.settling import Settlement
from migabm.engine.partial_step import PartialStep
from migabm.engine.population import Population, View
from migabm.engine.states.opening import carried
from migabm.interface.states import EDUCATION, TERTIARY
from migabm.world.axes import Array


def move_people(step: PartialStep) -> PartialStep:
    """The people and their states after the moves, and the moves as they happened."""
    assert step.moves
    population, moves = settle(step.moves)
    return replace(step, view=View(step.context, population, step.view.date), moves=moves)


def settle(moves: Moves, with_states: bool = True) -> tuple[Population, Moves]:
    """The population after some admitted moves, and those moves with their scaling down and adjustment."""
    settlement = Settlement(moves.view, moves.streams)
    corridors, people = settlement.corridors, settlement.move_alike(moves.view.population.people)
    population = Population(corridors, people)
    for name, state in carried(moves.view).items() if with_states else ():
        layers = state.moved(settlement, people)
        population.states[name] = replace(state, corridors=corridors, people=people, layers=layers)
    moves = moves.with_streams(settlement.scaled_streams())
    if with_states:
        moves = replace(moves, graduate_flows=_graduate_flows(settlement))
    if moves.adjustment_rates is None:
        return population, moves

    residents = corridors.by_residence(people)
    rates = moves.adjustment_rates(residents)
    by_corridor = rates.take(corridors.residence, axis=0)
    adjustment = Adjustment(rates, residents * rates, corridors.to_dense(np.vecdot(people, by_corridor)))
    growth = np.add(by_corridor, 1, out=by_corridor)
    for layer in (people, *(layer for state in population.states.values() for layer in state.layers)):
        layer *= growth  # Nothing else has seen these layers yet.
    return population, replace(moves, adjustment=adjustment)


def _graduate_flows(settlement: Settlement) -> Array | None:
    before = settlement.view.population
    if (graduates := before.graduates()) is None:
        return None
    education = before.states[EDUCATION]
    return settlement.flows(graduates, settlement.selections(education)[education.levels.index(TERTIARY)])
