"""States in results, the ledger, forks, checkpoints, policies, explanations and the prompt, and their errors."""

import io
from dataclasses import replace

import numpy as np
import pytest

from migabm import Rates, Simulation
from migabm.errors import InputError, RuleError
from migabm.rules import Descent, State
from tests.states.carrying import ALL, aligned, by_mother_of, citizenship, people_of, states_of
from tests.test_docs import ROOT, snippets

FOUR = ALL | {"citizenship": citizenship}
ORDERS = pytest.mark.parametrize("order", ["vital-first", "migration-first"])


def test_states_that_choose_nobody_leave_the_people_as_they_were(world):
    states = ALL | {"descent": {"use": "mother", "leave_with_mother": 0}}
    carried, plain = Simulation(world=world, states=states).run(), Simulation(world=world).run()
    for name in ("stocks", "flows"):
        np.testing.assert_allclose(carried.dataset[name], plain.dataset[name], rtol=1e-12)


def test_results_count_recent_arrivals_and_the_second_generation(world):
    sim = Simulation(world=world, states=ALL | {"descent": {"use": "mother", "origin": "South"}})
    first = by_mother_of(sim).sum(axis=(2, 3))
    results = sim.run(2030)
    data, table = results.dataset, results.countries.set_index("year")
    arrived = data["flows"].sel(period=2025, kind=["emigration", "transit"]).sum(["kind", "origin"])
    np.testing.assert_allclose(table.loc[2030, "recent_arrivals"], arrived)
    for year, by_mother in {2020: first, 2030: by_mother_of(sim).sum(axis=(2, 3))}.items():
        np.testing.assert_allclose(data["descendants"].sel(year=year), by_mother[:, :-1])
        np.testing.assert_allclose(table.loc[year, "second_generation"], by_mother.sum(axis=1))
        southern = (by_mother + data["stocks"].sel(year=year).values * (1 - np.eye(4, 5)))[:, [1, 3]]
        np.testing.assert_allclose(table.loc[year, "birth_or_parentage"], southern.sum(axis=1))
    for name in ALL:
        np.testing.assert_allclose(
            data[f"people_by_{name}"].sum(f"{name}_level"), data["population"].sum("status")
        )


@ORDERS
@pytest.mark.parametrize("state", FOUR)
def test_the_ledger_of_a_state_balances_and_adds_up_to_the_runs(world, order, state):
    sim = Simulation(world=world, states=FOUR, order=order, rules={"return": "by-stay"})
    table = sim.run(2030).countries.query("year < 2030").set_index(["year", "country"])
    book = sim.ledger(state)
    gains = book.births - book.deaths + book.arrivals - book.departures + book.changes
    np.testing.assert_allclose(book.start + gains, book.end, rtol=1e-9, atol=1e-6)
    whole = book.groupby(["year", "country"]).sum(numeric_only=True)
    for column, way in {"arrivals": "_in", "departures": "_out"}.items():
        np.testing.assert_allclose(whole[column], table.filter(regex=f"{way}$").sum(axis=1), rtol=1e-9)
    np.testing.assert_allclose(whole[["births", "deaths"]], table[["births", "deaths"]], rtol=1e-9)
    np.testing.assert_allclose(whole.changes, 0, atol=1e-6)


@pytest.mark.parametrize("phases", [0, 5, 8, 9])
def test_a_fork_and_a_checkpoint_carry_on_exactly(phases, tmp_path):
    sim = Simulation(aligned(), states={"citizenship": citizenship}, rules={"return": "by-stay"})
    for _ in range(phases):
        sim.step_phase()
    others = sim.fork(), Simulation.resume(sim.save(tmp_path / "saved"), plugins=[citizenship])
    expected = sim.run().dataset
    assert all(other.run().dataset.equals(expected) for other in others)


def test_a_states_new_rule_acts_on_the_steps_from_its_year_until_its_end(world):
    def nobody(country, step):
        return citizenship(country, step, naturalising=0)

    change = {"from": 2025, "until": 2035, "countries": "P2", "states": {"citizenship": citizenship}}
    sim = Simulation(world=world, states={"citizenship": nobody}, changes=[change], end=2040)
    sim.run()
    changes = sim.ledger("citizenship").query("level == 'citizen' and changes > 1")
    assert changes[["year", "country"]].values.tolist() == [[2025, "P2"], [2030, "P2"]]


