"""The state of education, and policies that pick movers by level."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import migabm
from migabm import InputError, Simulation
from migabm.rules import Births, State
from migabm.rules.states.education.path import LEVELS, path_of
from tests import plain_education, plain_states
from tests.drawn_runs import with_a_reference
from tests.explained import assert_matches_results
from tests.made_up import made_up_world
from tests.states.carrying import ALL, people_of, states_of

WORLD = made_up_world(4, seed=2)
EDUCATION = {"education": "attainment"}
EVERYTHING = {
    "world": with_a_reference(WORLD),
    "states": ALL | EDUCATION,
    "children": "as-counted",
    "alignment": {"to": "population", "slack": 0.01},
    "rules": {"admission": "none"},
    "end": 2040,
}
GRADUATES, OTHERS = {"education": "tertiary"}, {"education": "not tertiary"}
ONLY_INTO_P0 = {"emigration": lambda country, step: {"P0": 0.02}, "transit": "none", "return": "none"}


def simulation(*policies, **keys):
    return Simulation(**{"world": WORLD, "states": EDUCATION, "policies": list(policies)} | keys)


def what_if(*policies, **keys):
    sim = Simulation(**EVERYTHING | keys).fork()
    for policy in policies:
        sim.add_policy(**policy)
    return sim


def by_level(sim):
    return np.array([states_of(sim)["education"][level] for level in LEVELS])


def column(results, name, code):
    return results.countries.query("country == @code")[name].to_numpy()


def national_share(results):
    """[year, country]: the graduates among those aged 25–64, and what the path gives for the same people."""
    people = results.dataset["population"].values[:, :, :, 5:13].sum(axis=(4, 5))
    path = np.array([path_of(WORLD).shares(year)[:, :, 5:13, -1] for year in results.years])
    graduates = results.countries.graduates.to_numpy().reshape(len(people), -1)
    return graduates / people.sum(axis=(2, 3)), (path * people).sum(axis=(2, 3)) / people.sum(axis=(2, 3))


@pytest.mark.parametrize("order", ["vital-first", "migration-first"])
@pytest.mark.parametrize(
    ("among", "levels", "factor"), [("not tertiary", (0, 1), 0), ("tertiary", (2,), 2.5)]
)
def test_schooling_selection_and_a_policy_agree_with_plain_loops(order, among, levels, factor):
    def education(country, step):
        return State(
            LEVELS,
            {"secondary": 0.3, "tertiary": 0.1 + 0.05 * country.index},
            selection={
                name: [plain_education.chance(level, country.index, to) for to in range(4)]
                for level, name in enumerate(LEVELS)
            },
            progression={
                (LEVELS[old], LEVELS[new]): [
                    plain_education.schooled(old, new, country.index, age) for age in range(21)
                ]
                for old, new in ((0, 1), (0, 2), (1, 2))
            },
            adults_only=True,
        )

    def moving(kind):
        return lambda country, step: [plain_states.rate(kind, country.index, to) for to in range(4)]

    sim = simulation(
        {"destinations": "P1", "among": {"education": among}, "factor": factor},
        order=order,
        states={"education": education},
        profiles={"emigration": "flat", "transit": "flat", "corridor_sex_ratio": False},
        rules={kind: moving(kind) for kind in ("emigration", "transit")}
        | {
            "return": lambda country, step: plain_education.RETURNING,
            "fertility": lambda country, step: Births(),
            "admission": "none",
        },
    )
    expected = by_level(sim)
    for year, phase in product((2020, 2025), ("live", "move")[:: 1 if order == "vital-first" else -1]):
        if phase == "live":
            expected = plain_education.live(WORLD, expected, year)
        else:
            expected = plain_education.move(expected, 1, levels, factor)
    sim.run(2030)
    np.testing.assert_allclose(by_level(sim), expected, rtol=1e-9, atol=1e-9)


def test_a_baseline_keeps_to_the_path_and_moves_as_many_as_without_the_state():
    results = Simulation(**EVERYTHING).run()
    np.testing.assert_allclose(*national_share(results), atol=1e-6)
    without = Simulation(**EVERYTHING | {"states": ALL}).run()
    np.testing.assert_allclose(results.dataset["flows"], without.dataset["flows"], rtol=1e-9)
    assert "graduates" not in without.countries
    assert any("estimated from incomes in 4 of 4 places" in note for note in results.record["notes"])
    counted = results.dataset["people_by_education"].sel(education_level="tertiary")[:, :, :, 5:13]
    np.testing.assert_allclose(
        results.countries.graduates, counted.sum(["sex", "age", "nativity"]).values.ravel()
    )
    np.testing.assert_allclose(
        results.countries.groupby("year").graduates_abroad.sum(),
        results.dataset["graduate_stocks"].values[..., :-1].sum(axis=(1, 2))
        - counted.sel(nativity="native").sum(["country", "sex", "age"]),
    )


def test_a_level_that_natives_cannot_make_up_is_in_the_summary():
    rules = {"emigration": lambda country, step: {"P0": 0.4}, "return": "none", "admission": "none"}
    results = simulation(rules=rules).run(2040)
    found, wanted = national_share(results)
    (note,) = (note for note in results.record["notes"] if "leaves its assumed path" in note)
    worst = max(found[:, 0] - wanted[:, 0], key=abs)
    assert abs(worst) > 0.01 and f"Place 0 ({100 * worst:+.0f})".replace("(-", "(−") in note


def test_closing_to_all_but_graduates_lets_in_no_other_adult_and_children_in_proportion():
    def arrivals(*policies):
        """[level, birthplace, age] in P0, right after the moves."""
        sim = simulation(*policies, rules=ONLY_INTO_P0 | {"admission": "none"})
        sim.step_phase()
        before = by_level(sim)
        for _ in range(3):
            sim.step_phase()
        return (by_level(sim) - before)[:, 0, 1:4].sum(axis=2)

    usual, closed = arrivals(), arrivals({"destinations": "P0", "among": OTHERS, "factor": 0})
    np.testing.assert_allclose(closed[:2, :, 3:], 0, atol=1e-7)
    np.testing.assert_allclose(closed[2], usual[2], atol=1e-7)
    adults_admitted = closed[..., 3:].sum(axis=(0, 2)) / usual[..., 3:].sum(axis=(0, 2))
    assert (adults_admitted > 0.01).all()
    np.testing.assert_allclose(closed[0, :, :3], usual[0, :, :3] * adults_admitted[:, None])


def test_no_other_level_stands_in_for_graduates_who_run_out():
    policies = [{"among": OTHERS, "factor": 0}, {"among": GRADUATES, "factor": 1e6}]
    sim = simulation(*policies, rules=ONLY_INTO_P0 | {"admission": "none"})
    sim.step_phase()
    before = by_level(sim)
    for _ in range(3):
        sim.step_phase()
    after = by_level(sim)
    np.testing.assert_allclose(after[:2, ..., 3:], before[:2, ..., 3:], atol=1e-6)
    assert after[2, 1, 1, :, 5:9].sum() < 1e-6 < before[2, 1, 1, :, 5:9].sum()
    assert "a lack of people held back" in sim.run(2025).record["policies"][1]


def test_a_factor_of_one_on_a_level_changes_nothing():
    usual, same = what_if().run(), what_if({"among": GRADUATES, "factor": 1, "from": 2022}).run()
    for name in ("flows", "graduate_stocks"):
        np.testing.assert_allclose(same.dataset[name], usual.dataset[name], rtol=1e-9, atol=1e-6)


def test_a_target_a_quota_and_a_hold_can_be_of_graduates():
    def moves(**policy):
        """The graduates aged 25–64 who arrive in P0 in a year, and who leave."""
        sim = what_if({"destinations": "P0", "among": GRADUATES, "ages": [25, 64]} | policy, end=2025)
        sim.run()
        return np.array([sim.explain("P0", 2020).graduates[way] for way in ("arrivals", "departures")]) / 5

    assert np.subtract(*moves(net_per_year=300)) == pytest.approx(300, rel=1e-3)
    assert moves(quota_per_year=7)[0] - moves(factor=0)[0] == pytest.approx(7)
    level = 1.02 * column(what_if().run(2030), "graduates", "P0")[-1]
    for keys in ({"from": 2025}, {"by": 2030}):
        held = what_if({"destinations": "P0", "among": GRADUATES, "hold": "graduates", "at": level} | keys)
        assert column(held.run(2030), "graduates", "P0")[-1] == pytest.approx(level, rel=1e-3)


def test_two_levels_can_have_their_own_targets():
    targets = [{"destinations": "P0", "among": each, "net_per_year": 400} for each in (GRADUATES, OTHERS)]
    assert not what_if(*targets).run(2030).warnings
    with pytest.raises(InputError, match="both set the intake"):
        what_if(targets[1], targets[1] | {"among": {"education": "low"}})


@pytest.mark.parametrize(
    "policy",
    [
        {"people": 900, "origins": "P1"},
        {"fleeing": 900, "origins": "P1"},
        {"going_home": 900},
        {"free_movement": ["North", "South"]},
    ],
    ids=lambda policy: next(iter(policy)),
)
def test_policies_that_add_moves_move_only_their_level(policy):
    nobody = dict.fromkeys(("emigration", "transit", "return"), "none")
    sim = simulation(policy | {"from": 2020, "among": GRADUATES, "ages": [25, 64]}, rules=nobody)
    moved = float(sim.run(2025).dataset["flows"].sum())
    graduates = sum(sim.explain(code, 2020).graduates["departures"] for code in WORLD.places.codes)
    assert graduates == pytest.approx(moved) and moved > 1
    assert "free_movement" in policy or moved == pytest.approx(900)


def test_any_state_can_be_picked():
    sim = what_if({"destinations": "P0", "among": {"status": "out"}, "factor": 0}, end=2025)
    assert "whose labor-force status is 'out'" in sim.run().record["policies"][0]
    usual = what_if(end=2025).run()
    assert 0 < column(sim.results(), "emigration_in", "P0")[0] < column(usual, "emigration_in", "P0")[0]


def test_an_origin_loses_the_graduates_that_others_draw():
    usual, more = what_if().run(), what_if({"destinations": "P0", "among": GRADUATES, "factor": 3}).run()
    assert column(more, "graduates", "P0")[-1] > column(usual, "graduates", "P0")[-1]
    assert column(more, "graduates", "P1")[-1] < column(usual, "graduates", "P1")[-1]
    text = str(migabm.compare(usual, more, country="P1"))
    assert text.startswith("What if the moves of graduates to Place 0 are multiplied by 3")
    assert (
        "graduates aged 25–64: " in text
        and "Its graduates abroad" in text
        and "Graduates  Main reason" in text
    )


def test_faster_schooling_raises_graduates_once_the_pupils_are_25_and_moves_nobody_more():
    usual, sim = what_if().run(), what_if()
    sim.swap("education", {"use": "attainment", "speed": 2}, countries="P1")
    faster = sim.run()
    gain = column(faster, "graduates", "P1") / column(usual, "graduates", "P1") - 1
    assert gain[0] == 0 and gain[1] > -1e-12 and (np.diff(gain[1:]) > 0).all()
    np.testing.assert_allclose(faster.dataset["flows"], usual.dataset["flows"], rtol=1e-9)
    assert str(migabm.compare(usual, faster)).startswith("What if schooling in Place 1 goes along its path 2")


def test_a_survey_sets_a_corridors_first_share_and_a_withheld_count_does_not():
    def share_with(low, high):
        survey = pd.DataFrame(
            [{"year": 2020, "birthplace": "P1", "residence": "P0", "low": low, "high": high}]
        )
        adults = by_level(simulation(data={"skills_by_year": survey}))[:, 0, 1, :, 5:].sum(axis=(1, 2))
        return adults[2] / adults.sum()

    assert share_with(300_000, 700_000) == pytest.approx(0.7, abs=0.005)
    usual = by_level(simulation())[:, 0, 1, :, 5:].sum(axis=(1, 2))
    assert share_with(300_000, 0) == pytest.approx(usual[2] / usual.sum())


def test_a_users_table_gives_the_shares_and_its_cohorts_keep_them(tmp_path):
    table = tmp_path / "attainment.csv"
    table.write_text("country,year,age,secondary,tertiary\nP0,2020,25-34,40%,50%\nP0,2020,35-64,45%,20%\n")
    results = simulation(data={"attainment": table}).run(2030)
    people = results.dataset["people_by_education"].sel(country="P0").sum(["sex", "nativity"])
    shares = people / people.sum("education_level")
    np.testing.assert_allclose(shares.sel(year=2020, age="30-34"), [0.1, 0.4, 0.5], atol=1e-6)
    np.testing.assert_allclose(shares.sel(year=2030, age="40-44"), [0.1, 0.4, 0.5], atol=1e-6)
    np.testing.assert_allclose(shares.sel(year=2030, age="45-49"), [0.35, 0.45, 0.2], atol=1e-6)
    assert any("in 3 of 4 places" in note for note in results.record["notes"])
    assert (
        "has read the attainment table"
        in simulation(data={"attainment": table}, states={}).run(2025).warnings[0]
    )
    table.write_text("country,year,age,secondary,tertiary\nP0,2020,25-64,85%,35%\n")
    with pytest.raises(InputError, match="add up to more than one"):
        simulation(data={"attainment": table})


def test_an_exported_table_is_read_back_as_it_was(tmp_path):
    cells = list(product(WORLD.places.codes, (2020, 2030), ("female", "male"), range(15, 101, 5)))
    table = pd.DataFrame(cells, columns=["country", "year", "sex", "age"])
    table[["secondary", "tertiary"]] = np.random.default_rng(0).uniform(0.05, 0.45, (len(table), 2))
    world = replace(WORLD, tables={"attainment": table.copy})
    read = migabm.load_world(migabm.export_world(world, tmp_path / "world"))
    np.testing.assert_allclose(path_of(read).shares(2025), path_of(world).shares(2025))
    np.testing.assert_allclose(path_of(world).shares(2030)[0, 0, 3:, 2], table.tertiary[36:54])


def test_it_is_stored_resumed_explained_and_in_the_ledger(tmp_path):
    sim = what_if({"destinations": "P0", "among": OTHERS, "factor": 0.3, "from": 2023, "diverted": 0.5})
    sim.run(2025)
    sim.save(tmp_path / "half")
    results = sim.run()
    resumed = Simulation.resume(tmp_path / "half").run()
    np.testing.assert_array_equal(resumed.dataset["graduate_stocks"], results.dataset["graduate_stocks"])
    stored = migabm.load(results.save(tmp_path / "run"))
    assert stored.yearly().graduates.notna().all()
    assert_matches_results(sim, 2020, [("P1", "P0"), ("P0", "P1"), ("P1", "P2")])
    graduates = sim.explain("P0", 2025).graduates
    assert [graduates["start"], graduates["end"]] == pytest.approx(column(stored, "graduates", "P0")[1:3])
    arriving = sum(sim.explain(origin, 2025, "P0").graduates["moves"] for origin in ("P1", "P2", "P3"))
    assert arriving == pytest.approx(graduates["arrivals"]) and "graduates aged 25–64" in str(
        sim.explain("P0")
    )
    book = sim.ledger("education")
    assert (book.deaths > 0).all() and (book.query("level == 'tertiary'").changes > 0).all()
    net = book.births - book.deaths + book.arrivals - book.departures + book.adjustment + book.changes
    np.testing.assert_allclose(book.start + net, book.end)


def test_the_wage_model_can_take_its_skills_from_the_state():
    rules = {"income": {"use": "wage-equilibrium", "skills": "carried"}}
    results = simulation(rules=rules).run(2030)
    np.testing.assert_allclose(results.countries.workers_high, results.countries.graduates, rtol=1e-3)
    moving = simulation(rules={"emigration": {"use": "wage-equilibrium", "skills": "carried"}}).run(2030)
    assert moving.countries.workers_high[0] == pytest.approx(moving.countries.graduates[0], rel=1e-3)
    with pytest.raises(InputError, match='Write education = "attainment"'):
        simulation(rules=rules, states={})


def test_the_fit_finds_the_weights_that_made_the_surveys():
    from migabm.rules.states.education.path import logistic
    from migabm.rules.states.education.selection import at_home, expected, traits_in

    world, weights = (
        made_up_world(12),
        {"level": 0.3, "gap": 0.6, "diaspora": -0.1, "distance": 0.2, "language": 0.5},
    )
    share = logistic(at_home(world, 2020) + expected(weights, traits := traits_in(world, 2020)))
    rows = [
        (2020, f"P{i}", f"P{j}", 1e4 * (1 - share[i, j]), 1e4 * share[i, j])
        for i, j in product(range(12), repeat=2)
        if i != j
    ]
    table = pd.DataFrame(rows, columns=["year", "birthplace", "residence", "low", "high"])
    fit = migabm.fit(
        "attainment", world=replace(world, tables={**world.tables, "skills_by_year": table.copy})
    )
    for name in traits:
        assert fit.scenario.states["education"][name] == pytest.approx(weights[name], abs=1e-4)


@pytest.mark.parametrize(
    ("policy", "cure"),
    [
        ({"factor": 0, "among": {"education": "tertiarry"}}, "Did you mean 'tertiary'"),
        ({"factor": 0, "among": {"skill": "high"}}, "which is off"),
        ({"factor": 0, "among": "tertiary"}, "name one state and its level"),
        ({"factor": 0, "among": GRADUATES, "ages": [0, 14]}, "under 15 have no level"),
        ({"factor": 0, "among": {"education": [f"not {level}" for level in LEVELS]}}, "leaves no level"),
    ],
)
def test_a_mistake_names_its_cure(policy, cure):
    with pytest.raises(InputError, match=cure):
        simulation(policy).run(2025)


SIZES = st.sampled_from([0, 0.5, 3, 1e4, 1e12, 1e300])
WHEN = st.sampled_from([2020, 2022, 2025])
AMONG = st.sampled_from([GRADUATES, OTHERS, {"education": "low"}, {"status": "in"}, {"stay": "recent"}])
WHO = {"among": AMONG, "from": WHEN}
INTO = {"destinations": st.sampled_from(["P0", "South"])}
POLICIES = st.one_of(
    st.fixed_dictionaries({"factor": SIZES} | WHO, optional=INTO | {"ages": st.just([20, 39])}),
    st.fixed_dictionaries({"quota_per_year": SIZES} | WHO | INTO, optional={"diverted": st.just(1)}),
    st.fixed_dictionaries({"net_per_year": SIZES} | WHO | INTO),
    st.fixed_dictionaries({"hold": st.just("graduates")} | WHO | INTO),
    st.fixed_dictionaries({"fleeing": SIZES, "origins": st.just("P1")} | WHO),
    st.fixed_dictionaries({"going_home": SIZES} | WHO),
    st.fixed_dictionaries({"return_factor": SIZES} | WHO),
)


@given(st.lists(POLICIES, min_size=1, max_size=3), st.sampled_from([-40, 0.5, 40]))
def test_levels_sum_to_the_people_under_any_policies_and_selection(policies, level):
    try:
        sim = simulation(*policies, states=ALL | {"education": {"use": "attainment", "level": level}})
    except InputError:
        assume(False)
    for _ in range(10):
        sim.step_phase()
        levels, people = by_level(sim), people_of(sim)
        assert np.isfinite(levels).all() and levels.min() > -1e-6
        np.testing.assert_allclose(levels.sum(axis=0), people, rtol=1e-7, atol=1e-5)
    assert_matches_results(sim, 2025, [("P1", "P0"), ("P0", "P1")])


def test_those_whom_a_target_draws_and_a_quota_stops_are_not_counted_as_refused():
    target = {"destinations": "P0", "among": GRADUATES, "net_per_year": 1e6}
    quota = {"destinations": "P0", "quota_per_year": 100}
    alone, both = (simulation(*each).run(2025).record["policies"][-1] for each in ([quota], [target, quota]))
    refused_alone, refused = (
        float(re.search(r"refused ([\d,]+)\.$", text)[1].replace(",", "")) for text in (alone, both)
    )
    assert refused_alone <= refused <= refused_alone + 101


def test_graduates_cannot_be_held_by_admitting_others():
    with pytest.raises(InputError, match="leaves out the graduates"):
        simulation({"destinations": "P0", "hold": "graduates", "among": OTHERS})
