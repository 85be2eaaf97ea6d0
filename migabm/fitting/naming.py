"""From a user's word, file or function to a rule and the slots that it is fitted in."""

import inspect
import os
from collections.abc import Callable
from typing import Any

from migabm.catalogue.names import FROM_PYTHON, Catalogue
from migabm.catalogue.parameters import maker_of
from migabm.errors import InputError, suggest
from migabm.fitting.history import History
from migabm.interface.rule import DRIVER, SLOTS, check_slot, mark_of
from migabm.scenario import Scenario, read_scenario


def with_file(config: Scenario, rule: Any) -> tuple[Scenario, str | Callable[..., Any]]:
    """For "file.py" or "file.py:name", the scenario with that plugin, and the rule's name."""
    if callable(rule):
        return config, rule
    if not isinstance(rule, str | os.PathLike):
        raise InputError(f"Give the rule to fit as a name, a .py file or a function, not {rule!r}.")
    file, ending, name = str(rule).rpartition(".py")
    if not ending or name[:1] not in ("", ":"):
        return config, str(rule)
    (path,) = read_scenario({"plugins": [file + ending]}).plugins
    if path not in config.plugins:
        config = read_scenario(config, plugins=[path])
    names = [e.name for e in Catalogue([path]).entries if e.origin == path and DRIVER not in e.slots]
    if not names:
        raise InputError(f"{path} holds no rule. Write one as `def my_rule(country, step, level=0.1)`.")
    if not name and len(names) > 1:
        raise InputError(f"{path} holds the rules {', '.join(names)}. Name one, as in {file}.py:{names[0]}.")
    if name and name[1:] not in names:
        raise InputError(f"{path} holds no rule '{name[1:]}'. {suggest(name[1:], names)}")
    return config, name[1:] or names[0]


def find_rule(
    history: History, rule: str | Callable[..., Any], slot: str | None
) -> tuple[str, dict[str, Any]]:
    """The rule's name, and by slot its table or function.

    Its slots are the one given, else those in which the scenario has it, else emigration, else its own first.
    """
    if callable(rule):
        recorded, mark = history.catalogue.name(rule), mark_of(maker_of(rule))
        allowed = [each for each in SLOTS if not mark or each in mark.slots]
    else:
        entries = [entry for entry in history.catalogue.entries if DRIVER not in entry.slots]
        recorded, allowed = rule, [s for s in SLOTS if any(e.name == rule and s in e.slots for e in entries)]
        if not allowed:
            cure = "Give its .py file, or a name that `migabm rules` lists."
            raise InputError(f"Unknown rule '{rule}'. {suggest(rule, [e.name for e in entries], cure)}")
    name = recorded.removeprefix(FROM_PYTHON)
    if not allowed:
        raise InputError(f"'{name}' is a driver. Fit a rule that reads it.")
    if slot is not None and check_slot(slot) not in allowed:
        raise InputError(f"'{name}' is for {' or '.join(allowed)}, not {slot}. Choose another slot.")
    in_use = [each for each in allowed if _has(history, each, rule)]
    slots = [slot] if slot else in_use or ["emigration" if "emigration" in allowed else allowed[0]]
    bare = isinstance(rule, str) or inspect.isroutine(rule) or inspect.isclass(rule)
    given = rule if callable(rule) else {"use": rule}
    return name, {each: history.config.rules[each] if bare and each in in_use else given for each in slots}


def _has(history: History, slot: str, rule: str | Callable[..., Any]) -> bool:
    choice = history.config.rules[slot]
    if callable(choice):
        return history.catalogue.name(choice) == rule or (
            callable(rule) and maker_of(choice) is maker_of(rule)
        )
    return bool(choice.get("use") == (history.catalogue.name(rule) if callable(rule) else rule))
