import numpy as np
import pytest

import migabm
from migabm.ensembles.centring import _Trial
from migabm.ensembles.shock_sizes import Missed, fitted
from migabm.rules.uncertainty.luck import Luck, migrants, spreads, traits
from tests.made_up import made_up_world


def stocks_of_many_sizes(places=200):
    rng = np.random.default_rng(0)
    stocks = rng.lognormal(7, 1, (places, 1)) * rng.lognormal(0, 1, (places, places + 1))
    stocks *= rng.lognormal(0, 1, places + 1)
    np.fill_diagonal(stocks, rng.lognormal(16, 1, places))
    return stocks


def errors_under(luck, stocks, steps):
    """By year, those of forecasts that expect no change."""
    levels, expected = luck.levels(stocks, steps), stocks * (1 - np.eye(*stocks.shape))
    before = migrants(expected)
    for step, (residence, birthplace) in enumerate(levels[1:] / levels[:-1]):
        after = migrants(expected * np.append(np.outer(residence, birthplace), np.ones((len(stocks), 1)), 1))
        net = np.subtract(*(after - before)) / before.sum(axis=0)
        yield 2000 + 5 * step, Missed(np.array([np.log(after[0] / before[0]), net]), expected, traits(stocks))


@pytest.mark.parametrize("persistence", [0, 0.7])
def test_the_estimate_finds_the_sizes_and_persistence_that_made_the_errors(persistence):
    stocks, true = stocks_of_many_sizes(), {"residence": (-3, -0.4, 0, 0), "birthplace": (-2.5, 0, -0.3, 0)}
    found = fitted(dict(errors_under(Luck(**true, persistence=persistence, common=0), stocks, 8)))
    made, seen = (spreads(np.array([own[side] for side in true]), traits(stocks)) for own in (true, found))
    np.testing.assert_allclose(np.quantile(seen / made, [0.1, 0.9], axis=1), 1, atol=0.2)
    assert found["persistence"] == pytest.approx(persistence, abs=0.07)
    assert found["common"] < 0.05


def test_the_estimate_finds_a_shock_that_all_countries_share():
    luck = Luck(residence=(-4, 0, 0, 0), birthplace=(-4, 0, 0, 0), persistence=0, common=0.4)
    found = fitted(dict(errors_under(luck, stocks_of_many_sizes(60), 80)))
    assert found["common"] == pytest.approx(0.4, abs=0.12)


def test_bands_hold_nine_in_ten_of_errors_with_heavy_tails():
    stocks, rng = stocks_of_many_sizes(), np.random.default_rng(1)
    expected = stocks * (1 - np.eye(*stocks.shape))
    errors = 0.03 * rng.standard_t(2, (4, 2, len(stocks)))
    found = fitted({2000 + 5 * n: Missed(own, expected, traits(stocks)) for n, own in enumerate(errors)})
    drawn = [next(errors_under(Luck(**found, draw=n), stocks, 1))[1].errors for n in range(200)]
    low, high = np.quantile(drawn, [0.05, 0.95], axis=0)
    assert ((low < errors) & (errors < high)).mean() == pytest.approx(0.9, abs=0.025)


def test_an_ensemble_s_median_follows_the_plain_run():
    keys = {"world": made_up_world(50, distances=False), "end": 2040}
    plain = migabm.Simulation("ssp2", **keys).run().groups("World")["foreign_born"]
    bands = migabm.ensemble("ssp2", 40, parameters=False, workers=1, **keys).groups(quantiles=[0.5, 0.9])
    np.testing.assert_allclose(bands["foreign_born"][::2], plain, rtol=0.05)
    assert bands["foreign_born"].iloc[-1] > 1.1 * plain.iloc[-1]


def test_the_median_follows_the_plain_run_although_a_cap_refuses_surges():
    keys = {"world": made_up_world(40, distances=False), "end": 2045, "rules": {"admission": {"share": 0.02}}}
    plain = migabm.Simulation("ssp2", **keys).run()

    def bands(**luck):
        return migabm.ensemble("ssp2", 30, parameters=False, workers=1, luck=luck, **keys)

    def world(made):
        own = made.groups(quantiles=[0.5, 0.9])["foreign_born"].to_numpy().reshape(-1, 2)
        return own.T / plain.groups("World")["foreign_born"].to_numpy()

    centred = bands()
    median, upper = world(centred)
    np.testing.assert_allclose(median, 1, atol=0.05)
    assert upper[-1] > 1.05 and world(bands(centring=[0]))[0, -1] < median[-1] - 0.05
    low, high = (centred.quantiles.query("quantile == @q")["population"].to_numpy() for q in (0.25, 0.75))
    population = plain.countries["population"].to_numpy()
    assert ((low <= population) & (population <= high))[-40:].mean() >= 0.9


def test_a_trial_that_fails_is_reported_and_the_members_run():
    def fussy(country, step):
        if step.periods and "plain" in seen and seen["plain"] != step.stocks[0, 1] and len(seen) < 2:
            seen["failed"] = True
            raise ValueError("not today")
        if step.periods:
            seen.setdefault("plain", step.stocks[0, 1])
        return np.full(4, 0.01)

    seen = {}
    made = migabm.ensemble("ssp2", 2, world=made_up_world(), end=2030, workers=1, rules={"emigration": fussy})
    assert "a trial run failed" in str(made) and "not today" in str(made) and not len(made.failures)


def test_an_ensemble_takes_the_sizes_of_a_scenario_s_own_luck():
    keys = {"world": made_up_world(), "end": 2025, "workers": 1, "parameters": False}

    def apart(size, **more):
        made = migabm.ensemble(
            "ssp2", 2, luck=dict.fromkeys(("residence", "birthplace"), (size, 0, 0, 0)), **keys, **more
        )
        assert "[luck]" in str(made)
        return (made.member(1)["abroad"] - made.member(2)["abroad"]).abs().sum()

    assert apart(-7) / apart(-8) == pytest.approx(np.e, rel=0.01)
    assert apart(-2, shocks=False) == 0


def test_a_what_if_cannot_have_other_luck_than_its_baseline():
    what_if = migabm.read_scenario("ssp2", name="lucky", luck={"persistence": 0})
    with pytest.raises(migabm.InputError, match=r"differ in \[luck\]"):
        migabm.ensemble(what_if, 2, against="ssp2", world=made_up_world(), end=2025, workers=1)


@pytest.mark.parametrize("returning", ["proportional", "by-stay"])
def test_a_trial_moves_the_people_that_the_whole_scenario_would(returning):
    states = {"status": "carried", "stay": "since-arrival", "descent": "mother"}
    config = migabm.read_scenario(
        "ssp2", world=made_up_world(), end=2035, states=states, rules={"return": returning}
    )
    whole = migabm.Simulation(config, luck={"draw": 1}).run().dataset["stocks"]
    np.testing.assert_allclose(_Trial(config)(Luck(draw=1)), whole, rtol=1e-12)
