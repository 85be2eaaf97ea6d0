"""What the page shows of a country or a group: its totals, pyramid, flows and diasporas."""

from collections.abc import Sequence

import numpy as np

from migabm.app.areas import Area
from migabm.app.charts import Block, chart, plain, table, text
from migabm.app.exploration import Exploration, Run
from migabm.app.trajectories import RUN_COLOURS, on_offer, source, trajectory
from migabm.plots.colours import KIND, RESIDENTS
from migabm.plots.moves_by_kind import KIND_LABELS
from migabm.results.countries import GRADUATE_COLUMNS
from migabm.results.display import (
    HOW_SURE,
    MOVE_NAMES,
    period_text,
    rough_text,
    rounded_text,
)
from migabm.results.measures import MEASURES
from migabm.wording.policies import state_text
from migabm.world.axes import KINDS, STEP, Array

_SHOWN = 10
_STOCKS = ("population", "foreign_born", "recent_arrivals", "second_generation", "abroad", "labor_force")


def overview(shown: Exploration, area: Area) -> list[Block]:
    """The totals of the year, the events of an average year of the step, and the paths so far."""
    tables = [run.table(area.words) for run in shown.runs]
    stocks = {
        MEASURES[name].title: [each.loc[shown.year, name] for each in tables]
        for name in (*_STOCKS, *GRADUATE_COLUMNS)
        if name in tables[0]
    }
    steps, events = [each.loc[shown.period] for each in tables], ["births", "deaths"]
    if not _is_everywhere(shown, area):
        events += [*MOVE_NAMES, "net_migration"]
    if any(step["adjustment"] for step in steps):
        events.append("adjustment")
    if len(area.members) > 1:
        events.append("moves_within")
    yearly = {MEASURES[name].title: [step[name] for step in steps] for name in events}
    return [
        side_by_side(f"{area.label} in {shown.year}", shown, stocks) | {"footnote": source(shown)},
        side_by_side(f"Events a year, {period_text(shown.period, shown.period_end)}", shown, yearly),
        *(trajectory(shown, area, name) for name in on_offer(shown, area)),
        *_states(shown, area),
    ]


def _states(shown: Exploration, area: Area) -> list[Block]:
    """For each state that is carried, the natives and the foreign-born at each level."""
    blocks = []
    for state in shown.baseline.sim.config.states:
        if (name := f"people_by_{state}") in shown.baseline.results.dataset:
            levels = shown.baseline.results.dataset[f"{state}_level"].values
            people = np.array([_at(run, name, shown.year)[list(area.members)] for run in shown.runs])
            totals = people.sum(axis=(1, 2, 3))  # [run, nativity, level]
            counts = {
                f"{who}: {level}": totals[:, nativity, number].tolist()
                for nativity, who in enumerate(("Natives", "Foreign-born"))
                for number, level in enumerate(levels)
                if totals[:, nativity, number].any()
            }
            blocks.append(side_by_side(f"People by {state_text(state)}, {shown.year}", shown, counts))
    return blocks


def pyramid(shown: Exploration, area: Area) -> list[Block]:
    """One pyramid for each run, on one scale. The what-if's has the baseline's outline."""
    people = [_at(run, "population", shown.year)[list(area.members)].sum(axis=0) for run in shown.runs]
    reach = max(float(each.sum(axis=(2, 3)).max()) for each in people)
    blocks = []
    for run, counts in zip(shown.runs, people, strict=True):
        parts = [
            {"label": label, "colour": colour, "people": plain(counts[..., status, nativity])}
            for label, status, nativity, colour in RESIDENTS
        ]
        outline = (
            {"label": "Baseline", "people": plain(people[0].sum(axis=(2, 3)))}
            if run is shown.what_if
            else None
        )
        title, note = f"{run.label}: {area.label} in {shown.year}", "People in five-year age groups"
        blocks.append(
            chart(title, note, "pyramid", parts=parts, outline=outline, reach=reach)
            | {"footnote": source(shown)}
        )
    return blocks


def flows(shown: Exploration, area: Area) -> list[Block]:
    """Moves by kind in each step so far, and the largest partners in the last. A group's own are left out."""
    inside = np.isin(np.arange(len(shown.world.places)), area.members) * 1.0
    everywhere = _is_everywhere(shown, area)
    outside = inside if everywhere else 1 - inside
    years = [year for year in shown.baseline.shown.years if year <= shown.period_end]
    moves = [run.shown.dataset["flows"].values[: len(years) - 1] / STEP for run in shown.runs]
    arrivals = [each @ inside * outside for each in moves]  # [period, kind, origin]
    departures = [inside @ each * outside for each in moves]  # [period, kind, destination]
    ways = {"in": arrivals} if everywhere else {"in": arrivals, "out": departures}
    most_out, most_in = (
        max(float(each.sum(axis=(1, 2)).max()) for each in way) for way in (departures, arrivals)
    )
    frame = {"years": [*years, shown.years[-1]], "reach": [0 if everywhere else -most_out, most_in]}
    note = "Moves a year" if everywhere else "Arrivals a year are above zero, and departures below"
    blocks = []
    for number, run in enumerate(shown.runs):
        kinds = [
            {"label": KIND_LABELS[kind], "colour": KIND[kind]}
            | {way: plain(by_run[number][:, at].sum(axis=1)) for way, by_run in ways.items()}
            for at, kind in enumerate(KINDS)
        ]
        drawn = chart(f"{run.label}: {area.label}", note, "flows", kinds=kinds, **frame)
        blocks.append(drawn | {"wide": not shown.what_if, "footnote": source(shown)})
    titles = ("Moves from", "Moves to") if everywhere else ("Arrivals from", "Departures to")
    for words, by_run in zip(titles, (arrivals, departures), strict=True):
        last = [each[-1].sum(axis=0) for each in by_run]
        blocks.append(
            _largest(f"{words}, a year over {period_text(shown.period, shown.period_end)}", shown, last)
        )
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
    """Rounded numbers of people in each run, and with a what-if their difference."""
    rows = [[label, *map(rounded_text, by_run)] for label, by_run in counts.items()]
    if shown.what_if:
        for row, (baseline, what_if) in zip(rows, counts.values(), strict=True):
            row.append(rounded_text(what_if - baseline, signed=True))
    return table(title, _header(shown), rows)


def _largest(title: str, shown: Exploration, by_run: Sequence[Array]) -> Block:
    """The places with the most people in any run."""
    names = (*shown.world.places.names, "Unknown")
    counts = np.array(by_run)
    ranked = counts.max(axis=0)
    top = [index for index in np.argsort(-ranked, kind="stable")[:_SHOWN] if ranked[index] >= 0.5]
    rows = [[names[index], *map(rough_text, counts[:, index])] for index in top]
    if shown.what_if:
        for row, index in zip(rows, top, strict=True):
            row.append(rough_text(counts[1, index] - counts[0, index], signed=True))
    bars = [
        [
            {"width": round(float(100 * count / ranked.max()), 1), "colour": colour}
            for count, colour in zip(counts[:, index], RUN_COLOURS, strict=False)
        ]
        for index in top
    ]
    return table(title, _header(shown), rows, bars=bars, footnote=HOW_SURE)


def _header(shown: Exploration) -> list[str]:
    return ["", *(run.label for run in shown.runs), *(["Difference"] if shown.what_if else [])]


def _at(run: Run, name: str, year: int) -> Array:
    values: Array = run.shown.dataset[name].values[run.shown.years.index(year)]
    return values


def _is_everywhere(shown: Exploration, area: Area) -> bool:
    return len(area.members) == len(shown.world.places)
