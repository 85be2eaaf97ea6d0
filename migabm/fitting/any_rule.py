"""Fit any rule by running it, from observed stocks."""

import inspect
from collections.abc import Mapping
from itertools import count
from numbers import Real
from typing import Any, NamedTuple, get_args

import numpy as np
from pydantic.fields import FieldInfo

from migabm.catalogue import parameters
from migabm.errors import InputError, suggest
from migabm.fitting.findings import Findings, Parameter
from migabm.fitting.history import History
from migabm.fitting.least_squares import Unknown, Values, check_enough, correlations, r_squared
from migabm.fitting.observations import FORMS
from migabm.fitting.result import with_values
from migabm.forecasts import set_aside
from migabm.interface.rule import check_slot
from migabm.progress import log, quietly
from migabm.simulation import Simulation
from migabm.world.axes import Array

_TRIALS_A_LINE = 20


class _Free(NamedTuple):
    slots: tuple[str, ...]
    name: str
    unknown: Unknown


def fit_any_rule(
    history: History, name: str, rules: Mapping[str, Any], starts: Mapping[str, float | None], form: str
) -> Findings:
    """`rules` has the rule by slot. A bare name in `starts` is its parameter in the first, and in those alike."""
    numbers = [{key: own[1] for key, own in _numbers(history, *each).items()} for each in rules.items()]
    rules = {slot: rules[slot] for slot, own in zip(rules, numbers, strict=True) if own == numbers[0]}
    free = _free_parameters(history, name, rules, starts)
    title = f"The {' and '.join(rules)} rule {name}"
    rules = {**{slot: history.config.rules[slot] for own in free.values() for slot in own.slots}, **rules}
    seen = FORMS[form](history)
    check_enough(seen.origins, len(free))

    def rules_at(values: Values) -> dict[str, Any]:
        return {
            slot: with_values(
                choice, {own.name: values[key] for key, own in free.items() if slot in own.slots}
            )
            for slot, choice in rules.items()
        }

    unknowns = {key: own.unknown for key, own in free.items()}
    first = {key: unknown.start for key, unknown in unknowns.items()}
    log.info("Fitting %s of %s on the world %s ...", ", ".join(free), name, history.world.name)
    config = history.config.model_copy(update={"rules": history.config.rules | rules_at(first)})
    with quietly():
        runs = seen.runs(config)
    trials = count(1)

    def made(values: Values, *phase: str) -> Array:
        with quietly():
            return seen.made([_with_rules(run, rules_at(values)) for run in runs], *phase)

    def tried(values: Values, *phase: str) -> Array:
        try:
            fitted = made(values, *phase)
        except InputError:
            return np.full(len(seen.observed), np.nan)
        if not (number := next(trials)) % _TRIALS_A_LINE:
            log.info("Trial %d: R² %.4f", number, r_squared(seen.observed, fitted))
        return fitted

    made(first)  # A rule that fails where the search starts is the user's to hear of.
    found = seen.solve(tried, unknowns, rules)
    return Findings(
        title,
        seen.years,
        rules,
        [Parameter(own.slots, own.name, found.estimates[key]) for key, own in free.items()],
        *seen.agreement(found.fitted),
        seen.method,
        found.notes + set_aside(config, seen.starts[-1]),
        correlations(found),
    )


def _with_rules(run: Simulation, rules: Mapping[str, Any]) -> Simulation:
    other = run.fork()
    for slot, choice in rules.items():
        other.swap(slot, choice)
    return other


def _free_parameters(
    history: History, name: str, rules: Mapping[str, Any], starts: Mapping[str, float | None]
) -> dict[str, _Free]:
    own_slots = tuple(rules)
    if not starts:
        starts = dict.fromkeys(_numbers(history, own_slots[0], rules[own_slots[0]]))
    if not starts:
        raise InputError(f"The rule '{name}' has no parameter that is a number. Add one, such as level=0.1.")
    free: dict[str, _Free] = {}
    for key, start in starts.items():
        slot, _, parameter = str(key).rpartition(".")
        slots = (check_slot(slot),) if slot else own_slots
        known = _numbers(history, slots[0], rules.get(slots[0], history.config.rules[slots[0]]))
        if parameter not in known:
            cure = suggest(parameter, known) if known else "It has none."
            raise InputError(f"The {slots[0]} rule has no parameter '{parameter}' that can be fitted. {cure}")
        if any(other.name == parameter and set(other.slots) & set(slots) for other in free.values()):
            raise InputError(f"The parameter '{key}' is named twice. Name it once.")
        field, value = known[parameter]
        value = value if start is None else start
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise InputError(
                f"The search for '{key}' needs a number to start from. Give one, as in {key}=0.1."
            )
        free[f"{slots[0]}.{parameter}"] = _Free(
            slots, parameter, Unknown(float(value), *parameters.bounds(field))
        )
    return free


def _numbers(history: History, slot: str, choice: Any) -> dict[str, tuple[FieldInfo, Any]]:
    """The parameters that take any number, and the value of each, or None."""
    if callable(choice):
        maker = parameters.maker_of(choice)
        given = {} if inspect.isclass(choice) else parameters.values_of(choice)
    else:
        maker, given = history.catalogue.find(slot, choice["use"]).maker, dict(choice)
    fields = parameters.fields(maker)
    if all(name in given for name, field in fields.items() if field.is_required()):
        given = parameters.values_of(history.catalogue.build(slot, choice))
    found = {}
    for name, field in fields.items():
        value = given.get(name, None if field.is_required() else field.default)
        untyped = field.annotation is Any and (type(value) in (int, float) or field.is_required())
        if (
            untyped
            or field.annotation is float
            or (value is not None and float in get_args(field.annotation))
        ):
            found[name] = field, value
    return {name: each for name, each in found.items() if isinstance(each[1], Real | None)}
