import copy
import gc
import weakref

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm import InputError, Simulation
from migabm.rules import Diaspora

UNCAPPED = {"admission": "none"}


def flows(results, year):
    return results.dataset["flows"].sel(period=year).values


def test_a_fork_with_no_change_equals_the_uninterrupted_run(world):
    whole = Simulation(world=world).run()
    sim = Simulation(world=world)
    sim.run(to=2030)
    sim.step_phase()
    sim.step_phase()
    other = sim.fork()
    assert (other.year, other.phase, other.steps) == (2030, "admission", 2)
    assert other.run().dataset.equals(whole.dataset)
    assert sim.year == 2030
    assert sim.run().dataset.equals(whole.dataset)


def test_a_fork_has_its_own_copy_of_a_rule_that_keeps_state(world):
    class Rising:
        level = 0.0

        def __call__(self, country, step):
            self.level += 0.001
            return self.level

    sim = Simulation(world=world, rules={"return": Rising()})
    sim.step()
    other = sim.fork()
    assert sim.run().dataset.equals(other.run().dataset)


@pytest.mark.parametrize(
    ("slot", "rule"),
    [
        ("emigration", {"use": "diaspora", "level": 0.6}),
        ("income", {"use": "ssp", "extra_growth": 0.05}),
        ("participation", {"use": "ilo", "close_sex_gap": 1}),
        ("fertility", {"use": "cohort", "variant": "low"}),
    ],
)
def test_a_swap_in_python_equals_one_in_the_scenario_and_leaves_earlier_years(world, slot, rule, tmp_path):
    base = Simulation(world=world).run()
    written = Simulation(
        world=world, changes=[{"from": 2040, "countries": "South", "rules": {slot: rule}}]
    ).run()
    sim = Simulation(world=world)
    sim.run(to=2040)
    sim.step_phase()
    for name in ("Place 1", "p3"):
        sim.country(name).rules[slot] = rule
    swapped = sim.run()
    assert swapped.dataset.equals(written.dataset)
    earlier = {"year": slice(None, 2035), "period": slice(None, 2035)}
    assert swapped.dataset.sel(earlier).equals(base.dataset.sel(earlier))
    assert not swapped.dataset.equals(base.dataset)
    assert [(change["from"], change["countries"]) for change in swapped.scenario["changes"]] == [
        (2040, ["P1"]),
        (2040, ["P3"]),
    ]
    assert (
        Simulation(sim.save_scenario(tmp_path / "swaps.toml"), world=world)
        .run()
        .dataset.equals(swapped.dataset)
    )


def test_the_change_that_began_last_wins_and_until_ends_it(world):
    changes = [
        {"from": 2030, "until": 2040, "countries": "P0", "rules": {"emigration": "none"}},
        {"from": 2025, "rules": {"emigration": {"use": "diaspora", "level": 0.1}}},
    ]
    sim = Simulation(world=world, changes=changes)
    seen = []
    while sim.year < 2045:
        seen.append(getattr(sim.country("P0").rules["emigration"], "level", None))
        sim.step()
    assert seen == [0.27, 0.1, None, None, 0.1]
    assert (sim.results().countries.query("country == 'P0'").emigration_out[:5] > 0).tolist() == [
        1,
        1,
        0,
        0,
        1,
    ]


def test_income_carries_on_from_where_a_spell_of_growth_left_it(world):
    change = {"from": 2030, "until": 2045, "rules": {"income": {"use": "ssp", "extra_growth": 0.02}}}
    base, grown = (Simulation(world=world, changes=c).run().dataset["gdp_per_capita"] for c in ([], [change]))
    years_of_growth = [0, 0, 0, 5, 10, 15, 15, 15, 15]
    np.testing.assert_allclose((grown / base).values[:, 0], 1.02 ** np.array(years_of_growth))


def test_a_factor_scales_emigration_and_transit_but_not_return(world):
    base = flows(Simulation(world=world, rules=UNCAPPED).run(to=2025), 2020)
    sim = Simulation(world=world, rules=UNCAPPED)
    sim.add_policy(origins="South", destinations="P0", factor=0.5, until=2025)
    expected = base.copy()
    expected[:2, [1, 3], 0] *= 0.5
    np.testing.assert_allclose(flows(sim.run(to=2025), 2020), expected, rtol=1e-12)


