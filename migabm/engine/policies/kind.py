"""What every kind of policy shares: whom it covers, and the figures that it records."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar, Literal

import numpy as np

from migabm.engine.answers.countries import check_level
from migabm.engine.modifiers.children import through_mothers
from migabm.engine.modifiers.likelihood import TOO_FEW, levels_of
from migabm.engine.moves.by_level import Whom
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.streams import Stream
from migabm.engine.plan import Plan
from migabm.errors import InputError
from migabm.interface.step import Memory, RuleRecords, Step
from migabm.scenario.policies import Policy
from migabm.world.axes import (
    ADULTS,
    FEMALE,
    INTAKE,
    MALE,
    SEX_AND_AGE,
    SEXES,
    STEP,
    Array,
    Mask,
    ages,
    cells_aged,
    ratio,
)

DIVERTED, LAPSED, WAITING = "diverted", "lapsed", "waiting"
"""What becomes of the refused."""
DIVERSION = "diversion"
NET_TARGET, HOLD, STEADY_INTAKE = "net target", "hold", "steady intake"
"""The names of the factors of policies with a goal."""
Figures = Mapping[str, Array | float]
_HINDRANCES = ("quota", "admission", "people")
_ADULTS = Whom(cells_aged(ADULTS))


class PolicyKind(Modifier):
    """A policy of the scenario. A new kind gives `main_keys`, `stage` and `apply`; the rest is optional."""

    main_keys: ClassVar[tuple[str, ...]] = ()
    """The keys of `[[policies]]` that choose this kind."""
    stage: ClassVar[Literal["wishes", "returns", "scale", "limit", "goal", "add"]]
    """When it acts; see `modifiers/order.py`. A limit is applied again after whatever may raise the intake."""
    restricts = False
    """Whether its routes are closed to those whom other policies divert."""

    def __init__(self, policy: Policy, number: int, plan: Plan, years: range) -> None:
        self.policy, self.number, self.plan = policy, number, plan
        self.first_year = max(policy.from_ or plan.start, plan.start)
        self.years = years
        """Those that it acts in: a step, or a part of one. Up to admission, its moves are a whole step's either way."""
        self.years_left = plan.step_of(years.start) + STEP - years.start

    @classmethod
    def of(cls, policy: Policy, number: int, plan: Plan, years: range) -> "PolicyKind":
        """A policy that has one of its main keys."""
        return cls(policy, number, plan, years)

    def acts_in(self, year: int) -> bool:
        """Whether it acts in the year from `year`."""
        is_over = self.policy.happens_once and year >= self.plan.step_of(self.first_year) + STEP
        return self.policy.covers(year) and not is_over

    @property
    def amount(self) -> float:
        """The main key's number in its years. For a policy that happens once, it is what is left of that."""
        if not self.policy.happens_once:
            return self.policy.amount_in(self.years.start)
        return self.policy.amount * (self.years_left / (self.years.start + self.years_left - self.first_year))

    @cached_property
    def routes(self) -> Mask:
        """[origin, destination]: those that it covers. With `together`, not those among its destinations."""
        policy, plan = self.policy, self.plan
        covered = plan.routes(policy.origins or policy.living_in, policy.destinations or policy.born_in)
        if policy.together:
            covered[plan.where(policy.destinations)] = False
        return covered

    @cached_property
    def cells(self) -> Mask:
        """[cell]: the sexes and ages that it covers."""
        covered = np.zeros(SEX_AND_AGE, dtype=bool)
        sexes = [SEXES.index(self.policy.sex)] if self.policy.sex else [FEMALE, MALE]
        covered[sexes, ages(*self.policy.ages or (0,))] = True
        return covered.ravel()

    def whom(self, view: Step) -> Whom:
        """Those of its cells, and of the levels that its `among` names."""
        if self.policy.among is None:
            return Whom(self.cells)
        (name,) = self.policy.among
        with self.plan.config.blaming(f"policies[{self.number}]"):
            for level in self.policy.levels_named:
                check_level(view, name, level)
            state = levels_of(view, name)
            cells = self.cells & _ADULTS.cells if state.answers.adults_only else self.cells
            levels = frozenset(at for at, level in enumerate(state) if self.policy.is_for(level))
            if not cells.any():
                raise InputError(
                    f"those under 15 have no level of '{name}' yet. Leave out `among` or `ages`."
                )
            if not levels:
                raise InputError(f"`among` leaves no level of '{name}'. Name one of: {', '.join(state)}.")
        return Whom(cells, state, levels)

    @cached_property
    def groups(self) -> Array:
        """[group, country]: each destination alone, or with `together` all of them as one."""
        alone = np.eye(len(self.plan.world.places))[self.plan.where(self.policy.destinations)]
        return alone.sum(axis=0, keepdims=True) if self.policy.together else alone

    def scaled(self, moves: Moves, name: str, factor: Array | float) -> Moves:
        """With the intake that it covers multiplied by a `factor`, which may be [destination] or by route."""
        factor, whom = np.where(self.routes, factor, 1.0), self.whom(moves.view)
        if whom.state is None:
            moves = moves.changing(partial(self._scaled, name, factor, by_mothers=False), INTAKE, whom)
            return through_mothers(moves, self.cells, name, factor)

        # Children have no say in their level, so they come in proportion to the adults of their route.
        moves = moves.divided(INTAKE, whom).divided(INTAKE, _ADULTS)
        covered = moves.flows(INTAKE, replace(whom, cells=whom.cells & _ADULTS.cells))
        on_children = np.maximum(1 + (factor - 1) * ratio(covered, moves.flows(INTAKE, _ADULTS)), 0)
        adults_only = levels_of(moves.view, whom.state.name).answers.adults_only

        def change(stream: Stream) -> Stream:
            if stream.mothers or (adults_only and not _ADULTS.are_in(stream)):
                return self._scaled(name, on_children, stream)
            return self._scaled(name, factor, stream) if whom.are_in(stream) else stream

        return moves.changing(change, INTAKE)

    def _scaled(self, name: str, factor: Array, stream: Stream, by_mothers: bool = True) -> Stream:
        """A stream times a factor, with its refused. A child can be refused by itself, but drawn only `by_mothers`."""
        fates = {LAPSED if self.policy.lapse else WAITING: 1.0, self.label: 1.0}
        fates |= {DIVERTED: self.policy.diverted} if self.policy.diverted else {}
        refused = stream.factor * np.maximum(1 / _drawn(stream) - factor, 0)
        added = {fate: stream.refused.get(fate, 0) + share * refused for fate, share in fates.items()}
        acting = np.minimum(factor, 1) if stream.mothers and not by_mothers else factor
        return replace(stream, refused={**stream.refused, **added}).times(name, acting)

    @property
    def label(self) -> str:
        """Such as "policy 2"."""
        return f"policy {self.number}"

    def figures(self, moves: Moves) -> Figures:
        """What it did in its years, for `wording/outcomes.py`. By default these are people, of those whom it covers:

        `came`; `refused` by this policy; `diverted` elsewhere; and held back by a `quota`, by an `admission` rule or by
        a lack of `people`.
        """
        found = dict.fromkeys(("came", "refused", "diverted", *_HINDRANCES), 0.0)
        for stream in moves.within(INTAKE, self.whom(moves.view)):
            if stream.added_by:
                continue
            wishing = replace(stream, scaling=1.0).unmodified_flows
            found["refused"] += np.sum(wishing * stream.refused.get(self.label, 0))
            wishing = wishing * self.routes
            for name, factor in stream.factors.items():
                if name in _HINDRANCES:
                    passing = factor * _drawn(stream) if name == "quota" else factor
                    found[name] += np.sum(wishing * np.maximum(1 - passing, 0))
                wishing = wishing * factor
            came = stream.flows[self.routes].sum()
            found["came"] += came
            asked = replace(stream, scaling=ratio(1, stream.exposure_parts.get(TOO_FEW, 1.0)))
            found["people"] += max(asked.flows[self.routes].sum() - came, 0)
        if self.policy.diverted:
            offered = sum(
                np.sum(replace(s, scaling=1.0).unmodified_flows * s.refused.get(DIVERTED, 0))
                for s in moves.streams
            )
            moved = sum(stream.flows.sum() for stream in moves.streams if stream.source == DIVERSION)
            found["diverted"] = float(ratio(moved * found["refused"] * self.policy.diverted, offered))
        return found

    def record(self, moves: Moves) -> None:
        own = moves.with_streams(moves.own_streams)
        moves.view.remember(
            self._key(self.years.start), lambda: {**self.figures(own), "years": len(self.years)}
        )

    def recorded(self, records: RuleRecords, until: int) -> dict[int, Memory]:
        """Its figures, by the first year of each step, or part of a step, before `until`."""
        keys = {year: self._key(year) for year in range(self.first_year, until)}
        return {year: records.memory[key] for year, key in keys.items() if key in records.memory}

    def _key(self, year: int) -> str:
        return f"migabm.policy-{self.number}.{year}"


def _drawn(stream: Stream) -> Array | float:
    """How many times over goals have raised it. Those whom they draw and a limit then stops were never refused."""
    return math.prod(
        np.maximum(stream.factors.get(name, 1.0), 1) for name in (NET_TARGET, HOLD, STEADY_INTAKE)
    )
