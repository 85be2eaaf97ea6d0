from dataclasses import replace

import numpy as np
import pytest

from migabm.data.folder import export_world, overlay
from migabm.data.folder.export import world_tables
from migabm.world import Places, Yearly
from tests.made_up import made_up_world


@pytest.fixture
def frames(world):
    return dict(world_tables(world))


@pytest.fixture
def folder(world, tmp_path):
    return export_world(world, tmp_path / "mine")


@pytest.fixture
def edit(folder):
    """Set a cell of one of the folder's tables, by row as a spreadsheet numbers them. Gives the old text."""

    def call(table, row, column, text):
        path = folder / f"{table}.csv"
        rows = [line.split(",") for line in path.read_text().splitlines()]
        at = rows[0].index(column)
        old = rows[row - 1][at]
        rows[row - 1][at] = text(old) if callable(text) else text
        path.write_text("".join(",".join(cells) + "\n" for cells in rows))
        return old

    return call


@pytest.fixture(scope="session")
def europe():
    """A made-up world with the codes of real countries, and a population for every fifth year from 2015."""
    world = made_up_world(5, first=2015, last=2040)
    places = Places(
        ("ESP", "GRC", "MAR", "CAN", "DZA"),
        ("Spain", "Greece", "Morocco", "Canada", "Algeria"),
        {"continent": ("Europe", "Europe", "Africa", "America", "Africa")},
    )
    years = tuple(range(2015, 2041, 5))
    population = world.population.values * (1 + np.arange(len(years)) / 10)[:, None, None, None]
    migrants = world.migrants.values + 1000 * (1 - np.eye(5, 6))[..., None]
    return replace(
        world,
        places=places,
        population=Yearly(years, population),
        migrants=Yearly((2015, 2020), [migrants[0], migrants[0] * 1.1]),
        participation=Yearly(years[:3], world.participation.values[:3]),
        tables={},
    )


@pytest.fixture
def lay(europe, tmp_path):
    """Lay a table's text over `europe`, as a file with a description."""

    def call(table, text, name="download.csv", **description):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return overlay(europe, {table: {"file": tmp_path / name, **description}})

    return call
