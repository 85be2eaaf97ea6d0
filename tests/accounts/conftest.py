import pytest

from migabm import Simulation
from tests.accounts.worlds import scenario, world_with_money


@pytest.fixture(scope="package")
def world():
    return world_with_money()


@pytest.fixture(scope="package")
def run(world):
    """Run the baseline, or a what-if with these keys."""
    return lambda **keys: Simulation(scenario(world=world, **keys)).run()


@pytest.fixture(scope="package")
def base(run):
    return run()


@pytest.fixture(scope="package")
def closed(run):
    return run(name="closed", policies=[{"from": 2027, "destinations": "P0", "factor": 0}])
