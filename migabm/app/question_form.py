"""The form of one question, and the policy that it makes."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from migabm.app import amounts
from migabm.app.areas import Areas
from migabm.app.edits import Edit
from migabm.app.exploration import Exploration
from migabm.app.forms import Form
from migabm.app.parameters import Field, choice_field
from migabm.app.questions import Question
from migabm.errors import InputError
from migabm.results.measures import COUNTS, measure_of
from migabm.scenario.policies import GOES_WITH, HAPPEN_ONCE, PATH_KEYS
from migabm.scenario.spans import PLACE_KEYS
from migabm.wording.policies import state_text

_SIDES = ("one side", "other side")
_AREAS = (*PLACE_KEYS, "except", *_SIDES)
"""The fields that name places."""
_PATH = "For a path, put a year and a colon before each amount."
_OTHER_PLACES = {"origins": "Only those from", "except": "But not those from", "destinations": "Only to"}
_EMPTY = {"except": "None", "other side": "Choose …"}
_TYPED = {
    "at": (
        "Keep it at",
        "A number of people, or for a ratio a percentage. If empty, its level when this begins.",
    ),
    "by": (
        "Reach that steadily, by the year",
        "Such as 2050. If empty, it is reached within the first step.",
    ),
    "at_most": ("Or keep it at most at", "A ceiling, which acts only when it would be passed."),
    "at_least": ("Or keep it at least at", "A floor, likewise."),
    "diverted": (
        "Share of the refused who go elsewhere",
        "Such as 50%. If empty, they all stay where they are.",
    ),
    "ages": ("Only these ages", "Such as 20–39 or 65+."),
}
_CHOICES = {
    "together": ("This is for", {"": "each country on its own", "yes": "all of them together"}),
    "sex": ("Only this sex", {"": "both", "female": "women", "male": "men"}),
    "lapse": ("The refused, under a rule with a target", {"": "try again later", "yes": "give up"}),
    "shares": (
        "They go to",
        {
            "": "where past refugees have",
            "diaspora": "their diaspora",
            "refugees": "where their refugees are",
        },
    ),
}


class QuestionForm(Form):
    """It stays filled once it is answered, so that another number can be tried in place of the first."""

    def __init__(self, question: Question, exploration: Exploration, areas: Areas) -> None:
        super().__init__(exploration, areas)
        self._question, self.title = question, question.title

    def applied(self, edit: Edit) -> None:
        self.made = edit
        self.set(self._question.place, self._keys(self._question.place))

    def fields(self) -> list[Field]:
        question = self._question
        place = self._areas_field(
            question.place, question.place_label, self._keys(question.place), "Choose …"
        )
        main = {"key": question.key, "label": question.label, "value": self._text(question.key)}
        if question.key == "hold":
            known = self._exploration.baseline.sim.config.states
            counts = [name for name, count in COUNTS.items() if not count.level or count.level[0] in known]
            accounts = self._exploration.baseline.sim._plan.books.holdable
            held = {name: measure_of(name).in_words for name in ("labor_force", *counts, *accounts)}
            main = choice_field("hold", question.label, self._text("hold") or next(iter(held)), held)
        years = self._year_fields(apart=1)
        if question.key in HAPPEN_ONCE:
            years = [years[0] | {"label": "From", "hint": "It is over by the end of that five-year step."}]
        members = {member for key in place["value"] for member in self._areas[key].members}
        can_be_together = "together" in GOES_WITH.get(question.key, ()) and len(members) > 1
        more = map(self._field, (*question.others, "among", "ages", "sex"))
        return [
            place,
            *[self._field("together")] * can_be_together,
            *map(self._field, question.beside),
            main | {"hint": f"{question.hint} {_PATH}" if question.key in PATH_KEYS else question.hint},
            *years,
            *(field | {"more": True} for field in more if "options" not in field or field["options"][1:]),
        ]

    def edit(self) -> Edit:
        keys: dict[str, Any] = {}
        for field in self.fields():
            key, value = field["key"], field["value"]
            if not value and key in (self._question.place, self._question.key, *_SIDES) and key != "strength":
                raise InputError(f"Fill in '{field['label']}'.")
            if value and key not in ("from", "until"):
                if key == "going_home" and amounts.is_percentage(value):
                    key = "going_home_share"
                try:
                    read = self._reader(key, keys.get("hold"))
                    keys[key] = amounts.or_path(read, value) if key in PATH_KEYS else read(value)
                except InputError as error:
                    raise InputError(f"{field['label']}: {error}") from None
        if _SIDES[0] in keys:
            keys["free_movement"] = [keys.pop(side) for side in _SIDES]
        if excepted := keys.pop("except", None):
            keys["origins"] = [*keys.get("origins", ()), *(f"not {word}" for word in excepted)]
        return self._edit("policies", keys)

    @property
    def _from(self) -> int:
        """Unless it has been picked, the first year of any path that has been typed."""
        named = [int(year) for key in PATH_KEYS for year in amounts.PATH_YEAR.findall(self._text(key))]
        return super()._from if "from" in self._given else max(super()._from, min(named, default=0))

    def _text(self, key: str) -> str:
        return str(self._given.get(key, "")).strip()

    def _field(self, key: str) -> Field:
        if key in _AREAS:
            label = {**_OTHER_PLACES, **self._question.beside}[key]
            return self._areas_field(
                key, label, self._keys(key, follows_page=False), _EMPTY.get(key, "Anywhere")
            )
        if key in _TYPED:
            return {"key": key, "label": _TYPED[key][0], "value": self._text(key), "hint": _TYPED[key][1]}
        label, options = ("Only these people", self._levels()) if key == "among" else _CHOICES[key]
        if "refugees" not in self._exploration.world.tables:
            options = {value: words for value, words in options.items() if value != "refugees"}
        return choice_field(key, label, self._text(key), options)

    def _levels(self) -> dict[str, str]:
        """Those of each state that splits the foreign-born."""
        run = self._exploration.baseline
        levels = {"": "all"}
        for state in run.sim.config.states:
            if (by_level := run.results.dataset.get(f"people_by_{state}")) is not None:
                people = (
                    by_level.sel(nativity="foreign-born").sum(["year", "country", "sex", "age"]).to_series()
                )
                if len(found := people.index[people > 0]) > 1:
                    words = [*found, *(f"not {level}" for level in found if len(found) > 2)]
                    levels |= {f"{state} {word}": f"{state_text(state)}: {word}" for word in words}
        return levels

    def _reader(self, key: str, held: str | None) -> Callable[[Any], Any]:
        """What turns a field's value into the policy's."""
        is_ratio = held is not None and measure_of(held).form == "percent"
        readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(_AREAS, self._areas.words),
            **dict.fromkeys(("quota_per_year", "fleeing", "going_home"), amounts.people),
            **dict.fromkeys(("factor", "return_factor", "strength"), amounts.factor),
            **dict.fromkeys(("going_home_share", "diverted"), amounts.share),
            **dict.fromkeys(("together", "lapse"), bool),
            "net_per_year": partial(amounts.people, signed=True),
            **dict.fromkeys(
                ("at", "at_most", "at_least"), partial(amounts.share, most=5) if is_ratio else amounts.people
            ),
            "by": amounts.year,
            "ages": partial(re.sub, r"\s*to\s*", "-"),
            "among": lambda text: dict([text.split(" ", 1)]),
        }
        return readers.get(key, str)
