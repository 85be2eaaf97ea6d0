"""The answer to a what-if: a few sentences and figures for one place and year."""

import math
import re
from functools import cached_property
from typing import Any

import numpy as np

from migabm.data.worlds.built_in import NAMES
from migabm.errors import InputError
from migabm.results import Results
from migabm.results.adjustment import MEANING
from migabm.results.display import ADJUSTMENT, HOW_SURE, period_text
from migabm.what_ifs.comparing.elsewhere import corridors_changed, others_affected
from migabm.what_ifs.comparing.figures import ADJUSTED, NET, Figures, assumed_in
from migabm.what_ifs.comparing.pair import Pair
from migabm.what_ifs.comparing.sentences import sentences
from migabm.what_ifs.comparing.touched import Where, place_named, touched, year_to_show
from migabm.world.places import EVERYWHERE

_MOST_PLACES, _WIDEST_HEADING = 3, 16

Table = list[list[str]]
"""A header and then rows, or nothing at all."""


class Answer:
    """What a `run` means for a `place` in a `year`, alone or `against` a baseline. All that it gives is plain text.

    The place is `country`, and by default the first of those `touched`. `origin` narrows the figures to the people
    who were born there, or whose mother was. `labels` name the baseline and the run.
    """

    def __init__(
        self,
        run: Results,
        against: Results | None = None,
        country: Where | None = None,
        year: int | None = None,
        origin: Where | None = None,
        labels: tuple[str, str] | None = None,
    ) -> None:
        self.pair = pair = Pair(against or run, run)
        self.year = year_to_show(pair, year)
        self.origin = None if origin is None else place_named(pair.places, origin)
        self.touched = touched(pair, self.year)
        self.place = self.touched[0] if country is None else place_named(pair.places, country)
        if self.origin and country is None and set(self.place.codes) <= set(self.origin.codes):
            self.place = place_named(pair.places, EVERYWHERE)
        if self.origin and len({*self.origin.codes, *self.place.codes}) == 1:
            raise InputError(
                f"Those born in {self.place.in_words} are its natives. Name another origin or country."
            )
        names = labels or (pair.base.name, run.name)
        self.labels = (
            names if names[0] != names[1] or pair.base is run else ("the first run", "the second run")
        )
        self.figures = Figures(pair, self.place, self.year, self.origin)
        is_open = country is None and origin is None and pair.first_year is not None
        self._also = self.touched[1:_MOST_PLACES] if is_open else []

    @property
    def title(self) -> str:
        """Such as "Germany, 2050"."""
        whose = (
            f"People from {self.origin.in_words} in {self.place.in_words}" if self.origin else self.place.name
        )
        return f"{whose}, {self.year}"

    @cached_property
    def sentences(self) -> list[str]:
        """The answer in a few sentences; if no place was asked for, then one for each next that is touched."""
        also = [Figures(self.pair, place, self.year, None) for place in self._also]
        also = [each for each in also if np.ptp(each.later("population")) >= 0.5]
        return [
            *sentences(self.figures, self.labels[0]),
            *(sentences(each, self.labels[0])[0] for each in also),
        ]

    @cached_property
    def table(self) -> Table:
        """Each figure now and in `year`, and with two runs their difference."""
        figures = self.figures
        beside = [*(f"{self.year}, {label}" for label in self._headings), "Difference"]
        table = [["", str(figures.start), *(beside if figures.runs[1:] else [str(self.year)])]]
        assumed = set.intersection(*(assumed_in(run, self.place) for run in figures.runs))
        for name, measure in figures.rows.items():
            is_assumed, later = name in assumed and not self.origin, figures.later(name)
            label = f"{measure.label} (assumed)" if is_assumed else measure.label
            table.append([label, *map(measure.text, [figures.now(name), *later])])
            if later[1:]:
                table[-1].append(
                    "assumed" if is_assumed and self._same(name) else measure.change_text(later[1] - later[0])
                )
        return table

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of the table must know."""
        figures, shown, base, notes = self.figures, self.figures.rows, self.pair.base, []
        if aligned := assumed_in(base, self.place) & {"population", NET}:
            whose = "the UN's medium projection" if base.world in NAMES else "the world's reference"
            notes.append(f"In {self.labels[0]}, {aligned.pop().replace('_', ' ')} is aligned to {whose}.")
        if NET in shown:
            steps = map(period_text, sorted({figures.start, figures.last_step}))
            notes.append(f"Net migration is the yearly mean of {' and of '.join(steps)}.")
        if ADJUSTED in shown:
            notes.append(f"So is the {ADJUSTMENT}. {MEANING}")
        if self.origin:
            notes.append(HOW_SURE)
        else:
            notes.append(
                "The old-age ratio is those aged 65 and over to those aged 15–64. GDP is in 2005 dollars."
            )
        if "second_generation" in shown:
            whose = f"a mother born in {self.origin.in_words}" if self.origin else "a foreign-born mother"
            notes.append(f"The second generation are natives with {whose}.")
        elif self.origin:
            notes.append('To count their children too, add states.descent = "mother" to the scenario.')
        if 1 < len(self.place.codes) < len(self.pair.places):
            notes.append("A group's foreign-born include those born in another of its members.")
        return notes

    @cached_property
    def causes(self) -> list[str]:
        """What the run recorded of the policies that its baseline lacks, and of inputs that had no effect."""
        pair = self.pair

        def is_own(text: str) -> bool:
            policy = re.match(r"Policy (\d+)", text)
            return not policy or pair.base is pair.run or f"policies[{policy[1]}]" in pair.settings

        return [
            text for key in ("policies", "warnings") for text in pair.run.record.get(key, ()) if is_own(text)
        ]

    @cached_property
    def others(self) -> Table:
        """The other countries that are most affected, each with the main reason."""
        return others_affected(self.pair, self.place, self.year) if self.figures.runs[1:] else []

    @cached_property
    def corridors(self) -> Table:
        """The corridors whose moves a year differ most."""
        return corridors_changed(self.pair, self.year, self._headings) if self.figures.runs[1:] else []

    @property
    def how_sure(self) -> str:
        """The line that goes under `others` and `corridors`, unless the notes have it already."""
        return HOW_SURE if (self.others or self.corridors) and not self.origin else ""

    def to_dict(self) -> dict[str, Any]:
        """As JSON can hold it, with `a` for the baseline and `b` for the run."""
        figures = {}
        for name, measure in self.figures.rows.items():
            later = self.figures.later(name)
            values = {"start": self.figures.now(name), "a": later[0], "b": later[-1]}
            key = f"{name}_per_year" if measure.event else name
            figures[key] = {when: value if np.isfinite(value) else None for when, value in values.items()}
        place = {"place": self.place.name, "origin": self.origin and self.origin.name, "year": self.year}
        return place | {"sentences": self.sentences, "figures": figures}

    @property
    def _headings(self) -> tuple[str, str]:
        """The labels, or where one would make a column too wide, its part in the comparison."""
        base, run = (label if len(label) <= _WIDEST_HEADING else "" for label in self.labels)
        return base or "first run", run or "what-if"

    def _same(self, name: str) -> bool:
        """Whether both runs assume the same. A group's mean income would still move with its members' sizes."""
        if name == "gdp_per_capita":
            members = self.place.members(self.pair.places) > 0
            before, after = self.pair.both(name, self.year)
            return np.allclose(before[members], after[members])
        return math.isclose(*self.figures.later(name), rel_tol=2e-3)
