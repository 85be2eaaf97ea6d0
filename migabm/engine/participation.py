"""The participation phase: the books are closed, and the next year opens with its incomes and its labor force."""

from collections.abc import Sequence

from migabm.engine import ledger
from migabm.engine.asking.census import take_snapshot
from migabm.engine.asking.questions import Agent, Question
from migabm.engine.plan import Plan
from migabm.engine.setting import Setting
from migabm.engine.standing import Standing, Trace
from migabm.engine.under_way import Phase, UnderWay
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
    )
    following = open_year(
        setting.plan, standing, setting.asking.countries, setting.asking.question, step.phases
    )
    ledger.check_balance(period, setting.snapshot.stocks, following.setting.snapshot.stocks)
    return following


def open_year(
    plan: Plan, standing: Standing, countries: Sequence[Agent], question: Question, phases: tuple[Phase, ...]
) -> UnderWay:
    """Ask for the year's incomes and participation, and count the people."""
    setting = Setting(plan, standing, countries, question)
    setting.snapshot = take_snapshot(setting.opening, plan.config.full_state)
    setting.opening_notebook = setting.notebook.copy()
    return UnderWay(setting, setting.opening, phases)
