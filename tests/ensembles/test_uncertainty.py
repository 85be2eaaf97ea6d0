from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import migabm
from migabm.ensembles.leaning import flow_errors
from migabm.ensembles.past_errors import past_errors
from migabm.ensembles.past_rates import past_wandering
from migabm.ensembles.uncertainty import Uncertainty
from migabm.ensembles.workers import started
from migabm.rules.shocks import ForecastErrors
from migabm.rules.uncertainty.luck import Luck
from migabm.rules.uncertainty.rates import UncertainFertility, UncertainIncome, UncertainMortality
from migabm.world import Yearly
from tests.made_up import made_up_world
from tests.pasts import lived_world

WORLD = made_up_world()
KEYS = {"world": WORLD, "end": 2030, "workers": 1}


def run(rates=None, **keys):
    config = migabm.read_scenario("ssp2", **{"world": WORLD, "end": 2035} | keys)
    return migabm.Simulation(Uncertainty(rates=rates or {}).laid_over(config, 3, False)).run()


def measured(config, world):
    with started(1, None) as workers:
        return past_errors(config, world, workers)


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
        return measured(migabm.read_scenario("ssp2", world=own, start=2015), own)

    assert errors(None) == errors(2020) != errors(2015)


@pytest.mark.parametrize("lean", [False, True])
def test_a_past_year_that_cannot_be_forecast_is_left_out_of_the_errors(lean):
    def late(country, step):
        return np.full(8, 0.01 / (step.start - 2000))

    keys = {"world": lived_world(8), "end": 2025, "rules": {"emigration": late}}
    assert "from 2005 to 2020" in str(migabm.ensemble("ssp2", 1, lean=lean, workers=1, **keys))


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
    world = migabm.load_world("un2025")
    sizes, _ = measured(migabm.read_scenario("baseline-strict", world="un2025"), world)
    assert len(sizes) == 4
    for name, value in sizes.items():
        np.testing.assert_allclose(getattr(Luck(), name), value, atol=0.02)
    rules = {"fertility": UncertainFertility, "mortality": UncertainMortality, "income": UncertainIncome}
    for slot, rule in rules.items():
        usual = rule().model_dump(include={"spread", "persistence", "common"})
        assert usual == pytest.approx(past_wandering(world, slot, 2025), abs=0.002)


@pytest.mark.real_data
def test_the_usual_leaning_errors_are_those_of_calibrated_on_un2024():
    errors, _ = flow_errors(migabm.read_scenario("calibrated", world="un2024", start=2020))
    for name, usual in ForecastErrors():
        np.testing.assert_allclose(usual, errors[name], atol=0.02)
