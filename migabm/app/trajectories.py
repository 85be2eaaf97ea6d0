"""One measure of a place over time: the observed past, each run, and the UN's line."""

import numpy as np

from migabm.app.areas import Area
from migabm.app.charts import Block, Chart, measure_axis, year_axis
from migabm.app.exploration import Exploration
from migabm.plots.choices import footnotes
from migabm.plots.colours import BLUE, INK, VERMILION
from migabm.plots.past import Line, past_of
from migabm.results.measures import MEASURES
from migabm.world.axes import STEP

RUN_COLOURS = (BLUE, VERMILION)
_OFFERED = (
    "population",
    "net_migration",
    "labor_force",
    "old_age_dependency",
    "migrant_share",
    "foreign_born",
    "second_generation",
    "recent_arrivals",
    "abroad",
)


def on_offer(shown: Exploration, area: Area) -> dict[str, str]:
    """The titles of the measures that have a path here."""
    columns = set(shown.baseline.table(area.words))
    if len(area.members) == len(shown.world.places):
        columns -= {"net_migration", "abroad"}
    return {name: MEASURES[name].title for name in _OFFERED if name in columns}


def source(shown: Exploration) -> str:
    """The line under a figure."""
    return footnotes(shown.baseline.results)[-1]


def trajectory(shown: Exploration, area: Area, name: str, tall: bool = False) -> Block:
    """Runs go up to the year on show, and the baseline faintly beyond it. Events stand in the middle of their step."""
    what, baseline = MEASURES[name], shown.baseline.results
    members = np.isin(np.arange(len(shown.world.places)), area.members)[None].astype(float)
    now = shown.period if what.event else shown.year

    def points(line: Line | None, first: float = -np.inf, last: float = np.inf) -> list[tuple[float, float]]:
        known = zip(line[0].tolist(), line[1][:, 0].tolist(), strict=True) if line else ()
        middle = STEP / 2 * what.event
        return [
            (year + middle, value) for year, value in known if first <= year <= last and np.isfinite(value)
        ]

    paths = [
        (np.array(run.results.years), run.table(area.words)[[name]].to_numpy(float)) for run in shown.runs
    ]
    runs, ahead = [points(path, last=now) for path in paths], points(paths[0], first=now)
    world = past_of([baseline])
    assert world
    past, reference = (points(line, last=shown.years[-1] - what.event) for line in world.lines(name, members))
    every = [point for line in (*runs, ahead, past, reference) for point in line]
    first = min([shown.years[0], *(int(x) for x, _ in past)]) // STEP * STEP
    chart = Chart(
        what.title,
        year_axis(range(first, shown.years[-1] + 1, STEP)),
        measure_axis(what, [y for _, y in every] + [0] * what.event),
        what.unit[0].upper() + what.unit[1:],
    )
    if len(ahead) > 1:
        chart.line("", RUN_COLOURS[0], ahead, "faint")
    if len(past) > 1:
        chart.line(world.observed_label, INK, past)
    for run, line, colour, style in zip(shown.runs, runs, RUN_COLOURS, ("solid", "dashed"), strict=False):
        if line:
            chart.line(run.label, colour, line, style)
            chart.dot(colour, *line[-1])
    if len(reference) > 1:
        chart.line(world.reference_label, INK, reference, "dotted")
    return chart.block(height="medium" if tall else "", footnote=source(shown))
