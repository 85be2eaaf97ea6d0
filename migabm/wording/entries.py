"""Any entry of a scenario in words: a policy, a change of rules, an effect or a tie."""

from collections.abc import Mapping
from typing import Any

from migabm.interface.rule import SLOTS
from migabm.interface.states import EDUCATION
from migabm.results.display import listed, rule_text
from migabm.rules.states.education.rule import NAME as ATTAINMENT
from migabm.scenario.keys import Change, Effect, Tie
from migabm.scenario.policies import Policy
from migabm.scenario.spans import Span
from migabm.wording.places import names_text
from migabm.wording.policies import policy_clause, state_text, years_text
from migabm.world import Places

SECTIONS: dict[str, type[Span]] = {"policies": Policy, "changes": Change, "effects": Effect, "diaspora": Tie}
_MOST_CLAUSES = 3


def entry_clause(entry: Span, places: Places) -> str:
    """What it asks for, to follow "What if"."""
    if isinstance(entry, Policy):
        return policy_clause(entry, places)
    return ", ".join(filter(None, [_asked(entry, places), years_text(entry.from_, entry.until)]))


def what_if_text(clauses: list[str]) -> str:
    """The clauses as one question, or nothing if there are none."""
    if len(clauses) > _MOST_CLAUSES + 1:
        clauses = [*clauses[:_MOST_CLAUSES], f"{len(clauses) - _MOST_CLAUSES} more settings differ"]
    return f"What if {'; and '.join(clauses)}?" if clauses else ""


def capitalised(text: str) -> str:
    """A clause as the start of a sentence."""
    return text[:1].upper() + text[1:]


def _asked(entry: Span, places: Places) -> str:
    if isinstance(entry, Tie):
        edits = [f"counts {entry.seed:,.0f} more people"] if entry.seed is not None else []
        edits += [f"draws {entry.strength:g} times as strongly"] if entry.strength is not None else []
        born, living = (names_text(words, places) for words in (entry.birthplace, entry.residence))
        return f"the diaspora from {born} in {living} {listed(edits)}"
    assert isinstance(entry, Change | Effect)
    where = names_text(entry.countries, places) if entry.countries else "all places"
    if isinstance(entry, Effect):
        way = "from" if entry.at == "origin" else "to"
        return f"moves {way} {where} answer to '{entry.driver}', with an elasticity of {entry.elasticity:g}"
    schooling = entry.states.get(EDUCATION)
    if (
        not entry.rules
        and len(entry.states) == 1
        and isinstance(schooling, Mapping)
        and _is_only_speed(schooling)
    ):
        speed = schooling["speed"]
        pace = f"goes along its path {speed:g} times as fast" if speed else "stands still"
        return f"schooling in {where} {pace}"
    return listed(
        [
            f"the rule for {slot if slot in SLOTS else state_text(slot)} in {where} is {rule_text(rule)}"
            for slot, rule in (entry.rules | entry.states).items()
        ]
    )


def _is_only_speed(rule: Mapping[str, Any]) -> bool:
    return rule.keys() == {"use", "speed"} and rule["use"] == ATTAINMENT
