import os

import pytest
from hypothesis import settings

from migabm.cli import main
from tests.made_up import made_up_world

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    if not os.environ.get("MIGABM_DATA"):
        for item in items:
            if item.get_closest_marker("real_data"):
                item.add_marker(pytest.mark.skip(reason="needs the source files: set MIGABM_DATA"))


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep the user's cache out of the tests, and let a test change directory without losing the data."""
    with pytest.MonkeyPatch.context() as patch:
        if not os.environ.get("MIGABM_CACHE"):
            patch.setenv("MIGABM_CACHE", str(tmp_path_factory.mktemp("cache")))
        for name in ("MIGABM_DATA", "MIGABM_CACHE"):
            if os.environ.get(name):
                patch.setenv(name, os.path.realpath(os.environ[name]))
        yield


@pytest.fixture
def world():
    return made_up_world()


@pytest.fixture
def cli(capsys):
    """Run `migabm ARGUMENTS` in this process; give the exit code, standard output and standard error."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return call
