from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm.demography.replay import past_of
from migabm.rules.momentum import Momentum
from tests.made_up import made_up_world
from tests.observed import with_past
from tests.pasts import lived_world, refugees, with_tables

WEIGHTS = ("young_weight", "old_weight", "recent_weight", "refugee_weight")
FIRST = {"order": "migration-first", "start": 2020}


@pytest.fixture(scope="module")
def world():
    past = replace(with_past(5, seed=2), replayed_years=(2010, 2015, 2020))
    return with_tables(past, refugees=refugees((2019, "P0", "P1", 5e3)))


def emigrants(world, steps=1, rule=(), **keys):
    """[period, origin, destination]"""
    rules = {"emigration": {"use": "momentum", **dict(rule)}, **keys.pop("rules", {})}
    run = migabm.Simulation("momentum", world=world, rules=rules, **FIRST, **keys).run(2020 + 5 * steps)
    return run.dataset["flows"].sel(kind="emigration").values


def test_without_its_weights_it_is_the_diaspora_rule(world):
    plain = {"level": 0.27, "hump_weight": 1, **dict.fromkeys(WEIGHTS, 0)}
    np.testing.assert_allclose(
        emigrants(world, 3, plain), emigrants(world, 3, rules={"emigration": "diaspora"}), rtol=1e-12
    )


def test_each_factor_is_its_formula(world):
    people, recent = world.residents(2020), past_of(world, 2020).arrived_within(5)
    stock, others = people[1, 0].sum(), [0, 2, 3, 4]
    shares = {
        "young_weight": people[0, 0, :, :6].sum() / people[0, 0].sum() - 0.5,
        "old_weight": people[1, 0, :, 12:].sum() / stock - 0.15,
        "recent_weight": (people * recent)[1, 0].sum() / stock
        - (people * recent)[1, others].sum() / people[1, others].sum(),
        "refugee_weight": 5e3 / stock,
    }
    none = dict.fromkeys(WEIGHTS, 0)
    plain = emigrants(world, 1, none)[0, 0, 1]
    for weight, share in shares.items():
        assert abs(share) > 0.001
        assert emigrants(world, 1, none | {weight: 2})[0, 0, 1] == pytest.approx(plain * np.exp(2 * share))


def test_the_start_s_factors_fade_and_are_explained_by_name(world):
    sim = migabm.Simulation("momentum", world=world, **FIRST)
    factors = []
    sim.swap("emigration", lambda c, step: factors.append(rates := Momentum()(c, step)) or rates, "P0")
    sim.run(2030)
    first, second = (
        {name: np.log(each.factors[name][1]) for name in ("recent arrivals", "refugees")} for each in factors
    )
    assert second["recent arrivals"] == pytest.approx(first["recent arrivals"] / 2)
    assert second["refugees"] == pytest.approx(first["refugees"] * 0.5**0.25)
    text = str(sim.explain("P0", to="P1"))
    assert all(name in text for name in ("young natives", "old diaspora", "recent arrivals", "refugees"))


def test_it_answers_to_policy_and_incomes(world):
    usual = emigrants(world)[0]
    halved = emigrants(world, policies=[{"destinations": "P1", "factor": 0.5}])[0]
    np.testing.assert_allclose(halved[:, 1], usual[:, 1] / 2)
    doubled = [1, 2, 1, 1, 1]
    income = {path: series.map(lambda values: values * doubled) for path, series in world.income.items()}
    richer = emigrants(replace(world, income=income))[0]
    assert richer[0, 1] / richer[0, 2] == pytest.approx(usual[0, 1] / usual[0, 2] * 2**0.252)


def test_a_world_without_history_is_told_what_is_lacking():
    notes = migabm.Simulation("momentum", world=made_up_world()).run(2025).notes
    assert (
        "The world has no earlier stocks and no refugees by 2020, so `momentum` does without them." in notes
    )


def test_its_fit_is_to_the_stocks_and_takes_the_return_rate_too():
    keys = {"profiles": {"corridor_sex_ratio": False}}
    rules = {"emigration": {"use": "momentum", "recent_weight": 0, "level": 0.2}, "return": {"level": 0.1}}
    world = lived_world(5, rules=rules | {"admission": "none"}, **keys)
    found = migabm.fit("momentum", "momentum", world=world, from_=2015, **keys).estimates["estimate"]
    wanted = {"emigration.level": 0.2, "emigration.recent_weight": 0, "return.level": 0.1}
    assert found[list(wanted)].to_dict() == pytest.approx(wanted, abs=2e-3)


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["un2024", "un2025"])
def test_it_beats_every_baseline_on_the_stocks_of_2020_from_2010(name):
    scores = migabm.backtest("momentum", world=name, starts=2010, until=2020).scores
    errors = scores.query("measure == 'stocks' and end == 2020").set_index("forecast")["error"]
    assert len(errors) == 4 and errors.idxmin() == "momentum"


@pytest.mark.real_data
def test_to_2100_no_large_country_strays_beyond_a_factor_of_three_from_the_un():
    data = migabm.Simulation("momentum", world="un2025", start=2025).run().dataset.sel(year=2100)
    ours, un = data["stocks"].values.sum(axis=1), data["reference_population"].values
    assert np.abs(np.log(ours / un))[un > 1e6].max() < np.log(3)
