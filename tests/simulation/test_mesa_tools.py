import warnings

import mesa
import numpy as np
import pytest

from migabm import RuleError, Simulation

has_events = pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="needs Mesa 3.5")


class Noisy(Simulation):
    def __init__(self, world=None, seed=None):
        rules = {"return": lambda country, step: step.rng(country).uniform(0.05, 0.2)}
        super().__init__(world=world, end=2030, seed=seed, rules=rules)


def test_the_datacollector_has_every_year_whenever_it_is_first_read(world):
    early, late = Simulation(world=world), Simulation(world=world)
    collector = early.datacollector
    results = early.run(to=2035)
    late.run(to=2035)
    assert "datacollector" not in vars(late)
    for own in (collector, late.datacollector, early.fork().datacollector):
        assert own.get_model_vars_dataframe().year.tolist() == [2020, 2025, 2030, 2035]
        by_country = own.get_agent_vars_dataframe()
        for name in ("population", "foreign_born", "labor_force"):
            np.testing.assert_allclose(by_country[name], results.countries[name])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_batch_run_gives_replicates_that_their_recorded_seed_repeats(world):
    rows = mesa.batch_run(Noisy, {"world": [world]}, iterations=3, display_progress=False)
    stocks = {row["seed"]: (row["year"], row["migrant_stock"]) for row in rows}
    assert len(set(stocks.values())) == 3
    for seed, (year, stock) in stocks.items():
        again = Noisy(world, seed).run().countries
        assert again[again.year == year].foreign_born.sum() == pytest.approx(stock)
    plain = mesa.batch_run(Simulation, {"world": [world], "end": [2030, 2040]}, display_progress=False)
    assert {row["country"] for row in plain} == set(world.places.codes)
    assert Simulation(world=world).config.seed == 0


def test_solaraviz_renders_steps_and_resets(world):
    solara, widgets = pytest.importorskip("solara"), pytest.importorskip("ipyvuetify")
    from mesa.visualization import SolaraViz

    model = solara.reactive(Simulation("ssp3", world=world, end=2035))
    shown = [lambda sim: solara.Text(f"{sim.config.name} in {sim.year}")]
    keys = {"scenario": "ssp3", "world": world, "end": 2035}

    @solara.component
    def page():
        with solara.AppLayout():
            SolaraViz(model, components=shown, model_params=keys)

    _, rendered = solara.render(page(), handle_error=False)

    def click(label):
        next(
            each for each in rendered.find(widgets.Btn).widgets if label in map(str, each.children)
        ).fire_event("click", {})

    click("Step")
    first = model.value
    assert first.year == 2025
    click("Reset")
    assert model.value is not first and (model.value.config.name, model.value.year) == ("ssp3", 2020)
    rendered.close()


def test_added_agents_have_their_own_ids_and_are_forked_with_the_random_numbers(world):
    sim = Simulation(world=world, seed=3)
    watcher = mesa.Agent(sim)
    watcher.seen = [sim.rng.random(), sim.random.random()]
    sim.step()
    other = sim.fork()
    for each in (sim, other):
        mesa.Agent(each)
        assert [agent.unique_id for agent in each.agents] == [1, 2, 3, 4, 5, 6]
    copy = list(other.agents)[4]
    assert copy.model is other and copy.seen == watcher.seen and copy.seen is not watcher.seen
    assert (other.rng.random(), other.random.random()) == (sim.rng.random(), sim.random.random())


class Closing(Simulation):
    def close(self):
        self.seen = [*getattr(self, "seen", []), self.year]
        self.add_policy(destinations="P0", factor=0.5)


def by_phases(sim):
    while sim.running:
        sim.step_phase()


WAYS = [Simulation.run, by_phases, lambda sim: sim.run_for(3), lambda sim: [sim.step() for _ in range(3)]]


@has_events
@pytest.mark.parametrize(("at", "year"), [(0.5, 2020), (1, 2025), (1.5, 2025)])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("forked", [False, True])
def test_an_event_fires_at_the_same_point_however_the_model_is_stepped(world, at, year, way, forked):
    parent = Closing(world=world, end=2035)
    parent.schedule_event(parent.close, at=at)
    sim = parent.fork() if forked else parent
    way(sim)
    assert (sim.seen, sim.steps, sim.time, sim.year) == ([year], 3, 3, 2035)
    assert sim.config.policies[0].from_ == year and bool(parent.config.policies) != forked


@has_events
def test_a_fork_keeps_a_recurring_method_and_says_that_it_cannot_keep_a_function(world):
    def other():
        pass

    sim = Closing(world=world)
    sim.schedule_recurring(sim.close, mesa.time.Schedule(interval=2, count=3))
    sim.run(to=2035)
    with warnings.catch_warnings(action="error"):
        fork = sim.fork()
    fork.run()
    assert fork.seen == [2030, 2040, 2050] and sim.seen == [2030]
    sim.schedule_event(other, at=5)
    with pytest.warns(UserWarning, match="lacks the event 'other' at time 5"):
        sim.fork()


@has_events
def test_mesas_clock_goes_on_after_a_failed_step(world):
    sim = Simulation(world=world)
    sim.swap("return", lambda country, step: -1, from_=2025)
    with pytest.raises(RuleError):
        sim.run_for(3)
    assert (sim.year, sim.steps, sim.time) == (2025, 1, 1)
    sim.swap("return", "proportional")
    sim.run_for(2)
    assert (sim.year, sim.steps, sim.time) == (2035, 3, 3)
