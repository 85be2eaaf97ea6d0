import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.catalogue.names import Catalogue
from migabm.ensembles.draws import Draws
from migabm.ensembles.intervals import intervals_of, with_values


def drawn(count=3000, **keys):
    config = migabm.read_scenario("ssp2", **keys)
    draws = Draws(config, intervals_of(config, Catalogue(config.plugins)))
    return pd.DataFrame(map(draws, range(count)))


def test_published_intervals_hold_99_in_100_and_transit_shares_emigration_s_draw():
    values = drawn()
    assert values["emigration.level"].between(0.266, 0.274).mean() == pytest.approx(0.99, abs=0.005)
    assert values["return.level"].std() == pytest.approx(0.001 / 2.576, rel=0.05)
    assert values["emigration.intent_income"].min() > 0
    assert values["emigration.level"].equals(values["transit.level"])
    assert abs(values["emigration.level"].corr(values["return.level"])) < 0.06
    assert "emigration.distance_elasticity" not in values


def test_a_published_interval_follows_the_estimate_and_the_value_in_force():
    values = drawn(1000, rules={"emigration": {"use": "calibrated", "estimate": "distance", "level": 0.5}})
    assert values["emigration.level"].mean() == pytest.approx(0.5, abs=0.001)
    assert values["emigration.distance_elasticity"].std() == pytest.approx(0.008 / 2.576, rel=0.1)


def test_the_scenario_s_interval_wins_and_may_be_lopsided():
    values = drawn(intervals={"return.level": {"low": 0.1, "high": 0.3, "level": 0.8}})["return.level"]
    assert values.quantile([0.1, 0.5, 0.9]).tolist() == pytest.approx([0.1, 0.127, 0.3], rel=0.05)


def test_draws_stay_within_the_rule_s_bounds():
    assert drawn(300, intervals={"return.level": {"low": -1, "high": 1}})["return.level"].min() > 0


def test_correlated_parameters_are_drawn_together():
    given = {"low": 0.1, "high": 0.154, "correlations": {"emigration.level": -0.8}}
    values = drawn(intervals={"return.level": given})
    assert values["return.level"].corr(values["transit.level"]) == pytest.approx(-0.8, abs=0.03)
    assert values["return.level"].std() == pytest.approx(0.027 / 2.576, rel=0.05)


def test_a_whole_parameter_gets_whole_draws():
    def stepped(country, step, steps: int = 5):
        return np.zeros(4)

    values = drawn(50, rules={"emigration": stepped}, intervals={"emigration.steps": {"low": 1, "high": 9}})
    assert values["emigration.steps"].dtype.kind == "i"
    assert values["emigration.steps"].nunique() > 3


def test_the_same_rule_in_a_change_moves_in_proportion():
    change = {"from": 2030, "rules": {"emigration": {"use": "calibrated", "level": 0.54}, "return": "none"}}
    config, catalogue = migabm.read_scenario("ssp2", changes=[change]), Catalogue()
    values = {"emigration.level": 0.3, "return.level": 0.2}
    moved = with_values(config, catalogue, intervals_of(config, catalogue), values)
    assert moved.rules["emigration"]["level"] == 0.3
    assert moved.changes[0].rules["emigration"]["level"] == pytest.approx(0.6)
    assert moved.changes[0].rules["return"] == {"use": "none"}


CONTRADICTION = {
    "emigration.level": {"low": 0.2, "high": 0.3, "correlations": {"emigration.income_elasticity": 0.9}},
    "return.level": {"low": 0.1, "high": 0.2, "correlations": {"emigration.level": 0.9}},
}


@pytest.mark.parametrize(
    ("intervals", "message"),
    [
        ({"emigration.levl": {"low": 0, "high": 1}}, "Did you mean 'level'"),
        ({"income.path": {"low": 0, "high": 1}}, "that is a number"),
        ({"return.level": {"low": -2, "high": -1}}, "only from 0"),
        ({"return.level": {"low": 0, "high": 1, "correlations": {"return.x": 0.5}}}, "no interval"),
        (CONTRADICTION, "contradict"),
    ],
)
def test_mistakes_name_their_cure(intervals, message):
    with pytest.raises(migabm.InputError, match=message):
        drawn(1, intervals=intervals)
