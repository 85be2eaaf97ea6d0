"""All that one browser tab holds and shows, with no word of Solara: it takes actions and gives plain data."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from migabm.app import downloads, figures, views
from migabm.app.areas import Area, Areas
from migabm.app.charts import Block, text
from migabm.app.explanation import explanation
from migabm.app.exploration import Exploration, Origin
from migabm.app.forms import Form, PolicyForm, RuleForm
from migabm.app.parameters import Field
from migabm.catalogue.plugins import describe_failure
from migabm.errors import InputError
from migabm.progress import log


class Tab:
    """An action that fails leaves its `message`, and the runs and the forms as they were."""

    def __init__(self, origin: Origin) -> None:
        self.shown = Exploration(origin)
        self.areas = Areas(self.shown.world.places)
        self.forms: dict[str, Form] = {
            "Swap a rule": RuleForm(self.shown, self.areas),
            "Add a policy": PolicyForm(self.shown, self.areas),
        }
        self.views: dict[str, Callable[[Exploration, Area], list[Block]]] = {
            "Overview": views.overview,
            "Pyramid": views.pyramid,
            "Flows": views.flows,
            "Diasporas": views.diasporas,
            "Explanation": lambda shown, area: explanation(shown, area, self.picked["corridor"]),
            "Figures": lambda shown, area: figures.figures(shown, area, self.picked),
        }
        self.picked = {"area": "", "view": "Overview", "form": "Swap a rule", "corridor": ""}
        self.picked |= {"figure": "map", "measure": "migrant_share", "width": "wide"}
        self.message = ""
        self.message_in_form = False
        self.attempts = 0
        """How often a form has been applied, which tells the page that the last try has been answered."""
        self.file: tuple[str, bytes] | None = None
        """A download on its way to the browser."""
        self._drawn: tuple[Any, list[Block]] = (None, [])

    @property
    def form(self) -> Form:
        """The form on show."""
        return self.forms[self.picked["form"]]

    def pick(self, key: str, value: str) -> None:
        """Change one of `picked`."""
        self.picked[key] = value
        if key == "area":
            self.picked["corridor"] = ""
            for form in self.forms.values():
                form.area = value
        if key == "form" and self.message_in_form:
            self.message = ""

    def go(self, year: int) -> None:
        """Show a year."""
        with self._reporting():
            self.shown.go(year)

    def step(self, steps: int) -> None:
        """Go on or back, no further than the first and last years."""
        years = self.shown.years
        self.go(years[min(max(years.index(self.shown.year) + steps, 0), len(years) - 1)])

    def fields(self) -> list[Field]:
        """The form's fields. If a rule's parameters cannot be read, the form starts again with a message."""
        try:
            return self.form.fields()
        except Exception as error:
            self.message, self.message_in_form = (
                f"No form can be made for that rule: {describe_failure(error)}",
                True,
            )
            self.form.reset()
            return self.form.fields()

    def fill(self, key: str, value: Any) -> None:
        """Take a field of the form."""
        self.form.set(key, value)

    def apply(self) -> None:
        """Add the form's edit to the what-if."""
        self.attempts += 1
        with self._reporting(in_form=True):
            self.shown.add(self.form.edit())
            self.form.reset()

    def reset(self) -> None:
        """Put the form back."""
        with self._reporting():
            self.form.reset()

    def remove(self, number: int) -> None:
        """Take back an edit, by its `number` in `edits`."""
        with self._reporting():
            for edit in self.shown.edits:
                if edit.number == number:
                    self.shown.remove(edit)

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
                self._drawn = key, self.views[picked["view"]](shown, self.areas[picked["area"]])
            except Exception as error:
                self._drawn = key, [text(_message(error)) | {"alert": True}]
        return self._drawn[1]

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
