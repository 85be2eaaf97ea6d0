"""The keys in which two runs' scenarios differ."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from migabm.results import Results
from migabm.results.display import rule_text
from migabm.scenario.events import Events

Differences = dict[str, tuple[Any, Any]]
"""By key, its value in each of two runs; None where a run lacks it."""


def differences(a: Results, b: Results) -> Differences:
    """Each key or input file that differs."""
    old, new = (run.record["inputs"] for run in (a, b))
    files = {
        f"checksum of {name}": (old[name], new[name]) for name in old if new.get(name, old[name]) != old[name]
    }
    return dict(_differences(_keys(a, b), _keys(b, a), "")) | files


def _keys(run: Results, other: Results) -> dict[str, Any]:
    """The keys that bear on results. A run that keeps the other's multipliers is aligned just as the other is."""
    keys = {"events": Events().model_dump(), "accounts": {}} | _unnamed(run.scenario)
    if owner := keys.get("alignment", {}).get("solved_for"):
        keys["alignment"] = {key: value for key, value in keys["alignment"].items() if key != "solved_for"}
        others = other.scenario.get("alignment", {}).get("solved_for", other.scenario)
        if any(others.get(key) != value for key, value in _unnamed(owner).items()):
            keys["alignment"]["solved_for"] = owner.get("name")
    return keys


def _unnamed(scenario: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in scenario.items() if key not in ("name", "description")}


def _differences(a: Any, b: Any, key: str) -> Iterator[tuple[str, tuple[Any, Any]]]:
    """Tables are followed down, unless they name different rules. Lists of entries give those not in both."""
    if isinstance(a, Mapping) and isinstance(b, Mapping) and a.get("use") == b.get("use"):
        for name in {**a, **b}:
            yield from _differences(a.get(name), b.get(name), f"{key}.{name}".lstrip("."))
    elif isinstance(a, list) and isinstance(b, list) and any(isinstance(entry, Mapping) for entry in a + b):
        only_a, only_b = (
            {n: e for n, e in enumerate(own, 1) if e not in other} for own, other in ((a, b), (b, a))
        )
        for number in sorted({*only_a, *only_b}):
            yield f"{key}[{number}]", (only_a.get(number), only_b.get(number))
        if a != b and not only_a and not only_b:
            yield key, (a, b)
    elif a != b:
        yield key, (a, b)


def toml_text(value: Any) -> str:
    """A key's value much as a scenario file has it."""
    if isinstance(value, Mapping):
        if "use" in value:
            return rule_text(value)
        return "{ " + ", ".join(f"{key} = {toml_text(each)}" for key, each in value.items()) + " }"
    whole = int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
    text = "none" if value is None else json.dumps(whole, ensure_ascii=False)
    return text if len(text) < 200 else f"{text[:200]}…"
