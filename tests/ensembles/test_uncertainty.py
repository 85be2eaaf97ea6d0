from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import migabm
from migabm.ensembles.centring import Trials
from migabm.ensembles.leaning import flow_errors
from migabm.ensembles.past_errors import past_errors
from migabm.ensembles.past_rates import past_wandering
from migabm.ensembles.shock_sizes import Missed, fitted
from migabm.ensembles.uncertainty import Uncertainty
from migabm.rules.shocks import ForecastErrors
from migabm.rules.uncertainty.migration import CentredShocks, spreads, traits
from migabm.rules.uncertainty.rates import UncertainFertility, UncertainIncome, UncertainMortality
from migabm.world import Yearly
from tests.made_up import made_up_world
from tests.pasts import lived_world

WORLD = made_up_world()
KEYS = {"world": WORLD, "end": 2030, "workers": 1}


def run(shocks=None, rates=None, mirrored=False, **keys):
    config = migabm.read_scenario("ssp2", **{"world": WORLD, "end": 2035} | keys)
    shocks = None if shocks is None else {"use": "centred-shocks", **shocks}
    return migabm.Simulation(Uncertainty(shocks, rates or {}).laid_over(config, 3, mirrored)).run()


def test_the_estimate_finds_the_sizes_and_persistence_that_made_the_errors():
    rng, places = np.random.default_rng(0), 150
    true, persistence = np.array([[-1.5, -0.4, 0], [-2, 0, -0.3]]), 0.6
    stocks = rng.lognormal(7, 1, (places, 1)) * rng.lognormal(0, 1, (places, places + 1))
    stocks *= rng.lognormal(0, 1, places + 1)
    np.fill_diagonal(stocks, rng.lognormal(16, 1, places))
    moves = stocks[:, :-1].T * (1 - np.eye(places)) * 0.1
    spread, z, steps = spreads(true, traits(stocks)), rng.standard_normal((2, places)), []

    def totals(leaving, returning):
        sides = [(each.sum(axis=0), each.sum(axis=1)) for each in (leaving, returning)]
        (arrived, left), (went_home, came_home) = sides
        return np.array([[arrived, left, arrived + came_home], [went_home, came_home, left + went_home]])

    for _ in range(8):
        z = persistence * z + np.sqrt(1 - persistence**2) * rng.standard_normal((2, places))
        out, back = (np.outer(*np.exp(way * spread * z - spread**2 / 2)[::-1]) for way in (1, -1))
        real, made = totals(moves * out, moves * back), totals(moves, moves)
        steps.append(Missed(np.subtract(*real) - np.subtract(*made), *made, moves, traits(stocks)))
    found = fitted([steps])
    np.testing.assert_allclose([found["residence"], found["birthplace"]], true, atol=0.15)
    assert found["persistence"] == pytest.approx(persistence, abs=0.06)
    assert found["common"] < 0.02


@pytest.mark.parametrize("lean", [False, True])
def test_shocks_are_as_large_as_the_scenario_s_own_past_errors(lean):
    def spread(elasticity):
        shocks = {"driver": "forecast-errors", "elasticity": elasticity, "kinds": ["emigration", "return"]}
        world = lived_world(8, effects=[shocks])
        made = migabm.ensemble("ssp2", 2, world=world, end=2025, parameters=False, lean=lean, workers=1)
        assert "from 2000 to 2020" in str(made) and ("lean upward" in str(made)) == lean
        return np.abs(np.log(made.member(1)["abroad"] / made.member(2)["abroad"])).sum()

    assert spread(0) < spread(1) / 50
    assert spread(1) / spread(0.5) == pytest.approx(2, rel=0.3)


def test_the_errors_read_nothing_after_the_start():
    world = lived_world(8, effects=[{"driver": "forecast-errors", "elasticity": 1}])

    def errors(scrambled):
        factors = np.where(np.array(world.migrants.years) == scrambled, 0.5, 1)[:, None, None, None]
        migrants = Yearly(world.migrants.years, world.migrants.values * factors)
        own = replace(world, migrants=migrants, migrants_by_age=None)
        return past_errors(migabm.read_scenario("ssp2", world=own, start=2015))

    assert errors(None) == errors(2020) != errors(2015)


@pytest.mark.parametrize("lean", [False, True])
def test_a_past_year_that_cannot_be_forecast_is_left_out_of_the_errors(lean):
    def late(country, step):
        return np.full(8, 0.01 / (step.start - 2000))

    keys = {"world": lived_world(8), "end": 2025, "rules": {"emigration": late}}
    assert "from 2005 to 2020" in str(migabm.ensemble("ssp2", 1, lean=lean, workers=1, **keys))


def test_mirrored_shocks_push_emigration_one_way_and_return_the_other():
    sizes = {"residence": (-3, 0, 0), "birthplace": (-3, 0, 0)}
    plain, one, other = (
        each.dataset["flows"].sel(period=2020, kind=["emigration", "return"]).values
        for each in (run(), run(sizes), run(sizes, mirrored=True))
    )
    moving, tens_of_millions = plain[0] > 0, WORLD.population.at(2020).sum(axis=(1, 2)) / 1e7
    variance = (1.5 / (1 + np.exp(3)) * np.maximum(tens_of_millions, 1) ** -0.3) ** 2
    up, down = (np.log(each[0][moving] / plain[0][moving]) for each in (one, other))
    np.testing.assert_allclose(up + down, -np.add.outer(variance, variance)[moving])
    assert np.corrcoef(up, np.log(one[1].T[moving] / plain[1].T[moving]))[0, 1] < -0.99


