"""`compare` does no work twice, and none that it does not show."""

import pytest
import xarray as xr

import migabm
from migabm import Simulation
from migabm.data.folder.export import export_world
from migabm.what_ifs import baselines


@pytest.fixture
def steps(world, tmp_path, monkeypatch):
    """Each step that is taken, as the scenario's name and the year. The files base.toml and half.toml are at hand."""
    export_world(world, tmp_path / "world")
    (tmp_path / "base.toml").write_text('extends = "ssp2"\nworld = "world"\nend = 2060\n')
    write_what_if(tmp_path, 2020)
    taken, step = [], Simulation.step
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MIGABM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(baselines, "_FEWEST_PLACES", 1)
    monkeypatch.setattr(
        Simulation, "step", lambda sim: taken.append((sim.config.name, sim.year)) or step(sim)
    )
    return taken


def write_what_if(folder, first):
    policy = f'[[policies]]\nfrom = {first}\ndestinations = "P1"\nfactor = 0.5\n'
    (folder / "half.toml").write_text(f'extends = "base.toml"\n{policy}')


def test_an_unchanged_baseline_is_not_run_again_and_gives_the_same_results(steps):
    first = migabm.compare("half.toml")
    assert {name for name, _ in steps} == {"base", "half"}
    steps.clear()
    second = migabm.compare("half.toml")
    assert {name for name, _ in steps} == {"half"}
    xr.testing.assert_identical(first.a.dataset, second.a.dataset)
    assert first.a.record == second.a.record and str(first) == str(second)


def test_an_edited_baseline_is_run_again(steps, tmp_path):
    before = migabm.compare("half.toml").a
    with (tmp_path / "base.toml").open("a") as file:
        file.write('rules.return = "none"\n')
    after = migabm.compare("half.toml").a
    assert before.countries.return_out.sum() > 0 == after.countries.return_out.sum()


@pytest.mark.parametrize(
    ("first", "options", "last"), [(2020, [], 2045), (2020, ["--year", 2030], 2030), (2045, [], 2055)]
)
def test_the_command_stops_at_the_year_that_it_shows(steps, tmp_path, cli, first, options, last):
    write_what_if(tmp_path, first)
    code, text, _ = cli("compare", "half.toml", *options)
    assert code == 0 and f"\nPlace 1, {last}: " in text
    assert max(year for _, year in steps) + 5 == (2060 if first == 2045 else last)
    whole = migabm.compare("half.toml", year=last)
    assert " ".join(whole.to_dict()["answer"]["sentences"]) in text
