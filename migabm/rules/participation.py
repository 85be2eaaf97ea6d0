"""The share of people in the labor force."""

from typing import Literal

import numpy as np
from pydantic import Field

from migabm.errors import InputError
from migabm.interface.history import Snapshot
from migabm.interface.rule import Place, Rule, rule
from migabm.interface.step import Step
from migabm.world.axes import AGES, FEMALE, MALE, SEXES, STEP, WORKING_AGES, Array, ratio


class _Participation(Rule):
    foreign_born_gap: float = Field(
        0.0,
        ge=-1,
        le=1,
        description="How far the foreign-born's rate lies below the natives', at the same national rate: "
        "0.1 is ten points",
    )

    def _by_birthplace(self, shares: Array, country: Place, step: Step) -> Array:
        """National `shares[sex, age]`, opened into the widest gap up to the one asked that stays in 0 to 1."""
        if not self.foreign_born_gap:
            return shares
        native = step.shared(_native_shares)[country.index]
        lower = 1 - native if self.foreign_born_gap < 0 else native
        widest = np.minimum(ratio(shares, lower, 1), ratio(1 - shares, 1 - lower, 1))
        gap = np.clip(self.foreign_born_gap, -widest, widest)
        split = np.empty(step.people.shape[1:])
        split[:] = np.clip(shares - gap * native, 0, 1)
        split[country.index] = np.clip(shares + gap * (1 - native), 0, 1)
        return split


@rule("participation", name="ilo", source="the world's participation table")
class ILOParticipation(_Participation):
    """The world's rates by sex and age, held at their last values once they end."""

    hold: Literal["by-age", "overall"] = Field(
        "by-age",
        description="Keep to the world's rate at each age, or to its one rate at 15-64 as Buettner and Muenz do",
    )
    close_sex_gap: float = Field(
        0.0, ge=0, le=1, description="The share of the gap to men's rates that women's rates close"
    )
    over_years: int = Field(
        0, ge=0, description="The years, from the year of assignment, that closing it takes"
    )

    def __call__(self, country: Place, step: Step) -> Array:
        shares: Array = step.shared(world_participation if self.hold == "by-age" else _overall)[country.index]
        if self.close_sex_gap:
            elapsed = step.date - step.since(country, "participation")
            closed = self.close_sex_gap * (min(elapsed / self.over_years, 1) if self.over_years else 1)
            women = shares[FEMALE] + closed * np.maximum(shares[MALE] - shares[FEMALE], 0)
            shares = np.stack([women, shares[MALE]])
        return self._by_birthplace(shares, country, step)


@rule("participation", name="constant-labor-force", source="Buettner and Muenz, section 5.2")
class ConstantLaborForce(_Participation):
    """The labor force stays at one year's size, as far as there are people aged 15–64 to fill it.

    The results gain `constant_labor_force`, that size, and `implied_participation`, which may pass 1.
    """

    year: int | None = Field(
        None, multiple_of=STEP, description="The year whose size is held; by default the year of assignment"
    )

    def __call__(self, country: Place, step: Step) -> Array:
        index = country.index
        shares: Array = step.shared(world_participation)[index]
        year = self.year or step.since(country, "participation")
        if step.year >= year:
            held, size, implied = step.shared(_held_at, year, self.year is None and year == step.start)
            shares = held[index]
            if step.date == step.year:
                step.publish("constant_labor_force", size[index], units="people", country=country)
                step.publish("implied_participation", implied[index], units="share of 15-64", country=country)
        return self._by_birthplace(shares, country, step)


def world_participation(step: Step) -> Array:
    """[country, sex, age] at the step's date."""
    return _world_shares(step, step.date)


def _world_shares(step: Step, year: int) -> Array:
    if step.world.participation is not None:
        return step.world.participation.latest(year)
    step.note("The world has no participation table, so everyone aged 15-64 counts as in the labor force.")
    shares = np.zeros((len(step.world.places), len(SEXES), len(AGES)))
    shares[..., WORKING_AGES] = 1
    return shares


def _residents(step: Step) -> Array:
    """[country, sex, age]"""
    residents: Array = step.people.sum(axis=1)
    return residents


def _native_shares(step: Step) -> Array:
    """[country, sex, age]"""
    return ratio(np.einsum("iisa->isa", step.people[:, :-1]), step.shared(_residents), 1)


def _of_working_age(people: Array) -> Array:
    total: Array = people[..., WORKING_AGES].sum(axis=(-2, -1))
    return total


def _size(step: Step, year: int, from_start: bool) -> Array:
    """[country]: the labor force in a year that is past, or in the one at hand."""
    if from_start and step.snapshots:  # A change covered the rule until now, and is not to be held for ever.
        return _of_working_age(_by_status(step.snapshots[0]).sum(axis=-1) * _world_shares(step, year))
    if step.start <= year < step.year:
        return _of_working_age(_by_status(step.snapshots[(year - step.start) // STEP])[..., 0])
    shares = _world_shares(step, year)
    if year < step.start:
        if year not in step.world.population.years:
            raise InputError(
                f"the world has no population in {year}. Choose {step.start} or later as `year`."
            )
        return _of_working_age(step.world.population.at(year) * shares)
    if step.snapshots:
        # Carry over what the rule before added to the world's rates, so that the swap makes no jump.
        before = step.snapshots[-1]
        people, usual = _by_status(before), _world_shares(step, before.year)
        added = ratio(people[..., 0] - usual * people.sum(axis=-1), people.sum(axis=-1))
        shares = np.clip(shares + added, 0, 1)
    return _of_working_age(step.shared(_residents) * shares)


def _by_status(snapshot: Snapshot) -> Array:
    people: Array = snapshot.population.sum(axis=-1)
    return people


def _held_at(step: Step, year: int, from_start: bool) -> tuple[Array, Array, Array]:
    """Shares [country, sex, age] that give that year's size; the size and the implied rate, [country]."""
    memory = step.remember(f"migabm.labor-force.{year}", lambda: {"size": _size(step, year, from_start)})
    size = memory["size"]
    return _scaled_to(step, size), size, ratio(size, _of_working_age(step.shared(_residents)), np.nan)


def _overall(step: Step) -> Array:
    """Shares [country, sex, age] that give the rate at 15–64 which the world's own population has, or last had."""
    known = step.world.participation
    year = min(step.date, known.years[-1]) if known else step.date
    people = step.world.population.latest(year)
    rate = ratio(_of_working_age(people * _world_shares(step, year)), _of_working_age(people))
    return _scaled_to(step, rate * _of_working_age(step.shared(_residents)))


def _scaled_to(step: Step, size: Array) -> Array:
    """The world's shares, changed at 15–64 to give a labor force of `size[country]`, or everyone at most.

    Too large a labor force loses the same share of its members at every age; too small a one gains the same
    share of those outside it.
    """
    people = step.shared(_residents)
    shares = step.shared(world_participation).copy()
    everyone, usual = _of_working_age(people), _of_working_age(people * shares)
    staying = np.minimum(ratio(size, usual, 1), 1)[:, None, None]
    joining = np.clip(ratio(size - usual, everyone - usual), 0, 1)[:, None, None]
    working = shares[..., WORKING_AGES]
    shares[..., WORKING_AGES] = np.minimum(working * staying + (1 - working) * joining, 1)
    return shares
