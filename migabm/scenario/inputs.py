"""Which of a scenario's tables can have no effect on its run, and how to give them one."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from migabm.data.folder.forms import LASTING, LONG_FORMS
from migabm.data.tables.description import with_sources
from migabm.data.tables.findings import Reading, listing
from migabm.rules.recent_arrivals import TABLE as RECENT_FLOWS
from migabm.rules.recent_arrivals import recent_years
from migabm.scenario.alignment import solved_for
from migabm.scenario.keys import Scenario
from migabm.scenario.writing import is_code
from migabm.world import World
from migabm.world.axes import STEP
from migabm.world.names import fold
from migabm.world.places import EVERYWHERE
from migabm.world.world import ANY_PATH, MEDIUM

_NAMED_BY = {"income": ("path", "SSP2"), "fertility": ("variant", MEDIUM)}
"""The parameter by which a slot's rules choose among a table's series, and its default."""
_READ_BY = {
    "pairs": "rules that use distances or ties, such as cohort-pressure",
    "flows": "the rules hump, constant-rate and calibrated, and by fits and backtests",
    RECENT_FLOWS: "the rule momentum, if it has `memory`, as in baseline",
    "education": "the wage-equilibrium rules",
    "wages": "the wage-equilibrium rules, and the account gdp",
    "age_profiles": "the accounts support_ratio and gdp, as in baseline",
    "remittances": "the account remittances, as in baseline",
    **dict.fromkeys(("attainment", "skills_by_year"), 'the state education = "attainment", as in baseline'),
    "skills": 'the wage-equilibrium rules, and the state education = "attainment"',
}
_NOT_FOR_RULES = ("coordinates", "net_migration")


def without_effect(
    scenario: Scenario, world: World, start: int, readings: Mapping[str, Reading]
) -> Iterator[str]:
    """A sentence for each table of `data` whose rows, or some of them, lie where the run does not look."""
    end = scenario.end or world.last_year
    excluded = {world.places.codes[at] for at in world.places.select(_in_world(scenario, world))}
    yield from _undone(scenario, world, start, readings)
    for name, reading in readings.items():
        if gone := sorted({code for code, _, _ in reading.laid} & excluded) if name not in LONG_FORMS else []:
            yield f"The {name} of {listing(gone)} has no effect, as `exclude` takes it out of the world."
        laid = {row for row in reading.laid if row[0] not in excluded}
        if name in ("population", "migrants"):
            yield from _counts(scenario, world, name, laid, start)
        elif name == "net_migration":
            yield from _alignment(
                scenario, world, name, {(code, year) for code, year, _ in laid if start <= year < end}
            )
        elif name == RECENT_FLOWS:
            yield from _recent_flows(world, laid, start)
        elif name not in LONG_FORMS and laid:
            years = sorted({year for _, year, _ in laid})
            last = end if name == "income" or name in LASTING else end - STEP
            if years[0] > last or (years[-1] < start and name not in LASTING):
                yield (
                    f"The {name} table is for {listing(years)}, and changes nothing in the years of a run "
                    f"from {start} to {end}. Give those years, or change `start` or `end`."
                )
            elif name in _NAMED_BY:
                yield from _names(scenario, name, {path for _, _, path in laid})


def never_read(scenario: Scenario, world: World) -> Iterator[str]:
    """A sentence for each optional table that no rule has read so far."""
    for name in scenario.data:
        if name in LONG_FORMS and name not in _NOT_FOR_RULES and name not in world._read:
            yield (
                f"No rule of this run has read the {name} table, so it has no effect here. "
                f"It is read by {_READ_BY.get(name, 'fits and backtests')}."
            )


def unnamed_drivers(scenario: Scenario) -> Iterator[str]:
    """A sentence for each driver's table that no effect and no rule names."""
    choices = [
        *scenario.drivers.values(),
        *(choice for rules in _rules(scenario) for choice in rules.values()),
    ]
    if scenario.plugins or any(map(callable, choices)):
        return  # The user's own code may read any driver.
    named = {effect.driver for effect in scenario.effects}
    named |= {
        value for choice in choices if is_code(choice) for value in choice.values() if isinstance(value, str)
    }
    for name, given in scenario.drivers.items():
        if name not in named and not is_code(given):
            cure = f'Add an [[effects]] entry with driver = "{name}" and an elasticity.'
            yield f"The driver '{name}' has no effect. {cure}"


def _in_world(scenario: Scenario, world: World) -> list[str]:
    groups = set(map(fold, world.places.groups))
    return [word for word in scenario.exclude if fold(word) in groups or world.places.find(word) is not None]


def _rules(scenario: Scenario) -> list[dict[str, Any]]:
    return [scenario.rules, *(change.rules for change in scenario.changes)]


