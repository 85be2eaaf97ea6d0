"""`free_movement` and `fleeing`."""

from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm import InputError, Simulation
from migabm.data.open_borders import open_in
from migabm.demography.life_table import survival
from migabm.ensembles.intervals import intervals_of
from migabm.scenario.events import Flight, Opening
from migabm.world import Places
from tests.drawn_runs import with_a_reference
from tests.explained import assert_matches_results
from tests.made_up import made_up_world
from tests.states.carrying import ALL

WORLD = made_up_world(5)
INCOME = WORLD.income["SSP2"].at(2020)
POOR, RICH = (f"P{pick(INCOME)}" for pick in (np.argmin, np.argmax))
OPENING = {"free_movement": [POOR, RICH]}
FLIGHT = {"from": 2020, "origins": "P1", "fleeing": 100_000}
NO_MOVES = dict.fromkeys(("emigration", "transit", "return"), "none")
EVERYTHING = {
    "world": with_a_reference(WORLD),
    "states": ALL,
    "children": "as-counted",
    "alignment": {"to": "population", "slack": 0.01},
}


def run(*policies, to=2030, world=WORLD, **keys):
    return Simulation(world=world, policies=list(policies), **keys).run(to)


def moves(results, origin=POOR, destination=RICH):
    """[period]"""
    return results.dataset["flows"].sel(origin=origin, destination=destination).sum("kind").values


def test_an_opening_moves_its_formulas_people_toward_the_richer_side_and_fades():
    sim = Simulation(world=WORLD, rules=NO_MOVES, policies=[OPENING | {"strength": 2}])
    sim.step_phase()
    natives, residents = sim.country(POOR).people[INCOME.argmin()].sum(), sim.country(RICH).residents
    results, usual = sim.run(2030), Opening()
    fading = 0.5 ** (np.arange(10) / usual.half_life)
    pull = np.log(INCOME.max() / INCOME.min()) ** 2 * residents / 1e8
    assert moves(results)[0] == pytest.approx(
        natives * 2 * usual.level * pull * fading[:5].sum() / fading.sum()
    )
    assert moves(results)[1] < moves(results)[0] and results.dataset["flows"].sum() == moves(results).sum()


def test_an_opening_builds_a_corridor_that_no_factor_can():
    migrants = WORLD.migrants.values.copy()
    migrants[:, INCOME.argmax(), INCOME.argmin()] = 0
    world = replace(WORLD, migrants=replace(WORLD.migrants, values=migrants))
    emigrants = {"origin": POOR, "destination": RICH, "kind": "emigration"}
    assert not run({"origins": POOR, "factor": 99}, world=world).dataset["flows"].sel(emigrants).any()
    followers = run(OPENING | {"until": 2025}, world=world).dataset["flows"].sel(emigrants).values
    assert followers.all()


def test_a_pull_beyond_history_is_cut_and_the_summary_says_so():
    free, cut = (
        run(OPENING, rules=NO_MOVES, events={"free_movement": {"greatest_pull": p}}) for p in (99, 0.01)
    )
    assert moves(cut)[0] < moves(free)[0] / 2
    assert (
        "was cut to the greatest" in cut.record["policies"][0] and "was cut" not in free.record["policies"][0]
    )


def test_other_policies_refuse_those_who_move_freely():
    capped = run(OPENING, {"destinations": RICH, "quota_per_year": 10}).countries.query(
        f"country == '{RICH}'"
    )
    assert (capped.emigration_in + capped.transit_in).tolist()[:2] == pytest.approx([50, 50])


def test_an_opening_gives_the_same_however_it_is_split_into_policies():
    others, events = sorted({*WORLD.places.codes} - {POOR}), {"free_movement": {"greatest_pull": 0.01}}
    whole = run({"free_movement": [POOR, others]}, events=events)
    by_side = run(*({"free_movement": [POOR, other]} for other in others), events=events)
    assert "was cut to the greatest" in whole.record["policies"][0]
    np.testing.assert_allclose(by_side.dataset["stocks"], whole.dataset["stocks"])
    by_years = run(OPENING | {"until": 2025}, OPENING | {"from": 2025})
    np.testing.assert_allclose(by_years.dataset["stocks"], run(OPENING).dataset["stocks"])


