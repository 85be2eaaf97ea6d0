"""What the prompt shows of one country."""

from collections.abc import Callable

import numpy as np

from migabm.errors import check_year
from migabm.results.display import Page, people_text, period_text, rule_text
from migabm.simulation import Country
from migabm.world.axes import AGE_LABELS, FEMALE, KINDS, MALE, STEP, UNKNOWN, Array

_SHOWN = 8
_BAR = 28


def status(country: Country) -> str:
    """One line on where the run stands."""
    sim = country.model
    when = f"{period_text(sim.year)}, before {sim.phase}" if sim.mid_step else str(sim.year)
    people = country.residents, country.foreign_born, country.abroad, country.labor_force
    return _line(when, country.name, *people, country.income)


def in_year(country: Country, year: int) -> str:
    """The same for any year so far."""
    results = country.model.results()
    check_year(year, range(results.years[0], results.years[-1] + 1), "The run has no year")
    row = results._with_years([year]).countries.set_index(["year", "country"]).loc[year, country.code]
    figures = row[["population", "foreign_born", "abroad", "labor_force", "gdp_per_capita"]]
    return _line(str(year) if year in results.years else f"{year}, interpolated", country.name, *figures)


def _line(when: str, name: str, *figures: float) -> str:
    residents, foreign_born, abroad, labor_force = map(people_text, figures[:-1])
    return (
        f"{when}  {name}: population {residents}, foreign-born {foreign_born}, abroad {abroad}, "
        f"labor force {labor_force}, GDP per head ${figures[-1]:,.0f}"
    )


def pyramid(country: Country) -> Page:
    """Men to the left, women to the right."""
    everyone, natives = country.people.sum(axis=0), country.people[country.index]
    scale = _BAR / (everyone.max() or 1)

    def bar(sex: int, age: int) -> str:
        whole, foreign = (
            round(float(count * scale))
            for count in (everyone[sex, age], everyone[sex, age] - natives[sex, age])
        )
        return ("=" * (whole - foreign) + "#" * foreign).ljust(_BAR)

    page = Page(f"{country.name} by age: men left, women right; = natives, # foreign-born")
    page.lines(
        [
            f"{people_text(everyone[MALE, age]):>9} {bar(MALE, age)[::-1]} {label:^6} {bar(FEMALE, age)} "
            f"{people_text(everyone[FEMALE, age]):>9}"
            for age, label in reversed(list(enumerate(AGE_LABELS)))
        ]
    )
    return page


def diasporas(country: Country) -> Page:
    """Where its people live, and where its residents were born."""
    sim = country.model
    stocks = np.array([sim.country(code).people.sum(axis=(1, 2)) for code in sim.world.places.codes])
    page = Page(f"The diasporas of {country.name}")
    _largest(page, country, stocks[None, :, country.index], ["born here, living in", "people"])
    _largest(page, country, stocks[None, country.index], ["living here, born in", "people"])
    return page


def flows(country: Country) -> Page:
    """The moves of the step under way as they stand, else of the last step."""
    sim = country.model
    moves = sim.moves
    if moves is None:
        return Page("No moves yet. Take the migration phase with `phase`, or a step with `next`.")
    stage = {"admission": "Moves wished for", "settlement": "Moves admitted"}.get(sim.phase, "Moves")
    page = Page(f"{stage}, {period_text(sim.year if sim.mid_step else sim.year - STEP)}")
    for header, by_kind in (("to", moves[:, country.index]), ("from", moves[:, :, country.index])):
        _largest(page, country, np.vstack([by_kind.sum(axis=0), by_kind]), [header, "all", *KINDS])
    return page


def rules(country: Country) -> Page:
    """Every rule with all its parameters."""
    page = Page(f"The rules of {country.name}")
    page.lines([f"{slot}: {rule_text(country.rules.describe(slot))}" for slot in country.rules])
    return page


def states(country: Country) -> Page:
    """The people at each level of each carried state."""
    if not (carried := country.states):
        return Page("This run carries no states. Switch them on under [states], or start from baseline.")
    page, rows = Page(f"The states of the people of {country.name}"), []
    for name, state in carried.items():
        for level, people in state.items():
            natives, others = people[country.index].sum(), np.delete(people, country.index, axis=0).sum()
            rows.append([name, level, *map(people_text, (natives + others, natives, others))])
    page.table(rows, ["state", "level", "all", "natives", "foreign-born"], text_columns=2)
    return page


VIEWS: dict[str, Callable[[Country], Page]] = {
    view.__name__: view for view in (pyramid, diasporas, flows, rules, states)
}


def _largest(page: Page, country: Country, counts: Array, header: list[str]) -> None:
    """A table of `counts[column, place]`, by its first column."""
    names = [*country.model.world.places.names, UNKNOWN]
    order = [at for at in np.argsort(-counts[0]) if at != country.index and counts[0, at]]
    rows = [[names[at], *map(people_text, counts[:, at])] for at in order[:_SHOWN]]
    page.table([*rows, ["all", *map(people_text, counts[:, order].sum(axis=1))]], header)
