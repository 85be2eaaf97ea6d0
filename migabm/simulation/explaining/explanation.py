"""One country's step: its balance, its rules, and for a corridor the factors behind the flow."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from migabm.engine.plan import Plan
from migabm.engine.step_start import MoveRecord
from migabm.errors import InputError
from migabm.interface.history import Period, Snapshot
from migabm.results.display import (
    ADJUSTMENT,
    MOVE_NAMES,
    Displayed,
    Page,
    per_year_text,
    period_text,
    rounded_text,
    rule_text,
)
from migabm.simulation.explaining.accounts import add_table, changes, factors_of
from migabm.simulation.explaining.attribution import attribute
from migabm.simulation.explaining.terms import CorridorTerms
from migabm.simulation.explaining.tree import Node, largest_first, per_year, total
from migabm.world.axes import KINDS, STEP, Array

_MOST_CORRIDORS = 5


@dataclass(frozen=True, eq=False)
class TakenStep:
    """All that is known of one step: its events, the factors of its moves, and the counts."""

    plan: Plan
    period: Period
    move_record: MoveRecord
    snapshots: Sequence[Snapshot]
    """The run's counts, up to the step's end."""

    @property
    def start(self) -> Snapshot:
        return self.snapshots[-2]

    @property
    def end(self) -> Snapshot:
        return self.snapshots[-1]

    @cached_property
    def corridors(self) -> CorridorTerms:
        """The terms of every corridor."""
        return CorridorTerms(self.move_record, self.plan.world.places)


class Explanation(Displayed):
    """Made by `explain`. With another run as `against`, differences are this run's less that one's."""

    def __init__(
        self, step: TakenStep, country: str, to: str | None, against: TakenStep | None = None
    ) -> None:
        self._step, self._against = step, against
        self._places = places = step.plan.world.places
        self._from, self._to = places.index(country), None if to is None else places.index(to)
        if self._from == self._to:
            raise InputError(
                f"A corridor needs two countries, but both are {places.names[self._from]}. Name another."
            )
        if against and against.plan.world.places.codes != places.codes:
            raise InputError("The two runs have different countries. Explain each alone, or use `compare`.")
        self.country = places.codes[self._from]
        self.to = None if self._to is None else places.codes[self._to]
        self.year = step.period.year

    def __repr__(self) -> str:
        return str(self)

    @property
    def balance(self) -> dict[str, float]:
        """The population at the `start` and the `end`, and the events between, named as in `countries.csv`."""
        return _balance(self._step, self._from)

    @property
    def rules(self) -> dict[str, dict[str, Any]]:
        """The rule in each slot, with its parameters."""
        return _rules(self._step, self._from)

    @property
    def states(self) -> dict[str, dict[str, dict[str, float]]]:
        """By state and level, its people at the `start` and the `end`."""
        counts = {"start": self._step.start.states, "end": self._step.end.states}
        return {
            name: {
                level: {when: float(own[name][level][self._from].sum()) for when, own in counts.items()}
                for level in state
            }
            for name, state in counts["start"].items()
        }

    @property
    def graduates(self) -> dict[str, float]:
        """If education is carried, the graduates aged 25–64: at the `start` and the `end`, their `arrivals` and
        `departures`, and all `other` change. For a corridor, their `moves`."""
        return _graduates(self._step, self._from, self._to)

    @cached_property
    def accounts(self) -> dict[str, dict[str, float]]:
        """By account, its value `before` and `after` the step, and what each of its factors added.

        With two runs, `before` is the other's value at the step's end. For a corridor they are its remittances.
        """
        step, base = self._step, self._against
        plan, snapshots = step.plan, step.snapshots[:-1]
        if base:
            plan, snapshots = base.plan.with_accounts_of(step.plan), base.snapshots
        before = factors_of(plan, snapshots, self._from, self._to)
        return changes(before, factors_of(step.plan, step.snapshots, self._from, self._to))

    @cached_property
    def tree(self) -> Node:
        """The corridor's moves as sums and products; without a corridor, the population at the step's end."""
        flows, index = self._step.period.flows, self._from
        if self._to is not None:
            return self._step.corridors.tree(index, self._to, flows)

        def moves(label: str, by_kind: Array, word: str) -> Node:
            kinds = []
            for kind, counts in zip(KINDS, by_kind, strict=True):
                ends = (
                    Node(f"{word} {self._places.names[at]}", float(counts[at]))
                    for at in np.flatnonzero(counts)
                )
                kinds.append(total(kind, counts.sum(), largest_first(ends)))
            return total(label, by_kind.sum(), kinds)

        balance = self.balance
        terms = [
            Node(f"population in {self.year}", balance["start"]),
            Node("births", balance["births"]),
            Node("deaths", -balance["deaths"]),
            moves("arrivals", flows[:, :, index], "from"),
            moves("departures", -flows[:, index], "to"),
        ]
        if "adjustment" in balance:
            terms.append(Node(ADJUSTMENT, balance["adjustment"]))
        return total(f"population in {self.year + STEP}", balance["end"], terms)

    @cached_property
    def difference(self) -> Node | None:
        """With two runs: the difference in the corridor's moves, or in net migration, as a sum over factors."""
        base, index = self._against, self._from
        if base is None:
            return None
        change = (self._step.period.flows - base.period.flows).sum(axis=0)

        def by_factor(label: str, origins: list[int], destinations: list[int], sign: int = 1) -> Node:
            shares: dict[str, float] = defaultdict(float)
            for origin in origins if destinations else ():
                for name, share in attribute(
                    base.corridors, self._step.corridors, origin, destinations
                ).items():
                    shares[name] += sign * float(share)
            whole = sign * change[np.ix_(origins, destinations)].sum()
            return total(
                label, whole, largest_first(Node(name, share) for name, share in shares.items() if share)
            )

        if self._to is not None:
            return by_factor("difference in moves", [index], [self._to])
        others = [other for other in range(len(self._places)) if other != index]
        arrivals = by_factor("more arrivals", others, [index])
        departures = by_factor("fewer departures", [index], others, -1)
        return total("difference in net migration", arrivals.value + departures.value, [arrivals, departures])

    def to_dict(self) -> dict[str, Any]:
        """The explanation as JSON can hold it."""
        plain = {
            name: getattr(self, name) for name in ("country", "to", "year", "balance", "rules", "states")
        }
        plain |= {"tree": self.tree.to_dict(), "caveat": self._step.plan.world.caveat}
        plain |= {name: figures for name in ("graduates", "accounts") if (figures := getattr(self, name))}
        if self._against and self.difference:
            plain["difference"] = self.difference.to_dict()
            plain["against"] = {
                "balance": _balance(self._against, self._from),
                "rules": _rules(self._against, self._from),
            }
        return plain

    def _page(self) -> Page:
        plan, base, names = self._step.plan, self._against, self._places.names
        where = f"{names[self._from]} ({self.country})" + (
            f" → {names[self._to]}" if self._to is not None else ""
        )
        title = f"{where}, {period_text(self.year)}, in {plan.config.name}"
        page = Page(f"{title} against {base.plan.config.name}" if base else title, plan.world.caveat)
        for tree in (self.difference, None if self._to is None else self.tree):
            if tree:
                page.lines(per_year(tree).lines())

        steps = [step for step in (self._step, base) if step]
        is_adjusted = any(step.period.adjustment is not None for step in steps)
        _side_by_side(
            page, names[self._from], [_yearly_balance(step, self._from, is_adjusted) for step in steps]
        )
        if all(graduates := [_yearly_graduates(step, self._from, self._to) for step in steps]):
            _side_by_side(page, "graduates aged 25–64", graduates)
        end = self.year + STEP
        labels = (f"in {base.plan.config.name}", "in this run") if base else (f"in {self.year}", f"in {end}")
        add_table(page, f"by accounting, in {end}" if base else "by accounting", self.accounts, labels)
        if self._to is None:
            flows = self._step.period.flows.sum(axis=0)
            for header, moves in (("arrive from", flows[:, self._from]), ("leave for", flows[self._from])):
                top = [at for at in np.argsort(-moves)[:_MOST_CORRIDORS] if moves[at]]
                page.table(
                    [[names[at], per_year_text(moves[at])] for at in top], [f"most {header}", "a year"]
                )
        levels = [
            [f"{name}: {level}", *map(rounded_text, counts.values())]
            for name, state in self.states.items()
            for level, counts in state.items()
        ]
        page.table(levels, ["state", str(self.year), str(self.year + STEP)])
        slots = dict.fromkeys(slot for step in steps for slot in step.plan.slots)
        rules = [[slot, *(_brief(step, slot, self._from) for step in steps)] for slot in slots]
        page.table(rules, ["slot", "this run", "against"] if base else ["slot", "rule"], text_columns=3)
        return page


