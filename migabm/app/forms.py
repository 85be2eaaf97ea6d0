"""The two forms that make edits. A form keeps only what was typed or picked; the rest follows the page."""

from contextlib import suppress
from typing import Any

from migabm.app.areas import Areas
from migabm.app.exploration import Edit, Exploration
from migabm.app.parameters import Field, as_text, choice_field, parameter_field, read_value
from migabm.catalogue.names import FROM_PYTHON, Entry
from migabm.errors import InputError
from migabm.interface.rule import SLOTS
from migabm.results.display import rule_text

_PARAMETER = "parameter "
_POLICIES = {
    "factor": ("Scale moves", "0.5 halves emigration and transit, 0 stops them"),
    "quota": ("Set a quota", "The most arrivals at each destination in five years"),
    "people": ("Displace people once", "How many natives leave the origins"),
}


class Form:
    """What both forms have: areas, and the years in which the edit holds."""

    def __init__(self, exploration: Exploration, areas: Areas) -> None:
        self._exploration, self._areas = exploration, areas
        self._given: dict[str, Any] = {}
        self.area = ""
        """The key of the area on show, which an edit is for unless the form names others."""

    def set(self, key: str, value: Any) -> None:
        """Take what was typed or picked in one field."""
        self._given[key] = value

    def reset(self) -> None:
        """Forget what was typed and picked."""
        self._given.clear()

    def fields(self) -> list[Field]:
        """The fields as they stand."""
        raise NotImplementedError

    def edit(self) -> Edit:
        """The edit that the fields describe."""
        raise NotImplementedError

    def _keys(self, key: str, follows_page: bool = True) -> list[str]:
        keys: list[str] = self._given.get(key, [self.area] if self.area and follows_page else [])
        return keys

    def _areas_field(self, key: str, label: str, keys: list[str]) -> Field:
        chosen = [{"value": each, "label": self._areas[each].label} for each in keys]
        return {"key": key, "label": label, "kind": "areas", "value": keys, "chosen": chosen}

    @property
    def _from(self) -> int:
        """By default the year on show; in the last year, from which no step starts, the first."""
        years, year = self._exploration.years, self._exploration.year
        return int(self._given.get("from", year if year < years[-1] else years[0]))

    @property
    def _until(self) -> int | None:
        return int(self._given.get("until") or 0) or None

    def _year_fields(self) -> list[Field]:
        years = [str(year) for year in self._exploration.years]
        return [
            choice_field("from", "From", str(self._from), {year: year for year in years[:-1]})
            | {"half": True},
            choice_field(
                "until", "Until", str(self._until or ""), {"": "the end"} | {y: y for y in years[1:-1]}
            )
            | {"half": True},
        ]

    def _years_text(self, until: int | None) -> str:
        return f"from {self._from}" + (f" until {until}" if until else "")


class RuleForm(Form):
    """Swap a rule, or move its parameters. It opens on the rule in force in the first of the places."""

    def set(self, key: str, value: Any) -> None:
        if key in ("slot", "rule"):
            self._given = {k: v for k, v in self._given.items() if not k.startswith((_PARAMETER, "rule"))}
        super().set(key, value)

    def fields(self) -> list[Field]:
        entry, catalogue = self._entry, self._exploration.catalogue
        values = {name: info.default for name, info in entry.parameters.items() if not info.is_required()}
        values = {name: value for name, value in values.items() if isinstance(value, str | int | float)}
        for table in (self._in_force_as(entry), self._table()):
            with suppress(
                Exception
            ):  # A half-filled form builds no rule, and a user's class may say so in any way.
                values = catalogue.describe(self._slot, table)
        parameters = [
            parameter_field(key, name, info, self._given.get(key, "").strip() or as_text(values.get(name)))
            for name, info in entry.parameters.items()
            for key in [_PARAMETER + name]
        ]
        rules = {each.name: each.name for each in catalogue.in_slot(self._slot)}
        return [
            self._areas_field("countries", "For", self._keys("countries")),
            *self._year_fields(),
            choice_field("slot", "Slot", self._slot, {slot: slot for slot in SLOTS}),
            choice_field("rule", "Rule", entry.name, rules, entry.summary),
            *parameters,
        ]

    def edit(self) -> Edit:
        keys, slot = self._keys("countries"), self._slot
        table, catalogue = self._table(), self._exploration.catalogue
        text = rule_text(catalogue.briefly(slot, table))
        return Edit(
            f"{slot.capitalize()} in {self._areas.text(keys, 'all places')}: {text}, {self._years_text(self._until)}",
            {"rule": table, "countries": self._areas.words(keys), "from_": self._from, "until": self._until},
            slot,
        )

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


class PolicyForm(Form):
    """A factor, a quota or a shock. The area on show is the destination, or a shock's origin."""

    def set(self, key: str, value: Any) -> None:
        if key == "kind":
            self._given.pop("amount", None)
        super().set(key, value)

    def fields(self) -> list[Field]:
        kind = self._kind
        return [
            choice_field("kind", "Policy", kind, {each: label for each, (label, _) in _POLICIES.items()}),
            {"key": "amount", "label": kind.capitalize(), "value": self._amount, "hint": _POLICIES[kind][1]},
            self._areas_field("origins", "Origins", self._origins),
            self._areas_field("destinations", "Destinations", self._destinations),
            *self._year_fields()[: 1 if kind == "people" else 2],
        ]

    def edit(self) -> Edit:
        kind, areas = self._kind, self._areas
        amount = read_value(self._amount)
        if type(amount) not in (int, float):
            raise InputError(
                f"{kind.capitalize()} needs a number, not '{self._amount}'. Write it like 0.5 or 250000."
            )
        if kind == "people" and not self._origins:
            raise InputError("People are displaced from somewhere. Add a place or a group to the origins.")
        until = None if kind == "people" else self._until
        what = {
            "factor": f"Moves × {amount:g}",
            "quota": f"Quota of {amount:,}",
            "people": f"{amount:,} displaced",
        }
        origins, destinations = (areas.text(keys, "anywhere") for keys in (self._origins, self._destinations))
        when = f"in {self._from}" if kind == "people" else self._years_text(until)
        where = {"origins": areas.words(self._origins), "destinations": areas.words(self._destinations)}
        return Edit(
            f"{what[kind]}: {origins} → {destinations}, {when}",
            {kind: amount, **where, "from_": self._from, "until": until},
        )

    @property
    def _kind(self) -> str:
        return str(self._given.get("kind", "factor"))

    @property
    def _amount(self) -> str:
        return str(self._given.get("amount", "0.5" if self._kind == "factor" else ""))

    @property
    def _origins(self) -> list[str]:
        return self._keys("origins", self._kind == "people")

    @property
    def _destinations(self) -> list[str]:
        return self._keys("destinations", self._kind != "people")
