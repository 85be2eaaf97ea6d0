"""Write docs/validation.md and its full tables: python -m docs.regenerate.validation"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import migabm
from docs.regenerate.birthplaces import birthplaces
from docs.regenerate.education import graduates
from docs.regenerate.events import events
from docs.regenerate.markdown import table
from docs.regenerate.money import money
from migabm.backtests import Backtest
from migabm.backtests.observed import BASELINES, observed_in
from migabm.backtests.result import TAKEN_AS_KNOWN, error_table, interval_tables, pooled, years_ahead
from migabm.backtests.scores import per_thousand
from migabm.fitting.history import History
from migabm.fitting.participation import gaps_in
from migabm.forecasts import forecast, from_year, known_in
from migabm.staging import staged_file

PAGES = {"validation.txt": "validation.md", "validation_in_full.txt": "generated/validation.md"}
"""The files with each page's words, which have a place for each figure and table, and the pages under docs/."""
WORLD = "un2025"
SCENARIOS = ("baseline", "momentum", "calibrated", "ssp2")
ALIGNED = "aligned baseline"
MEMBERS = 100
BAND_STARTS = (2000, 2005, 2010, 2015, 2020)
"""The shocks need the errors of earlier periods, which 1995 has too few of."""
_MOVING = ("emigration", "transit", "return")
RULES: dict[str, dict[str, Any]] = {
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
BY_STAY: dict[str, dict[str, Any]] = {
    "baseline, return by-stay": {"return": "by-stay"},
    "baseline, recent_pull = 2": {"emigration": {"recent_pull": 2}},
}
"""Each is laid over baseline, which carries the length of stay."""
OF_EVERY_RULE = (("stocks", 10), ("stocks", 20), ("net migration", 5), ("flows", 5))
OF_SCENARIOS = (("stock changes", 10), ("foreign-born", 10))
OF_INFLOWS = (("inflows", 5), ("inflow changes", 10))


def scored_rules() -> Backtest:
    """Every scenario and rule, from every start."""
    rules = [
        migabm.read_scenario(scenario, name=name, rules=rules)
        for scenario, variants in (("baseline", BY_STAY), ("ssp2", RULES))
        for name, rules in variants.items()
    ]
    return migabm.backtest([*SCENARIOS, *rules], world=WORLD)


def scored_bands() -> pd.DataFrame:
    """The intervals of the first two scenarios, and those on the foreign-born of `baseline` with its alignment."""
    keys: dict[str, Any] = {"world": WORLD, "starts": BAND_STARTS, "members": MEMBERS}
    aligned = migabm.backtest("baseline", aligned=True, name=ALIGNED, **keys).intervals
    plain = migabm.backtest(SCENARIOS[:2], **keys).intervals
    return pd.concat([plain, aligned.query("measure == 'foreign-born'")], ignore_index=True)


def figures(result: Backtest, intervals: pd.DataFrame) -> dict[str, object]:
    """All that the pages quote."""
    scores = result.scores
    main = scores[scores["forecast"].isin([*SCENARIOS, *BASELINES])]
    intervals = intervals[years_ahead(intervals).isin([5, 10, 20])]
    return dict(
        world=WORLD,
        members=MEMBERS,
        starts=_listed(map(str, BAND_STARTS)),
        known=TAKEN_AS_KNOWN,
        **birthplaces(),
        **_headlines(scores, intervals),
        **_un_projection(),
        **_latest(main),
        **_participation(),
        **events(WORLD),
        **graduates(),
        **money(),
        errors=_errors(scores, OF_EVERY_RULE) + "\n\n" + _errors(main, OF_SCENARIOS),
        failures="\n".join(f"- {failure}" for failure in result.failures),
        earlier_revision=_earlier_revision(),
        misses=_misses("momentum", 2010, 2020),
        inflow_errors=_errors(main, OF_INFLOWS),
        totals=_totals(main),
        intervals="\n\n".join(f"{text}\n\n{table(*rest)}" for text, *rest in interval_tables(intervals)),
    )


def _headlines(scores: pd.DataFrame, intervals: pd.DataFrame) -> dict[str, str]:
    """Means over the starts."""
    mean = scores.groupby(["forecast", "measure", years_ahead(scores)])["error"].mean().map("{:.0%}".format)
    held, aheads = pooled(intervals)["held"].map("{:.0%}".format), (5, 10, 20)
    return {
        "inflows": mean["baseline", "inflows", 5],
        "held_born": _listed(held[ALIGNED, "foreign-born", ahead] for ahead in aheads),
        "held_net": _listed(held["baseline", "net migration", ahead] for ahead in aheads),
    }


def _un_projection() -> dict[str, str]:
    """Net migration in 2020–25 as the UN projected it in 2019, against its revision of 2024."""
    old, new = migabm.load_world("un2019"), migabm.load_world(WORLD)
    then, now = (
        w.table("net_migration").query("year == 2020").set_index("country")["people"] for w in (old, new)
    )
    then, now = (each.reindex(new.places.codes).to_numpy() for each in (then, now))
    residents = new.population.at(2020).sum(axis=(1, 2))
    errors = {"un_missed": then - now, "un_none": 0 * then - now}
    return {name: f"{np.nanmean(np.abs(per_thousand(each, residents))):.1f}" for name, each in errors.items()}


def _latest(scores: pd.DataFrame) -> dict[str, str]:
    foreign_born = observed_in(migabm.load_world(WORLD)).foreign_born
    before, after = (foreign_born[year].sum() / 1e6 for year in (2020, 2025))
    found = _column(scores, "foreign-born", 2020, 2024, "total_ratio") * after - before
    columns = {
        f"{measure}, from {start}": _column(scores, measure, start, 2024).map("{:.1%}".format)
        for measure in ("stocks", "foreign-born")
        for start in (2020, 2010)
    }
    return {
        "latest": _side_by_side(columns | {"growth found, m": found.map("{:z.1f}".format)}),
        "growth": f"{after - before:.0f}",
        "growth_found": f"{found['baseline']:.0f}",
    }


def _participation() -> dict[str, str]:
    gaps = gaps_in(History(migabm.read_scenario("baseline", world=WORLD), None, None, 0.95))
    names = {"carried": "`baseline`, with carried status", "uncarried": "`ssp2`", "no gap": "No gap at all"}
    rows = [[names[name], f"{error:.1f}"] for name, error in gaps.errors().items()]
    return {
        "gaps": table(["", "Mean absolute error, percentage points"], rows),
        "gap_countries": str(len(set(gaps.countries))),
        "gap_years": _listed(map(str, gaps.years)),
    }


def _totals(scores: pd.DataFrame) -> str:
    spans = {
        "moves, 2015–2020": ("flows", 2015, 2020),
        "reported inflows, 2015–2020": ("inflows", 2015, 2020),
        "stock of 2010, from 2000": ("foreign-born", 2000, 2010),
        "stock of 2020, from 2010": ("foreign-born", 2010, 2020),
        "stock of 2024, from 2020": ("foreign-born", 2020, 2024),
    }
    return _side_by_side(
        {name: _column(scores, *span, "total_ratio").map("{:.2f}".format) for name, span in spans.items()}
    )


def _earlier_revision() -> str:
    scores = migabm.backtest(SCENARIOS[1:], world="un2024", starts=2010).scores
    errors = _column(scores, "stocks", 2010, 2020).sort_values()
    return _listed(f"{error:.1%} for {_named(name)}" for name, error in errors.items())


def _misses(scenario: str, start: int, end: int) -> str:
    world = migabm.load_world(WORLD)
    made = forecast(from_year(migabm.read_scenario(scenario), known_in(world, start), start, end))
    errors, names = made.stocks[end] - observed_in(world).stocks[end], world.places.names
    largest = zip(*np.unravel_index(np.argsort(-np.abs(errors), axis=None)[:5], errors.shape), strict=True)
    return "; ".join(f"{names[k]} → {names[j]}, {errors[j, k] / 1e6:+.1f} m" for j, k in largest)


def _errors(scores: pd.DataFrame, shown: Iterable[tuple[str, int]]) -> str:
    """A table for each measure and number of years ahead, with each column's lowest error in bold."""
    sections = []
    for measure, ahead in shown:
        caption, header, rows = error_table(scores[scores["measure"] == measure], ahead)
        for column in range(1, len(header)):
            figures = [float(row[column].strip("%").replace(",", "").replace("–", "inf")) for row in rows]
            for row, figure in zip(rows, figures, strict=True):
                row[column] = f"**{row[column]}**" if figure == min(figures) else row[column]
        title, _, unit = caption.partition(": ")
        rows = [[_named(name), *rest] for name, *rest in rows]
        sections.append(f"### {title}\n\nThe {unit}\n\n{table(header, rows)}")
    return "\n\n".join(sections)


def _column(scores: pd.DataFrame, measure: str, start: int, end: int, column: str = "error") -> pd.Series:
    own = scores[(scores["measure"] == measure) & (scores["start"] == start) & (scores["end"] == end)]
    return own.set_index("forecast")[column]


def _side_by_side(columns: dict[str, pd.Series]) -> str:
    cells = pd.DataFrame(columns).loc[[*SCENARIOS, *BASELINES]].fillna("–")
    return table(["", *cells], ([_named(name), *row] for name, row in cells.iterrows()))


def _named(forecast: str) -> str:
    return f"`{forecast}`" if forecast in SCENARIOS else forecast


def _listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}"


if __name__ == "__main__":
    found = figures(scored_rules(), scored_bands())
    for words, page in PAGES.items():
        text = Path(__file__).with_name(words).read_text(encoding="utf-8").format(**found)
        with staged_file(Path(__file__).parents[1] / page) as draft:
            draft.write_text(text.replace("\n\n\n\n", "\n\n"), encoding="utf-8")
