import pytest

from migabm import read_scenario
from migabm.app.exploration import Beginning
from migabm.app.tab import Tab
from tests.app.explorer import PLUGIN, four_countries
from tests.browser import chromium, page, tabs  # noqa: F401


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "my_rules.py"
    path.write_text(PLUGIN)
    return path


@pytest.fixture
def scenario(world, plugin):
    return read_scenario("ssp2", world=world, plugins=[plugin])


@pytest.fixture
def tab(scenario):
    return Tab(Beginning(scenario))


@pytest.fixture(scope="session")
def baseline():
    return read_scenario("baseline", world=four_countries())


@pytest.fixture(scope="session")
def origin(baseline):
    return Beginning(baseline)


@pytest.fixture
def asking(origin):
    """A tab on `baseline`."""
    return Tab(origin)
