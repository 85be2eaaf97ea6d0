"""Policies and effects in any years, paths, limits and a steady intake."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import migabm
from migabm import InputError, Simulation
from tests.drawn_runs import with_a_reference
from tests.made_up import made_up_world
from tests.states.carrying import ALL

WORLD = with_a_reference(made_up_world())
EVENTS = ["births", "deaths", "emigration_in", "transit_out", "return_in", "net_migration", "adjustment"]
SETTINGS = {
    "plain": {},
    "everything": {"states": ALL, "children": "as-counted", "alignment": {"to": "population", "slack": 0.01}},
    "migration first": {"states": ALL, "order": "migration-first"},
}


@cache
def baseline(setting="plain"):
    return Simulation(world=WORLD, end=2040, **SETTINGS[setting])


def what_if(*policies, setting="plain"):
    sim = baseline(setting).fork()
    for policy in policies:
        sim.add_policy(**policy)
    return sim


def yearly(*policies, setting="plain", country="P1"):
    table = what_if(*policies, setting=setting).run().yearly()
    table = table.assign(
        intake=table.emigration_in + table.transit_in, net=table.net_migration + table.adjustment
    )
    return table[table.country == country].set_index("year")


def test_a_factor_acts_on_its_share_of_the_step():
    halved = what_if({"from": 2023, "destinations": "P1", "factor": 0.5}).run(2025).dataset["flows"].values
    usual = what_if().run(2025).dataset["flows"].values.copy()
    usual[0, :2, :, 1] *= (3 + 2 * 0.5) / 5
    np.testing.assert_allclose(halved, usual, rtol=1e-12)


def test_policies_that_follow_each_other_close_the_whole_step():
    closed = {"destinations": "P1", "factor": 0}
    assert not yearly(closed | {"until": 2022}, closed | {"from": 2022}).intake.iloc[:-1].any()


def test_an_effect_acts_from_its_year():
    sim = what_if()
    sim.add_driver("heat", lambda step: np.ones(4))
    sim.add_effect(
        driver="heat", form="exponential", elasticity=1, relative=False, countries="P1", from_=2022
    )
    leaving = sim.run(2025).yearly().query("country == 'P1'").emigration_out.iloc[:-1]
    np.testing.assert_allclose(leaving / yearly().emigration_out[2020], [1, 1, np.e, np.e, np.e])


@pytest.mark.parametrize("setting", SETTINGS)
def test_paths_of_a_quota_and_of_a_net_target_are_met_in_each_year(setting):
    path = {2021: 90, 2024: 30, 2027: 60}
    wanted = [90, 70, 50, 30, 40, 50, 60, 60, 60, 60]
    quota = yearly({"destinations": "P1", "quota_per_year": path}, setting=setting)
    np.testing.assert_allclose(quota.intake.loc[2021:2030], wanted, rtol=2e-3)
    assert quota.intake[2020] == pytest.approx(yearly(setting=setting).intake[2020], rel=1e-12)
    target = yearly(
        {"destinations": "P1", "net_per_year": {y: 100 * n for y, n in path.items()}}, setting=setting
    )
    np.testing.assert_allclose(target.net.loc[2021:2030], 100 * np.array(wanted), rtol=2e-3)


def test_a_later_target_takes_over_within_a_step():
    target = {"destinations": "P1", "net_per_year": 3000}
    net = yearly(target | {"from": 2021}, target | {"from": 2023, "until": 2024, "net_per_year": 500}).net
    np.testing.assert_allclose(net.loc[2021:2025], [3000, 3000, 500, 3000, 3000], rtol=2e-3)


@pytest.mark.parametrize(
    "policy", [{"going_home": 2000, "living_in": "P1"}, {"people": 2000, "origins": "P1"}]
)
def test_what_happens_once_is_over_by_the_steps_end(policy):
    more = yearly(policy | {"from": 2023}).net - yearly().net
    np.testing.assert_allclose(more.loc[2020:2024], [0, 0, 0, -1000, -1000], atol=1e-6)


def test_everyone_can_go_home_in_a_steps_last_year():
    sim = what_if({"from": 2024, "living_in": "P1", "born_in": "P0", "going_home_share": 1})
    stocks = sim.run(2025).dataset["stocks"].sel(residence="P1", birthplace="P0")
    arrived = sim.ledger().query("residence == 'P1' and birthplace == 'P0'").arrivals.item()
    assert stocks[0] > 1000 and stocks[1] == pytest.approx(arrived)


@pytest.mark.parametrize("measure", ["population", "labor_force"])
def test_a_hold_keeps_the_level_of_its_own_first_year_until_its_last(measure):
    shrinking = {"origins": "P1", "factor": 40}
    held = yearly(shrinking, {"from": 2022, "until": 2033, "destinations": "P1", "hold": measure})[measure]
    np.testing.assert_allclose(held[[2025, 2030, 2033]], held[2022], rtol=1e-3)
    assert abs(held[2035] / held[2022] - 1) > 0.005


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize(
    "limit", [{"at_most": 1e9}, {"at_least": 1}, {"at_least": 1, "at_most": {2022: 1e9, 2031: 1e8}}]
)
def test_a_limit_that_is_never_reached_changes_nothing(setting, limit):
    others = (
        {"destinations": "P1", "net_per_year": 2000},
        {"destinations": "P2", "factor": 0.5, "diverted": 1},
    )
    limited = what_if(*others, {"destinations": "North", "hold": "population"} | limit, setting=setting).run()
    usual = what_if(*others, setting=setting).run()
    # A path's years divide the steps, and each part meets the net target to its own tolerance.
    exact = not isinstance(limit.get("at_most"), dict)
    np.testing.assert_allclose(
        limited.dataset["stocks"], usual.dataset["stocks"], rtol=1e-12 if exact else 1e-4
    )
    assert "changed nothing up to 2040" in limited.record["policies"][-1]


def test_a_ceiling_acts_only_once_it_would_be_passed_and_overrides_a_target():
    target = {"destinations": "P1", "net_per_year": 30_000}
    free = yearly(target).population
    ceiling = free[2035] - 50_000
    limit = {"destinations": "P1", "hold": "population", "at_most": ceiling}
    held = yearly(target, limit).population
    assert "policy 2 overrides the level of policy 1" in what_if(target, limit).run().record["policies"][-1]
    np.testing.assert_allclose(held.loc[:2030], free.loc[:2030], rtol=1e-12)
    assert ceiling * 0.999 < held[2035] <= ceiling


def test_a_floor_raises_the_intake_only_where_it_is_needed():
    people = what_if().run().countries.query("year == 2025").set_index("country").population
    floor = people.min() * 1.01
    sim = what_if({"destinations": "World", "hold": "population", "at_least": floor})
    raised = sim.run(2025).countries.query("year == 2025").set_index("country")
    assert floor <= raised.population.min() < floor * 1.001
    others = raised.index != people.idxmin()
    usual = what_if().run(2025).countries.query("year == 2020").emigration_in.to_numpy()
    np.testing.assert_allclose(
        sim.results().countries.query("year == 2020").emigration_in[others], usual[others]
    )


@pytest.mark.parametrize("setting", SETTINGS)
def test_by_finds_the_steady_intake_that_reaches_the_level(setting):
    level = yearly(setting=setting).population[2037] * 1.05
    policy = {
        "from": 2022,
        "destinations": "P1",
        "hold": "population",
        "at": level,
        "by": 2037,
        "until": 2037,
    }
    steady = yearly(policy, setting=setting)
    assert level * 0.9995 < steady.population[2037] <= level
    np.testing.assert_allclose(steady.intake.loc[2022:2036], steady.intake[2022], rtol=2e-3)


def test_a_steady_intake_does_not_foresee_a_later_policy_and_still_reaches_its_level():
    level = yearly().population[2040] * 1.05
    steady = {"destinations": "P1", "hold": "population", "at": level, "by": 2040}
    shock = {"from": 2028, "origins": "P1", "people": 50_000}
    both = yearly(steady, shock)
    np.testing.assert_allclose(both.population.loc[:2028], yearly(steady).population.loc[:2028], rtol=1e-12)
    assert both.population[2040] == pytest.approx(level, rel=5e-4)
    sim = what_if(steady)
    sim.run(2025)
    sim.add_policy(**shock)
    assert sim.run().countries.query("country == 'P1'").population.iloc[-1] == both.population[2040]


def test_a_level_that_no_steady_intake_reaches_draws_a_warning():
    results = what_if({"destinations": "P1", "hold": "population", "at": 1000, "by": 2040}).run()
    assert "finds no steady intake that reaches 1,000 by 2040" in results.warnings[0]


def test_a_run_with_paths_is_stored_resumed_and_explained(tmp_path):
    policies = [
        {"destinations": "P1", "factor": {2022: 1, 2027: 0.5}},
        {"from": 2031, "origins": "P0", "people": 500},
    ]
    sim = what_if(*policies, setting="everything")
    sim.run(2030)
    sim.save(tmp_path / "half")
    whole = sim.run()
    stored = migabm.load(whole.save(tmp_path / "run"))
    pd.testing.assert_frame_equal(stored.yearly(), whole.yearly())
    pd.testing.assert_frame_equal(Simulation.resume(tmp_path / "half").run().yearly(), whole.yearly())
    tree = migabm.explain(stored, "P0", 2023, "P1", world=WORLD).tree["emigration"]["born in Place 0"]
    assert tree["policy"].value == pytest.approx(np.mean([1, 1, 1, 0.9, 0.8]))
    assert np.prod([factor.value for factor in tree.children]) == pytest.approx(tree.value)


def test_not_takes_places_from_a_list():
    assert WORLD.places.select(["not North"]).tolist() == [1, 3]
    assert WORLD.places.select(["South", "not P1", "P0"]).tolist() == [0, 3]
    flows = what_if({"origins": "not South", "destinations": "P1", "factor": 0}).run(2025).dataset["flows"]
    assert (flows.sel(kind="emigration", destination="P1").values[0] > 0).tolist() == [
        False,
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"changes": [{"from": 2028, "rules": {"return": "none"}}]}, "Use 2025 or 2030"),
        ({"policies": [{"factor": {"soon": 1}}]}, "a path gives amounts by year"),
        ({"policies": [{"factor": {2025: -1}}]}, "greater than or equal to 0"),
        ({"policies": [{"from": 2025, "origins": "P1", "people": {2025: 5}}]}, "valid number"),
        ({"policies": [{"destinations": "P1", "hold": "population", "at": 5, "at_most": 6}]}, "not both"),
        (
            {"policies": [{"destinations": "P1", "hold": "population", "at_least": 7, "at_most": 6}]},
            "Swap them",
        ),
        ({"policies": [{"destinations": "P1", "hold": "population", "by": 2030}]}, "Give `at`"),
        (
            {"policies": [{"destinations": "P1", "hold": "population", "at": 5, "by": 2090}]},
            "Change it, or `end`",
        ),
        ({"policies": [{"destinations": "P1", "hold": "migrant_share", "at_most": 15}]}, "`at_most` = 0.15"),
        ({"policies": [{"destinations": "not World", "factor": 0}]}, "is empty"),
    ],
)
def test_a_mistake_names_its_cure(keys, cure):
    with pytest.raises(InputError, match=cure):
        Simulation(world=WORLD, **keys)


YEARS = st.integers(2020, 2029)


def amounts(most, least=0):
    return st.floats(least, most) | st.dictionaries(YEARS, st.floats(least, most), min_size=1, max_size=3)


@st.composite
def policies(draw):
    first, where = draw(YEARS), draw(st.sampled_from(["P0", "P1", "North", "not P2"]))
    span = {"from": first, "until": draw(st.none() | st.integers(first + 1, 2031))}
    intake = span | {"destinations": where}
    kinds = [
        st.fixed_dictionaries({"factor": amounts(0.9), "diverted": st.floats(0, 1)}).map(intake.__or__),
        st.fixed_dictionaries({"factor": amounts(1e4), "ages": st.just("20-39")}).map(intake.__or__),
        st.fixed_dictionaries({"quota_per_year": amounts(1e3)}).map(intake.__or__),
        st.fixed_dictionaries({"net_per_year": amounts(1e6, -1e4)}).map(intake.__or__),
        st.fixed_dictionaries({"hold": st.just("working_age"), "at_least": amounts(1e7)}).map(intake.__or__),
        st.fixed_dictionaries({"living_in": st.just(where), "return_factor": amounts(1e3)}).map(span.__or__),
        st.fixed_dictionaries(
            {"from": YEARS, "living_in": st.just(where), "going_home_share": st.floats(0, 1)}
        ),
        st.fixed_dictionaries({"from": YEARS, "origins": st.just(where), "people": st.floats(0, 1e7)}),
    ]
    return draw(st.one_of(kinds))


@settings(max_examples=30)
@given(st.lists(policies(), min_size=1, max_size=3), st.sampled_from(list(SETTINGS)))
def test_any_years_and_paths_keep_the_books_and_change_nothing_before_they_begin(chosen, setting):
    chosen = sorted(chosen, key=lambda policy: policy["from"])
    try:
        sim = what_if(*chosen, setting=setting)
    except InputError as error:
        assert "both set the intake" in str(error)
        return
    results = sim.run(2030)  # Each step checks its ledger.
    table, steps = results.yearly(), results.countries
    by_year = table.pivot(index="year", columns="country")
    change = by_year.births - by_year.deaths + by_year.net_migration + by_year.adjustment
    np.testing.assert_allclose(by_year.population.diff().iloc[1:], change.iloc[:-1], atol=1e-4)
    summed = table.groupby([table.year // 5, "country"])[EVENTS].sum().iloc[:-4]
    np.testing.assert_allclose(summed, steps[EVENTS].iloc[:-4], atol=1e-5)
    assert (table[["population", "foreign_born", "labor_force"]] >= 0).all().all()
    for state in sim.config.states:
        levels = results.dataset[f"people_by_{state}"].values.sum(axis=-1)
        np.testing.assert_allclose(levels, results.dataset["population"].values.sum(axis=-2), atol=1e-5)

    without_last = what_if(*chosen[:-1], setting=setting).run(2030).yearly()
    is_before = table.year < chosen[-1]["from"]
    numbers = table.select_dtypes(float).columns
    np.testing.assert_allclose(
        table[is_before][numbers], without_last[is_before][numbers], rtol=1e-9, atol=1e-6
    )
