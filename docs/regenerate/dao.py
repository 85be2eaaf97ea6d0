"""Dao, Docquier, Maurel and Schaus (2018) beside ours."""

import numpy as np
import pandas as pd

import migabm
from docs.regenerate.dao_published import COMPACTS, ROWS_4, TABLE_1, TABLE_3, TABLE_4
from docs.regenerate.markdown import beside, table
from migabm.analysis.wages import backcast, forecast
from migabm.rules.wages.technology import VARIANTS

_BASE = 2010


def _scenario(path: str) -> str:
    return f"papers/dao-{path.lower()}"


def _table_1() -> str:
    runs = {variant: backcast(rules={"emigration": {"variant": variant}}) for variant in VARIANTS}
    tables = []
    for side, paper in TABLE_1.items():
        ours = pd.DataFrame({variant: run.correlations[side] for variant, run in runs.items()}).T
        tables.append(beside(ours, paper, 3, f"Stocks {side.replace('_', ' ')}"))
    totals = runs["sigma2-full"].totals / 1e6
    rows = [[name.replace("_", " ").capitalize(), *(f"{m:.1f}" for m in totals[name])] for name in totals]
    first, last = totals.loc[1970], totals.loc[_BASE, "backcast"]
    return f"""\
### Table 1: correlation of the backcast with observed stocks

{tables[0]}

{tables[1]}

The variant hardly matters, in the paper and here. Ours fit better by destination, but there are only 34 of them, all
in the OECD, so several of the paper's worst misses (the Soviet Union, the Gulf, India and Pakistan) are left out.
The paper also calls these figures R², and plots them in logs; ours are correlations of levels. Its rows for σ = 3
are printed with the κ of σ = 2.

{table(["Migrants aged 25 and over, m", *totals.index], rows)}

The stock of 1970 is {first["observed"] / last:.0%} of that of 2010 as observed and {first["backcast"] / last:.0%} as \
backcast; the paper has 46% for both.
With population held constant it is {first["constant_population"] / last:.0%} (the paper: 98%), so here too \
population accounts for most of the rise."""


def _shares(dataset, places, hosts) -> pd.DataFrame:
    """Percent, [host, year]."""
    migrants, workers = (
        dataset[f"{name}_low"] + dataset[f"{name}_high"] for name in ("foreign_born", "workers")
    )
    chosen = {host: places.select(host) for host in hosts}
    shares = {host: migrants.values[:, i].sum(1) / workers.values[:, i].sum(1) for host, i in chosen.items()}
    return 100 * pd.DataFrame(shares, dataset["year"].values).T


def _table_3(path: str) -> str:
    paper, alone, run = TABLE_3[path], forecast(_scenario(path)), migabm.Simulation(_scenario(path)).run()
    ours, simulated = (_shares(each.dataset, each.places, paper.index) for each in (alone, run))
    rows = []
    for host in paper.index:
        cells = [f"{ours.loc[host, _BASE]:.1f} ({paper.loc[host, _BASE]})"]
        for year in paper.columns[1:]:
            rises = [each.loc[host, year] - each.loc[host, _BASE] for each in (ours, paper, simulated)]
            cells += ["{:+.1f} ({:+.1f})".format(*rises), f"{rises[2]:+.1f}"]
        rows.append([host, *cells])
    heading = [name for year in paper.columns[1:] for name in (f"Rise to {year}", "Simulated")]
    return table([path, "2010, %", *heading], rows)


def _table_4(path: str, origins: str) -> str:
    found = migabm.compact(
        _scenario(path), origins=COMPACTS[origins], destinations="EU15", stand_alone=True
    ).table
    shares = 100 * found[["baseline_immigrant_share", "immigrant_share"]]
    growth = 100 * np.expm1(np.log1p(found[["baseline_gdp_growth", "gdp_growth"]]).expanding().mean())
    ours = pd.concat([found["factor"], shares, growth], axis=1).set_axis(ROWS_4, axis=1).T
    return beside(ours, TABLE_4[path, origins], 2, f"{path}: {origins}")


def section() -> str:
    """The paper's part of the page."""
    shares, compacts = "\n\n".join(map(_table_3, TABLE_3)), "\n\n".join(_table_4(*panel) for panel in TABLE_4)
    return f"""\
## Dao, Docquier, Maurel and Schaus (2018)

The model is described in [wage equilibrium](../rules/wage-equilibrium.md). Each cell is ours, then the paper's in
brackets. The paper's migrants (DIOC-E, 120 destinations) are not at hand. Ours are in 34 destinations, with none born
in Russia or South Korea, so compare changes and not levels.

{_table_1()}

### Table 3: immigrant share of workers, σ = 2 with full externalities

Rises are in points from 2010. They come from the stand-alone forecast on the skill data. "Simulated" is the rule
inside `papers/dao-ssp2` and `papers/dao-ssp3`, on the UN's stocks at ages 25–64.

{shares}

- The skill data start from lower shares in most countries: they count the old among the residents, and lack some
  origins. A rise is roughly in proportion to the share that it starts from.
- The paper takes the Wittgenstein Centre's projected migration out of its population paths. Those flows are not at
  hand, so our natives of rich countries grow with the immigrants that the paths assume, and the share rises less.
- In the simulation, children born to immigrants are natives of the destination, which holds down the late rises.
- Our OECD has its 38 members of 2021. For the EU15 in 2100 under SSP2 we take 35.8 from Table 4; Table 3 prints 36.5.

### Table 4: the rise in productivity that holds a stock in the EU15 at its 2010 level

{compacts}

The two regions need more here than in the paper. Our data have no migrants in the Gulf or within Africa, so richer
neighbours cannot draw people away from Europe, which the paper finds to matter.

The paper labels its GDP growth as by decade, but its factors fit the mean since 2010 (×9.73 over 90 years is 2.6% a
year, near the 2.8 points between its two rates for 2100), so that is what we show. Our regions are the World Bank's,
which put Malta and Israel in the Middle East and Turkey outside it.
"""