def _recent_flows(world: World, laid: set[tuple[str, int, str]], start: int) -> Iterator[str]:
    """The rule reads them as shares of a destination's recent arrivals, along corridors that have a diaspora."""
    table, years, places = world.tables[RECENT_FLOWS](), recent_years(start), world.places
    table = table[table["year"].isin(years) & (table["origin"] != table["destination"])]
    for code in sorted({code for code, _, _ in laid}):
        given = {origin for to, year, origin in laid if to == code and year in years}
        rows = table[table["destination"] == code]
        diasporas = world.migrants.latest(start)[places.index(code)].sum(axis=-1)
        empty = {origin for origin in rows["origin"] if not diasporas[places.index(origin)]}
        if not given:
            yield (
                f"The {RECENT_FLOWS} of {code} have no year from {years[0]} to {years[-1]}, so its corridors' memory "
                f"does without them. Give those years, or leave {code} out."
            )
        elif len(set(rows["origin"]) - empty) < 2:
            yield (
                f"The {RECENT_FLOWS} of {code} set its origins against each other, but give fewer than two that "
                "have a diaspora there, so its corridors have no memory. List more origins."
            )
        elif unmet := sorted(given & empty & set(rows["origin"][rows["people"] > 0])):
            yield (
                f"The {RECENT_FLOWS} from {listing(unmet)} to {code} have no effect, as nobody born there lives in "
                f"{code} in {start}. Add them to `migrants`."
            )


def _counts(
    scenario: Scenario, world: World, name: str, laid: set[tuple[str, int, str]], start: int
) -> Iterator[str]:
    at_start = {code for code, year, _ in laid if year == start}
    later = {(code, year) for code, year, _ in laid if year > start and name == "population"}
    if other := {(code, year) for code, year, _ in laid if code not in at_start} - later:
        years = sorted({year for _, year in other})
        nearest = min(years, key=lambda year: abs(year - start))
        cure = f"Set start = {nearest}" if nearest in world.start_years else f"Give it for {start}"
        yield (
            f"The {name} table gives {listing(sorted(code for code, _ in other))} for {listing(years)} only, "
            f"and changes none of the people with whom the run starts in {start}. {cure}."
        )
    yield from _alignment(
        scenario, world, name, {(code, year - STEP) for code, year in later if year <= (scenario.end or year)}
    )


def _alignment(scenario: Scenario, world: World, name: str, steps: set[tuple[str, int]]) -> Iterator[str]:
    """`steps` are the places and the first years of the steps that the table gives a target."""
    is_aligned = _aligned(scenario, world, name, name)
    missed = {step for step in steps if not is_aligned(*step)}
    codes = sorted({code for code, _ in missed})
    countries = f" and countries = {codes}".replace("'", '"') if len(codes) <= 3 else ""
    cure = f'To make the run meet it, give this scenario its own [alignment] with to = "{name}"{countries}.'
    if name == "net_migration" and not steps:
        yield "The net_migration table has no year of this run, so it serves only backtests. Give the run's years."
    elif missed and name == "net_migration":
        yield f"The net_migration of {listing(codes)} from {min(year for _, year in missed)} has no effect. {cure}"
    elif missed:
        years = sorted({year + STEP for _, year in missed})
        other = (
            f"set start = {years[0]}"
            if years[0] in world.start_years
            else "choose a world that can start then"
        )
        yield (
            f"The population of {listing(codes)} in {listing(years)} is after the start, so it is only a "
            f"reference and changes nothing. {cure} To begin from it, {other}."
        )


def _aligned(scenario: Scenario, world: World, table: str, to: str) -> Callable[[str, int], bool]:
    """A test of whether a place is aligned `to` something in the step from a year, on the scenario's own table."""
    alignment = scenario.alignment
    if alignment is None or alignment.to != to:
        return lambda code, year: False
    own, owners = (with_sources(each.data.get(table), _identity) for each in (scenario, solved_for(scenario)))
    with scenario.blaming("alignment"):
        codes = {world.places.codes[at] for at in world.places.select(alignment.countries or EVERYWHERE)}
    return lambda code, year: own == owners and code in codes and alignment.covers(year)


def _identity(source: Any) -> Any:
    return source if isinstance(source, str | Mapping | None) else id(source)


def _undone(scenario: Scenario, world: World, start: int, readings: Mapping[str, Reading]) -> Iterator[str]:
    """Alignment to a population that does not follow from the user's figures makes up for them with migrants."""
    later = {code for code, year, _ in readings.get("population", Reading()).laid if year > start}
    for name in filter(readings.__contains__, ("population", "fertility", "mortality")):
        is_aligned = _aligned(scenario, world, name, "population")
        laid = {(code, year) for code, year, _ in readings[name].laid if code not in later and year >= start}
        if codes := sorted({code for code, year in laid if is_aligned(code, year)}):
            yield (
                f"The alignment brings {listing(codes)} back to the world's own population, so migration makes up "
                f"for the {name} table. To see its effect, give it in a scenario that extends this one."
            )


def _names(scenario: Scenario, slot: str, given: set[str]) -> Iterator[str]:
    key, usual = _NAMED_BY[slot]
    choices = [rules[slot] for rules in _rules(scenario) if slot in rules]
    if ANY_PATH in given or not all(isinstance(choice, Mapping) for choice in choices):
        return
    used = [str(choice.get(key, usual)) for choice in choices]
    if not set(map(fold, given)) & set(map(fold, used)):
        yield (
            f"The {slot} table is for the {key} {listing(sorted(given))}, but the run uses {listing(used)}, so it has "
            f'no effect. Set rules.{slot}.{key} = "{min(given)}", or leave the {key} out of the table.'
        )