def test_what_is_open_already_adds_nothing_and_says_so():
    codes = tuple({POOR: "POL", RICH: "DEU"}.get(code, code) for code in WORLD.places.codes)
    world = replace(WORLD, places=Places(codes, WORLD.places.names), tables={})
    results = run({"free_movement": ["POL", "DEU"]}, world=world)
    np.testing.assert_array_equal(results.dataset["stocks"], run(world=world).dataset["stocks"])
    assert "adds nothing, since people could already move freely" in results.warnings[0]
    twice = run(OPENING, OPENING | {"from": 2022})
    np.testing.assert_allclose(twice.dataset["stocks"], run(OPENING).dataset["stocks"])
    assert twice.warnings[-1].startswith("Policy 2 adds nothing")


@pytest.mark.parametrize(
    ("pair", "years"),
    [(("POL", "DEU"), [2011, 2020, 2025]), (("POL", "GBR"), [2005, 2011, 2020]), (("UKR", "POL"), [])],
)
def test_borders_were_open_in_their_years(pair, years):
    assert [year for year in (2000, 2005, 2011, 2020, 2025) if open_in(year, pair)[0, 1]] == years


def test_those_who_flee_are_whole_families_and_go_where_the_weights_draw_them():
    sim = Simulation(world=WORLD, rules=NO_MOVES, policies=[FLIGHT])
    sim.step_phase()
    before = np.array([country.people for country in sim.agents])
    results, usual = sim.run(2025), Flight()
    arrived = np.array([country.people[1] for country in sim.agents]) - before[:, 1]
    np.testing.assert_allclose(-arrived[1] / 100_000, before[1, 1] / before[1, 1].sum())
    utility = (
        usual.border * WORLD.pairs("border")[1]
        + usual.distance * np.log1p(WORLD.pairs("distance")[1])
        + usual.diaspora * np.log1p(before[:, 1].sum(axis=(1, 2)) / 1000)
        + usual.size * np.log1p(before.sum(axis=(1, 2, 3)))
        + usual.income * np.log(INCOME)
    )
    draw = np.exp(utility) * (np.arange(5) != 1)
    np.testing.assert_allclose(results.dataset["flows"].values[0, 0, 1], 100_000 * draw / draw.sum())


@pytest.mark.parametrize(("others", "staying"), [([], 0.5), ([{"born_in": "P1", "return_factor": 0.2}], 0.9)])
def test_they_and_nobody_else_go_home_at_the_pace_of_past_surges(others, staying):
    flight = FLIGHT | {"sex": "female", "ages": "20-24", "shares": {"P2": 1}}
    results = run(flight, *others, to=2035, rules=NO_MOVES)
    surviving = [survival(WORLD.mortality.at(year))[0][2, 0, age] for year, age in ((2025, 4), (2030, 5))]
    abroad = 100_000 * np.cumprod([1, *(staying * np.array(surviving))])
    np.testing.assert_allclose(results.countries.query("country == 'P1'").fled_abroad[1:], abroad)
    np.testing.assert_allclose(moves(results, "P2", "P1")[1:], abroad[1:] * (1 - staying) / staying)


@pytest.mark.parametrize("order", ["vital-first", "migration-first"])
def test_the_fled_are_all_the_difference_where_nobody_follows_them(order):
    keys = {"rules": {"emigration": "none", "return": "none"}, "order": order, "to": 2040}
    others = {"from": 2027, "destinations": "P0", "factor": 1}, FLIGHT | {"from": 2033, "fleeing": 5000}
    fled, usual = (
        run(*policies, **keys).countries.query("country == 'P1'") for policies in ([FLIGHT, *others], [])
    )
    np.testing.assert_allclose(fled.fled_abroad[1:], (fled.abroad - usual.abroad)[1:], rtol=2e-3)


