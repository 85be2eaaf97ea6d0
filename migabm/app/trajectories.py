"""One measure of a place over time: the observed past, each run, and the UN's line."""

from typing import Any

import numpy as np

from migabm.app.areas import Area
from migabm.app.charts import Block, chart, plain
from migabm.app.exploration import Exploration
from migabm.plots.choices import footnotes
from migabm.plots.colours import BLUE, INK, VERMILION
from migabm.plots.past import past_of
from migabm.results.accounts import MONEY_COLUMNS, own_accounts_in
from migabm.results.between import INTERPOLATED
from migabm.results.measures import measure_of
from migabm.wording.entries import capitalised
from migabm.world.axes import Array, Mask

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
    "graduates",
    "graduates_abroad",
    *MONEY_COLUMNS,
)


def on_offer(shown: Exploration, area: Area) -> dict[str, str]:
    """The titles of the measures that have a path here."""
    columns = set(shown.baseline.table(area.words).dropna(axis=1, how="all"))
    if len(area.members) == len(shown.world.places):
        columns -= {"net_migration", "abroad", "graduates_abroad"}
    names = (*_OFFERED, *own_accounts_in(shown.baseline.results.dataset))
    return {name: measure_of(name).title for name in names if name in columns}


def source(shown: Exploration) -> str:
    """The line under a figure."""
    line = footnotes(shown.baseline.results)[-1]
    return line if shown.year in shown.years else f"{INTERPOLATED} {line}"


def trajectory(shown: Exploration, area: Area, name: str, tall: bool = False) -> Block:
    """Runs go up to the year on show, and the baseline faintly beyond it."""
    what = measure_of(name)
    now = shown.period if what.event else shown.year
    members = np.isin(np.arange(len(shown.world.places)), area.members)[None].astype(float)

    def line(label: str, colour: str, years: Array, values: Array, is_shown: Mask, **style: Any) -> Block:
        values = np.where(is_shown, values.ravel(), np.nan)
        return {"label": label, "colour": colour, "years": years.tolist(), "values": plain(values), **style}

    lines = []
    for run, colour, dashes in zip(shown.runs, RUN_COLOURS, ((), (3, 1.5)), strict=False):
        years, values = np.array(run.shown.years), run.table(area.words)[name].to_numpy(float)
        if run is shown.baseline:
            lines.append(line(run.label, colour, years, values, years >= now, faint=True))
        lines.append(line(run.label, colour, years, values, years <= now, dashes=dashes))
    world = past_of([shown.baseline.results])
    assert world
    styles: list[dict[str, Any]] = [{"dot": True}, {"dashes": (1, 1.6), "width": 1.2}]
    labels = world.observed_label, world.reference_label
    for label, own, style in zip(labels, world.lines(name, members), styles, strict=True):
        if own:
            lines.append(line(label, INK, *own, own[0] <= shown.years[-1] - what.event, **style))
    drawn = {
        "form": what.form,
        "event": what.event,
        "zero": what.event,
        "years": [shown.years[0], shown.years[-1]],
    }
    return chart(
        what.title, capitalised(what.unit), "lines", lines=lines, height=260 if tall else 180, **drawn
    ) | {"footnote": source(shown)}
