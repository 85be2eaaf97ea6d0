"""The form that swaps a rule, with a field for each of its parameters."""

from contextlib import suppress
from typing import Any

from migabm.app.edits import Edit
from migabm.app.forms import Form
from migabm.app.parameters import Field, as_text, choice_field, parameter_field, read_value
from migabm.catalogue.names import FROM_PYTHON, Entry
from migabm.interface.rule import SLOTS

_PARAMETER = "parameter "


class RuleForm(Form):
    """Swap a rule, or move its parameters. It opens on the rule in force in the first of the places."""

    title = "Change a rule or a state, or its parameters"

    def set(self, key: str, value: Any) -> None:
        if key in ("slot", "rule"):
            self._given = {k: v for k, v in self._given.items() if not k.startswith((_PARAMETER, "rule"))}
        super().set(key, value)

    def fields(self) -> list[Field]:
        entry, catalogue = self._entry, self._exploration.catalogue
        values = {name: info.default for name, info in entry.parameters.items() if not info.is_required()}
        values = {name: value for name, value in values.items() if isinstance(value, str | int | float)}
        for table in (self._in_force_as(entry), self._table()):
            # A half-filled form builds no rule, and a user's class may say so in any way.
            with suppress(Exception):
                values = catalogue.describe(self._slot, table)
        parameters = [
            parameter_field(key, name, info, self._given.get(key, "").strip() or as_text(values.get(name)))
            for name, info in entry.parameters.items()
            for key in [_PARAMETER + name]
        ]
        rules = {each.name: each.name for each in catalogue.in_slot(self._slot)}
        slots = {slot: slot for slot in SLOTS} | {name: f"{name} (a state)" for name in self._states}
        return [
            self._areas_field("countries", "For", self._keys("countries")),
            *self._year_fields(),
            choice_field("slot", "What to change", self._slot, slots),
            choice_field("rule", "Rule", entry.name, rules, entry.summary),
            *parameters,
        ]

    def edit(self) -> Edit:
        table = self._exploration.catalogue.briefly(self._slot, self._table())
        section = "states" if self._slot in self._states else "rules"
        return self._edit(
            "changes", {"countries": self._areas.words(self._keys("countries")), section: {self._slot: table}}
        )

    @property
    def _states(self) -> list[str]:
        return list(self._exploration.baseline.sim.config.states)

    @property
    def _slot(self) -> str:
        return str(self._given.get("slot", "emigration"))

    @property
    def _in_force(self) -> dict[str, Any]:
        first = self._areas[next(iter(self._keys("countries")), "")].members[0]
        return self._exploration.runs[-1].rule(self._slot, first, self._from)

    @property
    def _entry(self) -> Entry:
        name = self._given.get("rule") or self._in_force["use"].removeprefix(FROM_PYTHON)
        entries = self._exploration.catalogue.in_slot(self._slot)
        return next((entry for entry in entries if entry.name == name), entries[0])

    def _in_force_as(self, entry: Entry) -> dict[str, Any]:
        table = self._in_force
        return table if table["use"].removeprefix(FROM_PYTHON) == entry.name else {"use": entry.name}

    def _table(self) -> dict[str, Any]:
        """The rule in force with the typed values laid over it. An emptied field goes back to its default."""
        entry = self._entry
        table = self._in_force_as(entry)
        for name, info in entry.parameters.items():
            text = self._given.get(_PARAMETER + name)
            if text is not None and text.strip():
                table[name] = read_value(text, info.annotation)
            elif text is not None:
                table.pop(name, None)
        return table
