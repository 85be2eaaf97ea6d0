"""A scenario's keys and values in plain words."""

import re
from collections.abc import Mapping
from typing import Any

from migabm.catalogue.names import FROM_PYTHON
from migabm.scenario.spans import PLACE_KEYS
from migabm.what_ifs.comparing.touched import with_article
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
    "effects": "Effect of a driver",
    "diaspora": "Edit to the diasporas",
    "drivers": "Drivers",
    "data": "Own data",
    "plugins": "Own code",
    "luck": "Random shocks to migration",
    "seed": "Random seed",
}
_MAIN_KEYS = {
    "factor": "Moves are multiplied by {}",
    "quota": "At most {} are admitted in each five-year step",
    "quota_per_year": "At most {} a year are admitted",
    "net_per_year": "Net migration is held at {} a year",
    "hold": "The intake is whatever holds {} steady",
    "people": "{} people leave once, on top of other moves",
    "going_home": "{} people go home once, on top of other returns",
    "going_home_share": "A share of {} goes home once, on top of other returns",
    "return_factor": "Returns are multiplied by {}",
}
_BESIDE = {
    "at": "at {}",
    "origins": "for moves from {}",
    "destinations": "for moves to {}",
    "together": "taken as one",
    "born_in": "for those born in {}",
    "living_in": "for those living in {}",
    "sex": "of {} sex",
    "ages": "aged {}",
    "among": "among {}",
    "shares": "with destinations by {}",
    "diverted": "with a share of {} of the refused going elsewhere",
    "lapse": "with no second try for the refused",
    "from": "from {}",
    "until": "until {}",
}
"""The words for each key of a policy, in the order in which they are read."""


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
        return str(value["use"]).removeprefix(FROM_PYTHON) + f" ({parts})" * bool(parts)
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
    words = _MAIN_KEYS | _BESIDE
    given = [name for name in (words | dict(value)) if value.get(name, False) is not False]
    parts = (
        words.get(name, name + ": {}").format(_policy_value(name, value[name], places)) for name in given
    )
    return ", ".join(parts) + "."


def _policy_value(key: str, value: Any, places: Places) -> str:
    if key in PLACE_KEYS:
        return " and ".join(
            word if (at := places.find(word)) is None else with_article(places.names[at]) for word in value
        )
    if key == "ages":
        return f"{value[0]}–{value[1]}" if value[1:] else f"{value[0]} and over"
    if key in ("going_home_share", "diverted"):
        return f"{100 * value:g}%"
    return f"{value:,.10g}" if isinstance(value, float) else setting_text(value).replace("_", " ")


def _is_table(value: Any) -> bool:
    return isinstance(value, Mapping) and "use" not in value
