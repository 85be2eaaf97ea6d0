from dataclasses import replace

import pytest

from migabm import InputError, Simulation
from migabm.analysis.buettner_tables import buettner_tables


def grouped(world, **groupings):
    return replace(world, places=replace(world.places, groupings=groupings))


def test_every_table_agrees_with_the_table_of_countries(world):
    less = "Less developed regions"
    world = grouped(
        world,
        region=("North", "South") * 2,
        income_group=("Low income", "Lower middle income", "Upper middle income", ""),
        un_region=("A", "A", "A", "B"),
        development=(less, less, less, "More developed regions"),
        least_developed=("Least developed countries", "", "", ""),
    )
    hump, constant = (
        Simulation({"name": rule, "rules": {"emigration": rule}}, world=world).run()
        for rule in ("hump", "constant-rate")
    )
    tables = buettner_tables(hump, constant)
    rows = hump.countries.set_index(["year", "country"])
    size = rows["labor_force"].unstack()
    north = size["P0"] + size["P2"]
    working_age = hump.dataset["population"].sel(year=2050).values[[0, 2], :, 3:13].sum()
    leaving = rows.loc[2045, ["emigration_out", "transit_out", "return_out"]].sum(axis=1)
    expected = {
        ("3", "North", 2050): north[2050],
        ("4", "North", 2050): north[2050] - north[2020],
        ("5", "North", 2060): 100 * north[2060] / north[2020],
        ("6", "North", 2030): 100 * north[2030] / size.loc[2030].sum(),
        ("7", "North", 2050): 100 * north[2020] / working_age,
        ("A.1", "2045-2050", "hump"): leaving.sum(),
        ("A.1", "2045-2050", "constant-rate"): constant.corridors(2045)["moves"].sum(),
        ("A.2", "South", "2045-2050"): leaving["P1"] + leaving["P3"],
        ("A.3", "South", "2045-2050"): 100 * (leaving["P1"] + leaving["P3"]) / leaving.sum(),
        ("A.4", "Middle income", "2045-2050"): leaving["P1"] + leaving["P2"],
        ("A.4", "Other", "2045-2050"): leaving["P3"],
        ("A.5", "B", "2045-2050"): leaving["P3"],
        ("A.6", "Other less developed countries", "2045-2050"): leaving["P1"] + leaving["P2"],
    }
    assert {key: tables[key[0]].loc[key[1:]] for key in expected} == pytest.approx(expected)
    assert list(tables["3"]) == [2020, 2030, 2050, 2060]


def test_tables_need_their_groupings(world):
    assert list(buettner_tables({}, world=world, end=2025)) == ["3", "4", "5", "6", "7", "A.1", "A.2", "A.3"]
    with pytest.raises(InputError, match="no grouping 'region'"):
        buettner_tables({}, world=grouped(world), end=2025)
