"""The base period that a country's curve is scaled to, and the scaling."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from migabm.errors import InputError
from migabm.interface.rule import Place, Rule
from migabm.interface.step import Memory, Step
from migabm.rules.default_moves import default_moves
from migabm.rules.past_income import income_in
from migabm.world.axes import KINDS, STEP, Array, ratio
from migabm.world.tables import observed_flows

EMIGRATION, TRANSIT = map(KINDS.index, ("emigration", "transit"))
_SHARE_PER_RATE = STEP / 1000
"""From a rate per 1,000 person-years to a share in one step."""


class BasePeriod(NamedTuple):
    """Five years of migration."""

    year: int
    moves: Array
    """[origin, destination]; a row of NaN for a country without figures."""
    people: Array
    """[country]: those whom the moves are a share of."""


class Anchored(Rule):
    """A rule that carries a country's rate of a base period forward."""

    base_year: int | None = Field(
        None,
        description="The first year of the observed period to anchor on. By default the step before a swap, "
        "and from the start the last observed period that is over by then",
    )
    observed: bool = Field(True, description="Whether a run's first step anchors on the world's flows")
    whole_flow: bool = Field(
        False,
        description="Take observed flows whole, as the paper does, and not less the part that other slots move",
    )

    def _base(self, country: Place, step: Step, slot: str, first_step: Callable[[], Array]) -> Memory:
        """The base period's `total` rate, its `shares` by partner and its first `year`, found once.

        `first_step` gives the rates to anchor on where there is neither an observation nor an earlier step.
        """
        since = step.since(country, slot)

        def find() -> dict[str, Array | float]:
            base = None
            if self.base_year is None and since > step.start:
                base = step.shared(_step_before, slot, since)
            elif self.observed or self.base_year is not None:
                base = step.shared(_observed, slot, since, self.base_year, self.whole_flow)
            index = country.index
            if base is None or np.isnan(base.moves[index, index]):
                return _as_base(first_step(), step.year)
            moves = base.moves[index] if slot == "emigration" else np.nan_to_num(base.moves[:, index])
            if not moves.any():
                step.note(
                    f"The {slot} rule found no moves in some countries' base period: their base rate is zero."
                )
            return _as_base(ratio(moves, base.people[index]), base.year)

        choices = f"{self.base_year}.{self.observed}.{self.whole_flow}"
        return step.remember(f"migabm.hump.{slot}.{country.code}.{since}.{choices}", find)


class Scaled(Anchored):
    """A rule whose rate follows a curve over income, scaled to pass through the base period's."""

    converge_years: int | None = Field(
        None,
        gt=0,
        description="The years, from the year of assignment, in which the scaling factor goes to 1",
    )
    drift: float = Field(
        0.0, gt=-0.2, lt=0.2, description="How far the curve moves to higher incomes a year: 0.01 is 1%"
    )

    def _curve(self, income: Array) -> Array:
        raise NotImplementedError

    def _scaled(self, country: Place, step: Step, slot: str, base: Memory) -> tuple[float, float]:
        """The curve as a share in this step, and the country's scaling factor."""
        incomes, curves = step.shared(self._curves, int(base["year"]))
        then, now = curves[country.index]
        if then <= 0 or now < 0:
            income = incomes[country.index, int(then > 0)]
            raise InputError(f"its curve is not above zero at ${income:,.0f} a head. Change its parameters.")
        scaling = float(base["total"]) / then
        if self.converge_years:
            scaling += (1 - scaling) * min((step.year - step.since(country, slot)) / self.converge_years, 1)
        return now, scaling

    def _curves(self, step: Step, base_year: int) -> tuple[Array, list[list[float]]]:
        """[country, then and now]: the incomes that the curve sees, and its shares at them."""
        now = step.income / (1 + self.drift) ** (step.year - base_year)
        incomes = np.stack([base_income(step, base_year), now], axis=1)
        return incomes, (self._curve(incomes) * _SHARE_PER_RATE).tolist()


def base_income(step: Step, year: int) -> Array:
    """[country], at the start of a base period."""
    return step.remember(f"migabm.hump.income.{year}", lambda: {"income": income_in(step, year)})["income"]


def _as_base(rates: Array, year: int) -> dict[str, Array | float]:
    return {"total": rates.sum(), "shares": ratio(rates, rates.sum()), "year": year}


def _step_before(step: Step, slot: Literal["emigration", "admission"], since: int) -> BasePeriod:
    """Emigration as the rules asked for it, so that policies do not count twice; or those who were let in."""
    before = (since - step.start) // STEP - 1
    start, period = step.snapshots[before], step.periods[before]
    if slot == "emigration":
        return BasePeriod(period.year, period.wishes[EMIGRATION], period.exposure)
    residents = start.stocks.sum(axis=1)
    if step.date > step.year:
        residents += period.births - period.deaths.sum(axis=1)
    return BasePeriod(period.year, period.flows[EMIGRATION] + period.flows[TRANSIT], residents)


def _observed(step: Step, slot: str, since: int, year: int | None, whole_flow: bool) -> BasePeriod | None:
    world, flows = step.world, step.shared(_flows)
    instead = "its `fallback` rule" if slot == "emigration" else "those who wish to come"
    if year is None:
        year = max((first for first in flows if first + STEP <= since), default=None)
        if year is None:
            step.note(f"The world has no observed flows before {since}, so {slot} is anchored on {instead}.")
            return None
    elif year not in flows:
        cure = (
            f"Choose from: {', '.join(map(str, flows))}."
            if flows
            else "Add a 'flows' table, or leave it out."
        )
        raise InputError(f"`base_year` is {year}, but the world has no flows from that year. {cure}")
    is_absent = np.asarray(np.isnan(flows[year]).all(axis=1))
    moves = np.where(is_absent[:, None], np.nan, np.nan_to_num(flows[year]))
    if absent := np.array(world.places.codes)[is_absent].tolist():
        step.note(f"The flows from {year} lack {', '.join(absent)}, whose {slot} is anchored on {instead}.")
    people = world.population.latest(year + step.date - step.year).sum(axis=(1, 2))
    if not whole_flow:
        by_kind = step.shared(default_moves)
        own_part = by_kind[EMIGRATION] + (slot == "admission") * by_kind[TRANSIT]
        moves = moves * ratio(own_part, by_kind.sum(axis=0), 1)
        if slot == "emigration":
            people = people * ratio(step.stocks.diagonal(), step.residents)
    return BasePeriod(year, moves, people)


def _flows(step: Step) -> dict[int, Array]:
    return observed_flows(step.world)
