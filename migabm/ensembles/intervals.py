"""The intervals of a scenario's parameters, and the scenario with other values for them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from statistics import NormalDist
from typing import Any

import numpy as np

from migabm.catalogue import parameters
from migabm.catalogue.names import Catalogue
from migabm.errors import InputError, suggest
from migabm.interface.rule import AnyRule
from migabm.rules import Diaspora, DiasporaTransit, ProportionalReturn
from migabm.scenario import Scenario
from migabm.scenario.events import USUAL_INTERVALS, USUAL_LEVEL, Events

_PUBLISHED_LEVEL = 0.99
_HUMP = {"intent_income": 17_200, "resource_income": 400, "resource_slope": 0.0009}
_MOVING = ("level", "diaspora_elasticity", "income_elasticity", "distance_elasticity")
_EQUATION_1 = {
    estimate: dict(zip(_MOVING, widths, strict=False)) | _HUMP
    for estimate, widths in {
        "no-distance": (0.004, 0.003, 0.007),
        "distance": (0.009, 0.003, 0.008, 0.008),
        "stock-difference": (0.04, 0.008, 0.04, 0.02),
    }.items()
}
_EQUATION_3: dict[str, dict[str, float]] = {
    "no-distance": {"level": 0.001},
    "distance": {"level": 0.02, "distance_elasticity": 0.01},
    "stock-difference": {"level": 51, "distance_elasticity": 0.05},
}
_HALF_WIDTHS: dict[type, Mapping[str, Mapping[str, float]]] = {
    Diaspora: _EQUATION_1,
    DiasporaTransit: _EQUATION_1,
    ProportionalReturn: _EQUATION_3,
}
"""Table 1 of Rikani and Schewe (2021), by rule and estimate."""


@dataclass(frozen=True)
class Interval:
    """A parameter's uncertainty: normal on each side of `middle`, and cut off at the rule's own bounds."""

    low: float
    middle: float
    high: float
    level: float
    bounds: tuple[float, float]
    is_whole: bool
    stream: str
    """Parameters with the same stream take the same draw."""
    maker: parameters.Maker
    in_force: float
    published: bool = False

    def end(self, upper: bool) -> float:
        """One end. If the rule does not take it, nearly as far as the rule's bound."""
        end, bound = (self.high, self.bounds[1]) if upper else (self.low, self.bounds[0])
        return self._typed(end if self._allows(end) else bound + (self.middle - bound) * 1e-9)

    def at(self, deviate: float) -> float | None:
        """The value at a standard normal deviate, unless the rule does not take it."""
        reach = deviate / NormalDist().inv_cdf((1 + self.level) / 2)
        value = self.middle + reach * (self.high - self.middle if reach > 0 else self.middle - self.low)
        return self._typed(value) if value == self.middle or self._allows(value) else None

    def is_for(self, rule: AnyRule) -> bool:
        """Whether the rule is the one whose parameter this is, or is built on it."""
        maker = self.maker
        return isinstance(rule, maker) if isinstance(maker, type) else parameters.maker_of(rule) is maker

    def in_place_of(self, own: float, value: float) -> float:
        """For a rule in `changes` or in a what-if that has its `own` value: that, moved in the same proportion."""
        if own == self.in_force:
            return value
        moved = own * value / self.in_force if self.in_force else own + value
        return self._typed(moved) if self._allows(moved) else own

    def _allows(self, value: float) -> bool:
        return self.bounds[0] < value < self.bounds[1]

    def _typed(self, value: float) -> float:
        return round(value) if self.is_whole else value


