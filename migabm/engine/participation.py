"""The participation phase: the books are closed, and the next year opens with its incomes and its labor force."""

from collections.abc import Sequence

import numpy as np

from migabm.engine import ledger
from migabm.engine.asking.census import by_nativity, by_status_and_nativity
from migabm.engine.asking.questions import Agent, Question
from migabm.engine.moves.weights import by_status
from migabm.engine.plan import Plan
from migabm.engine.setting import Setting
from migabm.engine.speed import sum_over_cells
from migabm.engine.standing import Standing, Trace
from migabm.engine.states.carried import carried
from migabm.engine.states.descent import Descendants
from migabm.engine.states.opening import open_states
from migabm.engine.under_way import Phase, UnderWay
from migabm.interface.history import Snapshot
from migabm.interface.states import STATUS
from migabm.interface.step import Step
from migabm.world.axes import STEP


def open_next_year(step: UnderWay) -> UnderWay:
    """The next step, with none of its phases done."""
    setting, moves, before = step.setting, step.moves, step.setting.standing
    assert moves and step.events
    for modifier in dict.fromkeys(moves.modifiers):
        modifier.record(moves)
    period = ledger.enter(setting.year, moves, step.events)
    streams = tuple(stream.for_the_record() for stream in moves.streams)
    traces = {year: trace for year, trace in before.traces.items() if trace.is_light}
    traces[setting.year] = Trace(streams, moves.view.stocks, moves.admission, moves.gaps)
    standing = Standing(
        setting.year + STEP,
        step.view.people,
        setting.notebook,
        (*before.snapshots, setting.snapshot),
        (*before.periods, period),
        traces,
        carried(step.view),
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
    open_states(setting.asking, setting.opening, setting.states)
    if STATUS in setting.states:
        setting.show_carried_status()
    setting.snapshot = _count(setting.opening, plan.config.full_state)
    setting.opening_notebook = setting.notebook.copy()
    return UnderWay(setting, setting.opening, phases)


def _count(view: Step, full_state: bool) -> Snapshot:
    everyone = by_nativity(view.people)
    states = {name: state.counted(everyone) for name, state in carried(view).items()}
    if STATUS in states:
        population = np.stack(list(states[STATUS].values()), axis=-2)
    else:
        population = by_status_and_nativity(view.people, everyone, view.participation)
    whole = None
    if full_state:
        whole = np.array([by_status(*each) for each in zip(view.people, view.participation, strict=True)])
    descent = next((state for state in view.states.values() if isinstance(state, Descendants)), None)
    descendants = sum_over_cells(descent.by_mother, np.ones_like(view.people[:, :1])) if descent else None
    return Snapshot(view.year, view.stocks, population, view.income, whole, states, descendants)