@pytest.mark.parametrize("going_home", [1, 0.4])
def test_a_policy_sends_home_all_of_one_level_and_no_more_of_the_other(world, going_home):
    def own(country, step):
        return replace(citizenship(country, step, 0, going_home), after={})

    policy = {"from": 2020, "living_in": "P0", "going_home_share": 1, "among": {"citizenship": "alien"}}
    keys = {"world": world, "states": {"citizenship": own}, "end": 2025}
    sims = (
        Simulation(policies=[{"destinations": "P0", "factor": 0}, policy], **keys),
        Simulation(policies=[{"destinations": "P0", "factor": 0}], **keys),
    )
    for sim in sims:
        sim.run()
    after, usual = (states_of(sim)["citizenship"] for sim in sims)
    assert after["alien"][0, 1:-1].sum() < 1e-6 < 1e3 < usual["alien"][0, 1:-1].sum()
    np.testing.assert_allclose(after["citizen"][0, 1:-1], usual["citizen"][0, 1:-1], atol=1e-6)


def status_that_returners_lose(country, step):
    return State(["in", "out"], first={"in": 0.5}, newborn="out", after={"return": "out"})


@pytest.mark.parametrize("status", ["carried", status_that_returners_lose])
def test_a_profile_by_status_moves_only_those_in_the_labor_force(world, status):
    def workers(country, step):
        return Rates({"rate": np.full(4, 0.01)}, profile=np.ones((2, 21, 1)) * [1, 0])

    sim = Simulation(
        world=world,
        states={"status": status},
        rules={"emigration": workers, "transit": "none", "return": "none"},
    )
    sim.step_phase()
    people, out = people_of(sim), states_of(sim)["status"]["out"]
    while sim.step_phase() != "settlement":
        pass
    assert np.abs(people_of(sim) - people).sum() > 1e4
    np.testing.assert_allclose(states_of(sim)["status"]["out"], out, atol=1e-6)


def test_when_all_mothers_go_home_their_children_under_15_follow(world):
    sim = Simulation(
        world=world,
        states=ALL,
        rules={"emigration": "none", "transit": "none", "return": {"level": 1}, "admission": "none"},
    )
    sim.step_phase()
    by_mother, before = by_mother_of(sim), people_of(sim)
    sim.step()
    arrived = people_of(sim)[:, :-1].swapaxes(0, 1) * (1 - np.eye(4))[..., None, None]
    assert by_mother[:, :-1, :, :3].sum() > 1e4 and before.sum() == pytest.approx(people_of(sim).sum())
    np.testing.assert_allclose(arrived, by_mother[:, :-1] * (np.arange(21) < 3), atol=1e-6)


def test_recent_arrivals_draw_as_so_many_settled_ones(world):
    def emigration(pull):
        sim = Simulation(
            world=world,
            states=ALL,
            order="migration-first",
            rules={"emigration": {"recent_pull": pull}, "transit": {"recent_pull": pull}},
            profiles={"corridor_sex_ratio": False},
        )
        stay = states_of(sim)["stay"]
        sim.swap("descent", {"use": "mother", "leave_with_mother": 0})
        sim.step_phase()
        return sim.moves[0], [level.sum(axis=(2, 3))[:, :-1].T for level in stay.values()]

    (usual, _), (more, (recent, settled)) = emigration(None), emigration(3)
    used = usual > 0
    np.testing.assert_allclose(
        more[used] / usual[used], ((3 * recent + settled)[used] / (recent + settled)[used]) ** 0.946
    )


def test_explanations_name_the_mix_of_levels_and_the_children(world):
    sim = Simulation(world=world, states=ALL, rules={"return": "by-stay"})
    text = str(sim.explain("P0", to="P1"))
    assert "stay" in text and "mothers" in text


def test_the_prompt_and_the_list_of_rules_show_states(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("show states\nquit\n"))
    code, shown, _ = cli("step", "ssp2", "--world", "starter", "--set", "states.stay=since-arrival")
    assert code == 0 and "recent" in shown and "settled" in shown
    assert all(f"state: {name}" in cli("rules", "state")[1] for name in ALL.values())


