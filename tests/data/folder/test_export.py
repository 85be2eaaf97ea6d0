import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.data import load_world
from migabm.data.folder import check_world, export_world, read_world
from migabm.errors import InputError
from migabm.world import Note, Places, Yearly


def assert_same_world(found, expected):
    for (name, one, _), (_, other, _) in zip(found._series(), expected._series(), strict=True):
        assert one.years == other.years, name
        np.testing.assert_allclose(one.values, other.values, rtol=1e-14, err_msg=name)
    for name in ("name", "default_start", "caveat", "credits", "notes"):
        assert getattr(found, name) == getattr(expected, name)
    assert (found.places.codes, found.places.names) == (expected.places.codes, expected.places.names)
    assert found.places.groupings == expected.places.groupings
    for name in ("fertility", "income", "tables"):
        assert set(getattr(found, name)) == set(getattr(expected, name))
    for name in expected.tables:
        pd.testing.assert_frame_equal(
            found.table(name), expected.table(name), check_dtype=False, check_exact=True
        )


def test_every_field_comes_back(world, tmp_path):
    by_age = world.residents(2020).copy()
    by_age[range(4), range(4)] = 0
    refugees = pd.DataFrame(
        {"year": [2020], "origin": "NA", "destination": "01", "people": 5.5, "naturalised": 0}
    )
    full = replace(
        world,
        places=Places(
            ("NA", "01", "=1+1", "NOR"), ("Côte, d’or", "-x", 'a "b"', "North"), {"bloc": ("A", "", "A", "B")}
        ),
        population=Yearly((2020, 2025, 2050), world.population.values * [[[[1]]], [[[1.1]]], [[[1.2]]]]),
        migrants=Yearly(
            (2015, 2020, 2025), [0 * world.migrants.at(2020), by_age.sum(-1), world.migrants.at(2020)]
        ),
        migrants_by_age=Yearly((2020,), by_age[None]),
        migrant_ages=Yearly((2019,), by_age.sum(axis=1)[None]),
        sex_ratio_at_birth=Yearly((2020,), [[1.05, 1.1, 1.02, 1.07]]),
        income={**world.income, "": world.income["SSP1"]},
        default_start=2020,
        caveat='Made "up".\nTwice.',
        credits=("Ünited",),
        notes=(Note("income", "NA", "Filled in."),),
        tables={"refugees": partial(pd.DataFrame, refugees)},
    )
    found = read_world(export_world(full, tmp_path / "out"))
    assert_same_world(found, full)
    assert_same_world(pickle.loads(pickle.dumps(found)), full)
    assert "'=1+1" in (tmp_path / "out/population.csv").read_text()


def test_an_edited_export_says_so_and_is_not_overwritten(world, folder, edit):
    (folder / "letter.md").write_text("mine")
    export_world(replace(world, tables={}), folder)
    assert (folder / "letter.md").exists() and not (folder / "pairs.csv").exists()
    edit("income", 2, "gdp_per_capita", "4321")
    assert read_world(folder).name == "made-up (edited)"
    with pytest.raises(InputError, match=r"income\.csv has been edited"):
        export_world(world, folder)
    assert read_world(folder).income["SSP1"].at(2020)[0] == 4321


def test_a_folder_made_by_hand_needs_no_marker_and_is_not_overwritten(world, folder):
    (folder / "world.toml").unlink()
    assert read_world(folder).name == "mine"
    with pytest.raises(InputError, match="left as it is"):
        export_world(world, folder)


def test_a_newer_format_is_refused(folder):
    (folder / "world.toml").write_text("format = 3\nnew_key = 1\n")
    with pytest.raises(InputError, match=r"format 3.*Upgrade"):
        read_world(folder)


def test_optional_tables_are_read_only_when_used(folder, edit):
    edit("pairs", 3, "distance", "far")
    world = read_world(folder)
    with pytest.raises(InputError, match=r"pairs\.csv, row 3: 'far' is not a number"):
        world.pairs("distance")
    assert len(check_world(folder)) == 1


@pytest.mark.real_data
def test_the_export_of_un2019_runs_like_the_built_in_world(tmp_path):
    world = load_world("un2019")
    world = replace(world, tables={"pairs": world.tables["pairs"]})
    found = read_world(export_world(world, tmp_path / "un2019"))
    assert_same_world(found, world)
    one, other = (migabm.Simulation("ssp2", world=each, end=2030).run() for each in (found, world))
    pd.testing.assert_frame_equal(one.countries, other.countries, rtol=1e-9)
