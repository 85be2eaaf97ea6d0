from dataclasses import replace

import numpy as np
import pytest

from migabm import Simulation
from migabm.data import load_world
from migabm.data.worlds.starter.packages import read_facts
from migabm.world import Yearly


@pytest.fixture
def starter(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("MIGABM_DATA", str(tmp_path))
        return load_world()


def test_the_starter_needs_no_files_and_says_what_it_is(starter):
    assert (starter.name, len(starter.places), starter.start_years, starter.last_year) == (
        "starter",
        185,
        (2020, 2025),
        2100,
    )
    assert "estimates" in starter.caveat
    assert "migabm data fetch" in starter.caveat
    assert set(starter.income) == {f"SSP{path}" for path in range(1, 6)}
    assert {series.years[-1] for series in starter.income.values()} == {2100}


def test_its_totals_are_near_the_uns(starter):
    assert starter.population.at(2025).sum() == pytest.approx(8.232e9, rel=0.005)
    assert starter.migrants.at(2020).sum() == pytest.approx(280.6e6, rel=0.01)
    labor_force = (starter.participation.at(2020) * starter.population.at(2020)).sum()
    assert labor_force == pytest.approx(3.45e9, rel=0.05)
    children = 5 * starter.fertility["medium"].at(2020).sum(axis=-1)
    assert children[starter.places.select(["DEU", "NGA"])] == pytest.approx([1.5, 4.5], rel=0.06)


def test_its_present_has_the_uns_total_and_a_net_migration_that_balances(starter):
    assert (starter.default_start, starter.stock_year(2025)) == (2020, 2024)
    assert starter.migrants.at(2025).sum() == pytest.approx(303.6e6, rel=0.01)
    net = starter.table("net_migration").pivot(index="year", columns="country", values="people")
    assert net.shape == (16, 185) and np.abs(net.sum(axis=1)).max() < 1
    assert net["USA"].mean() / 5 == pytest.approx(1.3e6, rel=0.15)


def test_its_2025_does_not_reach_into_a_run_from_2020(starter):
    alone = replace(starter, migrants=Yearly((2020,), starter.migrants.values[:1]), replayed_years=())
    rules = {"fertility": "crude", "mortality": "crude"}
    runs = [Simulation("ssp2", world=world, end=2030, rules=rules).run() for world in (starter, alone)]
    assert runs[0].countries.equals(runs[1].countries)


@pytest.mark.real_data
@pytest.mark.parametrize("variant", ["low", "high"])
def test_its_fertility_variants_part_from_the_medium_as_the_uns_do(starter, variant):
    def gaps(world):
        own, medium = world.fertility[variant], world.fertility["medium"]
        return [np.median((own.at(year) - medium.at(year)).sum(axis=-1) * 5) for year in range(2020, 2050, 5)]

    assert gaps(starter) == pytest.approx(gaps(load_world("un2024")), abs=0.01)


def test_the_packages_are_read_as_they_are_written():
    brazil, bhutan, ivory_coast, cuba, taiwan = read_facts(["BRA", "BTN", "CIV", "CUB", "TWN"])
    assert (brazil.income, brazil.labor_force, bhutan.labor_force) == (18_600, 106.79e6, 406_500)
    assert (brazil.latitude, brazil.longitude) == pytest.approx((-15.78, -47.92), abs=0.01)
    assert (brazil.subregion, brazil.languages, len(brazil.neighbours)) == ("South America", {"pt"}, 10)
    assert (ivory_coast.comparable, cuba.comparable) == (True, False)
    assert np.isnan(taiwan.labor_force)


def test_it_has_pairs_and_groups(starter):
    pairs = starter.table("pairs").set_index(["origin", "destination"])
    assert pairs.loc["FRA", "BEL"].tolist() == pytest.approx([262, 1, 1], rel=0.02)
    assert pairs.loc["FRA", "GBR"].tolist() == pytest.approx([341, 0, 0], rel=0.02)
    assert [len(starter.places.select(group)) for group in ("OECD", "EU15", "EU27")] == [38, 15, 27]
    assert starter.places.index("NER") in np.intersect1d(
        *map(starter.places.select, ("Sub-Saharan Africa", "Low income"))
    )


@pytest.mark.real_data
def test_it_is_close_to_un2024(starter):
    real = load_world("un2024")
    real = real.without(set(real.places.codes) - set(starter.places.codes))

    def error(own, other):
        return np.median(np.abs(np.log(own / other)))

    corridors = [
        world.migrants.at(2020).sum(axis=-1)[:, :-1][~np.eye(185, dtype=bool)] for world in (starter, real)
    ]
    assert np.corrcoef(corridors)[0, 1] > 0.82
    assert error(starter.population.at(2055)[..., :17], real.population.at(2055)[..., :17]) < 0.01
    assert error(*(world.fertility["medium"].at(2050).sum(axis=-1) for world in (starter, real))) < 0.02
    for path, series in starter.income.items():
        assert error(series.at(2050), real.income[path].at(2050)) < 0.25
    for grouping in set(starter.places.groupings) - {"income_group"}:
        assert starter.places.groupings[grouping] == real.places.groupings[grouping]
