"""Write docs/validation.md: python -m docs.regenerate.validation"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import migabm
from docs.regenerate.markdown import table, verdict
from migabm.backtests.observed import BASELINES, observed_in
from migabm.backtests.result import TAKEN_AS_KNOWN, Table, error_table, interval_tables
from migabm.forecasts import forecast, from_year, known_in
from migabm.staging import staged_file

PAGE = Path(__file__).parents[1] / "validation.md"
WORLD = "un2024"
MEMBERS = 200
RECENT = (2005, 2010, 2015)
_MOVING = ("emigration", "transit", "return")
RULES: dict[str, dict[str, Any]] = {
    "diaspora (ssp2)": {},
    "diaspora, with distance": {slot: {"estimate": "distance"} for slot in _MOVING},
    "diaspora, stock difference": {slot: {"estimate": "stock-difference"} for slot in _MOVING},
    "diaspora, no cap": {"admission": "none"},
    "diaspora, calibrated cap": {"admission": "calibrated"},
    "diaspora, immigration-curve": {"admission": "immigration-curve"},
    "diaspora, harmonic-mean": {"admission": "harmonic-mean"},
    "hump": {"emigration": "hump"},
    "hump, as-natives": {
        "emigration": {"use": "hump", "whole_flow": True},
        "transit": "as-natives",
        "return": "as-natives",
    },
    "constant-rate": {"emigration": "constant-rate"},
    "cohort-pressure": {"emigration": "cohort-pressure"},
    "wage-equilibrium": {"emigration": "wage-equilibrium"},
}
"""Each is laid over ssp2."""
SHOWN = (("flows", 5), ("stocks", 10), ("stocks", 20), ("stock changes", 10), ("net migration", 5))
TEXT = """\
# How far to trust it

Every migration rule is run here from past years, on what was known then, and scored against what happened, beside
baselines that need no model. The world is `{world}`. This command writes the page again in about five minutes on two
cores; it needs the [source files](data.md):

<!-- not-run -->
```sh
python -m docs.regenerate.validation
```

## In short

{claims}

The form and settings of [`calibrated`](rules/calibrated.md) were chosen on forecasts that end by 2015, and then
fixed. **Only the columns that end in 2020 are a true test of it.** {misses}

The diaspora parameters, too, were fitted on flows up to 2015, and the other papers' data overlap these years.
The flows are themselves estimates, which Abel and Cohen made from the UN's stocks, and those stocks are often
interpolated between censuses. That makes the second half of a decade look like the first, which helps every forecast
from 1995, 2005 and 2015 that leans on the last period. No test here reaches beyond 25 years.

## Errors

Each row is `ssp2` with the named rule swapped in, but for `calibrated`, which is the scenario of that name. The lowest
error in a column is bold. A dash is a forecast that could not be made.

{errors}

{failures}

## Totals

Absolute errors reward a forecast for the usual case, so a rule can score well and still miss the sum, which holds the
surges. World moves in the first five years, and the migrant stock after ten, as forecast over observed:

{totals}

## Intervals

[Ensembles](ensembles.md) of {members} members, with shocks from the errors known in each start year. The form of the
shocks was chosen on the periods that end by 2015. A width of 1.5 means that the interval spans one and a half times
the median. Only the first five years are tested.

{intervals}

## Score your own

`migabm backtest` takes any scenarios, with any rules, on any world that has stocks for two years or later flows.

```python title="my_rules.py"
def tenth_of_diaspora(country, step):
    return 0.1 * step.diaspora[country.index] / country.natives
```

```toml title="mine.toml"
extends = "ssp2"
plugins = ["my_rules.py"]
rules.emigration = "tenth_of_diaspora"
```

<!-- needs-data -->
```sh
migabm backtest mine.toml calibrated --start 2010 --start 2015
```

| Option | In `migabm.backtest` | What it does |
|---|---|---|
| `--start YEAR`, repeated | `starts` | The years to forecast from; by default all that have a period before and after |
| `--until YEAR` | `until` | Scores nothing later, so that you can keep years aside while you choose a rule |
| `--members N`, `--workers N` | `members`, `workers` | Also scores the 90% intervals of ensembles |
| `--world`, `--set` | keywords | Override every scenario's keys |
| `--json` | `.to_dict()` | Every horizon, with correlations and totals; `.scores` and `.intervals` are DataFrames |

| Baseline | Stocks | Flows and net migration |
|---|---|---|
| no change | Stay as they are | No net migration |
| last period | Keep their last change, down to zero | Repeat the last period |
| constant share | Keep their share of the destination's true later population | Keep their last rate per head |

Stocks leave out people of unknown birthplace. A place that has no flows in a period, or in the one before the start, is
left out of it; between places that have some, a missing row is zero. Net migration is scored against the world's
`net_migration` table, or else the balance of its flows.

## What a forecast may know

{known}

