"""A what-if as a question, in one sentence."""

from collections.abc import Iterator, Mapping
from typing import Any

from migabm.comparing.pair import Pair
from migabm.comparing.settings import toml_text
from migabm.scenario.accounts import BUILT_IN
from migabm.scenario.checking import checked
from migabm.wording.entries import SECTIONS, entry_clause, what_if_text

_FILES = ("data", "drivers", "plugins", "world", "checksum of")
"""The starts of the keys whose values are files, which a sentence does not spell out."""


def question_of(pair: Pair) -> str:
    """Such as "What if …, from 2030?"; or nothing, if the scenarios ask for the same."""
    entries, others = list(_of_entries(pair)), list(dict.fromkeys(_of_other_keys(pair)))
    return what_if_text(
        entries + [each for each in others if not (entries and each.startswith("the drivers"))]
    )


def _of_entries(pair: Pair) -> Iterator[str]:
    for key, (old, new) in pair.settings.items():
        section = key.partition("[")[0]
        if section in SECTIONS and key != section:
            entry = checked(SECTIONS[section], _briefly(new or old, pair.base.scenario), "The run is damaged")
            yield ("" if new else "it is not so that ") + entry_clause(entry, pair.run.places)


def _briefly(entry: Mapping[str, Any], scenario: Mapping[str, Any]) -> dict[str, Any]:
    """With only those parameters of a change's rules in which they differ from the scenario's rule of that name."""

    def brief(rule: Mapping[str, Any], usual: Mapping[str, Any]) -> dict[str, Any]:
        differing = {key: rule[key] for key in rule if rule[key] != usual.get(key)}
        return {"use": rule["use"]} | (differing if usual.get("use") == rule["use"] else {})

    return dict(entry) | {
        key: {slot: brief(rule, scenario.get(key, {}).get(slot, {})) for slot, rule in entry[key].items()}
        for key in ("rules", "states")
        if key in entry
    }


def _of_other_keys(pair: Pair) -> Iterator[str]:
    for key, (old, new) in pair.settings.items():
        if key.startswith("data."):
            yield f"another table of {key.split('.')[1].replace('_', ' ')} is used"
        elif key.startswith("accounts") and (key.count(".") < 2 or key.split(".")[1] not in BUILT_IN):
            if old is not None and new is not None:  # One that only one run has is counted for both.
                yield f"the account of {key.split('.')[1].replace('_', ' ')} differs"
        elif key.startswith(_FILES):
            yield (
                "the drivers or plugins differ"
                if key.startswith(("drivers", "plugins"))
                else "the input differs"
            )
        elif not key.endswith("]") and key != "end":
            was, becomes = (value["use"] if _is_rule(value) else toml_text(value) for value in (old, new))
            yield f"{key} is {becomes} instead of {was}"


def _is_rule(value: Any) -> bool:
    return isinstance(value, Mapping) and "use" in value