def test_both_work_with_alignment_states_and_any_year_and_are_explained(tmp_path):
    base = Simulation(**EVERYTHING, end=2035)
    sim = base.fork()
    sim.add_policy(**OPENING, from_=2022, ages="15+")
    sim.add_policy(**FLIGHT | {"from": 2023})
    sim.run(2025)
    sim.save(tmp_path / "half")
    results, usual = sim.run(), base.run()
    assert migabm.compare(usual, results).first_year == 2022
    np.testing.assert_array_equal(
        Simulation.resume(tmp_path / "half").run().dataset["stocks"], results.dataset["stocks"]
    )
    for year in (2020, 2025):
        assert_matches_results(sim, year, [(POOR, RICH), ("P1", "P2"), ("P2", "P1")])
    assert "income gap, squared" in str(sim.explain(POOR, 2025, RICH))
    assert "fleeing" in str(sim.explain("P1", 2020, "P2")) and "after flight" in str(
        sim.explain("P2", 2025, "P1")
    )
    stored = migabm.load(results.save(tmp_path / "run"))
    assert stored.scenario["events"]["fleeing"]["border"] == Flight().border
    assert migabm.explain(stored, "P1", world=EVERYTHING["world"]).balance == sim.explain("P1").balance


def test_the_answer_tells_those_who_fled_from_those_who_followed_and_what_it_rests_on():
    results = run(FLIGHT, to=2035)
    text = str(migabm.compare(run(to=2035), results))
    fled = results.countries.query("country == 'P1'").fled_abroad.iloc[-1]
    assert text.startswith("What if 100,000 people born in Place 1 flee abroad, once, from 2020?")
    assert f"Of those who fled, {float(f'{fled:.3g}'):,.0f} are still abroad, and " in text
    assert "more have followed them" in text and "Which neighbour is hard to know" in text
    staying = run(FLIGHT, {"born_in": "P1", "return_factor": 0}, to=2035)
    assert "followed them" not in str(migabm.compare(run(to=2035), staying))
    assert "use `fleeing`" in run({"from": 2020, "origins": "P1", "people": 9}).record["policies"][0]


def test_ensembles_draw_an_events_parameters_only_where_a_policy_has_it():
    def drawn(**keys):
        sim = Simulation(world=WORLD, **keys)
        return {
            key: each
            for key, each in intervals_of(sim.config, sim._plan.catalogue).items()
            if not each.published
        }

    assert not drawn()
    doubled = drawn(policies=[OPENING], events={"free_movement": {"level": 2 * Opening().level}})
    assert doubled["free_movement.level"].high == pytest.approx(
        2 * drawn(policies=[OPENING])["free_movement.level"].high
    )
    members = migabm.ensemble({"world": WORLD, "end": 2030, "policies": [FLIGHT]}, 4, workers=1, shocks=False)
    assert members.members["fleeing.still_abroad"].nunique() == 4
    assert (
        len({members.member(number).query("country == 'P1'").fled_abroad.iloc[-1] for number in (1, 2, 3)})
        == 3
    )


def test_parameters_without_their_policy_draw_a_warning():
    assert "`events.fleeing` has no effect" in run(events={"fleeing": {"border": 1}}).warnings[0]
    stated = run(FLIGHT | {"shares": {"P2": 1}}, events={"fleeing": {"border": 1, "still_abroad": 0.8}})
    assert "The weights of `events.fleeing` have no effect" in stated.warnings[0]
    assert "80% of those abroad stay" in stated.record["policies"][0]
    with pytest.raises(InputError, match=r"under \[events.fleeing\]"):
        run(FLIGHT | {"still_abroad": 0.8})


@pytest.mark.parametrize(
    ("policy", "cure"),
    [
        ({"free_movement": "P1"}, "name two sides"),
        ({"free_movement": ["P1", "P1"]}, "two in all"),
        ({"free_movement": ["P1", "Plaec 2"]}, "Did you mean"),
        (OPENING | {"origins": "P1"}, "takes `strength`"),
        ({"fleeing": 5, "from": 2020}, "give `from` and `origins`"),
    ],
)
def test_a_mistake_names_its_cure(policy, cure):
    with pytest.raises(InputError, match=cure):
        Simulation(world=WORLD, policies=[policy])


def test_an_opening_that_brings_more_than_any_past_one_draws_a_warning():
    small, large = (run(OPENING | {"strength": strength}) for strength in (0.01, 1000))
    assert not small.warnings
    assert "no limit to what a country takes in" in " ".join(large.warnings)
