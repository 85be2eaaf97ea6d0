import numpy as np
import pytest

from migabm import Simulation
from migabm.errors import InputError
from tests.states.carrying import aligned, rates_of, states_of

CARRIED = {"status": "carried"}
NO_MOVES = dict.fromkeys(["emigration", "transit", "return"], "none")
NATIVES, FOREIGN_BORN = [0], [1]
PARTICIPATION = [
    "ilo",
    {"use": "ilo", "hold": "overall"},
    {"use": "ilo", "close_sex_gap": 0.75, "over_years": 15},
    {"use": "ilo", "foreign_born_gap": 0.1},
    "constant-labor-force",
    lambda country, step: np.where(np.arange(21) % 2, 1.0, 0.0),
]


@pytest.mark.parametrize("participation", PARTICIPATION)
@pytest.mark.parametrize("moves", [NO_MOVES, {}], ids=["still", "moving"])
def test_national_rates_are_the_participation_rules(world, participation, moves):
    keys = {"world": world, "end": 2045, "rules": moves | {"participation": participation}}
    carried, afresh = Simulation(states=CARRIED, **keys).run(), Simulation(**keys).run()
    np.testing.assert_allclose(rates_of(carried), rates_of(afresh), atol=1e-9)
    assert any("No baseline" in note for note in carried.notes)


def test_rates_that_a_rule_gives_by_birthplace_hold_and_the_run_says_so(world):
    keys = {"world": world, "end": 2035, "rules": {"participation": {"foreign_born_gap": 0.1}}}
    carried = Simulation(states=CARRIED, **keys).run()
    np.testing.assert_allclose(
        carried.dataset["population"], Simulation(**keys).run().dataset["population"], atol=1e-6
    )
    assert any("by birthplace" in note for note in carried.notes)


def level_rates(country, step):
    return np.where(np.arange(21) >= 3, 0.2 if country.index else 0.8, 0)


def gap_of_first_place(world, year, **parameters):
    """At 35-39, by sex."""
    states = {"status": {"use": "carried", **parameters}}
    results = Simulation(world=world, states=states, rules={"participation": level_rates}).run(year)
    return (rates_of(results, FOREIGN_BORN) - rates_of(results, NATIVES))[-1, 0, :, 7]


def test_movers_bring_their_status_and_converge_as_fast_as_asked(world):
    slow, fast = (gap_of_first_place(world, 2030, convergence=each) for each in (0.02, 0.2))
    assert (slow < -0.2).all() and (slow < 4 * fast).all() and (fast < 0).all()
    women, men = gap_of_first_place(world, 2030, convergence=0.02, women_speed=3)
    assert women > slow[0] + 0.05 and men == pytest.approx(slow[1])
    assert gap_of_first_place(world, 2020, women_speed=3) == pytest.approx(gap_of_first_place(world, 2020))


def test_the_foreign_born_take_what_natives_cannot(world):
    def nearly_all(country, step):
        return np.where(np.arange(21) >= 3, 0.2 if country.index else 0.999, 0)

    sim = Simulation(world=world, states=CARRIED, rules={"participation": nearly_all})
    np.testing.assert_allclose(rates_of(sim.run(2030))[:, 0, :, 3:], 0.999)
    assert all((level >= 0).all() for level in states_of(sim)["status"].values())


def test_a_what_if_keeps_the_natives_rates_and_so_moves_the_national_rate(world):
    baseline = aligned()
    before = Simulation(baseline).run()
    np.testing.assert_allclose(rates_of(before), world.participation.values[:4], atol=1e-9)
    after = Simulation(baseline, policies=[{"destinations": "P0", "factor": 0.1}]).run()
    np.testing.assert_allclose(rates_of(after, NATIVES), rates_of(before, NATIVES), atol=1e-9)
    assert np.abs(rates_of(after) - rates_of(before))[-1, 0].max() > 1e-4
    assert not [note for note in (*before.notes, *after.notes) if "No baseline" in note]


def test_a_change_of_the_participation_rule_acts_on_a_baseline():
    baseline = aligned()

    def changed(rule, **keys):
        return Simulation(baseline, changes=[{"from": 2025, "rules": {"participation": rule}}], **keys).run()

    joining = {"use": "ilo", "close_sex_gap": 0.75, "over_years": 10}
    carried, afresh = (rates_of(changed(joining, states={"status": each})) for each in ("carried", "none"))
    effect = (afresh - rates_of(Simulation(baseline).run())).max()
    assert effect > 0.1 and np.abs(carried - afresh).max() < effect / 10
    held = changed({"use": "constant-labor-force", "year": 2020}).countries.query("year > 2020")
    np.testing.assert_allclose(held["labor_force"], held["constant_labor_force"])


def test_countries_can_differ_in_speed_and_a_change_leaves_its_first_year_alone(world):
    sim = Simulation(world=world, states=CARRIED, end=2035)
    sim.run(2025)
    other = sim.fork()
    other.swap("status", {"use": "carried", "convergence": 0.5}, countries="P1")
    change = np.abs(rates_of(other.run(), FOREIGN_BORN) - rates_of(sim.run(), FOREIGN_BORN)).max(axis=(2, 3))
    assert not change[:2].any() and change[2, 1] > 0.01 and change[2, [0, 2, 3]].max() < 1e-12


def test_under_another_name_it_is_refused(world):
    with pytest.raises(InputError, match='Write status = "carried"'):
        Simulation(world=world, states={"work": "carried"})
