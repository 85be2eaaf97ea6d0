from dataclasses import astuple

import numpy as np
import pytest

import migabm
from migabm.analysis.wages import forecast
from migabm.rules.wages.technology import VARIANTS
from tests.wage_equations import market_in, skilled_world, worst_error


@pytest.mark.parametrize("variant", VARIANTS)
def test_natives_grow_along_the_path_and_every_year_is_an_equilibrium(variant):
    world = skilled_world()
    found = forecast("papers/dao-ssp1", world=world, rules={"emigration": {"variant": variant}})
    base = market_in(found.dataset, 2010)
    skills = world.table("skills").pivot(index="residence", columns="birthplace")
    np.testing.assert_allclose(base[0][..., :-1], [skills["low"], skills["high"]], rtol=1e-10)
    np.testing.assert_allclose(base[1][1] / base[1][0], np.linspace(1.5, 4, 4), rtol=1e-10)
    path = world.table("education").query("path == 'SSP1'").set_index("year")
    counts = path[["people", "people"]] * np.column_stack([1 - path["college_share"], path["college_share"]])
    for year in found.years:
        natives = base[0].sum(axis=1)[:, :-1] * (counts.loc[year].values / counts.loc[2010].values).T
        market, growth = market_in(found.dataset, year), 1.015 ** (year - 2010)
        assert worst_error(base, market, natives, growth, astuple(VARIANTS[variant])) < 1e-8
    assert len(found.countries) == 9 * 4 and "Theil index" in str(found)


def test_a_world_with_no_future_population_is_refused(world):
    with pytest.raises(migabm.InputError, match="no population for 2025"):
        forecast("ssp2", world=world)


def test_an_end_off_the_grid_is_refused():
    with pytest.raises(migabm.InputError, match="cannot end in 2033"):
        forecast(world=skilled_world(), end=2033)


def test_without_skill_data_it_starts_from_the_world_s_own_stocks():
    found = forecast("ssp2", world="starter", end=2030)
    workers = migabm.load_world("starter").residents(2020)[..., 5:13].sum(axis=(2, 3))
    np.testing.assert_allclose(found.dataset["stocks"][0], workers, rtol=1e-9)
    assert found.caveat in str(found) and "estimated from income" in str(found)


@pytest.mark.real_data
def test_the_rise_in_immigrant_shares_is_near_the_paper_s():
    found = forecast(end=2050)
    for code, paper in {"FRA": 11.5, "ITA": 5.4, "ESP": 10.3, "GBR": 16.3, "USA": 9.0}.items():
        share = found.immigrant_share(code)
        assert 100 * (share[2050] - share[2010]) == pytest.approx(paper, abs=4)
    base, last = market_in(found.dataset, 2010), market_in(found.dataset, 2050)
    assert worst_error(base, last, last[0].sum(axis=1), 1.015**40) < 1e-8
