"""The participation phase: the books are closed, and the next year opens with its incomes and its labor force."""

from collections.abc import Sequence

import numpy as np

from migabm.engine import ledger
from migabm.engine.asking.questions import Agent, Question
from migabm.engine.plan import Plan
from migabm.engine.population import View, by_nativity, by_status, dense
from migabm.engine.setting import Setting
from migabm.engine.standing import Standing, Trace
from migabm.engine.states.descent import Descendants
from migabm.engine.states.opening import open_states
from migabm.engine.under_way import Phase, UnderWay
from migabm.interface.history import Snapshot
from migabm.interface.states import STATUS
from migabm.world.axes import STEP, Array, over_cells


def open_next_year(step: UnderWay) -> UnderWay:
    """The next step, with none of its phases done."""
    setting, moves, before = step.setting, step.moves, step.setting.standing
    assert moves and step.events
    for modifier in dict.fromkeys(moves.modifiers):
        modifier.record(moves)
    period = ledger.enter(setting.year, moves, step.events, step.view.population.corridors)
    streams = tuple(stream.for_the_record() for stream in moves.streams)
    traces = {year: trace for year, trace in before.traces.items() if trace.is_small}
    traces[setting.year] = Trace(streams, moves.view.stocks, moves.rule_factors, moves.gaps)
    standing = Standing(
        setting.year + STEP,
        step.view.population.on_occupied_corridors(),
        setting.notebook,
        (*before.snapshots, setting.snapshot),
        (*before.periods, period),
        traces,
    )
    following = open_year(
        setting.plan, standing, setting.asking.countries, setting.asking.question, step.phases
    )
    ledger.check_balance(period, setting.snapshot.stocks, following.setting.snapshot.stocks)
    return following


def open_year(
    plan: Plan, standing: Standing, countries: Sequence[Agent], question: Question, phases: tuple[Phase, ...]
) -> UnderWay:
    """Ask for the year's incomes, participation and states, and count the people."""
    setting = Setting(plan, standing, countries, question)
    open_states(setting.asking, setting.opening)
    setting.show_opened_states()
    setting.snapshot = _count(setting.opening, plan.config.full_state)
    setting.opening_notebook = setting.notebook.copy()
    return UnderWay(setting, setting.opening, phases)


def _count(view: View, full_state: bool) -> Snapshot:
    population = view.population
    corridors, everyone = population.corridors, population.by_nativity()
    states = {name: state.by_nativity(everyone) for name, state in population.states.items()}
    statuses = list(states[STATUS].values()) if STATUS in states else _by_participation(view, everyone)
    whole = by_status(view.people, dense(corridors, view.in_labor_force)) if full_state else None
    descendants = None
    for state in population.states.values():
        if isinstance(state, Descendants):
            descendants = corridors.spread(over_cells(state.layers[0]))
    return Snapshot(
        view.year, view.stocks, np.stack(statuses, axis=-2), view.income, whole, states, descendants
    )


def _by_participation(view: View, everyone: Array) -> list[Array]:
    """Those in and out of the labor force by the participation rules, each [country, sex, age, nativity]."""
    if all(shares.ndim == 2 for shares in view.participation):
        working = everyone * np.array(view.participation)[..., None]
    else:
        working = by_nativity(view.population.corridors, view.population.people * view.in_labor_force)
    return [working, np.maximum(everyone - working, 0)]
