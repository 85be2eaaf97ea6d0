"""What each policy of a run did, from the figures that it recorded in each step."""

from collections.abc import Iterator

import numpy as np

from migabm.engine.modifiers.backlog import MEMORY
from migabm.engine.plan import Plan
from migabm.engine.policies import policies_of
from migabm.engine.policies.free_movement import FreeMovement
from migabm.engine.policies.kind import PolicyKind
from migabm.interface.states import EDUCATION
from migabm.interface.step import RuleRecords
from migabm.results.display import listed, people_text, period_text, rounded_text
from migabm.results.measures import measure_of
from migabm.scenario.events import Events
from migabm.scenario.policies import Policy
from migabm.scenario.spans import NEVER
from migabm.wording import events
from migabm.wording.places import names_text, with_article
from migabm.wording.policies import done_text, migrants_text
from migabm.world.axes import STEP, Array, ratio

_HINDRANCES = {
    "quota": "a quota",
    "admission": "a cap or another admission rule",
    "people": "a lack of people",
}
_NEAR_ENOUGH, _MOST_NAMED = 1e-3, 3
_MANY_FOREIGN_BORN = 0.03
"""From this share of an origin's residents on, a user who moves its `people` may have meant them too."""


def policy_outcomes(plan: Plan, records: RuleRecords, year: int) -> tuple[list[str], list[str]]:
    """Up to `year`: a few sentences for each policy, and a warning for each that fell short or never acts."""
    sentences, warnings, end = [], [], max(plan.end, year)
    for kind in policies_of(plan, range(plan.start, plan.start + STEP)):
        name, outcome = f"Policy {kind.number}", _Outcome(kind, records, year)
        if outcome.parts:
            sentences.append(f"{name}, over {outcome.years_text}, {' '.join(outcome.sentences())}")
            if shortfall := outcome.shortfall():
                warnings.append(f"{name} {shortfall}")
            if kind.policy.lapse and MEMORY not in records.memory:
                warnings.append(
                    f"{name} has `lapse`, which has no effect: no rule of the run gives target stocks."
                )
        elif outcome.never_acted:
            why = "its limit was not reached" if kind.policy.is_limit else "other policies overrode it"
            sentences.append(f"{name} changed nothing up to {year}, since {why}.")
        elif not any(map(kind.acts_in, range(plan.start, end))):
            warnings.append(
                f"{name} has no effect: it is in force in no year from {plan.start} to {end}. "
                "Change its `from` or `until`, or the run's `end`."
            )
        for number, other in enumerate(plan.config.policies, 1):
            if (other.from_ or 0) > kind.first_year and other in plan.rivals(kind.policy, other.from_ or 0):
                sentences.append(
                    f"From {other.from_}, policy {number} overrides {kind.label} where both set a level."
                )
            if outcome.overrides(other):
                sentences.append(
                    f"Where its limit acts, {kind.label} overrides the level of policy {number}."
                )
    for name, event in plan.config.events:
        if event != getattr(Events(), name) and name not in plan.config.events_used:
            warnings.append(f"`events.{name}` has no effect, since no policy has `{name}`.")
    flights = [policy for policy in plan.config.policies if policy.fleeing is not None]
    weights = plan.config.events.fleeing.model_copy(update={"still_abroad": Events().fleeing.still_abroad})
    if flights and weights != Events().fleeing and all(policy.shares is not None for policy in flights):
        warnings.append(
            "The weights of `events.fleeing` have no effect, since `shares` says where people go."
        )
    return sentences, warnings