def _side_by_side(page: Page, title: str, counts: list[dict[str, float]]) -> None:
    """A table of one run's counts, or of two runs' and their difference."""
    own, *other = counts
    rows = [[label, rounded_text(count)] for label, count in own.items()]
    for row in rows if other else ():
        row += [rounded_text(other[0][row[0]]), rounded_text(own[row[0]] - other[0][row[0]], signed=True)]
    page.table(rows, [title, *(["this run", "against", "difference"] if other else ["people"])])


def _graduates(step: TakenStep, index: int, to: int | None) -> dict[str, float]:
    flows, start, end = step.period.graduate_flows, step.start.graduates, step.end.graduates
    if flows is None or start is None or end is None:
        return {}
    if to is not None:
        return {"moves": float(flows[index, to])}
    counts = {
        "start": start[index].sum(),
        "arrivals": flows[:, index].sum(),
        "departures": flows[index].sum(),
    }
    counts["other"] = end[index].sum() - counts["start"] - counts["arrivals"] + counts["departures"]
    return {name: float(count) for name, count in (counts | {"end": end[index].sum()}).items()}


def _yearly_graduates(step: TakenStep, index: int, to: int | None) -> dict[str, float]:
    years = {"start": step.period.year, "end": step.period.year + STEP}
    events = {"moves": "among these moves", "other": "schooling, ageing, deaths and adjustment"}
    return {
        f"in {years[name]}" if name in years else f"{events.get(name, name)}, a year": count
        / (1 if name in years else STEP)
        for name, count in _graduates(step, index, to).items()
    }


