import networkx as nx
import numpy as np
import pytest

from migabm import InputError, Simulation, network


def first_moves(sim):
    sim.step()
    return sim.moves[0]


def test_the_graph_is_kept_current(world):
    sim = Simulation(world=world)
    graph = sim.diaspora
    graph["P0"]["P1"]["colour"] = "red"
    stocks = sim.run(to=2040).dataset["stocks"].values[-1, :, :4]
    assert sim.diaspora is graph and graph["P0"]["P1"]["colour"] == "red"
    np.testing.assert_array_equal(nx.to_numpy_array(graph, weight="people"), stocks.T * (1 - np.eye(4)))
    assert nx.utils.edges_equal(network.graph(sim.results()).edges(data="people"), graph.edges(data="people"))


def test_strength_weakens_a_diasporas_pull_and_a_removed_edge_has_none(world):
    keys = {"world": world, "rules": {"admission": "none"}}
    expected = first_moves(Simulation(**keys)).copy()
    sim = Simulation(**keys)
    sim.diaspora["P0"]["P1"]["strength"] = 0.5
    sim.diaspora.remove_edge("P0", "P3")
    expected[0] *= [1, 0.5**0.946, 1, 0]
    np.testing.assert_allclose(first_moves(sim.fork()), expected)
    results = sim.run()
    assert sim.diaspora["P0"]["P3"]["strength"] == 0
    assert Simulation(results.scenario, world=world).run().dataset.equals(results.dataset)


def test_a_seed_opens_an_empty_corridor(world):
    sim = Simulation(world=world)
    birthplace, residence = next(iter(nx.non_edges(sim.diaspora)))
    index = int(birthplace[1]), int(residence[1])
    assert first_moves(sim.fork())[index] == 0
    sim.diaspora.add_edge(sim.country(birthplace).name, residence, seed=50_000)
    assert first_moves(sim)[index] > 1000
    assert len(sim.diaspora) == 4 and sim.diaspora[birthplace][residence]["seed"] == 50_000


@pytest.mark.parametrize(
    ("edge", "edit", "problem"),
    [
        (("P0", "P1"), {"people": 5}, "cannot be edited"),
        (("P0", "P1"), {"strength": -1}, "zero or more"),
        (("P0", "P1"), {"seed": float("nan")}, "zero or more"),
        (("P0", "Atlantis"), {"seed": 5}, "Unknown country 'Atlantis'"),
        (("P0", "P0"), {"seed": 5}, "to itself"),
    ],
)
def test_a_bad_edit_is_named(world, edge, edit, problem):
    sim = Simulation(world=world)
    sim.diaspora.add_edge(*edge, **edit)
    with pytest.raises(InputError, match=problem):
        sim.step()
    assert sim.year == 2020


def test_measures_on_a_graph_worked_out_by_hand():
    graph = nx.DiGraph()
    edges = [("A", "B", 30), ("A", "C", 10), ("B", "C", 100), ("X", "Y", 50), ("Y", "X", 50), ("A", "X", 0)]
    graph.add_weighted_edges_from(edges, weight="people")
    assert network.largest(graph, 1).values.tolist() == [["B", "C", 100]]
    concentration = network.concentration(graph).set_index("country")
    assert concentration.destinations["A"] == pytest.approx(0.75**2 + 0.25**2)
    assert concentration.origins["C"] == pytest.approx((100 + 10_000) / 110**2)
    centrality = network.centrality(graph).set_index("country")
    assert centrality.betweenness.idxmax() == "B" and centrality.pagerank["C"] > centrality.pagerank["A"]
    assert network.communities(graph, resolution=0.5) == [["A", "B", "C"], ["X", "Y"]]


@pytest.mark.parametrize(("name", "read"), [("g.graphml", nx.read_graphml), ("g.gexf", nx.read_gexf)])
def test_an_exported_graph_reads_back(world, tmp_path, name, read):
    graph = Simulation(world=world).diaspora
    graph.nodes["P0"]["name"] = '<b>&"one"'
    again = read(network.export(graph, tmp_path / name))
    assert nx.utils.edges_equal(again.edges(data="people"), graph.edges(data="people"))
    assert again.nodes["P0"]["label"] == '<b>&"one"'