class _Outcome:
    """One policy's. The `figures` method of its kind says what each recorded name means."""

    def __init__(self, kind: PolicyKind, records: RuleRecords, year: int) -> None:
        self.kind, self.places, recorded = kind, kind.plan.world.places, kind.recorded(records, year)
        self.parts = {
            first: figures for first, figures in recorded.items() if np.any(figures.get("in_force", True))
        }
        """Its figures for each step or part of a step in which it acted, by the first year."""
        self.never_acted = bool(recorded) and not self.parts
        self.policy = kind.policy.model_copy(update={"from_": kind.first_year})
        self.first = next(iter(self.parts.values()), {})

    @property
    def years_text(self) -> str:
        """From when it first acted to when it last did."""
        return period_text(min(self.parts), max(self.parts) + self._years(max(self.parts)))

    def overrides(self, other: Policy) -> bool:
        """Whether it is a limit that has acted where another policy sets a level."""
        if not self.policy.overrides(other):
            return False
        theirs = self.kind.groups[:, self.kind.plan.where(other.destinations)].any(axis=1)
        return any(
            other.covers(year) and figures["in_force"] @ theirs for year, figures in self.parts.items()
        )

    def sentences(self) -> Iterator[str]:
        """What it did, to follow "Policy 1, over 2030–2050,"."""
        policy = self.policy
        if "moved" in self.first:
            yield from self._moved_once()
            return
        if policy.free_movement:
            yield from self._opened()
            return
        text = done_text(policy, self.places)
        if policy.hold and policy.at is None and not policy.is_limit and len(self.first["wanted"]) == 1:
            text += f", {self._level_text(self.first['wanted'][0])}"
        if policy.main_key.startswith("quota"):
            text += ", not counting those who return or leave"
        if abs(adjustment := self._per_year("adjustment")) >= 0.5:
            text += f", counting a statistical adjustment of {rounded_text(adjustment, signed=True)} a year in all"
        yield f"{text}."
        if "went" in self.first:
            went, lacking = self._per_year("went"), self._per_year("lacking")
            yield f"On average {rounded_text(went)} went home a year."
            if lacking >= max(0.5, went / 1000):
                yield f"A lack of people held back {rounded_text(lacking)} a year."
        elif policy.by:
            yield from self._steady_intake()
            return
        else:
            yield from self._intake()
        if policy.hold:
            yield f"Net migration was {rounded_text(self._per_year('net'), signed=True)} a year."

    def shortfall(self) -> str:
        """How it fell short or went too far, to follow "Policy 1"; or nothing."""
        if "taken in" in self.first:
            shares = ratio(self._in_all("taken in"), self.first["residents"])
            if shares.max() > events.MOST_INTAKE:
                destination = with_article(self.places.names[shares.argmax()])
                return events.BEYOND_ANY_INTAKE.format(destination=destination, share=shares.max())
        if self.policy.free_movement and not self._in_all("opened"):
            if any(
                other.free_movement and other is not self.kind.policy
                for other in self.kind.plan.config.policies
            ):
                return (
                    "adds nothing, since people could already move freely between its two sides, in law or by another "
                    "policy. To give some pairs their own `strength`, leave them out of the other."
                )
            return "adds nothing, since people could already move freely between its two sides."
        return self._too_few_moved() if self.policy.happens_once else self._goal_missed()

    def _too_few_moved(self) -> str:
        moved = self._in_all("moved").sum()
        wanted = float(self._in_all("wanted")) if "wanted" in self.first else self.policy.amount
        migrants = migrants_text(self.policy, self.places)
        if not wanted and self.policy.amount:
            return f"found no {migrants}."
        if moved >= wanted * (1 - 1e-6):
            return ""
        why = "" if self.policy.displaces else f": all other {migrants} were leaving in any case"
        return f"moved {people_text(moved)}, not {people_text(wanted)}, for lack of people{why}."

    def _goal_missed(self) -> str:
        if text := self._missed_by_its_year():
            return text
        missed = [
            (abs(float(ratio(figures["reached"][group], figures["wanted"][group], np.inf)) - 1), year, group)
            for year, figures in self.parts.items()
            if "is_met" in figures
            for group in np.flatnonzero(figures["in_force"] > figures["is_met"]).tolist()
        ]
        if not missed:
            return ""
        _, year, group = max(missed)
        reached, wanted = (
            self._level_text(self.parts[year][name][group], year) for name in ("reached", "wanted")
        )
        steps = [
            {self.kind.plan.step_of(first) for first in years}
            for years in ([m[1] for m in missed], self.parts)
        ]
        return (
            f"was not met in {len(steps[0])} of {len(steps[1])} steps. It was furthest off in "
            f"{period_text(year, year + self._years(year))}, when {self._group_text(group)} reached {reached} "
            f"against {wanted}, {self._why_missed(year, group)}."
        )

    def _missed_by_its_year(self) -> str:
        steady = [figures["in the year by"] for figures in self.parts.values() if "in the year by" in figures]
        if not steady:
            return ""
        level = self.policy.amount_in(self.kind.first_year, "at")
        off = np.abs(steady[-1] - level)
        if off.max() <= _NEAR_ENOUGH * level:
            return ""
        return (
            f"finds no steady intake that reaches {self._level_text(level)} by {self.policy.by}. The nearest leaves "
            f"{self._group_text(int(off.argmax()))} at {self._level_text(steady[-1][off.argmax()])}."
        )

    def _group_text(self, group: int) -> str:
        alone = [self.places.codes[self.kind.groups[group].argmax()]]
        return names_text(self.policy.destinations if self.policy.together else alone, self.places)

    def _intake(self) -> Iterator[str]:
        came, refused = self._per_year("came"), self._per_year("refused")
        text = f"On average {rounded_text(came)} came a year"
        if refused >= 0.5 and (self.policy.diverted or not self.policy.sets_a_level):
            text += f", and it refused {rounded_text(refused)}"
        if self.policy.diverted:
            text += f", of whom {rounded_text(self._per_year('diverted'))} went elsewhere"
        yield f"{text}."
        if EDUCATION in (self.policy.among or {}):
            yield "Children are not counted, and come in proportion to the adults."
        held_back = [
            f"{words} held back {rounded_text(self._per_year(name))} a year"
            for name, words in _HINDRANCES.items()
            if not self.policy.main_key.startswith(name) and self._per_year(name) >= max(0.5, came / 1000)
        ]
        if held_back:
            yield f"Besides, {', and '.join(held_back)}."

    def _steady_intake(self) -> Iterator[str]:
        steady = {year: figures for year, figures in self.parts.items() if year < (self.policy.by or 0)}
        first, *later = (rounded_text(figures["reached"].sum() / STEP) for figures in steady.values())
        last = f", and after other changes {later[-1]}" if later and later[-1] != first else ""
        yield f"The steady intake was {first} a year{last}."

    def _opened(self) -> Iterator[str]:
        kind, added = self.kind, self._in_all("added")
        assert isinstance(kind, FreeMovement)
        yield f"{done_text(self.policy, self.places)}."
        if not self._in_all("opened"):
            return
        text, most, share = f"That added {rounded_text(added.sum())} moves", int(added.argmax()), 0.0
        if added.any():
            share, name = added[most] / self.first["natives"][most], with_article(self.places.names[most])
            part = "" if added[most] > 0.999 * added.sum() else f", of which {rounded_text(added[most])}"
            text += f"{part} from {name}, or {share:.1%} of its natives"
        yield f"{text}. Others then follow them, and some go home."
        already = np.argwhere(np.triu(kind.between_sides(self.policy) & ~kind.routes))
        if len(already) == 1:
            one, other = (with_article(self.places.names[at]) for at in already[0])
            yield f"Nothing is added between {one} and {other}, which were open already."
        elif len(already):
            yield f"Nothing is added between {len(already):,} pairs of countries that were open already."
        yield events.OPENINGS
        if share > events.MOST_GROWTH:
            yield events.BEYOND_THE_RANGE
        if len(cut := np.flatnonzero(self._in_all("cut"))):
            names = [with_article(self.places.names[at]) for at in cut[:_MOST_NAMED]]
            yield events.BEYOND_HISTORY.format(
                origins=listed(names + (["others"] if cut[_MOST_NAMED:].size else []))
            )

    def _moved_once(self) -> Iterator[str]:
        moved = self._in_all("moved")
        text, countries = done_text(self.policy, self.places, moved.sum()), np.count_nonzero(moved >= 0.5)
        if not self.policy.displaces:
            yield f"{text}{f' to {countries} countries' if countries > 1 else ''}, on top of the usual returns."
            return
        largest = np.argsort(-moved, kind="stable")[: min(countries, _MOST_NAMED)]
        names = [with_article(self.places.names[at]) for at in largest]
        if countries > 1:
            parts = [
                f"{moved[at] / moved.sum():.0%} to {name}" for at, name in zip(largest, names, strict=True)
            ]
            yield f"{text}, of them {listed(parts)}."
        else:
            yield f"{text} to {names[0]}." if names else f"{text}."
        if "to neighbours" in self.first and countries:
            yield f"Neighbours took in {self._in_all('to neighbours') / moved.sum():.0%}."
        if self.policy.people is not None:
            yield events.FLEEING_INSTEAD
        else:
            if self.policy.shares is None:
                yield events.DESTINATIONS
            yield events.RETURNS.format(still_abroad=self.kind.plan.config.events.fleeing.still_abroad)
        if self.first["foreign-born"] >= _MANY_FOREIGN_BORN * self.first["residents"] > 0:
            yield (
                f"`{self.policy.main_key}` moves none of the {people_text(float(self.first['foreign-born']))} "
                "foreign-born who live there. To move them, use `going_home` with `living_in`."
            )

    def _why_missed(self, year: int, group: int) -> str:
        plan, members = self.kind.plan, np.flatnonzero(self.kind.groups[group])
        if np.ravel(self.parts[year].get("out of reach", ()))[group : group + 1].any():
            return (
                "because those who arrive are short of that level themselves, so the intake was left alone. "
                "To count their later years too, give `at` and `by`"
            )
        if not self.parts[year]["factors"][group]:
            return "though it took in none of those whom the policy covers"
        for number, other in enumerate(plan.config.policies, 1):
            is_limit = other.main_key.startswith("quota") or (
                other.factor is not None and other.amount_in(year) == 0
            )
            if is_limit and other.covers(year) and np.isin(members, plan.where(other.destinations)).any():
                return f"because policy {number} has {other.main_key} = {other.amount_in(year):,.0f}"
        return "for lack of people who would come"

    def _level_text(self, level: float, year: int = NEVER) -> str:
        """A goal, which is a number of moves for a net target, and for a steady intake before its year."""
        if self.policy.hold is None or year < (self.policy.by or 0):
            return f"{people_text(level / STEP, signed=self.policy.hold is None)} a year"
        measure = measure_of(self.policy.hold)
        if measure.form == "amount":
            return measure.text(level)
        return f"{level:.2%}" if measure.form == "percent" else people_text(level)

    def _years(self, first: int) -> int:
        return int(self.parts[first].get("years", STEP))

    def _in_all(self, name: str) -> Array:
        """A figure's sum over the years. It is zero in any that did not record it."""
        return np.asarray(sum(figures.get(name, 0.0) for figures in self.parts.values()))

    def _per_year(self, name: str) -> float:
        return float(self._in_all(name).sum()) / sum(map(self._years, self.parts))
