"""A scenario's keys and values in plain words."""

import re
from collections.abc import Mapping
from typing import Any

from migabm.catalogue.names import FROM_PYTHON
from migabm.scenario.checking import checked
from migabm.scenario.policies import Policy
from migabm.wording.entries import capitalised
from migabm.wording.policies import policy_clause
from migabm.world import Places

_LONGEST = 400
FOLDERS = re.compile(r"(^|(?<=^checksum of ))(/|[A-Za-z]:[\\/]|\\\\).*[\\/](?=.)")
SETTINGS = {
    "order": "Order in a step",
    "unknown": "People of unknown birthplace count as",
    "alignment": "Alignment",
    "states": "States",
    "profiles": "Age profiles of moves",
    "exclude": "Left out",
    "changes": "Rule swap",
    "policies": "Policy",
    "events": "Parameters of events",
    "effects": "Effect of a driver",
    "diaspora": "Edit to the diasporas",
    "drivers": "Drivers",
    "data": "Own data",
    "accounts": "Accounts",
    "plugins": "Own code",
    "luck": "Random shocks to migration",
    "seed": "Random seed",
}


def setting_text(value: Any) -> str:
    """A scenario's value in words. A file keeps its name and loses its folders, since reports are sent on."""
    if isinstance(value, Mapping):
        parts = ", ".join(
            f"{key}: {f'({setting_text(each)})' if _is_table(each) else setting_text(each)}"
            for key, each in value.items()
            if key != "use"
        )
        if "use" not in value:
            return parts or "none"
        return str(value["use"]).removeprefix(FROM_PYTHON) + (f" ({parts})" if parts else "")
    if isinstance(value, list | tuple):
        text = ", ".join(map(setting_text, value)) or "none"
        return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}… ({len(value)} in all)"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "none" if value is None else FOLDERS.sub("", str(value))


def key_text(key: str) -> str:
    """A key of `Comparison.scenario` in words."""
    if entry := re.fullmatch(r"(\w+)\[(\d+)\]", key):
        return f"{SETTINGS.get(entry[1], entry[1])} {entry[2]}"
    return setting_text(key) if key.startswith("checksum") else SETTINGS.get(key, key.replace(".", " › "))


def entry_text(key: str, value: Any, places: Places) -> str:
    """The value of a key in words: a policy as a sentence, and anything else as its settings."""
    if not key.startswith("policies") or not isinstance(value, Mapping):
        return setting_text(value)
    return capitalised(policy_clause(checked(Policy, value, "The run is damaged"), places)) + "."


def _is_table(value: Any) -> bool:
    return isinstance(value, Mapping) and "use" not in value
