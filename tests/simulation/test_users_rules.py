import numpy as np
import pandas as pd
import pytest

import migabm
from migabm import InputError, Rates, RuleError, Simulation
from migabm.rules import Diaspora, Target

ALONE = {"emigration": "none", "transit": "none", "return": "none", "admission": "none"}


def fails(country, step):
    return 1 / 0


def writes(country, step):
    country.people[0] = 0


def steps(country, step):
    country.model.step()


BAD = [
    ("emigration", lambda c, s: np.zeros(7), r"shape \(7,\).*shape \(4,\)"),
    ("emigration", lambda c, s: 0.1, "a single number"),
    ("emigration", lambda c, s: np.full(4, np.nan), "NaN"),
    ("emigration", lambda c, s: {"Plase 2": 0.1}, "Did you mean 'Place 2'"),
    ("emigration", lambda c, s: Target(np.full(4, -1.0)), "negative"),
    ("emigration", lambda c, s: Target(np.ones(4), (27, 64)), "whole age groups"),
    ("emigration", lambda c, s: Target([5, 5], destinations=[2, 2]), "each once"),
    ("emigration", lambda c, s: None, "returned nothing"),
    ("emigration", fails, r"ZeroDivisionError.*test_users_rules.py, line"),
    ("emigration", writes, "cannot change what they read"),
    ("emigration", steps, "cannot step"),
    ("emigration", lambda c, s: s.wishes, "only to admission rules"),
    ("transit", lambda c, s: np.full((4, 4), -0.1), "negative"),
    ("return", lambda c, s: -0.1, "negative"),
    ("return", lambda c, s: "high", "returned a str"),
    ("admission", lambda c, s: np.inf, "infinite"),
    ("mortality", lambda c, s: np.full((2, 21), 98), "not a percentage"),
    ("fertility", lambda c, s: 2.1, "a single number"),
    ("income", lambda c, s: 0, "zero"),
    ("income", lambda c, s: c.income, "being worked out"),
    ("participation", lambda c, s: 60, "not a percentage"),
]


@pytest.mark.parametrize(("slot", "rule", "problem"), BAD)
def test_a_bad_rule_is_named_and_the_run_stays_as_it_was(world, slot, rule, problem):
    sim = Simulation(world=world)
    sim.run(to=2030)
    country = sim.country("P1")
    before, good = country.population, country.rules[slot]
    country.rules[slot] = rule
    with pytest.raises(RuleError, match=rf"{slot} rule '.+' failed for Place 1 \(P1\) in 2030: .*{problem}"):
        sim.step()
    assert (sim.year, sim.steps, sim.phase) == (2030, 2, "vital")
    np.testing.assert_array_equal(country.population, before)
    country.rules[slot] = good
    np.testing.assert_allclose(
        sim.run().dataset["stocks"], Simulation(world=world).run().dataset["stocks"], rtol=1e-12
    )


def test_an_interrupted_step_can_be_taken_again(world):
    calls = []

    def interrupted_once(country, step):
        calls.append(country.code)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return 0.127

    sim = Simulation(world=world, rules={"return": interrupted_once})
    with pytest.raises(KeyboardInterrupt):
        sim.step()
    assert sim.run().dataset.equals(Simulation(world=world).run().dataset)


@pytest.mark.parametrize(
    "answer",
    [
        [0, 0.01, 0, 0.02],
        {"Place 1": 0.01, "P3": 0.02},
        pd.Series({"P3": 0.02, "P1": 0.01}),
        Rates({"level": 0.01, "where": {"South": 1, "P3": 2}}),
        np.array([np.nan, 0.01, 0, 0.02])[:, None, None] * np.ones((2, 21)),
        np.array([0, 0.01, 0, 0.02])[:, None, None, None] * np.ones((2, 21, 2)),
    ],
)
def test_every_form_of_answer_moves_the_same_totals(world, answer):
    sim = Simulation(world=world, order="migration-first", rules=ALONE)
    natives = sim.country("P0").natives
    sim.country("P0").rules["emigration"] = lambda country, step: answer
    sim.step()
    np.testing.assert_allclose(sim.moves[0, 0], natives * np.array([0, 0.01, 0, 0.02]))


def test_a_rate_by_status_takes_no_more_than_those_of_that_status(world):
    sim = Simulation(world=world, order="migration-first", rules=ALONE)
    country = sim.country("P0")
    working = country.population[..., 0].sum(axis=(1, 2))
    only_working = np.ones((2, 21, 1)) * [5, 0]
    country.rules["emigration"] = lambda c, s: Rates({"to": {"P1": 1}}, detail=only_working)
    country.rules["return"] = lambda c, s: only_working
    sim.step()
    assert sim.moves[0, 0, 1] == pytest.approx(working[0])
    np.testing.assert_allclose(sim.moves[2, 0, 1:], working[1:4])


