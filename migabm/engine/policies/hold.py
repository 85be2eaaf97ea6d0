"""Policies that hold a measure of the population: at a level, or within limits."""

import numpy as np

from migabm.engine.answers.countries import check_level
from migabm.engine.context import Context
from migabm.engine.moves.moves import Moves
from migabm.engine.plan import Plan
from migabm.engine.policies.goals import TOLERANCE, GoalPolicy, Trial
from migabm.engine.policies.kind import HOLD, Figures, PolicyKind
from migabm.engine.policies.steady import SteadyIntake
from migabm.engine.trial_ends import count_in, counted_in, population_in
from migabm.results.measures import COUNTS, Count
from migabm.scenario.policies import Policy
from migabm.world.axes import CELLS, STEP, Array, Indices, Mask, ratio

_WHOLE_TRIAL_TOLERANCE = 4e-4
"""The search ends within this share of the goal where trials are whole, and so slow."""


class Hold(GoalPolicy):
    """measure in the year aimed at = the goal. For a ratio: top − goal · bottom = 0."""

    main_keys = ("hold",)
    name = HOLD
    measure: Count
    """As it is counted in the year aimed at, with the incomes of the step's start."""

    @classmethod
    def of(cls, policy: Policy, number: int, plan: Plan, years: range) -> PolicyKind:
        kind = Limit if policy.is_limit else SteadyIntake if years.start < (policy.by or 0) else Hold
        return kind(policy, number, plan, years)

    @property
    def needs_whole_trials(self) -> bool:  # type: ignore[override]
        name, books = str(self.policy.hold), self.plan.books
        if self.plan.config.order == "migration-first":
            return True
        if name in COUNTS:
            return COUNTS[name].reads_status
        account = books.holdable[name]
        return account.base_income is not None or Count(np.nan_to_num(account.values)).reads_status

    @property
    def tolerance(self) -> float:
        return _WHOLE_TRIAL_TOLERANCE if self.needs_whole_trials else TOLERANCE

    @property
    def year_aimed_at(self) -> int:
        """The step's end, or an earlier year in which this policy ends or changes."""
        return min(self.years.start + self.years_left, self.policy.next_change(self.years.start))

    def begin(self, context: Context) -> None:
        super().begin(context)
        self.out_of_reach = np.zeros(len(self.groups), dtype=bool)
        self.measure = count_in(self.year_aimed_at, context, str(self.policy.hold))
        with self.plan.config.blaming(f"policies[{self.number}]"):
            if self.measure.level:
                check_level(context.opening, *self.measure.level[:2])
        if self.policy.at is None:
            at_first = count_in(self.first_year, context, str(self.policy.hold))
            self.wanted = at_first.of(population_in(self.first_year, context, at_first), self.groups)
        else:
            self.wanted = np.full(len(self.groups), self.policy.amount_in(self.year_aimed_at, "at"))

    def miss(self, trial: Trial) -> tuple[Array, Array]:
        context, to_whole_step = trial.moves.context, STEP / (self.year_aimed_at - self.years.start)

        def miss_of(at_end: Array, measure: Count) -> tuple[Array, Array]:
            people = population_in(self.year_aimed_at, context, measure, at_end)
            top, bottom = measure.parts(people, self.groups)
            self.reached = ratio(top, bottom)
            allowed = self.tolerance * np.abs(self.wanted) * bottom + 1e-9
            return (top - self.wanted * bottom) * to_whole_step, allowed

        # The rough count has the shares in the labor force, or of graduates, as they were at the step's start.
        before = counted_in(context.snapshot, self.measure)
        miss, allowed = miss_of(trial.population.by_nativity()[..., None, :] * _shares(before), self.measure)
        if trial.at_end is None:
            return miss + self.offset, allowed
        if self.needs_whole_trials:
            measure = count_in(self.year_aimed_at, context, str(self.policy.hold), trial.at_end)
            rough, (miss, allowed) = miss, miss_of(counted_in(trial.at_end, measure), measure)
            self.offset = miss - rough
        return miss, allowed

    def counted(self) -> Mask:
        return self.plan.routes(None, None)

    def per_arrival(self, moves: Moves) -> Array:
        """Arrivals have the sexes and ages of the emigrants who come, and the residents' statuses or levels."""
        arriving = np.zeros((len(self.routes), CELLS))
        for stream in moves.within(["emigration"], self.whom(moves.view)):
            emigrants = stream.people * stream.shares() * stream.by_corridor(self.routes)[:, None]
            arriving[:, stream.columns] += stream.corridors.by_residence(emigrants)
        now = counted_in(moves.context.snapshot, self.measure)
        added = np.zeros_like(now)
        added[..., 1:] = arriving.reshape(*now.shape[:3], 1, 1) * _shares(now.sum(axis=-1, keepdims=True))
        top, bottom = self.measure.parts(added, self.groups)
        if self.measure.bottom is not None:
            # Arrivals whose own ratio lies between the residents' and the goal can never bring it there. Fewer of
            # them would shrink the miss, but leave the ratio further off. So such a group is left alone.
            residents = moves.view.population.by_nativity()[..., None, :] * _shares(now)
            beside_residents = top - self.measure.of(residents, self.groups) * bottom
            top = top - self.wanted * bottom
            self.out_of_reach = top * beside_residents < 0
        return ratio(top, self.groups @ arriving.sum(axis=1), 1) * ~self.out_of_reach

    def figures(self, moves: Moves) -> Figures:
        return {**super().figures(moves), "out of reach": self.out_of_reach}


def _shares(people: Array) -> Array:
    """Each level's share of `people[..., level, nativity]`. Where there is nobody, the last level has all."""
    named = ratio(people[..., :-1, :], people.sum(axis=-2, keepdims=True))
    return np.concatenate([named, 1 - named.sum(axis=-2, keepdims=True)], axis=-2)


class Limit(Hold):
    """at_least ≤ measure ≤ at_most. A group is left alone until a trial passes a limit, and then held within."""

    @property
    def year_aimed_at(self) -> int:
        """No later than the next change in any policy that has begun, since a trial has them all stay as they are."""
        first = self.years.start
        begun = [
            each
            for each in (*self.plan.config.policies, *self.plan.config.effects)
            if (each.from_ or 0) <= first
        ]
        return min(super().year_aimed_at, *(each.next_change(first) for each in begun))

    def begin(self, context: Context) -> None:
        super().begin(context)
        self._watched = self.in_force
        self.give_way(np.arange(self.groups.shape[1]))

    def take_up_limits(self) -> Indices:
        lowest, highest = (
            otherwise if getattr(self.policy, key) is None else self.policy.amount_in(self.year_aimed_at, key)
            for key, otherwise in (("at_least", -np.inf), ("at_most", np.inf))
        )
        passed = self._watched & ~self.in_force & ((self.reached < lowest) | (self.reached > highest))
        just_within = np.where(
            self.reached < lowest, lowest * (1 + self.tolerance), highest * (1 - self.tolerance)
        )
        self.wanted = np.where(passed, just_within, self.wanted)
        self.in_force = self.in_force | passed
        return np.flatnonzero(passed @ self.groups)