The scenario is handed a world from which the rest has been cut, so a rule that reads `step.world` cannot see it. Later
populations are replaced by the projection without migration. `skills` and `wages` count as known from 2010, and a table
without years is withheld. A test scrambles all the later data and finds that the forecasts do not move. What a plugin
reads from files of its own, and the years on which you [fitted](fitting.md) its parameters, are yours to watch.
"""


def page() -> str:
    """The whole page."""
    scenarios = [migabm.read_scenario("ssp2", name=name, rules=rules) for name, rules in RULES.items()]
    result = migabm.backtest([*scenarios, "calibrated"], world=WORLD)
    intervals = migabm.backtest(["calibrated", "ssp2"], world=WORLD, starts=RECENT, members=MEMBERS).intervals
    scores = result.scores
    errors = [_marked(error_table(scores[scores["measure"] == name], ahead)) for name, ahead in SHOWN]
    return TEXT.format(
        world=WORLD,
        members=MEMBERS,
        known=TAKEN_AS_KNOWN,
        claims=_claims(scores, intervals),
        misses=_misses(2010, 2020),
        errors="\n\n".join(errors),
        failures="\n".join(f"- {failure}" for failure in result.failures),
        totals=_totals(scores),
        intervals="\n\n".join(
            f"{caption}\n\n{table(*rest)}" for caption, *rest in interval_tables(intervals)
        ),
    ).replace("\n\n\n\n", "\n\n")


def _wide(scores: pd.DataFrame, measure: str, ahead: int, column: str = "error") -> pd.DataFrame:
    own = scores[(scores["measure"] == measure) & (scores["end"] - scores["start"] == ahead)]
    return own.pivot(index="forecast", columns="start", values=column)


def _claims(scores: pd.DataFrame, intervals: pd.DataFrame) -> str:
    flows, stocks = _wide(scores, "flows", 5), _wide(scores, "stocks", 10)
    rows = []
    for words, starts, least in (
        ("a tenth below the last period's, over 2005–2020", RECENT, 0.1),
        ("a quarter below it", RECENT, 0.25),
        ("a tenth below it in 2015–2020 alone", RECENT[-1:], 0.1),
    ):
        own, plain = (flows.loc[name, list(starts)].mean() for name in ("calibrated", "last period"))
        figures = f"{own:,.0f} against {plain:,.0f}: {1 - own / plain:.1%} lower"
        rows.append([f"Its error in flows is {words}", figures, verdict(own <= (1 - least) * plain)])
    for start in (2000, 2010):
        own, best = stocks.loc["calibrated", start], stocks.loc[list(BASELINES), start].idxmin()
        figures = f"{own:.1%} against {stocks.loc[best, start]:.1%} for {best}"
        claim = f"Its error in stocks is below every baseline's, {start}–{start + 10}"
        rows.append([claim, figures, verdict(own < stocks.loc[best, start])])
    for name, words in (("calibrated", "Its 90% intervals"), ("ssp2", "Those of `ssp2`")):
        held = intervals[intervals["forecast"] == name]["held"]
        figures = f"{held.min():.1%} to {held.max():.1%}; {held.mean():.1%} in all"
        claim = f"{words} hold 85–95% of arrivals and of departures in each period"
        rows.append([claim, figures, verdict(held.between(0.85, 0.95).all())])
    return table(["Of `calibrated`", "Found", "Holds"], rows, 3)


def _misses(start: int, end: int) -> str:
    world = migabm.load_world(WORLD)
    made = forecast(from_year(migabm.read_scenario("calibrated"), known_in(world, start), start, end))
    errors, names = made.stocks[end] - observed_in(world).stocks[end], world.places.names
    largest = zip(*np.unravel_index(np.argsort(-np.abs(errors), axis=None)[:5], errors.shape), strict=True)
    listed = "; ".join(f"{names[k]} → {names[j]}, {errors[j, k] / 1e6:+.1f} m" for j, k in largest)
    return f"Its largest misses of the stocks of {end}, from {start}: {listed}."


def _marked(made: Table) -> str:
    caption, header, rows = made
    for column in range(1, len(header)):
        figures = [float(row[column].strip("%").replace(",", "").replace("–", "inf")) for row in rows]
        for row, figure in zip(rows, figures, strict=True):
            row[column] = f"**{row[column]}**" if figure == min(figures) else row[column]
    title, _, unit = caption.partition(": ")
    return f"### {title}\n\nThe {unit}\n\n{table(header, rows)}"


def _totals(scores: pd.DataFrame) -> str:
    flows, stocks = _wide(scores, "flows", 5, "total_ratio"), _wide(scores, "stocks", 10, "total_ratio")
    both = pd.concat([flows[list(RECENT)], stocks[[2000, 2010]]], axis=1).loc[[*RULES, "calibrated"]]
    header = ["", *(f"moves, {year}–{year + 5}" for year in RECENT), "stock, 2010", "stock, 2020"]
    rows = [
        [name, *(f"{each:.2f}" if each == each else "–" for each in row)] for name, row in both.iterrows()
    ]
    return table(header, rows)


if __name__ == "__main__":
    text = page()
    with staged_file(PAGE) as draft:
        draft.write_text(text, encoding="utf-8")