BAD = [
    (None, "Return a `migabm.rules.State`"),
    (State(["one"]), "two or more different words"),
    (State("ab"), "two or more different words"),
    (State(3), "two or more different words"),
    (State(["a", "b"], first={"c": 0.5}), "unknown level 'c'"),
    (State(["a", "b"], first=[0.5, 0.5]), "`first` must be a dict"),
    (State(["a", "b"], first={"a": 50}), "not a percentage"),
    (State(["a", "b"], first={"a": 0.2, "b": 0.2}), "do not add up to one"),
    (State(["a", "b"], first={"a": np.zeros(7)}), "wrong shape"),
    (State(["a", "b"], first={"a": {"foreign": 1}}), "unknown group"),
    (State(["a", "b"], transitions={"ab": 0.1}), "is no transition"),
    (State(["a", "b", "c"], transitions={("a", "b"): 0.6, ("a", "c"): 0.6}), "add up to 1.2"),
    (State(["a", "b"], transitions={("a", "b"): np.nan}), "NaN"),
    (State(["a", "b"], after={"leaving": "a"}), "unknown kind of move"),
    (State(["a", "b"], after={"leaving": {}}), "unknown kind of move"),
    (State(["a", "b"], newborn="c"), "unknown level"),
    (State(["a", "b"], likelihood={"return": {"a": -1}}), "cannot be negative"),
    (State(["a", "b"], likelihood={"return": 2}), "`likelihood` must be a dict"),
    (Descent(np.ones(3)), "wrong shape"),
    (Descent(np.full((5, 2, 21), 1e9)), "more descendants than there are natives"),
    (Descent(leave_with_mother=18), "Give 0, 5, 10, 15 or 20"),
]


@pytest.mark.parametrize(("answer", "words"), BAD, ids=[words for _, words in BAD])
def test_a_bad_answer_names_the_rule_the_country_and_the_cure(world, answer, words):
    def mine(country, step):
        return answer

    with pytest.raises(RuleError, match=r"own rule 'mine' failed for Place 0 \(P0\) in 2020") as error:
        Simulation(world=world, states={"own": mine})
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rules": {"return": "by-stay"}}, 'Add stay = "since-arrival"'),
        ({"rules": {"emigration": {"recent_pull": 2}}}, 'Add stay = "since-arrival"'),
        ({"states": ALL, "rules": {"fertility": {"use": "converging", "years": 20}}}, "years = 15"),
        ({"changes": [{"states": {"stay": "since-arrival"}}]}, "on or off for the whole run"),
        ({"states": ALL, "policies": [{"return_factor": 2, "among": {"stay": "new"}}]}, "has no level 'new'"),
        ({"states": ALL | {"more": "mother"}}, "one state of descent"),
        ({"states": {"status": citizenship}}, "is the labor force"),
    ],
)
def test_a_state_that_is_lacking_or_misused_is_refused(world, keys, words):
    with pytest.raises(InputError) as error:
        Simulation(world=world, **keys).step()
    assert words in str(error.value)


def test_a_failed_state_leaves_the_run_as_it_was_and_can_be_swapped(world):
    def failing(country, step):
        return citizenship(country, step, naturalising=0.3 if step.year < 2030 else 2)

    sim, sound = (
        Simulation(world=world, states={"citizenship": each}, end=2035) for each in (failing, citizenship)
    )
    with pytest.raises(RuleError, match="in 2030"):
        sim.run()
    assert sim.year == 2025
    sim.swap("citizenship", citizenship)
    assert sim.run().dataset.equals(sound.run().dataset)


def test_the_docs_add_citizenship_in_twenty_lines():
    text = next(block[3] for block in snippets(ROOT / "docs" / "states.md") if block[1] == "python")
    names = {}
    exec(text, names)
    citizens = names["results"].dataset["people_by_citizenship"].sel(country="DEU", nativity="foreign-born")
    citizens = citizens.sum(["sex", "age"]).values
    shares = citizens[:, 1] / citizens.sum(axis=1)
    assert len(text.splitlines()) <= 20
    assert shares[0] == pytest.approx(0.4) and (np.diff(shares) > 0).all()
