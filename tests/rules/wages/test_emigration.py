import numpy as np
import pytest
import xarray as xr

import migabm
from migabm import Simulation
from migabm.rules import WageEquilibrium, WageIncome
from tests.made_up import made_up_world
from tests.wage_equations import WAGE_RULES, market_in, skilled_world, workers_in, worst_error


def simulate(world=None, rules=WAGE_RULES, **keys):
    return Simulation({"world": world or skilled_world(), "rules": rules, **keys})


def abroad(results, code, year):
    """Emigrants for each stayer, aged 25–64."""
    stocks = (results.dataset["stocks_low"] + results.dataset["stocks_high"]).sel(birthplace=code, year=year)
    return float(stocks.sum() / stocks.sel(residence=code)) - 1


@pytest.mark.parametrize("rules", [WAGE_RULES, {"emigration": "wage-equilibrium"}])
@pytest.mark.parametrize("make", [skilled_world, made_up_world])
def test_the_simulated_people_satisfy_the_equations_in_every_year(make, rules):
    sim = simulate(make(), rules)
    start, counted = sim.year, {sim.year: workers_in(sim)}
    while sim.running:
        sim.step()
        counted[sim.year] = workers_in(sim)
    dataset = sim.results().dataset
    for year, people in counted.items():
        stocks, wages = market_in(dataset, year)
        np.testing.assert_allclose(stocks.sum(axis=0), people, rtol=1e-8)
        growth = 1.015 ** (year - start)
        assert worst_error(market_in(dataset, start), (stocks, wages), stocks.sum(axis=1), growth) < 1e-8


def test_the_natives_education_follows_the_path():
    world = skilled_world()
    dataset = simulate(world, {"emigration": {"use": "wage-equilibrium", "path": "SSP1"}}).run().dataset
    first, last = (market_in(dataset, year)[0].sum(axis=1)[:, :-1] for year in (2010, 2050))
    shares = world.table("education").query("path == 'SSP1'").set_index("year")["college_share"]
    odds = shares / (1 - shares)
    np.testing.assert_allclose(
        last[1] / last[0] / (first[1] / first[0]), odds[2050].values / odds[2010].values
    )


def test_countries_with_another_rule_are_held_where_they_are():
    sim = simulate(
        rules={}, changes=[{"countries": ["P2", "P3"], "rules": {"emigration": "wage-equilibrium"}}]
    )
    sim.run(2030)
    people = workers_in(sim)
    sim.step_phase()
    before_moving = workers_in(sim)
    dataset = sim.run(2035).dataset
    stocks, wages = market_in(dataset, 2035)
    np.testing.assert_allclose(stocks.sum(axis=0)[:, :2], before_moving[:, :2], rtol=1e-9)
    np.testing.assert_allclose(stocks.sum(axis=0)[:, 2:4], workers_in(sim)[:, 2:4], rtol=1e-9)
    assert not np.allclose(people, before_moving)
    assert (
        worst_error(market_in(dataset, 2010), (stocks, wages), stocks.sum(axis=1), 1.015**25, moving=[2, 3])
        < 1e-8
    )


def test_a_swap_in_mid_run_is_calibrated_to_the_stocks_reached():
    sim = simulate(rules={})
    sim.run(2030)
    reached = workers_in(sim)
    sim.swap("emigration", WageEquilibrium())
    dataset = sim.run().dataset
    base, last = market_in(dataset, 2030), market_in(dataset, 2050)
    np.testing.assert_allclose(base[0].sum(axis=0), reached, rtol=1e-10)
    assert worst_error(base, last, last[0].sum(axis=1), 1.015**20) < 1e-8
    assert dataset["wage_low"].sel(year=2025).isnull().all()


def test_swapping_a_rule_for_itself_or_forking_changes_nothing():
    sim = simulate()
    sim.run(2025)
    other = sim.fork()
    for slot, rule in WAGE_RULES.items():
        other.swap(slot, rule, countries="South")
    xr.testing.assert_allclose(other.run().dataset, sim.run().dataset, rtol=1e-9)


def test_a_checkpoint_carries_on_exactly(tmp_path):
    sim = simulate()
    sim.run(2025)
    assert Simulation.resume(sim.save(tmp_path / "saved")).run().dataset.equals(sim.run().dataset)


def test_every_year_is_published_when_the_income_rule_comes_and_goes():
    spell = {"from": 2020, "until": 2035, "rules": {"income": "wage-equilibrium"}}
    results = simulate(rules={"emigration": "wage-equilibrium"}, changes=[spell]).run()
    assert results.countries["wage_high"].notna().all()


