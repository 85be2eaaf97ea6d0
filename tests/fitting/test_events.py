"""The fits of `free_movement` and `fleeing`: they find what made a made-up past, and the defaults in the real one."""

from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm import InputError, Simulation
from migabm.fitting.flight import choose_destinations, scores_of
from migabm.fitting.history import History
from migabm.fitting.openings import PastOpenings
from migabm.fitting.surges import surges_in
from migabm.rules.refuge import shares_by, traits_of
from migabm.scenario.events import USUAL_INTERVALS, Flight, Opening
from migabm.wording import events
from migabm.world import Places, Yearly
from tests.made_up import made_up_world
from tests.pasts import YEARS, lived_world, refugees, with_tables


def test_it_finds_the_weights_and_the_pace_that_made_some_surges(tmp_path):
    world, true = lived_world(12), Flight(border=1.5, distance=-0.6, still_abroad=0.7)
    diaspora, residents = (
        world.migrants.at(2000)[:, :-1].sum(axis=-1).T,
        world.population.at(2000).sum(axis=(1, 2)),
    )
    traits = traits_of(world, diaspora, 0 * diaspora, residents, world.income["SSP2"].at(2000))
    shares = shares_by(dict(true), traits, ~np.eye(12, dtype=bool))
    rows = [
        (year, f"P{origin}", f"P{destination}", 1e6 * share * 0.7 ** ((year - 2002) / 5) * (year > 2001))
        for (origin, destination), share in np.ndenumerate(shares)
        for year in range(2001, 2018)
    ]
    found = migabm.fit("fleeing", world=with_tables(world, refugees=refugees(*rows)))
    for name in ("border", "distance", "diaspora", "size", "income", "still_abroad"):
        assert found.estimates.estimate[f"fleeing.{name}"] == pytest.approx(getattr(true, name), abs=0.01)
    assert found.scenario.events.fleeing.border == pytest.approx(1.5, abs=0.01)
    assert migabm.plots.fit(found).axes


def test_it_finds_the_level_and_the_half_life_that_made_some_openings():
    codes = ("POL", "LTU", "ROU", "GBR", "DEU")
    world = made_up_world(5, first=2000, last=2025, distances=False)
    incomes = Yearly(world.income["SSP2"].years, np.tile([1e4, 8e3, 6e3, 4e4, 5e4], (6, 1)))
    world = replace(world, places=Places(codes, codes), income={"SSP2": incomes})
    openings = [(2004, ["POL", "LTU"], "GBR"), (2011, ["POL", "LTU"], "DEU"), (2014, "ROU", ["GBR", "DEU"])]
    policies = [{"from": year, "free_movement": sides} for year, *sides in openings]
    true = {"free_movement": {"level": 0.08, "half_life": 8}}
    state = (
        Simulation(world=world, end=2020, policies=policies, events=true, full_state=True)
        .run()
        .dataset["state"]
    )
    people = state.values.sum(axis=-1)
    migrants = people * (1 - np.eye(5, 6))[..., None, None]
    world = replace(
        world, population=Yearly(YEARS, people.sum(axis=2)), migrants=Yearly(YEARS, migrants.sum(axis=-1))
    )
    found = migabm.fit("free_movement", world=world)
    assert found.estimates.estimate.tolist()[:2] == pytest.approx([0.08, 8], rel=0.01)
    assert "rests on stocks alone" in found.notes[-1]


@pytest.mark.parametrize(
    ("name", "cure"), [("free_movement", "Use the world un2025"), ("fleeing", "no 'refugees' table")]
)
def test_a_world_without_the_history_is_refused(name, cure):
    with pytest.raises(InputError, match=cure):
        migabm.fit(name, world=lived_world())


@pytest.mark.real_data
def test_flight_beats_the_plain_shares_and_its_defaults_and_words_are_its_fits():
    history = History(migabm.read_scenario("baseline", world="un2025"), None, None, 0.95)
    surges = surges_in(history)
    scores = scores_of(surges, choose_destinations(surges, 0.95).fitted)
    assert scores.misplaced < min(scores.by_diaspora, scores.by_refugees)
    assert abs(scores.to_neighbours - scores.observed_to_neighbours) <= 0.1
    for figure in (
        f"{len(surges)} surges",
        f"{scores.observed_to_neighbours:.0%} on",
        f"put {scores.misplaced:.0%}",
    ):
        assert figure in events.DESTINATIONS
    assert f"{np.nanmean([each.still_abroad[4] for each in surges]):.0%} on" in events.RETURNS
    for key, row in migabm.fit("fleeing", "baseline", world="un2025").estimates.iterrows():
        assert row.estimate == pytest.approx(getattr(Flight(), key.partition(".")[2]), abs=0.015)
        assert key not in USUAL_INTERVALS or (row.low, row.high) == pytest.approx(
            USUAL_INTERVALS[key], abs=0.01
        )


@pytest.mark.real_data
def test_the_default_opening_finds_the_eastern_entrants_of_2020():
    past = PastOpenings(History(migabm.read_scenario("baseline", world="un2025"), None, None, 0.95))
    found, observed = (
        past.stocks(past.run(Opening().level, Opening().half_life))[-1],
        past.observed([2020])[0],
    )
    assert np.abs(found - observed).sum() <= 0.5 * observed.sum()
    assert found.sum() == pytest.approx(observed.sum(), rel=0.2)
    assert past.greatest_pull() == pytest.approx(Opening().greatest_pull, abs=0.05)
    first, last = past.observed([2000, 2020]).sum(axis=1)
    residents = past.between(
        past.history.world.population.at(2000).sum(axis=(1, 2)) * np.ones((len(past.history.world.places), 1))
    )[0]
    assert ((last - first) / residents).max() == pytest.approx(events.MOST_INTAKE, abs=5e-4)
    growth = past.growth().values()
    assert max(growth) == pytest.approx(events.MOST_GROWTH, abs=5e-4)
    assert (
        f"{-min(growth):.1%} (Slovenia)" in events.OPENINGS
        and f"{max(growth):+.1%} (Romania)" in events.OPENINGS
    )
