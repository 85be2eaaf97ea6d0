"""Effects: a driver that multiplies the rules' rates."""

import numpy as np

from migabm.engine.answers.rates import by_place
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.plan import Plan
from migabm.errors import RuleError
from migabm.interface.step import Step
from migabm.scenario.keys import Effect
from migabm.world.axes import Array


class DriverEffect(Modifier):
    """factor[origin, destination] = driver^elasticity, or exp(elasticity · driver)"""

    def __init__(self, effect: Effect, number: int, plan: Plan, view: Step) -> None:
        self._effect, self._factor = effect, _effect_factor(effect, number, plan, view)

    def apply(self, moves: Moves) -> Moves:
        return moves.times(f"effect of {self._effect.driver}", self._factor, self._effect.kinds)


def _effect_factor(effect: Effect, number: int, plan: Plan, view: Step) -> Array:
    places = plan.world.places
    at_origin = effect.at == "origin"
    failed = f"The effect of the driver '{effect.driver}' failed in {view.year}:"
    given = view.driver(effect.driver)
    try:
        values = by_place(given, view, np.nan)
    except ValueError as error:
        raise RuleError(f"{failed} {error}") from None
    if values.shape not in ((), (len(places),), (len(places),) * 2):
        raise RuleError(
            f"{failed} it has shape {values.shape}. Give one value for each country, or each pair."
        )
    values = values[:, None] if values.ndim == 1 and at_origin else values
    applies = plan.routes(*((effect.countries, None) if at_origin else (None, effect.countries)))
    applies &= ~np.isnan(values)
    power = effect.form == "power"
    base: Array | float = float(power)
    if effect.relative:
        base = view.remember(f"migabm.effect-{number}", lambda: {"base": values})["base"]
        applies &= ~np.isnan(base)
    with np.errstate(all="ignore"):
        factor = (
            (values / base) ** effect.elasticity if power else np.exp(effect.elasticity * (values - base))
        )
        factor = np.where(applies, factor, 1.0)
    cure = 'A power needs values above zero; use form = "exponential".' if power else "Lower the elasticity."
    if (bad := ~np.isfinite(factor) | (applies & (values < 0) if power else False)).any():
        origin, destination = np.argwhere(bad)[0]
        value = np.broadcast_to(values, factor.shape)[origin, destination]
        raise RuleError(
            f"{failed} it is {value:g} for {places.names[origin if at_origin else destination]}. {cure}"
        )
    if power and not factor.all():
        view.note(f"The driver '{effect.driver}' is zero in places, which stops their migration. {cure}")
    return factor
