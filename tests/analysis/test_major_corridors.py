import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import migabm
from migabm.analysis import submatrix
from migabm.analysis.wages import forecast
from tests.made_up import made_up_world
from tests.wage_equations import WAGE_RULES, skilled_world


def brute_force(matrix, rows, columns):
    return max(
        matrix[np.ix_(some, others)].sum()
        for some in combinations(range(matrix.shape[0]), rows)
        for others in combinations(range(matrix.shape[1]), columns)
    )


def random_problem(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 8, 2)
    matrix = rng.normal(rng.uniform(-1, 1), 1, shape) ** rng.choice([1, 3]) * 10.0 ** rng.integers(-6, 9)
    return matrix * (rng.random(shape) > 0.2), *(int(rng.integers(1, size + 1)) for size in shape)


@given(st.integers(0, 10_000))
def test_it_equals_brute_force_with_negative_entries(seed):
    matrix, rows, columns = random_problem(seed)
    found = migabm.corridors(matrix, rows, columns)
    assert found.table.shape == (rows, columns) and found.gap == 0
    assert matrix[np.ix_(found.origins, found.destinations)].sum() == pytest.approx(found.total, rel=1e-12)
    assert found.total == pytest.approx(brute_force(matrix, rows, columns), rel=1e-9)


@given(st.integers(0, 10_000), st.sampled_from([1, 8, 100]))
def test_the_integer_program_finds_the_best_without_a_good_start(seed, own_variables):
    matrix, rows, columns = random_problem(seed)
    matrix[0, 0] += 1e-9
    matrix *= 1e4 / np.abs(matrix).max()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(submatrix, "_OWN_VARIABLES", own_variables)
        chosen, bound = submatrix._solve(matrix, rows, columns, -1e9, 10)
    best = brute_force(matrix, rows, columns)
    assert np.sort(matrix[:, chosen].sum(axis=1))[-rows:].sum() == pytest.approx(best, abs=1e-3)
    assert bound == pytest.approx(best, abs=1e-2)


def test_without_time_it_reports_a_gap_that_holds_the_best():
    matrix = np.random.default_rng(0).normal(size=(9, 9))
    found = migabm.corridors(matrix, 4, 4, time_limit=0)
    assert found.total - 1e-9 <= brute_force(matrix, 4, 4) < found.bound
    assert found.gap == pytest.approx(1 - found.total / found.bound) and "longer time limit" in str(found)


def test_a_run_s_flows_and_stocks_are_read_by_origin_and_destination():
    results = migabm.Simulation({"world": made_up_world(6), "rules": WAGE_RULES}).run()
    largest = results.corridors(2030).iloc[0]
    found = migabm.corridors(results, 1, 1, from_=2030, until=2035)
    assert (*found.origins, *found.destinations) == (largest["origin"], largest["destination"])
    assert found.total == pytest.approx(largest["moves"])
    assert migabm.corridors(results, of="return").total == pytest.approx(results.countries["return_in"].sum())

    table = results.countries.query("country == 'P1'")
    for of, column in (("stocks", "abroad"), ("stocks_high", "abroad_high")):
        found = migabm.corridors(results, of=of, among_origins="Place 1")
        assert found.total == pytest.approx(table[column].iloc[-1] - table[column].iloc[0])
    assert set(migabm.corridors(results, among_destinations="North").destinations) == {"P0", "P2", "P4"}


def test_it_takes_a_forecast_and_a_labelled_table():
    assert set(migabm.corridors(forecast(world=skilled_world()), 4, 2, of="stocks").destinations) == {
        "P0",
        "P1",
    }
    table = pd.DataFrame([[1, -5], [2, 3]], ["a", "b"], ["x", "y"])
    assert migabm.corridors(table, 2, 1).to_dict()["destinations"] == ["x"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"origins": 5}, "from 1 to 4"),
        ({"destinations": 0}, "from 1 to 4"),
        ({"of": "stock"}, "Did you mean 'stocks'"),
        ({"of": "stocks_high"}, "wage-equilibrium"),
        ({"from_": 2030, "until": 2030}, "no span"),
        ({"until": 2033}, "no span"),
        ({"time_limit": -1}, "zero or more"),
    ],
)
def test_mistakes_are_named(world, keys, message):
    with pytest.raises(migabm.InputError, match=message):
        migabm.corridors({"world": world, "end": 2035}, **keys)


@pytest.mark.parametrize("matrix", [[[1, np.nan]], [["a"]], [], [1, 2]])
def test_a_bad_matrix_is_refused(matrix):
    with pytest.raises(migabm.InputError, match="finite numbers"):
        migabm.corridors(matrix)


def test_the_command_reads_a_run_folder(cli, world, tmp_path):
    results = migabm.Simulation({"world": world}).run()
    folder = results.save(tmp_path / "run")
    code, out, _ = cli("corridors", folder, "-o", 2, "-d", 3, "--json")
    flows = results.dataset["flows"].values.sum(axis=(0, 1))
    assert code == 0 and json.loads(out)["total"] == pytest.approx(brute_force(flows, 2, 3))
    assert "Gap to proven optimality: 0%" in cli("corridors", folder, "--of", "stocks")[1]
