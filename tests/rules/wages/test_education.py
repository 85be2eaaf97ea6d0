from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.rules.wages import education
from migabm.rules.wages.education import education_of
from tests.wage_equations import skilled_world


def log_odds(share):
    return np.log(share / (1 - share))


def test_the_tables_are_used_where_they_have_values():
    world = skilled_world()
    found = education_of(world, "SSP1")
    shares = world.table("education").query("path == 'SSP1' and year == 2030")["college_share"]
    np.testing.assert_allclose(found.share(2030), shares)
    np.testing.assert_allclose(found.premium, np.linspace(1.5, 4, 4))
    for row in world.table("skills").query("low > 0").itertuples():
        surveyed = found.selection[int(row.residence[1]), int(row.birthplace[1])]
        assert surveyed == pytest.approx(row.high / row.low, rel=0.01)
    assert [note for note in found.notes if "2 of 4 places" in note] == list(found.notes) != []


def test_a_world_without_tables_gets_estimates_and_says_so(world):
    fast, slow = education_of(world, "SSP1"), education_of(world, "SSP3")
    assert list(np.argsort(fast.share(2020))) == list(np.argsort(world.income["SSP2"].at(2020)))
    np.testing.assert_allclose(fast.share(2020), slow.share(2020))
    assert (fast.share(2060) > slow.share(2060)).all() and (slow.share(2060) > slow.share(2020)).all()
    assert len(fast.notes) == 3 and all("4 of 4 places" in note for note in fast.notes)


def test_a_sparse_table_without_paths_is_interpolated_and_filled(world):
    table = pd.DataFrame({"country": "P1", "year": [2020, 2040], "college_share": [0.0, 0.4]})
    found = education_of(replace(world, tables={"education": table.copy}), "SSP2")
    assert [found.share(year)[1] for year in (2020, 2030, 2060)] == pytest.approx([1e-4, 0.2, 0.4])
    assert "3 of 4 places" in found.notes[0]


def test_an_unknown_path_lists_the_known_ones(world):
    for each in (world, skilled_world()):
        with pytest.raises(migabm.InputError, match=r"'SSP5'. Choose from: SSP1, SSP2, SSP3"):
            education_of(each, "SSP5")


@pytest.mark.real_data
def test_the_fitted_lines_are_those_of_the_data():
    world = migabm.load_world("un2019")
    table = world.table("education").query("year >= 2020")
    logs = {
        path: log_odds(rows.pivot(index="year", columns="country", values="college_share"))[
            list(world.places.codes)
        ]
        for path, rows in table.groupby("path")
    }
    line = np.polyfit(np.log(world.income["SSP2"].at(2020)), logs["SSP2"].loc[2020], 1)
    assert line[::-1] == pytest.approx(education.COLLEGE_BY_INCOME, rel=1e-3)
    for path, wide in logs.items():
        line = np.polyfit(wide.values[:-1].ravel(), np.diff(wide.values, axis=0).ravel(), 1)
        assert line[::-1] == pytest.approx(education.COLLEGE_TREND[path], abs=1e-4)

    stayers = pd.Series(log_odds(education_of(world, "SSP2").share(2010)), world.places.codes)
    rows = world.table("skills").query("birthplace != residence and low > 0 and high > 0")
    home, host = stayers[rows["birthplace"]].values, stayers[rows["residence"]].values
    selection, people = np.log(rows["high"] / rows["low"]) - home, rows["low"] + rows["high"]
    line = np.polyfit(np.maximum(host - home, 0), selection, 1, w=np.sqrt(people))
    assert line[::-1] == pytest.approx(education.SELECTION, abs=0.005)
