"""The intervals of a scenario's parameters, and values drawn from them."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from migabm.errors import InputError, suggest
from migabm.rules import Diaspora, DiasporaTransit, ProportionalReturn, parameters
from migabm.rules.catalogue import Catalogue
from migabm.rules.interface import AnyRule
from migabm.scenario import Scenario

_NORMAL = NormalDist()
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
_HALF_WIDTHS = {Diaspora: _EQUATION_1, DiasporaTransit: _EQUATION_1, ProportionalReturn: _EQUATION_3}
"""Table 1 of Rikani and Schewe (2021), by rule and estimate."""


@dataclass(frozen=True)
class Interval:
    """A parameter's uncertainty: normal on each side of `middle`, and cut off at the rule's own bounds."""

    low: float
    middle: float
    high: float
    level: float
    bounds: tuple[float, float]
    stream: str
    """Parameters with the same stream take the same draw."""
    published: bool
    maker: parameters.Maker

    def end(self, upper: bool) -> float:
        """One end. If the rule does not take it, nearly as far as the rule's bound."""
        end, bound = (self.high, self.bounds[1]) if upper else (self.low, self.bounds[0])
        return end if self.bounds[0] < end < self.bounds[1] else bound + (self.middle - bound) * 1e-9

    def drawn(self, seed: int) -> float:
        """The value for the member with this seed."""
        rng = np.random.default_rng([seed, zlib.crc32(self.stream.encode())])
        reach = _NORMAL.inv_cdf((1 + self.level) / 2)
        while True:
            deviate = float(rng.standard_normal()) / reach
            value = self.middle + deviate * (
                self.high - self.middle if deviate > 0 else self.middle - self.low
            )
            if value == self.middle or self.bounds[0] < value < self.bounds[1]:
                return value


def intervals_of(config: Scenario, catalogue: Catalogue, fixed: Iterable[str] = ()) -> dict[str, Interval]:
    """By "slot.parameter": the scenario's `intervals`, and for other parameters the published ones.

    A published interval keeps its width about the value in force. Parameters in `fixed` get none.
    """
    rules = {slot: _rules_in(slot, config, catalogue) for slot in config.rules}
    found: dict[str, Interval] = {}
    for slot, in_slot in rules.items():
        for rule in in_slot[::-1]:
            table = next((table for kind, table in _HALF_WIDTHS.items() if isinstance(rule, kind)), None)
            values = parameters.values_of(rule)
            for name, width in table[values["estimate"]].items() if table else ():
                if values[name]:
                    ends = (values[name] - width, values[name] + width, _PUBLISHED_LEVEL)
                    found[f"{slot}.{name}"] = _interval(slot, name, rule, *ends, published=True)
    for key, given in config.intervals.items():
        slot, _, name = key.partition(".")
        with config.blaming("intervals"):
            rule = _rule_with(key, rules[slot])
            found[key] = _interval(slot, name, rule, given.low, given.high, given.level, published=False)
    return {key: each for key, each in found.items() if key not in set(fixed) and each.low < each.high}


def with_values(
    config: Scenario, catalogue: Catalogue, intervals: Mapping[str, Interval], values: Mapping[str, float]
) -> Scenario:
    """The scenario with these values. The same rule in `changes` is shifted by as much from its own value."""

    def changed(slot: str, choice: Any) -> Any:
        rule = catalogue.build(slot, choice)
        own, maker = parameters.values_of(rule), parameters.maker_of(rule)
        new = {}
        for key, value in values.items():
            name, interval = key.partition(".")[2], intervals[key]
            if key == f"{slot}.{name}" and interval.maker is maker:
                first = next(r for r in _rules_in(slot, config, catalogue) if parameters.maker_of(r) is maker)
                shifted = value + (own[name] - parameters.values_of(first)[name])
                new[name] = shifted if own[name] or rule == first else own[name]
                if not interval.bounds[0] <= new[name] <= interval.bounds[1]:
                    new[name] = own[name] * value / interval.middle
        if not new:
            return choice
        return {**choice, **new} if isinstance(choice, Mapping) else parameters.bind(maker, own | new)

    def all_changed(rules: Mapping[str, Any]) -> dict[str, Any]:
        return {slot: changed(slot, choice) for slot, choice in rules.items()}

    changes = tuple(each.model_copy(update={"rules": all_changed(each.rules)}) for each in config.changes)
    return config.model_copy(update={"rules": all_changed(config.rules), "changes": changes})


def _rules_in(slot: str, config: Scenario, catalogue: Catalogue) -> list[AnyRule]:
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


def _interval(
    slot: str, name: str, rule: AnyRule, low: float, high: float, level: float, published: bool
) -> Interval:
    maker, value = parameters.maker_of(rule), parameters.values_of(rule)[name]
    limits = parameters.fields(maker)[name].metadata
    least = max((getattr(m, k) for m in limits for k in ("ge", "gt") if hasattr(m, k)), default=-np.inf)
    most = min((getattr(m, k) for m in limits for k in ("le", "lt") if hasattr(m, k)), default=np.inf)
    middle = float(value if low <= value <= high else (low + high) / 2)
    if not least <= middle <= most:
        raise InputError(f"'{slot}.{name}' can be only from {least:g} to {most:g}. Move its interval there.")
    stream = f"{'emigration' if isinstance(rule, DiasporaTransit) else slot}.{name}"
    return Interval(float(low), middle, float(high), level, (least, most), stream, published, maker)