@pytest.mark.parametrize("admission", ["none", lambda country, step: 3.0])
def test_a_quota_holds_each_destination_even_when_it_recruits(world, admission):
    policy = {"from": 2025, "destinations": "North", "quota": 1000}
    results = Simulation(world=world, rules={"admission": admission}, policies=[policy]).run(to=2030)
    assert flows(results, 2020)[:2, :, 0].sum() > 2000
    np.testing.assert_allclose(flows(results, 2025)[:2].sum(axis=(0, 1))[[0, 2]], 1000)


def test_a_shock_moves_its_people_past_closed_borders_and_they_draw_others(world):
    keys = {"world": world, "policies": [{"destinations": "P2", "factor": 0, "until": 2030}]}
    base = Simulation(**keys).run()
    sim = Simulation(**keys)
    sim.add_policy(from_=2025, origins=["P0", "P1"], destinations="P2", people=500_000)
    shocked = sim.run()
    assert (flows(shocked, 2025) - flows(base, 2025))[0, :, 2].sum() == pytest.approx(500_000)
    assert flows(shocked, 2030)[0, 0, 2] > 1.2 * flows(base, 2030)[0, 0, 2]


def test_a_table_driver_multiplies_rates_by_its_power(world):
    heat = pd.DataFrame({"country": ["P0", "P0", "Place 1"], "year": [2010, 2030, 2020], "value": [2, 6, 9]})
    base = flows(Simulation(world=world, rules=UNCAPPED).run(to=2025), 2020)
    for at, factor in {"origin": [[2], [3], [1], [1]], "destination": [2, 3, 1, 1]}.items():
        sim = Simulation(world=world, rules=UNCAPPED)
        sim.add_driver("heat", heat)
        sim.add_effect(driver="heat", at=at, elasticity=0.5)
        results = sim.run(to=2025)
        np.testing.assert_allclose(flows(results, 2020), [base[0] * factor, base[1], base[2]], rtol=1e-12)
        assert Simulation(results.scenario, world=world).run(to=2025).dataset.equals(results.dataset)


def test_a_relative_exponential_effect_starts_at_one(world):
    effect = {"driver": "age", "elasticity": 0.1, "form": "exponential", "relative": True, "kinds": "return"}
    sim = Simulation(world=world, drivers={"age": lambda step: step.year - 2000}, effects=[effect])
    base, results = Simulation(world=world).run(to=2030), sim.run(to=2030)
    np.testing.assert_allclose(flows(results, 2020), flows(base, 2020))
    np.testing.assert_allclose(flows(results, 2025)[2], flows(base, 2025)[2] * np.exp(0.5))


def test_a_power_of_a_negative_driver_is_refused(world):
    sim = Simulation(
        world=world, drivers={"d": lambda step: {"P1": -2}}, effects=[{"driver": "d", "elasticity": 2}]
    )
    with pytest.raises(migabm.RuleError, match=r"'d' failed in 2020: it is -2 for Place 1.*exponential"):
        sim.step()


def test_dropped_forks_are_freed_without_being_asked(world):
    sim = Simulation(world=world)
    sim.step()
    gc.disable()
    try:
        forks = []
        for _ in range(50):
            other = sim.fork()
            other.step()
            forks.append(weakref.ref(other))
        assert sum(fork() is not None for fork in forks) < 15
    finally:
        gc.enable()


def test_the_past_cannot_be_changed(world):
    sim = Simulation(world=world)
    sim.run(to=2030)
    with pytest.raises(InputError, match="cannot start in 2025"):
        sim.swap("emigration", Diaspora(level=1), from_=2025)
    with pytest.raises(InputError, match="2025 is before 2030"):
        sim.run(to=2025)
    assert not sim.config.changes


def test_a_fork_has_its_own_copy_of_the_users_attributes(world):
    sim = Simulation(world=world, rng=3, rules={"return": lambda country, step: country.homesick[0]})
    for country in sim.agents:
        country.homesick = [0.1]
    other = copy.deepcopy(sim)
    other.country("P1").homesick[0] = 0.2
    for each in (sim, other):
        each.step()
    np.testing.assert_allclose(other.moves[2], sim.moves[2] * [[1], [2], [1], [1]])
    assert other.config.seed == 3
