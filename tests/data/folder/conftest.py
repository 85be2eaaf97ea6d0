import pytest

from migabm.data.folder import export_world
from migabm.data.folder.export import world_tables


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
