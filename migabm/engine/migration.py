"""The migration phase: each country's rules say who would leave, and the scenario's modifiers change that."""

from dataclasses import replace
from functools import partial

import numpy as np

from migabm.engine.asking.rates import ask_rates
from migabm.engine.modifiers.order import modifiers_of
from migabm.engine.modifiers.targets import Targets
from migabm.engine.moves.moves import Moves, Outcome
from migabm.engine.moves.spreading import Spread, spread
from migabm.engine.moves.streams import stream_of
from migabm.engine.under_way import UnderWay
from migabm.world.axes import KINDS


def ask_who_would_move(step: UnderWay) -> UnderWay:
    """wishes[kind, origin, place, sex, age] = the rule's rate · the profile's weight · people · modifiers"""
    setting, view, plan = step.setting, step.view, step.setting.plan
    answers = {kind: ask_rates(setting.asking, kind, view) for kind in KINDS}
    given = answers["emigration"].targets
    targets = Targets(given, setting.asking) if given else None
    streams = []
    for kind, own in answers.items():
        over_cells = spread(kind, plan, view, own.profiles, own.details)
        if targets and kind == "emigration":
            over_cells = Spread.of(kind, targets.leaving_room(over_cells.weights), view)
        streams.append(stream_of(kind, own, over_cells))
    natives = np.diagonal(view.stocks).copy()
    if plan.config.profiles.fixed:
        natives = spread("emigration", plan, view, {}, {}).exposure[:, 0].copy()
    on_wishes, on_admission = modifiers_of(plan, view, answers, targets)
    moves = Moves(
        setting,
        view,
        tuple(streams),
        asked=np.array([stream.flows for stream in streams]),
        natives_exposed=natives,
        outcome=partial(_outcome, step),
        modifiers=(*on_wishes, *on_admission),
    )
    return replace(step, moves=moves.modified(until=len(on_wishes)))


def _outcome(step: UnderWay, admitted: Moves) -> Outcome:
    """Take the phases after admission, with no modifier left to record what it did."""
    settled = replace(step, done=step.done + 1, moves=replace(admitted, modifiers=())).after_phase()
    following = settled.finished().setting
    following.close()
    assert settled.moves
    return Outcome(settled.view, settled.moves, following.snapshot)
