"""The view of why a country's numbers moved."""

import numpy as np

from migabm.app.areas import Area
from migabm.app.charts import Block, choice, outline, table, text
from migabm.app.exploration import Exploration
from migabm.app.views import side_by_side
from migabm.interface.rule import SLOTS
from migabm.results.display import ADJUSTMENT, MOVE_NAMES, period_text, rule_text
from migabm.simulation.explaining.tree import per_year
from migabm.world.axes import STEP


def explanation(shown: Exploration, area: Area, corridor: str) -> list[Block]:
    """A country's balance and rules, and one corridor's factors. A group stands for its largest member.

    `corridor` is "to N" or "from N" with a place's index, or empty for the largest.
    """
    places, year, latest = shown.world.places, shown.step, shown.runs[-1]
    index = largest_member(shown, area)
    code, name = places.codes[index], places.names[index]
    against = shown.baseline.sim if shown.what_if else None
    balances = [run.sim.explain(code, year).balance for run in shown.runs]
    labels = {
        "start": f"Population in {year}",
        "births": "+ births",
        "deaths": "− deaths",
        **{key: f"{'+' if key.endswith('_in') else '−'} {words}" for key, words in MOVE_NAMES.items()},
        "adjustment": f"+ {ADJUSTMENT}",
        "end": f"Population in {year + STEP}",
    }
    slots = (*SLOTS, *latest.sim.config.states)
    rules = [[slot, *(rule_text(run.rule(slot, index, year)) for run in shown.runs)] for slot in slots]
    blocks = [
        side_by_side(
            f"{name}: events a year, {period_text(year)}",
            shown,
            {
                label: [
                    balance.get(key, 0) / (1 if key in ("start", "end") else STEP) for balance in balances
                ]
                for key, label in labels.items()
                if any(key in balance for balance in balances)
            },
        ),
        table("Rules in force", ["", *(run.label for run in shown.runs)], rules, text_columns=3),
    ]
    if len(area.members) > 1:
        blocks.insert(
            0,
            text(f"An explanation is of one place, here the most populous: {name}. Pick another above."),
        )
    if difference := latest.sim.explain(code, year, against=against).difference:
        blocks.append(outline("Why net migration differs from the baseline", per_year(difference)))
    if len(places) > 1:
        blocks += _corridor(shown, index, corridor)
    return blocks


def largest_member(shown: Exploration, area: Area) -> int:
    """The country that stands for a group: its most populous in the first year."""
    stocks = shown.baseline.results.dataset["stocks"].values[0]
    return max(area.members, key=lambda member: stocks[member].sum())


def _corridor(shown: Exploration, index: int, chosen: str) -> list[Block]:
    places, year, latest = shown.world.places, shown.step, shown.runs[-1]
    others = sorted(set(range(len(places))) - {index}, key=lambda other: places.names[other])
    ends = {f"to {other}": (index, other) for other in others}
    ends |= {f"from {other}": (other, index) for other in others}
    moves = np.sum(latest.results.dataset["flows"].values[shown.years.index(year)], axis=0)
    chosen = chosen if chosen in ends else ""
    origin, destination = ends[chosen] if chosen else max(ends.values(), key=lambda pair: moves[pair])
    options = {key: f"{places.names[start]} → {places.names[end]}" for key, (start, end) in ends.items()}
    against = shown.baseline.sim if shown.what_if else None
    explained = latest.sim.explain(places.codes[origin], year, places.codes[destination], against)
    blocks = [
        choice("corridor", "Corridor", chosen, {"": "The largest"} | options),
        outline(f"{latest.label}: the factors of the corridor", per_year(explained.tree)),
    ]
    if explained.difference:
        blocks.append(outline("Why its moves differ from the baseline", per_year(explained.difference)))
    return blocks