def _yearly_balance(step: TakenStep, index: int, is_adjusted: bool) -> dict[str, float]:
    """The balance as people read it."""
    counts, year = _balance(step, index), step.period.year
    events = {"births": counts["births"], "deaths": counts["deaths"]}
    events |= {words: counts[name] for name, words in MOVE_NAMES.items()}
    events["net migration"] = sum(counts[f"{kind}_in"] - counts[f"{kind}_out"] for kind in KINDS)
    if is_adjusted:
        events[ADJUSTMENT] = counts.get("adjustment", 0.0)
    return {
        f"population in {year}": counts["start"],
        **{f"{words}, a year": count / STEP for words, count in events.items()},
        f"population in {year + STEP}": counts["end"],
    }


def _balance(step: TakenStep, index: int) -> dict[str, float]:
    flows, adjustment = step.period.flows, step.period.adjustment
    counts = {
        "start": step.start.stocks[index].sum(),
        "births": step.period.births[index],
        "deaths": step.period.deaths[index].sum(),
        **{f"{kind}_out": moves[index].sum() for kind, moves in zip(KINDS, flows, strict=True)},
        **{f"{kind}_in": moves[:, index].sum() for kind, moves in zip(KINDS, flows, strict=True)},
        **({} if adjustment is None else {"adjustment": adjustment[index].sum()}),
        "end": step.end.stocks[index].sum(),
    }
    return {name: float(count) for name, count in counts.items()}


def _rules(step: TakenStep, index: int) -> dict[str, dict[str, Any]]:
    plan = step.plan
    return {
        slot: plan.catalogue.describe(slot, plan.schedule.rules(slot, step.period.year)[index])
        for slot in plan.slots
    }


def _brief(step: TakenStep, slot: str, index: int) -> str:
    if slot not in step.plan.slots:
        return "none"
    return rule_text(
        step.plan.catalogue.briefly(slot, step.plan.schedule.rules(slot, step.period.year)[index])
    )
