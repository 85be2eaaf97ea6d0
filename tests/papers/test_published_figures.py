"""The rules against the tables of Buettner and Muenz, and the claims of Hanson and McIntosh."""

import numpy as np
import pytest

from docs.regenerate import buettner, hanson
from docs.regenerate import buettner_published as paper
from migabm import Simulation, load_world
from migabm.rules import CohortPressure
from migabm.scenario import shipped_scenarios

pytestmark = pytest.mark.real_data


@pytest.mark.parametrize(("rule", "within"), [("hump", 0.06), ("constant-rate", 0.10)])
def test_world_moves_on_the_un_population_follow_table_a1(rule, within):
    moves = buettner.on_un_population(f"papers/buettner-{rule}", buettner.world_with_lower_bound_flows())
    np.testing.assert_allclose(buettner.index(moves.sum()), buettner.index(paper.MOVES[rule]), rtol=within)


def test_the_labor_force_on_wpp_2017_follows_table_3():
    gaps = (
        (buettner.labor_force_on_wpp2017()["3"] / 1e6 / paper.LABOR_FORCE - 1).abs().max(axis=1, skipna=False)
    )
    assert gaps.pop("East Asia & Pacific") < 0.03
    assert len(gaps) == 6 and (gaps < 0.01).all()


def test_the_unfloored_sum_starts_and_ends_near_the_papers_africans_abroad():
    world = load_world("un2019")
    stocks, _ = hanson.unfloored(world, CohortPressure(), world.income_path("SSP2").latest)
    abroad = stocks[:, world.places.select("Sub-Saharan Africa")].sum(axis=(1, 2))
    assert abroad[[0, -1]] == pytest.approx([4.6e6, 13.4e6], rel=0.1)


@pytest.mark.parametrize(
    "name", [n for n in shipped_scenarios() if n.startswith(("papers/buettner", "papers/hanson"))]
)
def test_a_papers_scenario_starts_near_the_observed_flows(name):
    sim = Simulation(name)
    observed = sim.world.table("flows").query(f"year == {sim.year}")["people"].sum()
    moves = float(sim.run(to=sim.year + 5).dataset["flows"].sum())
    assert moves == pytest.approx(observed, rel=0.03 if "buettner" in name else 0.15)
