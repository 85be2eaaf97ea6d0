"""What the page shows of a country or a group: its totals, pyramid, flows and diasporas."""

from collections.abc import Sequence

import numpy as np

from migabm.app.areas import Area
from migabm.app.charts import Axis, Block, Chart, people_axis, table, text, year_axis
from migabm.app.exploration import Exploration, Run
from migabm.plots.colours import BLUE, INK, KIND, RESIDENTS, VERMILION
from migabm.results.display import people_text
from migabm.results.summary import period_text
from migabm.world.axes import AGE_LABELS, AGES, FEMALE, KINDS, MALE, STEP, Array

_SHOWN = 10
_STOCKS = {
    "population": "Population",
    "foreign_born": "Foreign-born",
    "abroad": "Living abroad",
    "labor_force": "Labor force",
}
_RUNS = (BLUE, VERMILION)


def overview(shown: Exploration, area: Area) -> list[Block]:
    """The totals of the year and of the step, the paths so far, and where the what-if differs most."""
    tables = [run.results.groups({"": area.words}).set_index("year") for run in shown.runs]
    stocks = {label: [each.loc[shown.year, name] for each in tables] for name, label in _STOCKS.items()}
    stocks["GDP per head, 2005\N{NO-BREAK SPACE}$"] = [
        each.loc[shown.year, "gdp_per_capita"] for each in tables
    ]
    steps = [each.loc[shown.period] for each in tables]
    events = {"Births": [step["births"] for step in steps], "Deaths": [step["deaths"] for step in steps]}
    if not _is_everywhere(shown, area):
        for label, way in (("Arrivals", "in"), ("Departures", "out")):
            events[label] = [sum(step[f"{kind}_{way}"] for kind in KINDS) for step in steps]
        events["Net migration"] = [step["net_migration"] for step in steps]
    if len(area.members) > 1:
        events["Moves between its places"] = [step["moves_within"] for step in steps]
    blocks = [
        side_by_side(f"{area.label} in {shown.year}", shown, stocks),
        side_by_side(f"Events, {period_text(shown.period)}", shown, events),
    ]
    for name, label in _STOCKS.items():
        highest = max(tables[0][name].max(), tables[-1][name].loc[: shown.year].max())
        chart = Chart(label, year_axis(shown.years), people_axis(0, highest))
        if shown.year < tables[0].index[-1]:
            chart.line("Baseline ahead", _RUNS[0], tables[0][name].loc[shown.year :].items(), "faint")
        for run, each, colour, style in zip(shown.runs, tables, _RUNS, ("solid", "dashed"), strict=False):
            chart.line(run.label, colour, each[name].loc[: shown.year].items(), style)
            chart.dot(colour, shown.year, each.loc[shown.year, name])
        blocks.append(chart.block())
    if shown.what_if:
        people = [_at(run, "stocks", shown.year).sum(axis=1) for run in shown.runs]
        title = f"Largest differences in population, all places, {shown.year}"
        blocks.append(_largest(title, shown, people, abs(people[1] - people[0])))
    return blocks


def pyramid(shown: Exploration, area: Area) -> list[Block]:
    """One pyramid for each run, on one scale. The what-if's has the baseline's outline."""
    people = [_at(run, "population", shown.year)[list(area.members)].sum(axis=0) for run in shown.runs]
    widest = max(each.sum(axis=(2, 3)).max() for each in people)
    ages = Axis(0, AGES[-1] + STEP, {age: str(age) for age in AGES[::4]})
    blocks = []
    for run, counts in zip(shown.runs, people, strict=True):
        chart = Chart(
            f"{run.label}: {area.label} in {shown.year}",
            people_axis(-widest, widest, signed=False),
            ages,
            "People by age. Men are on the left, women on the right.",
        )
        for sex, side, word in ((MALE, -1, "Men"), (FEMALE, 1, "Women")):
            for number, age in enumerate(AGES):
                edge = 0.0
                for label, status, nativity, colour in RESIDENTS:
                    count = counts[sex, number, status, nativity]
                    tip = f"{word} aged {AGE_LABELS[number]}. {label}: {count:,.0f}"
                    chart.box(label, colour, (edge, edge + side * count), (age + 0.3, age + STEP - 0.3), tip)
                    edge += side * count
            if run is shown.what_if:
                widths = side * people[0][sex].sum(axis=(1, 2))
                corners = [(x, age + up) for x, age in zip(widths, AGES, strict=True) for up in (0, STEP)]
                chart.line("Baseline", INK, corners, "thin")
        chart.line("", "white", [(0, ages.low), (0, ages.high)], "thin")
        blocks.append(chart.block(tall=True))
    return blocks


