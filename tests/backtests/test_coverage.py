import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.backtests.coverage import coverage
from migabm.backtests.observed import Observed
from tests.pasts import lived_world


def test_what_is_held_and_the_widths_are_those_of_a_sum_by_hand():
    """Bands are 100 in 2015 and 150 to 250 in 2020, so 140 to 220 in 2019. The last country has no figures."""
    bands = {2015: [(100, -10), (100, 0), (100, 40)], 2020: [(150, 0), (200, 0), (250, 0)]}
    rows = [
        (year, level, *values)
        for year, band in bands.items()
        for _ in range(5)
        for level, values in zip((0.05, 0.5, 0.95), band, strict=True)
    ]
    quantiles = pd.DataFrame(rows, columns=["year", "quantile", "foreign_born", "net_migration"])
    quantiles["abroad"] = quantiles["foreign_born"] / 2
    observed = Observed(
        stocks={2020: np.tile([10, 15, 20, 23, 0], (5, 1))},
        foreign_born={2015: np.array([100, 100, 100, 100, 0]), 2020: np.array([139, 141, 219, 221, 0])},
        net={2015: np.array([0, 50, 60, np.nan, 0])},
        residents={2015: np.full(5, 1000)},
        dates={2015: 2015, 2020: 2019},
        last=2020,
    )
    found = pd.DataFrame(coverage(quantiles, observed, 2015)).set_index("measure")
    columns = ["end", "count", "held", "below", "above", "width", "width_people"]
    assert found.loc["foreign-born", columns].tolist() == pytest.approx(
        [2019, 4, 0.5, 0.25, 0.25, 80 / 180, 80]
    )
    assert found.loc["people abroad", columns].tolist() == pytest.approx(
        [2019, 4, 0.5, 0.25, 0.25, 80 / 180, 40]
    )
    assert found.loc["net migration", columns].tolist() == pytest.approx([2020, 3, 1 / 3, 0, 2 / 3, 10, 50])


def test_intervals_hold_a_past_made_with_shocks_of_the_same_kind():
    world = lived_world(40, luck={"draw": 99})
    result = migabm.backtest("ssp2", world=world, starts=2015, members=40, workers=1)
    held = result.intervals.set_index("measure")["held"]
    assert 0.8 < held[["foreign-born", "net migration"]].mean() < 0.97
    np.testing.assert_allclose(result.intervals[["held", "below", "above"]].sum(axis=1), 1)


def test_foreign_born_and_net_migration_are_scored_at_every_horizon():
    result = migabm.backtest("ssp2", world=lived_world(), starts=2010, members=3, workers=1)
    assert result.intervals.groupby("measure")["end"].agg(list).to_dict() == {
        "arrivals": [2015],
        "departures": [2015],
        "foreign-born": [2015, 2020],
        "net migration": [2015, 2020],
        "people abroad": [2015, 2020],
    }
    assert "ssp2, foreign-born, 10 years ahead" in str(result)