def intervals_of(config: Scenario, catalogue: Catalogue, fixed: Iterable[str] = ()) -> dict[str, Interval]:
    """By "slot.parameter": the scenario's `intervals`, and for other parameters the published ones.

    A published interval keeps its width about the value in force. Parameters in `fixed` get none.
    """
    found: dict[str, Interval] = {}
    for slot in config.rules:
        for rule, (kind, table) in product(_rules_in(slot, config, catalogue), _HALF_WIDTHS.items()):
            values = parameters.values_of(rule)
            widths = table[values["estimate"]] if isinstance(rule, kind) else {}
            for name, width in widths.items():
                if values[name]:
                    own = _interval(
                        slot, name, rule, values[name] - width, values[name] + width, _PUBLISHED_LEVEL
                    )
                    found.setdefault(f"{slot}.{name}", replace(own, published=True, maker=kind))
    for key, (low, high) in USUAL_INTERVALS.items():
        slot, _, name = key.partition(".")
        if event := config.events_used.get(slot):
            usual = _interval(slot, name, getattr(Events(), slot), low, high, USUAL_LEVEL)
            found[key] = _moved_to(usual, getattr(event, name))
    for key, given in config.intervals.items():
        slot, _, name = key.partition(".")
        if slot in Events.model_fields and slot not in config.events_used:
            continue
        with config.blaming("intervals"):
            rule = _rule_with(key, _rules_in(slot, config, catalogue))
            found[key] = _interval(slot, name, rule, given.low, given.high, given.level)
    for key, given in config.intervals.items():
        for other in (given.correlations or {}).keys() - found.keys() if key in found else ():
            with config.blaming("intervals"):
                raise InputError(
                    f"'{key}' has a correlation with '{other}', which has no interval. Remove it."
                )
    return {key: each for key, each in found.items() if key not in set(fixed) and each.low < each.high}


def with_values(
    config: Scenario, catalogue: Catalogue, intervals: Mapping[str, Interval], values: Mapping[str, float]
) -> Scenario:
    """The scenario with these values, in its `changes` too."""

    def changed(slot: str, choice: Any) -> Any:
        rule = catalogue.build(slot, choice)
        own = parameters.values_of(rule)
        new = {
            name: intervals[key].in_place_of(own[name], values[key])
            for name in own
            if (key := f"{slot}.{name}") in values and intervals[key].is_for(rule) and own[name] is not None
        }
        if not new:
            return choice
        if isinstance(choice, Mapping):
            return {**choice, **new}
        return parameters.bind(parameters.maker_of(rule), own | new)

    def all_changed(rules: Mapping[str, Any]) -> dict[str, Any]:
        return {slot: changed(slot, choice) for slot, choice in rules.items()}

    changes = tuple(each.model_copy(update={"rules": all_changed(each.rules)}) for each in config.changes)
    events = config.events.model_dump()
    for key, value in values.items():
        slot, _, name = key.partition(".")
        if slot in events:
            events[slot][name] = value
    return config.model_copy(
        update={"rules": all_changed(config.rules), "changes": changes, "events": Events(**events)}
    )


def _moved_to(usual: Interval, value: float) -> Interval:
    """About the value in force: as wide in proportion if it cannot be negative, and else as wide."""
    ends = np.array([usual.low, usual.high])
    low, high = ends * value / usual.middle if usual.bounds[0] == 0 else ends + value - usual.middle
    return replace(usual, low=low, middle=value, high=min(high, usual.bounds[1]), in_force=value)


def _rules_in(slot: str, config: Scenario, catalogue: Catalogue) -> list[Any]:
    if slot in Events.model_fields:
        return [getattr(config.events, slot)]
    tables = (config.rules, *(change.rules for change in config.changes))
    return [catalogue.build(slot, rules[slot]) for rules in tables if slot in rules]


def _rule_with(key: str, rules: list[AnyRule]) -> AnyRule:
    slot, _, name = key.partition(".")
    numeric = [
        [own for own, value in parameters.values_of(rule).items() if type(value) in (int, float)]
        for rule in rules
    ]
    for rule, names in zip(rules, numeric, strict=True):
        if name in names:
            return rule
    cure = suggest(name, numeric[0]) if numeric[0] else "Remove the interval."
    raise InputError(f"'{key}': the {slot} rule has no parameter '{name}' that is a number. {cure}")


def _interval(slot: str, name: str, rule: AnyRule, low: float, high: float, level: float) -> Interval:
    maker, value = parameters.maker_of(rule), parameters.values_of(rule)[name]
    field = parameters.fields(maker)[name]
    least, most = parameters.bounds(field)
    middle = float(value if low <= value <= high else (low + high) / 2)
    if not (least <= middle <= most and (low == high or (low < most and high > least))):
        raise InputError(f"'{slot}.{name}' can be only from {least:g} to {most:g}. Move its interval there.")
    stream = f"{'emigration' if isinstance(rule, DiasporaTransit) else slot}.{name}"
    is_whole = field.annotation in (int, int | None)
    return Interval(float(low), middle, float(high), level, (least, most), is_whole, stream, maker, value)