def test_higher_productivity_keeps_natives_at_home():
    usual = simulate().run()
    richer = {"use": "wage-equilibrium", "productivity": {"P3": {2030: 2}}}
    for keys in (
        {"rules": dict.fromkeys(WAGE_RULES, richer)},
        {"changes": [{"from": 2030, "rules": dict.fromkeys(WAGE_RULES, richer)}]},
    ):
        results = simulate(**keys).run()
        assert abroad(results, "P3", 2025) == abroad(usual, "P3", 2025)
        assert abroad(results, "P3", 2035) / abroad(usual, "P3", 2035) == pytest.approx(2**-0.7, rel=0.03)


def test_the_run_s_income_matters_only_with_follow_income():
    richer = {"productivity": {"P3": {2020: 2}}}

    def emigrants(income, **emigration):
        rules = {"income": WageIncome(**income), "emigration": WageEquilibrium(**emigration)}
        return abroad(simulate(rules=rules).run(2030), "P3", 2030)

    assert emigrants(richer) == pytest.approx(emigrants({}), rel=1e-3)
    assert emigrants(richer, follow_income=True) == pytest.approx(emigrants(richer, **richer), rel=1e-3)


def test_a_corridor_opened_by_a_shock_is_not_emptied():
    world = skilled_world()
    residence, birthplace = np.argwhere(world.residents(2010)[:, :-1].sum(axis=(2, 3)) == 0)[0]
    shock = {"from": 2015, "origins": f"P{birthplace}", "destinations": f"P{residence}", "people": 50_000}
    sim = simulate(world, policies=[shock])
    sim.run(2030)
    assert workers_in(sim)[residence, birthplace] > 20_000


def test_a_user_s_rule_can_call_it():
    def wrapper(country, step):
        return WageEquilibrium()(country, step)

    wrapped, plain = (simulate(rules={"emigration": rule}).run() for rule in (wrapper, "wage-equilibrium"))
    np.testing.assert_allclose(wrapped.dataset["stocks"], plain.dataset["stocks"], rtol=1e-12)


def test_the_factors_multiply_to_the_target_and_are_explained():
    seen = []

    def watcher(country, step):
        seen.append(WageEquilibrium()(country, step))
        return seen[-1]

    simulate(rules={"emigration": watcher}).run(2030)
    for target in seen:
        np.testing.assert_allclose(
            np.prod(list(target.factors.values()), axis=0), np.nan_to_num(target.people)
        )
    sim = simulate()
    sim.run(2030)
    text = str(sim.explain("P3", to="P0"))
    assert "change in the wage gap" in text and "aged 25-64 there in 2010" in text


def test_results_hold_the_skills_and_the_notes_after_saving(world, tmp_path):
    results = migabm.load(simulate(world).run().save(tmp_path / "run"))
    columns = ["wage_low", "wage_high", "college_share", "foreign_born_high", "abroad_low"]
    assert results.countries[columns].notna().all(axis=None)
    assert (results.dataset["theil_index"] > 0).all()
    assert any("estimated from income" in note for note in results.notes)


def test_the_driver_gives_the_equilibrium_s_wages():
    sim = simulate(drivers={"ratio": {"use": "wage-equilibrium", "value": "wage_ratio"}})
    np.testing.assert_allclose(sim.driver("ratio"), np.linspace(1.5, 4, 4))
    last = sim.run(2030).countries.query("year == 2030")
    mean = last["gdp_per_capita"] * last["population"] / (last["workers_low"] + last["workers_high"])
    np.testing.assert_allclose(sim.driver("wage-equilibrium"), mean, rtol=1e-8)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"substitution": 1}, "substitution"),
        ({"variant": "full"}, "sigma2-full"),
        ({"productivity": {"P1": 2}}, "by place and year"),
        ({"productivity": {"P1": {"soon": 2}}}, "productivity"),
        ({"productivity": {"Sout": {2030: 2}}}, "Did you mean 'South'"),
        ({"fallback": "wage-equilibrium"}, "gives a target too"),
        ({"wage_elasticity": 50, "skill_bias": 40, "externality": 30}, "did not converge"),
    ],
)
def test_mistakes_are_named(parameters, message):
    with pytest.raises(migabm.InputError, match=message):
        simulate(rules={"emigration": {"use": "wage-equilibrium", **parameters}}).run()


def test_it_runs_on_the_starter_world():
    results = Simulation("ssp2", world="starter", end=2030, rules=WAGE_RULES).run()
    last = results.countries.query("year == 2030").set_index("country")
    assert last.loc["DEU", "wage_low"] > 5 * last.loc["NER", "wage_low"]
    assert last.loc["DEU", "college_share"] > 3 * last.loc["NER", "college_share"]


@pytest.mark.real_data
def test_the_real_world_satisfies_the_equations():
    dataset = Simulation("papers/dao-ssp2", end=2020).run().dataset
    base, last = market_in(dataset, 2010), market_in(dataset, 2020)
    assert worst_error(base, last, last[0].sum(axis=1), 1.015**10) < 1e-8
