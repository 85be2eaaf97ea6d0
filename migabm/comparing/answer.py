"""The answer to a what-if: a few sentences and figures for one place and year."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from migabm.comparing.bands import NOTE_ON_BANDS, Bands
from migabm.comparing.elsewhere import corridors_changed, others_affected
from migabm.comparing.figures import ADJUSTED, NET, NET_IN_ALL, Figures, Row, Table, assumed_in
from migabm.comparing.pair import Pair
from migabm.comparing.question import question_of
from migabm.comparing.sentences import sentences
from migabm.comparing.spans import spans_of
from migabm.comparing.touched import Asked, place_named, touched, usual_year
from migabm.data.worlds.built_in import NAMES
from migabm.results import Results
from migabm.results.accounts import MONEY_COLUMNS, REMITTED
from migabm.results.adjustment import MEANING
from migabm.results.between import INTERPOLATED
from migabm.results.display import ADJUSTMENT, HOW_SURE, period_text
from migabm.scenario.accounts import REMITTANCES
from migabm.what_ifs.runs import Outline
from migabm.world.axes import STEP
from migabm.world.places import EVERYWHERE

_MOST_PLACES, _WIDEST_HEADING = 3, 16
_LATEST = 2025
_NOTHING_ASKED = Asked()


class Answer:
    """What a `run` means for a `place` in a `year`, alone or `against` a baseline. All that it gives is plain text.

    The place is the one `asked` for, and by default the first of those `touched`. An origin narrows the figures to the
    people who were born there, or whose mother was. `labels` name the baseline and the run. Answers that are to stand
    side by side are given each other's `years`.
    """

    def __init__(
        self,
        run: Results,
        against: Results | None = None,
        asked: Asked = _NOTHING_ASKED,
        labels: tuple[str, str] | None = None,
        years: Iterable[int] = (),
    ) -> None:
        self.results = against._with_accounts_of([run]) if against else run, run
        """The baseline and the run as they were given. `pair` has them in more years."""
        self.pair = pair = Pair(
            *self.results, [*years, *([asked.year] if isinstance(asked.year, Integral) else [])]
        )
        shorter = min(self.results, key=lambda each: len(each.years))
        asked.check(Outline(shorter.name, pair.places, pair.years[0], pair.years[-1], []))
        usual = min(usual_year(pair.years[0], pair.first_year or 0, pair.entries), pair.years[-1])
        self.year = int(asked.year or usual)
        self.origin = None if asked.origin is None else place_named(pair.places, asked.origin)
        self.touched = touched(pair, self.year)
        self.place = self.touched[0] if asked.country is None else place_named(pair.places, asked.country)
        if self.origin and asked.country is None and set(self.place.codes) <= set(self.origin.codes):
            self.place = place_named(pair.places, EVERYWHERE)
        names = labels or (pair.base.name, run.name)
        self.labels = (
            names if names[0] != names[1] or pair.base is pair.run else ("the first run", "the second run")
        )
        self.figures = Figures(pair, self.place, self.year, self.origin)
        self.spans = spans_of(self.figures)
        self.bands: Bands | None = None
        """The same figures in a paired ensemble, if one has been run."""
        is_open = asked.country is None and asked.origin is None and pair.first_year is not None
        self._also = self.touched[1:_MOST_PLACES] if is_open else []

    @cached_property
    def question(self) -> str:
        """What was asked, in a sentence."""
        if what_if := question_of(self.pair):
            return what_if
        if self.origin:
            return (
                f"How many people from {self.origin.in_words} live in {self.place.in_words} in {self.year}?"
            )
        return f"What becomes of {self.place.in_words} by {self.year}, in {self.labels[1]}?"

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
        first, *rest = sentences(self.figures, self.spans, self.labels[0])
        band = [self.bands.sentence(self.figures)] if self.bands else []
        return [first, *band, *rest, *(sentences(each, [], self.labels[0])[0] for each in also)]

    @property
    def rows(self) -> list[Row]:
        """Each figure in `year`; and net migration in the what-if's own years, if they are over by then."""
        figures, rows = self.figures, []
        for name, measure in figures.rows.items():
            is_assumed = name in self._assumed
            rows.append(
                Row(measure.label + (" (assumed)" if is_assumed else ""), name, figures.years_of(name))
            )
        if figures.net and self.spans and self.spans[-1].in_force is False:
            label, at = figures.rows[figures.net].label, list(figures.rows).index(figures.net)
            periods = [*(span.years for span in self.spans if span.in_force), figures.last_stretch]
            rows[at : at + 1] = [
                Row(f"{label}, {period_text(*years)}", figures.net, years) for years in periods
            ]
        return rows

    @property
    def rows_and_spans(self) -> list[Row]:
        """Those, and the moves that the sentences give."""
        moves = {"arrivals": "Arrivals", "departures": "Departures", self.figures.net or NET: "Net migration"}
        of_spans = [
            Row(f"{title} a year, {period_text(*span.years)}", name, span.years)
            for span in self.spans
            for name, title in moves.items()
        ]
        return list({(row.name, row.years): row for row in (*self.rows, *of_spans)}.values())

    @cached_property
    def table(self) -> Table:
        """Each figure as last observed and in `year`, and with two runs their difference."""
        figures = self.figures
        beside = [*(f"{self.year}, {label}" for label in self.headings), "Difference"]
        table = [["", self.observed_heading, *(beside if figures.runs[1:] else [str(self.year)])]]
        for row in self.rows:
            measure, later = figures.rows[row.name], figures.mean(row.name, row.years)
            table.append([row.label, self.observed_text(row), *map(measure.text, later)])
            if later[1:]:
                is_same = row.name in self._assumed and self._same(row.name)
                table[-1].append("assumed" if is_same else measure.change_text(later[1] - later[0]))
        return table

    @property
    def bands_table(self) -> Table:
        """The range of each figure, if there are bands."""
        return self.bands.table(self.figures, self.rows_and_spans, self.headings) if self.bands else []

    @property
    def observed_heading(self) -> str:
        """That of the column of the first year, which is projected if the baseline began earlier."""
        base = self.pair.base
        kind = (
            "Projected" if base.years[0] < self.figures.start else "Input data" if base.caveat else "Observed"
        )
        return f"{kind}, {self.figures.start}"

    def observed_text(self, row: Row) -> str:
        """A cell of that column."""
        is_of_year = row.years == self.figures.years_of(row.name)
        return self.figures.rows[row.name].text(self.figures.observed(row.name)) if is_of_year else ""

    @cached_property
    def _assumed(self) -> set[str]:
        assumed = set.intersection(*(assumed_in(run, self.place) for run in self.figures.runs))
        return set() if self.origin else assumed

    @property
    def notes(self) -> list[str]:
        """What a reader of the table must know."""
        figures, shown, base, notes = self.figures, self.figures.rows, self.pair.base, []
        if aligned := assumed_in(base, self.place) & {"population", NET}:
            whose = "the UN's medium projection" if base.world in NAMES else "the world's reference"
            notes.append(f"In {self.labels[0]}, {aligned.pop().replace('_', ' ')} is aligned to {whose}.")
        if figures.differ_from_the_start:
            notes.append(
                f"The runs differ already in {figures.start}, for which the column is that of {self.labels[0]}."
            )
        if self.year not in self.pair.steps:
            notes.append(INTERPOLATED)
        if figures.net:
            projected = f"{period_text(*figures.last_stretch)} as projected"
            observed = f"{period_text(figures.start - STEP)} in the first column, and of "
            notes.append(
                f"Net migration is the yearly mean of {observed if np.isfinite(figures.observed(figures.net)) else ''}"
                f"{projected}."
            )
        if ADJUSTED in shown:
            notes.append(f"It includes the {ADJUSTMENT}. {MEANING.replace('It is', 'That is')}")
        if base.world == "un2025" and figures.start == _LATEST:
            notes.append(
                f"The UN's figures for {_LATEST} rest on its estimates up to 2023, and its migrant stocks of 2024."
            )
        if self.origin:
            notes.append(HOW_SURE)
        else:
            notes.append(
                "The old-age ratio is those aged 65 and over to those aged 15–64. GDP is in 2005 dollars, at "
                "purchasing power parity."
            )
        notes += _notes_on_money(figures)
        if "graduates" in shown:
            notes.append(
                "Graduates have any education after upper secondary. Those abroad are estimated, and include any "
                "schooled there."
            )
        if "second_generation" in shown:
            whose = f"a mother born in {self.origin.in_words}" if self.origin else "a foreign-born mother"
            notes.append(f"The second generation are natives with {whose}, and are always an estimate.")
        elif self.origin:
            notes.append('To count their children too, add states.descent = "mother" to the scenario.')
        if 1 < len(self.place.codes) < len(self.pair.places):
            notes.append("A group's foreign-born include those born in another of its members.")
        return [*notes, NOTE_ON_BANDS] if self.bands else notes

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
        return corridors_changed(self.pair, self.year, self.headings) if self.figures.runs[1:] else []

    @property
    def how_sure(self) -> str:
        """The line that goes under `others` and `corridors`, unless the notes have it already."""
        return HOW_SURE if (self.others or self.corridors) and not self.origin else ""

    def to_dict(self) -> dict[str, Any]:
        """As JSON can hold it, with `a` for the baseline and `b` for the run."""
        figures, shown = {}, self.figures
        for name in [*shown.rows, *([NET] if shown.net == NET_IN_ALL else [])]:
            later = shown.later(name)
            values = {"start": shown.now(name), "a": later[0], "b": later[-1]}
            if name == shown.net:
                values["observed"] = shown.observed(name)
            is_event = name in (NET, NET_IN_ALL, ADJUSTED)
            figure: dict[str, Any] = {
                when: value if np.isfinite(value) else None for when, value in values.items()
            }
            if self.bands:
                figure["bands"] = self.bands.to_dict(name, shown.years_of(name))
            figures[f"{name}_per_year" if is_event else name] = figure
        place = {"place": self.place.name, "origin": self.origin and self.origin.name, "year": self.year}
        return {"question": self.question} | place | {"sentences": self.sentences, "figures": figures}

    @property
    def headings(self) -> tuple[str, str]:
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


def _notes_on_money(figures: Figures) -> list[str]:
    shown, notes, dataset = figures.rows, [], figures.pair.run.dataset
    if shown.keys() & {*MONEY_COLUMNS, *figures.own_accounts}:
        notes.append("Money is accounting on the assumptions under [accounts], in the first column too.")
    if "gdp" in shown:
        notes.append("GDP departs from the assumed path by effective labor, with capital catching up.")
    if "support_ratio" in shown:
        notes.append(
            "The support ratio sets the people weighted by labor income against the same by consumption."
        )
    if shown.keys() & {"remittances_in", "remittances_out"}:
        notes.append(
            f"Remittances are a year's, in {dataset[REMITTED].attrs['units']} at market exchange rates, so they are "
            "no share of this GDP. Who sends them is estimated."
        )
    is_wanted = REMITTANCES in figures.pair.run.scenario.get("accounts", ()) and not figures.origin
    if (
        is_wanted
        and shown.keys() & {"abroad", "remittances_out"}
        and np.isnan(figures.later("remittances_in")[-1])
    ):
        notes.append(f"The world has no figure for the remittances to {figures.place.in_words}.")
    return notes
