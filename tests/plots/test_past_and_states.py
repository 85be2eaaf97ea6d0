"""The world's own figures beside a run's, the carried states, and a user's drivers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm import plots
from migabm.results import Results
from migabm.world import Yearly
from tests.made_up import made_up_world
from tests.plots.test_figures import bars, words
from tests.plots.test_layout import check_whole_and_apart, drawn_texts


@pytest.fixture(scope="module")
def run():
    """From 2020, with a past from 2015 and a reference to 2030. P3 has no net migration."""
    world = made_up_world(first=2015)
    people, migrants = world.population.values[0], world.migrants.values[0]
    older = 1 + (np.arange(21) >= 13) * np.arange(4)[:, None, None, None] / 10
    rows = [(code, year, 500.0 * (year - 2010)) for code in ("P0", "P1", "P2") for year in (2015, 2020, 2025)]
    table = pd.DataFrame(rows, columns=["country", "year", "people"])
    world = replace(
        world,
        population=Yearly((2015, 2020, 2025, 2030), people * older),
        migrants=Yearly((2015, 2020), np.array([migrants / 2, migrants])),
        default_start=2020,
        tables={**world.tables, "net_migration": table.copy},
    )
    return migabm.Simulation(
        world=world, end=2030, states={"descent": "mother", "stay": "since-arrival"}
    ).run()


def lines(figure):
    return [np.array(line.get_data()).tolist() for line in figure.axes[0].lines]


def test_net_migration_has_its_past_and_its_reference_by_the_year(run):
    _, observed, reference, *_ = lines(plots.trajectories(run, "net_migration", "North"))
    assert observed == [[2017.5], [1000]]
    assert reference == [[2022.5, 2027.5], [2000, 3000]]
    assert "Observed" not in words(plots.trajectories(run, "net_migration", "South"))


def test_the_old_age_ratio_joins_its_past_and_its_reference(run):
    own, observed, reference = lines(plots.trajectories(run, "old_age_dependency", "P1"))
    first = own[1][0] / 1.1
    assert observed[1] == pytest.approx([first, first * 1.1])
    assert reference[1] == pytest.approx([first * 1.1, first * 1.2, first * 1.3])


def test_a_run_stored_without_those_figures_is_plotted_with_what_it_has(run):
    added = ["reference_by_age", "reference_net_migration", "observed_labor_force", "observed_migrants"]
    old = Results(lambda: run.record, lambda: run.dataset.drop_vars([*added, "reference_year"]))
    assert len(lines(plots.trajectories(old, "old_age_dependency", "P1"))) == 1
    assert len(lines(plots.trajectories(old, "foreign_born", "P1", origin="P0"))) == 1
    assert len(lines(plots.trajectories(old, "population", "P1"))) == 3


def test_an_origins_generations_are_its_own_stocks(run):
    figure = plots.trajectories(run, ["foreign_born", "both_generations"], "P1", origin="North")
    born = run.dataset["stocks"].sel(residence="P1", birthplace=["P0", "P2"]).sum("birthplace").values
    children = run.dataset["descendants"].sel(residence="P1", origin=["P0", "P2"]).sum("origin").values
    own, observed = lines(figure)
    assert own[1] == pytest.approx(born) and observed[1] == pytest.approx([born[0] / 2, born[0]])
    assert children[-1] > 0
    assert figure.axes[1].lines[0].get_ydata() == pytest.approx(born + children)


def test_generations_are_ranked_by_their_sum(run):
    first, second = (each.datavalues for each in bars(plots.generations(run, "P1", 2030)).values())
    data = run.dataset.sel(year=2030, residence="P1")
    both = (data["stocks"].values[:-1] + data["descendants"].values)[[0, 2, 3]]
    assert first + second == pytest.approx(sorted(both[both > 0], reverse=True))
    assert second.sum() == pytest.approx(data["descendants"].values.sum())


def test_a_states_levels_stack_up_to_the_people(run):
    foreign_born, natives = plots.states(run, "stay", "North").axes
    table = run.groups("North")
    assert foreign_born.containers[0].datavalues == pytest.approx(table["recent_arrivals"].to_numpy())
    stacked = sum(each.datavalues for axes in (foreign_born, natives) for each in axes.containers)
    assert stacked == pytest.approx(table["population"].to_numpy())


@pytest.mark.parametrize("width", [3.3, 7.2])
@pytest.mark.parametrize("plot", [plots.states, plots.generations])
def test_their_text_is_whole_and_apart(run, plot, width, monkeypatch):
    figure = plot(run, where="P1", width=width)
    check_whole_and_apart(drawn_texts(figure, monkeypatch), figure)


def test_a_driver_is_plotted_for_the_runs_that_have_it(world):
    def drought(step):
        step.publish("drought", np.arange(4.0))
        return np.arange(4.0)

    heat = pd.DataFrame({"country": "P1", "year": [2020, 2030], "value": [1.0, 3.0]})
    effects = [{"driver": name, "elasticity": 0.1, "form": "exponential"} for name in ("heat", "drought")]
    keys = {"drivers": {"heat": heat, "drought": drought}, "effects": effects}
    runs = {"base": {}, "hot": keys}
    runs = {label: migabm.Simulation(world=world, end=2030, **own).run() for label, own in runs.items()}
    figure = plots.trajectories(runs, "heat", "P1")
    assert lines(figure)[0][1] == pytest.approx([1, 2, 3])
    assert "Heat is not known for base" in words(figure) and "the scenario's own inputs" in words(figure)
    assert lines(plots.trajectories(runs, "drought", "P2"))[0][1][:2] == [2, 2]
