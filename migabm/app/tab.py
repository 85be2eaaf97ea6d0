"""All that one browser tab holds and shows, with no word of Solara: it takes actions and gives plain data."""

import base64
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from migabm.app import downloads, figures, sharing, views
from migabm.app.answer import answer_of, answer_view, answer_year
from migabm.app.areas import Area, Areas
from migabm.app.charts import Block, text
from migabm.app.edits import Edit
from migabm.app.explanation import explanation
from migabm.app.exploration import Beginning, Exploration
from migabm.app.forms import Form
from migabm.app.parameters import Field
from migabm.app.question_form import QuestionForm
from migabm.app.questions import QUESTIONS
from migabm.app.rule_form import RuleForm
from migabm.app.world_map import map_view
from migabm.catalogue.plugins import describe_failure
from migabm.errors import InputError, suggest
from migabm.progress import log
from migabm.wording.entries import entry_clause, what_if_text

_ANSWER, _MAP = "Answer", "Map"


class Tab:
    """An action that fails leaves its `message`, and the runs and the forms as they were."""

    def __init__(self, beginning: Beginning) -> None:
        self._beginning = beginning
        self.shown = shown = Exploration(beginning)
        self.areas = Areas(shown.world.places)
        self.forms: dict[str, Form] = {
            **{name: QuestionForm(question, shown, self.areas) for name, question in QUESTIONS.items()},
            "rules": RuleForm(shown, self.areas),
        }
        self._views: dict[str, Callable[[Exploration, Area], list[Block]]] = {
            _ANSWER: lambda shown, area: answer_view(shown, area, self.areas, self.picked["path"]),
            _MAP: lambda shown, area: map_view(shown, area, self.picked),
            "Overview": views.overview,
            "Pyramid": views.pyramid,
            "Flows": views.flows,
            "Diasporas": views.diasporas,
            "Explanation": lambda shown, area: explanation(shown, area, self.picked["corridor"]),
            "Figures": lambda shown, area: figures.figures(shown, area, self.picked),
        }
        self.picked = {
            "area": "",
            "view": _MAP,
            "form": "",
            "corridor": "",
            "path": "",
            "mapped": "difference",
        }
        self.picked |= {"figure": "map", "measure": "migrant_share", "width": "wide"}
        self.message = ""
        self.message_in_form = False
        self.attempts = 0
        """How often a form has been applied, which tells the page that the last try has been answered."""
        self.file: tuple[str, bytes] | None = None
        """A download on its way to the browser."""
        self._drawn: tuple[Any, list[Block]] = (None, [])
        if beginning.country is not None:
            self.pick("area", self.areas.named(beginning.country))
        if beginning.year is not None:
            self.go(beginning.year)

    @property
    def views(self) -> list[str]:
        """Those on offer. Only a what-if has an answer."""
        return [name for name in self._views if self.shown.what_if or name != _ANSWER]

    @property
    def title(self) -> str:
        """The what-if as a question, or else the scenario's name."""
        clauses = [entry_clause(edit.entry, self.shown.world.places) for edit in self.shown.edits]
        return what_if_text(clauses) or self.shown.baseline.sim.config.name

    @property
    def form(self) -> Form:
        """The form on show, where the list of questions is not."""
        return self.forms[self.picked["form"]]

    @property
    def address(self) -> str:
        """What brings this page back, after the # of its address."""
        key = self.picked["area"]
        return sharing.address_of(
            self.shown, self.areas[key].words if key else ["World"], self.picked["view"]
        )

    def pick(self, key: str, value: str) -> None:
        """Change one of `picked`."""
        self.picked[key] = value
        if key == "area":
            self.picked["corridor"] = ""
            for form in self.forms.values():
                form.area = value
        if key == "form":
            if self.message_in_form:
                self.message = ""
            if value:
                self.form.reset()

    def go(self, year: int) -> None:
        """Show a year."""
        with self._reporting():
            self.shown.go(year)

    def step(self, steps: int) -> None:
        """Go on or back to a step's year, no further than the first and the last."""
        years, now = self.shown.years, self.shown.year
        ahead = [year for year in (years if steps > 0 else years[::-1]) if (year - now) * steps > 0]
        self.go([now, *ahead][: abs(steps) + 1][-1])

    def fields(self) -> list[Field]:
        """The form's fields. If a rule's parameters cannot be read, the form starts again with a message."""
        try:
            return self.form.fields() if self.picked["form"] else []
        except Exception as error:
            self.message = f"No form can be made for that rule: {describe_failure(error)}"
            self.message_in_form = True
            self.form.reset()
            return self.form.fields()

    def fill(self, key: str, value: Any) -> None:
        """Take a field of the form."""
        self.form.set(key, value)

    def choose(self, key: str, area: str, wanted: bool) -> None:
        """Put an area into a field of the form, or take it out."""
        (self.form.add_area if wanted else self.form.drop_area)(key, area)

    def apply(self) -> None:
        """Add the form's edit to the what-if, in place of the last one that it made, and show the answer."""
        self.attempts += 1
        with self._reporting(in_form=True):
            edit, edits = self.form.edit(), self.shown.edits
            kept = [edit if each is self.form.made else each for each in edits]
            year = answer_year(self.shown, [edit], self._beginning.year)
            self.shown.take(kept if edit in kept else [*edits, edit], year)
            self.form.applied(edit)
            self._show_answer(edit)

    def visit(self, address: str) -> None:
        """Take the what-if and the page of an address."""
        with self._reporting():
            self._receive(sharing.from_address(address, self.shown))

    def upload(self, name: str, encoded: str) -> None:
        """Take the what-if of a scenario file, whose bytes come in base 64."""
        with self._reporting():
            self._receive(sharing.from_file(name, base64.b64decode(encoded), self.shown))

    def reset(self) -> None:
        """Put the form back."""
        with self._reporting():
            self.form.reset()

    def remove(self, number: int) -> None:
        """Take back an edit, by its `number` in `edits`."""
        with self._reporting():
            others = [edit for edit in self.shown.edits if edit.number != number]
            if len(others) < len(self.shown.edits):
                self.shown.take(others, self.shown.year)
            if self.picked["view"] not in self.views:
                self.pick("view", _MAP)

    def download(self, name: str) -> None:
        """Make a file. Results go to the last year, or with a message as far as the rules allow."""
        with self._reporting():
            if name in figures.FILES:
                self.file = (
                    name,
                    figures.drawn(self.shown, self.areas[self.picked["area"]], self.picked, name[-3:]),
                )
                return
            stops = []
            for run in self.shown.runs if name != downloads.SCENARIO else ():
                try:
                    run.reach(self.shown.years[-1])
                except InputError as error:
                    stops.append(f"In {name} the {run.label.lower()} ends in {run.sim.year}. {error}")
            self.file = name, downloads.contents(self.shown, name)
            self.message = " ".join(stops)

    def saved(self) -> None:
        """Let go of the file, which the browser has."""
        self.file = None

    def blocks(self) -> list[Block]:
        """The view on show. It is not worked out again while a form is being filled."""
        shown, picked = self.shown, self.picked
        key = (shown.year, shown.what_if, *(value for name, value in picked.items() if name != "form"))
        if key != self._drawn[0]:
            try:
                self._drawn = key, self._views[picked["view"]](shown, self.areas[picked["area"]])
            except Exception as error:
                self._drawn = key, [text(_message(error)) | {"alert": True}]
        return self._drawn[1]

    def _receive(self, received: sharing.Received) -> None:
        edits, view = received.edits, received.view
        area = self.areas.named(received.countries) if received.countries else None
        if view and view not in self._views:
            raise InputError(f"There is no view '{view[:40]}'. {suggest(view, self._views)}")
        self.shown.take(edits, received.year or answer_year(self.shown, edits, self._beginning.year))
        self.pick("form", "")
        self.pick("view", _MAP)
        if edits:
            self._show_answer(edits[0])
        if area is not None:
            self.pick("area", area)
        if view in self.views:
            self.pick("view", view)
        self.message = received.warning

    def _show_answer(self, edit: Edit) -> None:
        """Open on the place that the edit names, if it is among those touched, and else on the first of those."""
        if self._beginning.country is None:
            touched = answer_of(self.shown).touched
            named = edit.places(self.shown.world.places)
            place = next((each for each in touched if named >= set(each.codes)), touched[0])
            self.pick("area", self.areas.key_of(place))
        self.picked |= {"view": _ANSWER, "path": ""}

    @contextmanager
    def _reporting(self, in_form: bool = False) -> Iterator[None]:
        self.message, self.message_in_form = "", in_form
        try:
            yield
        except Exception as error:
            self.message = _message(error)


def _message(error: Exception) -> str:
    """Whatever fails, the tab must live on, since its what-if is nowhere else."""
    if isinstance(error, InputError):
        return str(error)
    log.error("The explorer met an error.", exc_info=error)
    return describe_failure(error)