def flows(shown: Exploration, area: Area) -> list[Block]:
    """Moves by kind in each step so far, and the largest partners in the last. A group's own are left out."""
    inside = np.isin(np.arange(len(shown.world.places)), area.members) * 1.0
    everywhere = _is_everywhere(shown, area)
    outside = inside if everywhere else 1 - inside
    periods = range(shown.years[0], shown.period + 1, STEP)
    moves = [run.results.dataset["flows"].values[: len(periods)] for run in shown.runs]
    arrivals = [each @ inside * outside for each in moves]  # [period, kind, origin]
    departures = [inside @ each * outside for each in moves]  # [period, kind, destination]
    ways = (
        [(1, "moves", arrivals)]
        if everywhere
        else [(1, "arrivals", arrivals), (-1, "departures", departures)]
    )
    ends = [side * each.sum(axis=(1, 2)).max() for side, _, by_run in ways for each in by_run]
    note = (
        "Moves in five years." if everywhere else "Arrivals in five years are above zero, departures below."
    )
    blocks = []
    for number, run in enumerate(shown.runs):
        axis = people_axis(min(ends), max(ends), signed=False)
        chart = Chart(f"{run.label}: {area.label}", year_axis(shown.years), axis, note)
        for side, word, by_run in ways:
            for year, by_kind in zip(periods, by_run[number].sum(axis=2), strict=True):
                for kind, count, top in zip(KINDS, by_kind, by_kind.cumsum(), strict=True):
                    tip = f"{period_text(year)}, {word} by {kind}: {count:,.0f}"
                    span = (year + 0.4, year + STEP - 0.4)
                    chart.box(kind.capitalize(), KIND[kind], span, (side * (top - count), side * top), tip)
        chart.line("", INK, [(shown.years[0], 0), (shown.years[-1], 0)], "thin")
        blocks.append(chart.block(wide=not shown.what_if))
    titles = ("Moves from", "Moves to") if everywhere else ("Arrivals from", "Departures to")
    for words, by_run in zip(titles, (arrivals, departures), strict=True):
        last = [each[-1].sum(axis=0) for each in by_run]
        blocks.append(_largest(f"{words}, {period_text(shown.period)}", shown, last))
    return blocks


def diasporas(shown: Exploration, area: Area) -> list[Block]:
    """Where those born in the area live, and where its foreign-born were born."""
    members = list(area.members)
    stocks = [_at(run, "stocks", shown.year) for run in shown.runs]
    migrants = [each * (1 - np.eye(*each.shape)) for each in stocks]
    abroad = [each[:, members].sum(axis=1) for each in migrants]
    foreign_born = [each[members].sum(axis=0) for each in migrants]
    blocks = [
        _largest(f"{area.label} in {shown.year}: emigrants, by residence", shown, abroad),
        _largest(f"{area.label} in {shown.year}: foreign-born, by birthplace", shown, foreign_born),
    ]
    if len(members) > 1 and not _is_everywhere(shown, area):
        blocks.append(text("Both tables count people born in one member of the group and living in another."))
    return blocks


def side_by_side(title: str, shown: Exploration, counts: dict[str, list[float]]) -> Block:
    """Whole numbers in each run, and with a what-if their difference."""
    rows = [[label, *(_whole(count) for count in by_run)] for label, by_run in counts.items()]
    if shown.what_if:
        for row, (baseline, what_if) in zip(rows, counts.values(), strict=True):
            row.append(people_text(what_if - baseline, signed=True))
    return table(title, _header(shown), rows)


def _largest(title: str, shown: Exploration, by_run: Sequence[Array], sizes: Array | None = None) -> Block:
    """The places with the most people in any run, or with the largest `sizes`."""
    names = (*shown.world.places.names, "Unknown")
    counts = np.array(by_run)
    ranked = counts.max(axis=0) if sizes is None else sizes
    top = [index for index in np.argsort(-ranked, kind="stable")[:_SHOWN] if ranked[index] >= 0.5]
    rows = [[names[index], *map(people_text, counts[:, index])] for index in top]
    if shown.what_if:
        for row, index in zip(rows, top, strict=True):
            row.append(people_text(counts[1, index] - counts[0, index], signed=True))
    bars = [
        [
            {"width": round(float(100 * count / ranked.max()), 1), "colour": colour}
            for count, colour in zip(counts[:, index], _RUNS, strict=False)
        ]
        for index in top
        if sizes is None
    ]
    return table(title, _header(shown), rows, bars=bars)


def _header(shown: Exploration) -> list[str]:
    return ["", *(run.label for run in shown.runs), *["Difference"] * bool(shown.what_if)]


def _whole(count: float) -> str:
    if np.isnan(count):
        return "–"
    return f"{round(count):,}" if abs(count) < 1e12 else people_text(count)


def _at(run: Run, name: str, year: int) -> Array:
    values: Array = run.results.dataset[name].values[run.results.years.index(year)]
    return values


def _is_everywhere(shown: Exploration, area: Area) -> bool:
    return len(area.members) == len(shown.world.places)
