"""The participation phase: the books are closed, and the next year opens with its incomes and its labor force."""

from collections.abc import Sequence

import numpy as np

from migabm.engine import ledger
from migabm.engine.answers.countries import Agent, OpenQuestion, check_level
from migabm.engine.context import Context
from migabm.engine.partial_step import PartialStep, Phase
from migabm.engine.plan import Plan
from migabm.engine.population import View, by_nativity, by_status, dense
from migabm.engine.states.descent import DescentState
from migabm.engine.states.opening import open_states
from migabm.engine.step_start import MoveRecord, StepStart
from migabm.interface.history import Snapshot
from migabm.interface.states import STATUS
from migabm.world.axes import STEP, WORKING_AGES, Array, cells_aged, over_cells


def open_next_year(step: PartialStep) -> PartialStep:
    """The next step, with none of its phases done."""
    context, moves, before = step.context, step.moves, step.context.step_start
    assert moves and step.events
    for modifier in dict.fromkeys(moves.modifiers):
        modifier.record(moves)
    period = ledger.enter(context.year, moves, step.events, step.view.population.corridors)
    streams = tuple(stream.for_the_record() for stream in moves.streams)
    move_records = {
        year: move_record
        for year, move_record in before.move_records.items()
        if move_record.is_small and context.plan.keeps_move_records
    }
    move_records[context.year] = MoveRecord(streams, moves.view.stocks, moves.rule_factors, moves.gaps)
    step_start = StepStart(
        context.year + STEP,
        step.view.population.on_occupied_corridors(),
        context.records,
        (*before.snapshots, context.snapshot),
        (*before.periods, period),
        move_records,
    )
    following = open_year(
        context.plan, step_start, context.countries.agents, context.countries.question, step.phases
    )
    ledger.check_balance(period, context.snapshot.stocks, following.context.snapshot.stocks)
    return following


def open_year(
    plan: Plan,
    step_start: StepStart,
    agents: Sequence[Agent],
    question: OpenQuestion,
    phases: tuple[Phase, ...],
) -> PartialStep:
    """Ask for the year's states, and count the people. Counting asks for incomes and participation."""
    context = Context(plan, step_start, agents, question)
    open_states(context.countries, context.opening)
    context.show_opened_states()
    context.snapshot = _count(context.opening, plan)
    if context.year == plan.start:
        _check_levels_of_accounts(plan, context.opening)
    context.opening_records = context.records.copy()
    return PartialStep(context, context.opening, phases)


def _check_levels_of_accounts(plan: Plan, view: View) -> None:
    for name, account in plan.books.per_head.items():
        state, *levels = account.level or (STATUS,)
        with plan.config.blaming(f"accounts.{name}"):
            for level in levels:
                check_level(view, state, level)


def _count(view: View, plan: Plan) -> Snapshot:
    population = view.population
    corridors, everyone = population.corridors, population.by_nativity()
    states = {name: state.by_nativity(everyone) for name, state in population.states.items()}
    statuses = list(states[STATUS].values()) if STATUS in states else _by_participation(view, everyone)
    whole = by_status(view.people, dense(corridors, view.in_labor_force)) if plan.config.full_state else None
    descendants = None
    for state in population.states.values():
        if isinstance(state, DescentState):
            descendants = corridors.to_dense(over_cells(state.layers[0]))
    if (graduates := population.graduates()) is not None:
        graduates = corridors.to_dense(over_cells(graduates))
    workers = None
    if plan.books.sending:
        layer = (
            population.states[STATUS].by_level[0]
            if STATUS in states
            else population.people * view.in_labor_force
        )
        workers = corridors.to_dense(layer @ cells_aged(WORKING_AGES).astype(float))
    by_cell = np.stack(statuses, axis=-2)
    return Snapshot(
        view.year, view.stocks, by_cell, view.income, whole, states, descendants, graduates, workers
    )


def _by_participation(view: View, everyone: Array) -> list[Array]:
    """Those in and out of the labor force by the participation rules, each [country, sex, age, nativity]."""
    if all(shares.ndim == 2 for shares in view.participation):
        working = everyone * np.array(view.participation)[..., None]
    else:
        working = by_nativity(view.population.corridors, view.population.people * view.in_labor_force)
    return [working, np.maximum(everyone - working, 0)]
