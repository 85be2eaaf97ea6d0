import pytest

from migabm import read_scenario
from migabm.app.exploration import Origin
from migabm.app.tab import Tab
from tests.app.explorer import PLUGIN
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
    return Tab(Origin(scenario))