def test_centring_takes_out_a_lean_that_the_shocks_would_have():
    keys = {"world": made_up_world(20, distances=False), "end": 2060, "rules": {"admission": "none"}}
    shocks = {"residence": (-1, 0, 0), "birthplace": (-1, 0, 0), "persistence": 0.9, "common": 0}
    trials = Trials.of(migabm.read_scenario("ssp2", **keys), shocks)

    def lean(centring):
        pair = (run(shocks | {"centring": centring}, mirrored=way, **keys) for way in (False, True))
        return np.mean([np.log(each.groups("World")["foreign_born"] / trials.stock) for each in pair], axis=0)

    assert lean(()).max() > 0.2
    assert np.abs(lean(tuple(trials.terms(3)))).max() < 0.08


def test_an_ensemble_s_median_follows_the_plain_run():
    keys = {"world": made_up_world(50, distances=False), "end": 2040}
    plain = migabm.Simulation("ssp2", **keys).run().groups("World")["foreign_born"]
    bands = migabm.ensemble("ssp2", 40, parameters=False, workers=1, **keys).groups(quantiles=[0.5, 0.9])
    np.testing.assert_allclose(bands["foreign_born"][::2], plain, rtol=0.05)
    assert bands["foreign_born"].iloc[-1] > 1.1 * plain.iloc[-1]


def test_lean_gives_the_members_that_version_1_did():
    stored = Path(__file__).parents[1] / "fixtures" / "format-1"
    old = migabm.load_ensemble(stored / "ensemble")
    config = migabm.read_scenario(old.record["variants"][0]["scenario"], world=stored / "world")
    new = migabm.ensemble(config, 2, lean=True, workers=1).member(2)
    np.testing.assert_allclose(new["abroad"], old.member(2)["abroad"], rtol=1e-9)


@pytest.mark.parametrize(
    ("word", "column"), [("births", "births"), ("deaths", "deaths"), ("incomes", "gdp_per_capita")]
)
def test_each_rate_varies_only_when_asked(word, column):
    still = {"rules": dict.fromkeys(("emigration", "transit", "return"), "none")}
    made = migabm.ensemble("ssp2", 2, vary=word, shocks=False, **KEYS, **still)
    plain = migabm.Simulation("ssp2", world=WORLD, end=2030, **still).run().countries
    first = plain["year"] == (2025 if word == "incomes" else 2020)
    one, other = (np.log(made.member(n)[column] / plain[column])[first] for n in (1, 2))
    assert one.abs().min() > 1e-4
    np.testing.assert_allclose(one, -other, rtol=0.1)
    assert made.member(1)["gdp_per_capita"].equals(plain["gdp_per_capita"]) == (word != "incomes")
    again = migabm.Simulation(migabm.load_ensemble(made.path).scenario(2, world=WORLD)).run()
    np.testing.assert_allclose(again.countries[column], made.member(2)[column])


def test_incomes_keep_their_luck_through_a_change_of_rule():
    change = {"from": 2025, "until": 2035, "rules": {"income": {"use": "ssp", "path": "SSP3"}}}

    def luck(**keys):
        varied, plain = (run(rates=rates, end=2040, **keys) for rates in ({"income": {}}, {}))
        return varied.countries["gdp_per_capita"] / plain.countries["gdp_per_capita"]

    assert (luck()[:4] == 1).all()
    np.testing.assert_allclose(luck(changes=[change]), luck())


def test_wandering_is_measured_on_the_years_before_the_start():
    rng, world = np.random.default_rng(0), made_up_world(200, first=2000, last=2030, distances=False)
    logs = [rng.normal(0, 1, 200)]
    for spread in (0.1, 0.1, 0.1, 0.1, 3, 3):
        logs.append(0.8 * logs[-1] + rng.normal(0, spread, 200))
    world = replace(world, income={"SSP2": Yearly(range(2000, 2031, 5), 1e4 * np.exp(logs))})
    expected = {"spread": 0.1, "persistence": 0.8, "common": 0}
    assert past_wandering(world, "income", 2020) == pytest.approx(expected, abs=0.015)
    assert past_wandering(world, "income", 2005) == {}


@pytest.mark.real_data
def test_the_usual_sizes_are_those_measured_on_the_real_world():
    measured, _ = past_errors(migabm.read_scenario("ssp2", world="un2024", start=2020))
    for name, value in measured.items():
        np.testing.assert_allclose(getattr(CentredShocks(), name), value, atol=0.03)
    world = migabm.load_world("un2025")
    rules = {"fertility": UncertainFertility, "mortality": UncertainMortality, "income": UncertainIncome}
    for slot, rule in rules.items():
        usual = rule().model_dump(include={"spread", "persistence", "common"})
        assert usual == pytest.approx(past_wandering(world, slot, 2025), abs=0.002)


@pytest.mark.real_data
def test_the_usual_leaning_errors_are_those_of_calibrated_on_un2024():
    measured, _ = flow_errors(migabm.read_scenario("calibrated", world="un2024", start=2020))
    for name, usual in ForecastErrors():
        np.testing.assert_allclose(usual, measured[name], atol=0.02)


def test_the_widest_shocks_multiply_no_corridor_more_than_fifteenfold():
    keys = {"world": made_up_world(40, distances=False), "end": 2025, "rules": {"admission": "none"}}
    plain, shocked = (
        run(shocks, **keys).dataset["flows"].sel(kind="emigration").values
        for shocks in (None, {"residence": (9, 0, 0), "birthplace": (9, 0, 0)})
    )
    assert (shocked[plain > 0] / plain[plain > 0]).max() == pytest.approx(15)
