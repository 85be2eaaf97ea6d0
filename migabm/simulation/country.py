"""The country agent: its people, its own rules, and its deciding."""

from collections.abc import Iterator, MutableMapping
from typing import Any

import mesa

from migabm.catalogue.names import FROM_PYTHON
from migabm.engine.population import by_status
from migabm.engine.run import Run
from migabm.errors import InputError
from migabm.interface.rule import AnyRule, check_slot
from migabm.interface.step import Step
from migabm.results.display import Displayed, Page, people_text
from migabm.rules.participation import world_participation
from migabm.world.axes import WORKING_AGES, Array, frozen


class Country(Displayed, mesa.Agent):  # type: ignore[misc]
    """A place and its residents. The arrays are read-only views of the world's, as they stand now."""

    model: Any
    """The `Simulation`."""
    index: int
    code: str
    name: str

    def __init__(self, model: Any, index: int, run: Run) -> None:
        super().__init__(model)
        self._run = run
        self.index = index
        self.code = model.world.places.codes[index]
        self.name = model.world.places.names[index]

    def __repr__(self) -> str:
        return f"<Country {self.name} ({self.code})>"

    def decide(self, slot: str, step: Step) -> Any:
        """The country's answer to one of the step's questions, such as "emigration": that of its own rule.

        It changes nothing. The engine asks every country, and then moves everyone at once.
        """
        return step.rules(slot)[self.index](self, step)

    @property
    def rules(self) -> "CountryRules":
        """The rule in each slot. Assign a rule, a name or a table to swap it from this step on."""
        return CountryRules(self, self._run)

    @property
    def people(self) -> Array:
        """[birthplace, sex, age]; the last birthplace is unknown."""
        people: Array = self._run.view().people[self.index]
        return people

    @property
    def population(self) -> Array:
        """[birthplace, sex, age, status]. A participation rule sees it split by the world's own rates."""
        view = self._run.view()
        deciding = self._run.question.subject == "participation"
        shares = view.shared(world_participation) if deciding else view.participation
        return frozen(by_status(view.people[self.index], shares[self.index]))

    @property
    def states(self) -> dict[str, dict[str, Array]]:
        """By state and level, its people [birthplace, sex, age]: `country.states["stay"]["recent"]`."""
        states = self._run.view().states
        return {name: {level: state[level][self.index] for level in state} for name, state in states.items()}

    @property
    def residents(self) -> float:
        """Everyone who lives here."""
        return float(self._run.view().residents[self.index])

    @property
    def natives(self) -> float:
        """The residents who were born here."""
        return float(self._run.view().stocks[self.index, self.index])

    @property
    def foreign_born(self) -> float:
        """The residents born elsewhere, or of unknown birthplace."""
        return self._without_natives(self._run.view().stocks[self.index])

    @property
    def abroad(self) -> float:
        """Those born here who live elsewhere."""
        return self._without_natives(self._run.view().stocks[:, self.index])

    @property
    def income(self) -> float:
        """GDP per head in 2005 dollars."""
        return float(self._run.view().income[self.index])

    @property
    def labor_force(self) -> float:
        """Those aged 15–64 who are in the labor force."""
        return float(self.population[:, :, WORKING_AGES, 0].sum())

    def _without_natives(self, people: Array) -> float:
        return float(people[: self.index].sum() + people[self.index + 1 :].sum())

    def _page(self) -> Page:
        page = Page(f"{self.name} ({self.code}) in {self._run.view().date}", self.model.world.caveat)
        counts = {
            "residents": self.residents,
            "foreign-born": self.foreign_born,
            "born here, abroad": self.abroad,
            "labor force": self.labor_force,
        }
        rows = [[name, people_text(count)] for name, count in counts.items()]
        page.table([*rows, ["GDP per head", f"${self.income:,.0f}"]])
        levels = [
            [f"{name}: {level}", people_text(float(people.sum()))]
            for name, state in self.states.items()
            for level, people in state.items()
        ]
        page.table(levels, ["state", "people"])
        page.table([[slot, self.rules.name(slot)] for slot in self.rules], ["slot", "rule"], text_columns=2)
        return page


class CountryRules(MutableMapping[str, AnyRule]):
    """A country's rules by slot. The run records every assignment."""

    def __init__(self, country: Country, run: Run) -> None:
        self._country, self._run = country, run

    def __getitem__(self, slot: str) -> AnyRule:
        plan = self._run.plan
        return plan.schedule.rules(check_slot(slot, plan.config.states), self._run.year)[self._country.index]

    def __setitem__(self, slot: str, rule: Any) -> None:
        self._country.model.swap(slot, rule, countries=self._country.code)

    def __delitem__(self, slot: str) -> None:
        raise InputError('A slot cannot be empty. Assign "none" to switch a kind of migration off.')

    def __contains__(self, slot: object) -> bool:
        return slot in self._run.plan.slots

    def __iter__(self) -> Iterator[str]:
        return iter(self._run.plan.slots)

    def __len__(self) -> int:
        return len(self._run.plan.slots)

    def __repr__(self) -> str:
        return repr({slot: self.name(slot) for slot in self})

    def describe(self, slot: str) -> dict[str, Any]:
        """The rule in a slot as a scenario would give it, with every parameter."""
        return self._run.plan.catalogue.describe(slot, self[slot])

    def name(self, slot: str) -> str:
        """The name of the rule in a slot."""
        return self._run.plan.catalogue.name(self[slot]).removeprefix(FROM_PYTHON)
