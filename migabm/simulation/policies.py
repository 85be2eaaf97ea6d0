"""What a scenario lays over the rules' wishes: effects of drivers, policies, quotas and shocks."""

from collections.abc import Iterator

import numpy as np

from migabm.errors import RuleError
from migabm.interface.step import Step
from migabm.scenario.keys import Effect
from migabm.simulation.asking import LARGEST
from migabm.simulation.plan import Plan
from migabm.simulation.rates import by_place
from migabm.simulation.settlement import Wish
from migabm.simulation.spreading import bounded_ratio
from migabm.simulation.streams import SHOCK, Stream, bounded_product
from migabm.simulation.weights import Weights
from migabm.world.axes import CELLS, Array, ratio


def effects(plan: Plan, view: Step) -> Iterator[tuple[Effect, Array]]:
    """Each effect in force, with its factor [origin, destination]."""
    for number, effect in enumerate(plan.config.effects):
        if effect.covers(view.year):
            yield effect, _effect_factor(effect, number, plan, view)


def policy_factor(plan: Plan, year: int) -> Array | None:
    """[origin, destination]: the product of the factors in force, if there are any."""
    factors = [
        np.where(_corridors(plan, policy.origins, policy.destinations), min(policy.factor, LARGEST), 1.0)
        for policy in plan.config.policies
        if policy.factor is not None and policy.covers(year)
    ]
    return bounded_product(factors) if factors else None


def has_quotas(plan: Plan, year: int) -> bool:
    """Whether any quota is in force."""
    return any(policy.quota is not None and policy.covers(year) for policy in plan.config.policies)


def quota_factor(plan: Plan, year: int, wishes: Array) -> Array:
    """[origin, destination]: what holds each destination's arrivals to the quotas, taken in order."""
    factor = np.ones_like(wishes)
    for policy in plan.config.policies:
        if policy.quota is not None and policy.covers(year):
            counted = _corridors(plan, policy.origins, policy.destinations)
            wishing = (wishes * factor * counted).sum(axis=0)
            factor *= np.where(counted, ratio(np.minimum(wishing, policy.quota), wishing, 1), 1)
    return factor


def shocks(plan: Plan, view: Step) -> Iterator[Wish]:
    """The step's shocks as one stream. Natives of all ages leave alike, to where their diaspora is."""
    places = len(view.people)
    natives = np.diagonal(view.stocks)
    moves = np.zeros((places, places))
    for policy in plan.config.policies:
        if policy.people is not None and policy.from_ == view.year:
            allowed = _corridors(plan, policy.origins, policy.destinations) & ~np.eye(places, dtype=bool)
            draw = np.where(allowed, view.diaspora, 0)
            for otherwise in (view.residents, 1):
                draw = np.where(draw.any(axis=1, keepdims=True), draw, allowed * otherwise)
            leaving = natives * allowed.any(axis=1)
            leaving = min(policy.people, LARGEST) * ratio(leaving, leaving.sum())
            moves += leaving[:, None] * ratio(draw, draw.sum(axis=1, keepdims=True))
    if moves.any():
        exposure = np.repeat(natives[:, None], places, axis=1)
        alike = Weights(np.ones((places, 1, places)), np.ones((places, 1, CELLS)))
        yield Stream("emigration", SHOCK, bounded_ratio(moves, exposure), exposure), alike


def _corridors(
    plan: Plan, origins: tuple[str, ...] | None, destinations: tuple[str, ...] | None
) -> np.ndarray:
    rows, columns = np.zeros((2, len(plan.world.places)), dtype=bool)
    rows[plan.where(origins)] = columns[plan.where(destinations)] = True
    return np.outer(rows, columns)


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
    applies = _corridors(plan, *((effect.countries, None) if at_origin else (None, effect.countries)))
    applies &= ~np.isnan(values)
    np.fill_diagonal(applies, False)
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
