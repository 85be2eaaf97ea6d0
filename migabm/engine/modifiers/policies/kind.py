"""What every kind of policy shares: whom it covers, and the account that it gives of itself."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from migabm.engine.modifiers.children import through_mothers
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.streams import Stream
from migabm.engine.plan import Plan
from migabm.interface.step import Memory, Notebook
from migabm.results.display import rounded_text
from migabm.scenario.policies import Policy
from migabm.scenario.spans import Where
from migabm.world.axes import FEMALE, INTAKE, MALE, SEX_AND_AGE, SEXES, STEP, Array, Mask, ages, ratio

DIVERTED, LAPSED, WAITING = "diverted", "lapsed", "waiting"
"""What becomes of the refused."""
DIVERSION = "diversion"
Figures = Mapping[str, Array | float]
_HINDRANCES = {
    "quota": "a quota",
    "admission": "a cap or another admission rule",
    "people": "a lack of people",
}


class PolicyKind(Modifier):
    """A policy of the scenario. A new kind gives `main_keys`, `stage` and `apply`; the rest is optional."""

    main_keys: ClassVar[tuple[str, ...]] = ()
    """The keys of `[[policies]]` that choose this kind."""
    stage: ClassVar[Literal["returns", "scale", "limit", "level", "add"]]
    """When it acts; see `modifiers/order.py`. A limit is applied again after whatever may raise the intake."""
    restricts = False
    """Whether its corridors are closed to those whom other policies divert."""

    def __init__(self, policy: Policy, number: int, plan: Plan) -> None:
        self.policy, self.number, self.plan = policy, number, plan
        self.first_year = max(policy.from_ or plan.start, plan.start)

    def acts_in(self, year: int) -> bool:
        """Whether it acts in the step from `year`."""
        return year == self.policy.from_ if self.policy.happens_once else self.policy.covers(year)

    @cached_property
    def corridors(self) -> Mask:
        """[origin, destination]: those that it covers. With `together`, not those among its destinations."""
        policy, plan = self.policy, self.plan
        covered = plan.corridors(policy.origins or policy.living_in, policy.destinations or policy.born_in)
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

    @cached_property
    def groups(self) -> Array:
        """[group, country]: each destination alone, or with `together` all of them as one."""
        alone = np.eye(len(self.corridors))[self.plan.where(self.policy.destinations)]
        return alone.sum(axis=0, keepdims=True) if self.policy.together else alone

    def scaled(self, moves: Moves, name: str, factor: Array | float) -> Moves:
        """With the intake that it covers multiplied by a `factor`, which may be [destination] or by corridor."""
        factor = np.where(self.corridors, factor, 1.0)
        diverted = self.policy.diverted or 0.0
        fates = {LAPSED if self.policy.lapse else WAITING: 1.0, self.label: 1.0}
        fates |= {DIVERTED: diverted} if diverted else {}

        def change(stream: Stream) -> Stream:
            refused = stream.factor * np.maximum(1 - factor, 0)
            added = {fate: stream.refused.get(fate, 0) + share * refused for fate, share in fates.items()}
            # A child can be refused by itself, but only its mother can draw it.
            acting = np.minimum(factor, 1) if stream.mothers else factor
            return replace(stream, refused={**stream.refused, **added}).times(name, acting)

        moves = moves.changing(change, INTAKE, self.cells)
        return through_mothers(moves, self.cells, name, factor)

    @property
    def label(self) -> str:
        """Such as "policy 2"."""
        return f"policy {self.number}"

    def figures(self, moves: Moves) -> Figures:
        """What it did in a step. By default its intake: who came, whom it refused, and what else held people back."""
        found = dict.fromkeys(("came", "refused", "diverted", *_HINDRANCES), 0.0)
        for stream in moves.within(INTAKE, self.cells):
            if stream.added_by:
                continue
            wishing = replace(stream, scaling=1.0).unmodified_flows
            found["refused"] += np.sum(wishing * stream.refused.get(self.label, 0))
            wishing = wishing * self.corridors
            for name, factor in stream.factors.items():
                if name in _HINDRANCES:
                    found[name] += np.sum(wishing * np.maximum(1 - factor, 0))
                wishing = wishing * factor
            came = stream.flows[self.corridors].sum()
            found["came"] += came
            found["people"] += max(wishing.sum() - came, 0)
        if self.policy.diverted:
            offered = sum(
                np.sum(replace(s, scaling=1.0).unmodified_flows * s.refused.get(DIVERTED, 0))
                for s in moves.streams
            )
            moved = sum(stream.flows.sum() for stream in moves.streams if stream.source == DIVERSION)
            found["diverted"] = float(ratio(moved * found["refused"] * self.policy.diverted, offered))
        return found

    def record(self, moves: Moves) -> None:
        moves.view.remember(self._key(moves.view.year), lambda: self.figures(moves))

    def recorded(self, notebook: Notebook, until: int) -> dict[int, Memory]:
        """Its figures, by the first year of each step before `until`."""
        keys = {year: self._key(year) for year in range(self.first_year, until, STEP)}
        return {year: notebook.memory[key] for year, key in keys.items() if key in notebook.memory}

    def account(self, steps: Mapping[int, Memory]) -> str:
        """What it did in these steps, to follow "Policy 1, over 2030–2050,"."""
        setting = f"{self.policy.main_key} = {getattr(self.policy, self.policy.main_key)}"
        return f"set {setting} for {self.moves_text}. {self.intake_text(steps)}"

    def shortfall(self, steps: Mapping[int, Memory]) -> str:
        """Where it did not do what it says, to follow "Policy 1"; or nothing."""
        return ""

    @property
    def who(self) -> str:
        """Such as "people", or "women aged 20–39"."""
        first, last = (*(self.policy.ages or (0,)), None)[:2]
        aged = f" aged {first}–{last}" if last is not None else f" aged {first} and over" if first else ""
        return {None: "people", "female": "women", "male": "men"}[self.policy.sex] + aged

    @property
    def moves_text(self) -> str:
        """Such as "the moves of people from Mexico to Canada"."""
        origins = f" from {self.names(self.policy.origins)}" if self.policy.origins else ""
        return f"the moves of {self.who}{origins} to {self.names(self.policy.destinations)}"

    def names(self, words: Where | None) -> str:
        """Countries by their names, and groups as they were given."""
        places = self.plan.world.places
        found = [word if (at := places.find(word)) is None else places.names[at] for word in words or ()]
        return "; ".join(found) or "any country"

    def intake_text(self, steps: Mapping[int, Memory], but: str = "") -> str:
        """The sentences for the default figures, leaving out the hindrance `but`."""
        yearly = {name: per_year(steps, name) for name in ("came", "refused", "diverted", *_HINDRANCES)}
        text = f"On average {rounded_text(yearly['came'])} came a year"
        if yearly["refused"] >= 0.5 and (self.policy.diverted or not self.policy.sets_a_level):
            text += f", and it refused {rounded_text(yearly['refused'])}"
        if self.policy.diverted:
            text += f", of whom {rounded_text(yearly['diverted'])} went elsewhere"
        held = [
            f"{words} held back {rounded_text(yearly[name])} a year"
            for name, words in _HINDRANCES.items()
            if name != but and yearly[name] >= max(0.5, yearly["came"] / 1000)
        ]
        return f"{text}." + f" Besides, {', and '.join(held)}." * bool(held)

    def _key(self, year: int) -> str:
        return f"migabm.policy-{self.number}.{year}"


def per_year(steps: Mapping[int, Memory], name: str) -> float:
    """The yearly mean of a recorded figure. It is zero in a step of an older checkpoint that lacks it."""
    return sum(float(np.sum(figures.get(name, 0))) for figures in steps.values()) / (STEP * len(steps))
