"""Checks that an explanation adds up."""

import math

import pytest


def assert_adds_up(tree):
    for node in tree.walk():
        values = [child.value for child in node.children]
        if node.operation == "product":
            assert math.isclose(math.prod(values), node.value, rel_tol=1e-9, abs_tol=1e-9), node.label
        elif node.operation == "sum":
            assert abs(sum(values) - node.value) <= 1e-9 * (1 + sum(map(abs, values))), node.label


def assert_matches_results(sim, year, corridors):
    """Every country's balance in a step, and these corridors, against the results."""
    results = sim.results()
    table = results.countries.set_index(["year", "country"])
    now, later = table.loc[year].to_dict("index"), table.loc[year + 5]["population"]
    for code, row in now.items():
        explanation = sim.explain(code, year)
        assert_adds_up(explanation.tree)
        expected = row | {"start": row["population"], "end": later[code]}
        assert explanation.balance == pytest.approx({name: expected[name] for name in explanation.balance})
    flows = results.dataset["flows"].sel(period=year)
    for origin, destination in corridors:
        tree = sim.explain(origin, year, destination).tree
        assert_adds_up(tree)
        assert [kind.value for kind in tree.children] == flows.sel(
            origin=origin, destination=destination
        ).values.tolist()
        assert all(kind.children or not kind.value for kind in tree.children)