def test_a_rule_can_build_on_another_and_reuse_its_buffer(world):
    buffer = np.empty(4)

    def doubled(country, step):
        buffer[:] = 2 + country.index
        return Diaspora()(country, step).times("mine", buffer)

    base, mine = (
        Simulation(world=world, rules={"emigration": r, "admission": "none"}) for r in ("diaspora", doubled)
    )
    for sim in (base, mine):
        sim.step()
    np.testing.assert_allclose(mine.moves[0], base.moves[0] * [[2], [3], [4], [5]])
    assert mine.explain("P0", to="P1").tree["emigration"].children[0]["mine"].value == 2


def test_a_driver_is_worked_out_once_a_step_and_only_if_asked_for(world):
    years = []

    def pressure(step):
        years.append(step.year)
        return step.residents / step.residents.sum()

    sim = Simulation(world=world, drivers={"pressure": pressure, "unused": lambda step: 1 / 0})
    sim.step()
    sim.swap(
        "return", lambda country, step: step.driver("pressure")[country.index] + step.driver(pressure)[0]
    )
    sim.run(to=2035)
    assert years == [2025, 2030]


def test_random_numbers_depend_on_seed_country_and_year_alone(world):
    def draws(**keys):
        seen = {}

        def noisy(country, step):
            seen[country.code, step.year] = step.rng(country).random()
            return 0.1

        Simulation(world=world, end=2030, rules={"return": noisy}, **keys).run()
        return seen

    base = draws()
    assert len(set(base.values())) == 8
    fewer = draws(changes=[{"countries": "P0", "rules": {"return": "none"}}])
    assert len(fewer) == 6 and fewer.items() <= base.items()
    assert not set(draws(seed=1).values()) & set(base.values())


def test_published_values_reach_the_results(world):
    def proud(country, step):
        step.publish("pride", country.index + step.year, country=country)
        step.publish("population", 1.0, dims=())
        step.note("Pride is assumed.")
        return 0.1

    results = Simulation(world=world, rules={"return": proud}).run(to=2030)
    assert results.countries.query("year == 2025").pride.tolist() == [2025, 2026, 2027, 2028]
    assert results.dataset["rule_population"].sel(year=2020) == 1
    assert results.notes == ["Pride is assumed."]


PLUGIN = '''
import migabm

@migabm.rule("return", name="homesick", source="made up")
def homesick(country, step, share: float = 0.2):
    """A share goes home."""
    return share

def plain(country, step, share=0.2):
    return share
'''


@pytest.mark.parametrize("name", ["homesick", "plain"])
def test_a_plugin_rule_is_named_in_a_scenario_file(world, tmp_path, name):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "s.toml").write_text(
        f'extends = "ssp2"\nplugins = ["mine.py"]\nrules.return = {{ use = "{name}", share = 0.127 }}'
    )
    results = Simulation(tmp_path / "s.toml", world=world).run()
    assert results.dataset.equals(Simulation(world=world).run().dataset)
    assert str(tmp_path / "mine.py") in results.record["inputs"]


def test_an_installed_rule_is_found_by_its_entry_point(world, tmp_path, monkeypatch):
    from migabm.catalogue import names as catalogue

    (tmp_path / "homesick_package.py").write_text(PLUGIN)
    info = tmp_path / "homesick_package-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: homesick-package\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[migabm.rules]\nall = homesick_package\n")
    monkeypatch.syspath_prepend(tmp_path)
    catalogue._installed.cache_clear()
    try:
        assert (
            Simulation(world=world, rules={"return": "homesick"}).country("P0").rules.name("return")
            == "homesick"
        )
        assert "homesick-package" in [each["origin"] for each in migabm.rules.list_rules()]
    finally:
        catalogue._installed.cache_clear()


def test_a_rule_for_another_slot_is_refused_at_once(world):
    with pytest.raises(InputError, match="is for emigration, not return"):
        Simulation(world=world).country("P0").rules["return"] = Diaspora()


def test_a_shared_transit_array_with_a_row_for_unknown_birthplace_is_settled_as_one(world):
    def pull(step, rows):
        return np.full((rows, 4), 0.01)

    sims = [Simulation(world=world, rules={"transit": lambda c, s, n=n: s.shared(pull, n)}) for n in (4, 5)]
    assert sims[0].run(to=2025).dataset.equals(sims[1].run(to=2025).dataset)
    streams = sims[1]._run.step_start.move_records[2020].streams
    assert [len(stream.pulls) for stream in streams if stream.kind == "transit"] == [1]


def test_a_users_rule_keeps_a_name_that_a_later_built_in_rule_has_too(world, tmp_path):
    (tmp_path / "mine.py").write_text("def momentum(country, step):\n    return {'P1': 0.01}\n")
    sim = Simulation(world=world, plugins=[tmp_path / "mine.py"], rules=ALONE | {"emigration": "momentum"})
    sim.step()
    assert sim.moves[0, :, 1].sum() == sim.moves.sum() > 0
