"""What the default rules would move in a step. Other rules lean on it where a world has no observations."""

import numpy as np

from migabm.rules.diaspora import Diaspora, ProportionalReturn, diaspora_shares
from migabm.rules.step import Step
from migabm.world.axes import Array, ratio

_LEAVING, _RETURNING = Diaspora(), ProportionalReturn()


def default_moves(step: Step) -> Array:
    """[kind, origin, destination]"""
    push, pull = step.shared(_push_and_pull)
    natives, foreign_born = _natives_and_foreign_born(step)
    moves = np.array(
        [
            (push * natives)[:, None] * pull,
            push[:, None] * (foreign_born @ pull),
            _RETURNING.level * foreign_born,
        ]
    )
    elsewhere: Array = moves * (1 - np.eye(len(natives)))
    return elsewhere


def default_turnover(step: Step) -> tuple[Array, Array]:
    """Arrivals and departures of the foreign-born, each [residence, birthplace] without unknown."""
    push, pull = step.shared(_push_and_pull)
    natives, foreign_born = _natives_and_foreign_born(step)
    pushed = push[:, None] * (np.diag(natives) + foreign_born)
    moving_on = push[:, None] * (pull.sum(axis=1) - pull.T)
    return (pushed.sum(axis=0) - pushed) * pull.T, foreign_born * (moving_on + _RETURNING.level)


def _push_and_pull(step: Step) -> tuple[Array, Array]:
    """a · F(G) [origin], and p^αp · g^αg [birthplace, destination]."""
    relative_income = step.income / ratio(step.income @ step.residents, step.residents.sum(), 1)
    pull = step.shared(diaspora_shares) ** _LEAVING.diaspora_elasticity
    return _LEAVING.level * _LEAVING.hump(step.income), pull * relative_income**_LEAVING.income_elasticity


def _natives_and_foreign_born(step: Step) -> tuple[Array, Array]:
    natives = step.stocks.diagonal()
    return natives, step.stocks[:, :-1] - np.diag(natives)
