from math import exp

import numpy as np
import pytest

import migabm
from migabm.report.assumptions import of_run
from migabm.rules.uncertainty.luck import Luck, level
from tests.engine.test_alignment import with_reference
from tests.made_up import made_up_world

WORLD = made_up_world(6)
ALONE = {"transit": "none", "admission": "none"}
LUCK = {"draw": 3, "residence": (-1, 0, 0, 0), "birthplace": (-1, 0, 0, 0)}


def run(**keys):
    return migabm.Simulation("ssp2", **{"world": WORLD, "end": 2025, "rules": ALONE} | keys).run().dataset


def test_a_level_is_its_formula_over_its_mean():
    def by_hand(y):
        return 1 + y if y > 0 else 0.2 + 0.8 * exp(y / 0.8)

    z = np.linspace(-9, 9, 18001)
    for deviation in (0.05, 0.7, 6):
        plain = np.array([by_hand(deviation * each) for each in z])
        expected = plain / np.average(plain, weights=np.exp(-(z**2) / 2))
        np.testing.assert_allclose(level(deviation * z, np.array(deviation)), expected, rtol=1e-5)


def test_levels_average_one_in_every_year_however_long_luck_lasts():
    stocks = run()["stocks"].values[0]
    keys = LUCK | {"persistence": 0.9, "common": 0}
    levels = np.array([Luck(**keys | {"draw": draw}).levels(stocks, 10) for draw in range(500)])
    np.testing.assert_allclose(levels.mean(axis=(0, 2, 3)), 1, atol=0.03)
    assert levels[:, -1].std() > 0.8
    np.testing.assert_array_equal(Luck(**keys).levels(stocks, 4), levels[3, :5])


@pytest.mark.parametrize("more", [{}, {"mirrored": True}, {"centring": [0.1]}])
def test_each_corridor_ends_a_step_at_its_two_levels(more):
    plain, lucky = run(), run(luck=LUCK | more)
    residence, birthplace = Luck(**LUCK | more).levels(plain["stocks"].values[0], 1)[1]
    out, _, back = plain["flows"].values[0]
    both_ways = set()
    for i, j in np.argwhere(out * back.T > 0):
        stock = plain["stocks"].values[1, j, i]
        assert lucky["stocks"].values[1, j, i] == pytest.approx(stock * residence[j] * birthplace[i])
        more_out, more_back = lucky["flows"].values[0, [0, 2], [i, j], [j, i]] / (out[i, j], back[j, i])
        both_ways.add(both := bool(more_out and more_back))
        assert not both or more_out + more_back == pytest.approx(2)
    assert both_ways == {True, False}


def test_centring_multiplies_every_stock():
    plain, lucky = (run(luck={**LUCK, "centring": terms})["stocks"].values[1] for terms in ([], [-0.1]))
    assert lucky[0, 1] / plain[0, 1] == pytest.approx(exp(-0.1))


def test_nobody_moves_whom_the_rules_do_not_move():
    flows = run(luck=LUCK, rules=ALONE | {"emigration": "none"}, end=2035)["flows"]
    assert flows.sel(kind="emigration").sum() == 0 < flows.sel(kind="return").sum()


def test_policies_hold_whatever_the_luck():
    policies = [{"destinations": "P1", "quota": 100}, {"destinations": "P2", "net_per_year": 100_000}]
    for mirrored in (False, True):
        flows = run(luck=LUCK | {"mirrored": mirrored}, policies=policies)["flows"].values[0]
        assert flows[:2, :, 1].sum() <= 100 + 1e-6
        assert flows[:, :, 2].sum() - flows[:, 2].sum() == pytest.approx(500_000, rel=0.005)
    halved = run(luck=LUCK, policies=[{"factor": 0.5}])["flows"].values[0, 0]
    np.testing.assert_allclose(halved, run(luck=LUCK)["flows"].values[0, 0] / 2)


def test_luck_is_a_factor_in_the_explanation():
    sim = migabm.Simulation("ssp2", world=WORLD, end=2025, luck=LUCK)
    sim.step()
    assert "luck" in str(sim.explain("P0", to="P1"))


def test_a_stored_run_keeps_its_luck(tmp_path):
    sim = migabm.Simulation("ssp2", world=WORLD, end=2035, luck=LUCK)
    sim.step()
    sim.save(tmp_path / "checkpoint")
    resumed = migabm.Simulation.resume(tmp_path / "checkpoint", world=WORLD)
    np.testing.assert_allclose(resumed.run().dataset["stocks"], sim.run().dataset["stocks"])
    again = migabm.Simulation(sim.results().scenario, world=WORLD).run()
    np.testing.assert_allclose(again.dataset["stocks"], sim.results().dataset["stocks"])


def test_an_alignment_does_not_undo_luck_even_in_the_file_that_declares_both():
    keys = {"world": with_reference(made_up_world(5, seed=2)), "start": 2020, "end": 2025}
    kept = migabm.Simulation("baseline", luck=LUCK, **keys).run()
    own = migabm.Simulation("baseline", luck=LUCK, alignment={"to": "population"}, **keys).run()
    plain = migabm.Simulation("baseline", **keys).run()
    np.testing.assert_allclose(own.countries["population"], kept.countries["population"])
    assert (own.countries["population"] / plain.countries["population"] - 1).abs().max() > 0.005
    assert "solved_for" in own.scenario["alignment"]


def test_a_report_lists_luck_among_the_assumptions_of_a_run_that_has_it():
    plain, lucky = (
        migabm.Simulation("ssp2", world=WORLD, end=2025, luck=luck).run() for luck in (None, LUCK)
    )
    assert "draw: 3" in dict(of_run(lucky)["settings"])["Random shocks to migration"]
    assert "Random shocks to migration" not in dict(of_run(plain)["settings"])
