"""The migration phase, in which rules say who would leave, and the admission phase, in which destinations answer.

Each applies its share of the modifiers that `modifiers/order.py` lists.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from migabm.engine.answers.rates import Answers, ask_rates
from migabm.engine.modifiers.order import modifiers_of
from migabm.engine.modifiers.targets import Targets
from migabm.engine.moves.moves import Moves
from migabm.engine.moves.profiles import stream_from_profiles
from migabm.engine.moves.streams import LINK, Stream
from migabm.engine.moves.transit import Pulls
from migabm.engine.partial_step import PartialStep
from migabm.engine.policies.steady import find_steady_intakes
from migabm.engine.population import Population, View
from migabm.interface.history import Period, Snapshot
from migabm.world.axes import KINDS, Array


def ask_who_would_move(step: PartialStep) -> PartialStep:
    """Make a stream of each kind from the rules' answers, and apply the modifiers that come before admission."""
    context, view = step.context, step.view
    find_steady_intakes(step)
    answers = {kind: ask_rates(context.countries, kind, view) for kind in KINDS}
    given = answers["emigration"].targets
    targets = Targets(given, context.countries, view.population.corridors) if given else None
    streams = tuple(_stream_of(kind, answers[kind], targets, step) for kind in KINDS)
    before_admission, at_admission = modifiers_of(context.plan, view, answers, targets)
    moves = Moves(
        context,
        view,
        streams,
        asked=np.array([stream.flows for stream in streams]),
        natives_exposed=_natives_exposed(step),
        rule_factors={kind: answers[kind].factors for kind in KINDS},
        finish=partial(_finish, step),
        modifiers=(*before_admission, *at_admission),
    )
    return replace(step, moves=moves.modified(until=len(before_admission)))


def admit(step: PartialStep) -> PartialStep:
    """Apply the remaining modifiers: destinations say whom they take, and policies add moves that nobody refuses."""
    assert step.moves
    return replace(step, moves=step.moves.modified())


def _stream_of(kind: str, answers: Answers, targets: Targets | None, step: PartialStep) -> Stream:
    """The rules' moves of one kind: their rates, spread over sexes and ages."""
    population = step.view.population
    corridors = population.corridors
    if kind == "emigration":  # Only emigrants can be listed under a corridor in which nobody lives yet.
        by_residence = answers.rate.T  # The rates are [origin, destination].
        corridors = (targets.corridors if targets else corridors).including(by_residence > 0)
    stream = stream_from_profiles(
        kind, corridors, step.context.plan, step.view, answers.profiles, answers.details
    )
    stream = replace(stream, rate=stream.by_corridor(answers.rate))
    if kind == "emigration" and targets:
        stream = targets.outside_targets(stream)
    if kind == "transit":
        stream = replace(
            stream, pulls=Pulls.given(answers.pulls, corridors.places), factors={LINK: answers.link}
        )
    return stream.applied_to(population.people)


def _natives_exposed(step: PartialStep) -> Array:
    """[country]: all the natives, unless a fixed profile makes more or fewer of them leave at a rate of one."""
    plan, population = step.context.plan, step.view.population
    exposure = population.totals
    if plan.config.profiles.fixed:
        exposure = (
            stream_from_profiles("emigration", population.corridors, plan, step.view, {}, {})
            .applied_to(population.people)
            .exposure
        )
    return exposure[: population.corridors.places].copy()


def _finish(step: PartialStep, population: Population, moves: Moves) -> tuple[Snapshot, Period]:
    """Take the phases after settlement, with no modifier left to record what it did."""
    view = View(step.context, population, step.view.date)
    after_settlement = step.done + 2  # `step` is in the migration phase, and admission follows it.
    settled = replace(step, done=after_settlement, view=view, moves=replace(moves, modifiers=()))
    following = settled.finished().context
    following.close()
    return following.snapshot, following.periods[-1]
