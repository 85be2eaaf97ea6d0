"""What all forms share. A form keeps only what was typed or picked; the rest follows the page."""

from typing import Any

from migabm.app.areas import Areas
from migabm.app.edits import Edit
from migabm.app.exploration import Exploration
from migabm.app.parameters import Field, choice_field
from migabm.world.axes import STEP


class Form:
    """Areas, and the years in which the edit holds."""

    title: str

    def __init__(self, exploration: Exploration, areas: Areas) -> None:
        self._exploration, self._areas = exploration, areas
        self._given: dict[str, Any] = {}
        self.area = ""
        """The key of the area on show, which an edit is for unless the form names others."""
        self.made: Edit | None = None
        """The edit that the form still stands for, and that its next one replaces."""

    @property
    def button(self) -> str:
        """What applying it would do."""
        edits = self._exploration.edits
        return (
            "Update the answer"
            if self.made in edits
            else "Add to the what-if"
            if edits
            else "Show the answer"
        )

    def set(self, key: str, value: Any) -> None:
        """Take what was typed or picked in one field."""
        self._given[key] = value

    def add_area(self, key: str, area: str) -> None:
        """Add an area to a field. The first that is picked takes the place of the one on show."""
        self.set(key, list(dict.fromkeys([*self._given.get(key, []), area])))

    def drop_area(self, key: str, area: str) -> None:
        """Take an area out of a field."""
        self.set(key, [each for each in self._given.get(key, []) if each != area])

    def reset(self) -> None:
        """Forget what was typed and picked."""
        self._given.clear()
        self.made = None

    def applied(self, edit: Edit) -> None:
        """Its edit has joined the what-if."""
        self.reset()

    def fields(self) -> list[Field]:
        """The fields as they stand."""
        raise NotImplementedError

    def edit(self) -> Edit:
        """The edit that the fields describe."""
        raise NotImplementedError

    def _keys(self, key: str, follows_page: bool = True) -> list[str]:
        keys: list[str] = self._given.get(key, [self.area] if self.area and follows_page else [])
        return keys

    def _areas_field(self, key: str, label: str, keys: list[str], empty: str = "All places") -> Field:
        chosen = [{"value": each, "label": self._areas[each].label} for each in keys]
        prompt = empty if not keys else "Add another …" if key in self._given else "Choose another …"
        return {
            "key": key,
            "label": label,
            "kind": "areas",
            "value": keys,
            "chosen": chosen,
            "prompt": prompt,
        }

    @property
    def _from(self) -> int:
        return int(self._given.get("from", self._exploration.years[0]))

    @property
    def _until(self) -> int | None:
        return int(self._given.get("until") or 0) or None

    def _year_fields(self, apart: int = STEP) -> list[Field]:
        years = [
            str(year) for year in range(self._exploration.years[0], self._exploration.years[-1] + 1, apart)
        ]
        return [
            choice_field("from", "From", str(self._from), {year: year for year in years[:-1]})
            | {"half": True},
            choice_field(
                "until", "Until", str(self._until or ""), {"": "the end"} | {y: y for y in years[1:-1]}
            )
            | {"half": True},
        ]

    def _edit(self, section: str, keys: dict[str, Any]) -> Edit:
        keys = {"from": self._from, "until": self._until, **keys}
        return Edit(section, {key: value for key, value in keys.items() if value is not None})
