import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from migabm import Rates, Simulation
from migabm.rules import Target
from tests.made_up import made_up_world

WORLDS = {places: made_up_world(places, seed=places) for places in (1, 2, 4, 9)}
SIZES = st.sampled_from([0, 1e-300, 1e-9, 0.01, 0.3, 1, 7, 1e6, 1e29, 1e300])


def absurd_rules(places, sizes, form):
    def draw(country, step, size, *shape):
        rng = step.rng(country)
        return size * rng.random(shape) ** 8 * (rng.random(shape) > 0.2)

    def emigration(country, step):
        if form == "target":
            shape = (places, 2, 21) if country.index % 2 else (places,)
            return Target(draw(country, step, sizes[0], *shape), (20, 59), draw(country, step, 0.1, places))
        if form == "status":
            return draw(country, step, sizes[0], places, 2, 21, 2)
        return Rates({"all": draw(country, step, sizes[0], places)}, profile=draw(country, step, 1, 2, 21))

    def transit(country, step):
        if form == "status":
            return Rates(
                {"to": draw(country, step, sizes[1], places)}, profile=draw(country, step, 1, 2, 21, 2)
            )
        if form == "target":
            return Rates(
                {"push": draw(country, step, sizes[1], places, 1), "to": np.arange(places) * sizes[3]}
            )
        return draw(country, step, sizes[1], places, places)

    return {
        "emigration": emigration,
        "transit": transit,
        "return": lambda country, step: draw(country, step, sizes[2], places + 1),
        "admission": lambda country, step: draw(country, step, sizes[3], places),
        "mortality": lambda country, step: 1 - draw(country, step, min(sizes[4], 1), 2, 21),
        "fertility": lambda country, step: draw(country, step, sizes[4], 21),
    }


@given(
    st.sampled_from(list(WORLDS)),
    st.lists(SIZES, min_size=5, max_size=5),
    st.sampled_from(["totals", "status", "target"]),
    st.sampled_from(["vital-first", "migration-first"]),
    st.booleans(),
    st.integers(0, 99),
)
def test_any_rates_keep_the_books_and_the_order_of_agents_changes_nothing(
    places, sizes, form, order, fixed, seed
):
    keys = {"order": order, "seed": seed, "profiles": {"fixed": fixed}, "end": 2035}
    sim, shuffled = (
        Simulation(world=WORLDS[places], rules=absurd_rules(places, sizes, form), **keys) for _ in "ab"
    )
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        results = sim.run()
    for _ in range(3):
        shuffled.agents.shuffle(inplace=True)
        shuffled.step()
    assert results.dataset.equals(shuffled.results().dataset)

    for name in ("stocks", "flows", "population", "births", "deaths", "scaled_down"):
        assert np.isfinite(results.dataset[name]).all() and (results.dataset[name] >= 0).all()
    assert all((country.population >= 0).all() for country in sim.agents)
    book = sim.ledger()
    gains = book.start + book.births + book.arrivals
    assert (abs(gains - book.deaths - book.departures - book.end) <= 1e-9 * (gains + 1)).all()
    table = results.countries.set_index(["year", "country"])
    for year in (2020, 2025, 2030):
        now, scale = table.loc[year], table.loc[year, ["population", "births"]].sum().sum() + 1
        assert abs(now.net_migration.sum()) <= 1e-9 * scale
        expected = now.population + now.births - now.deaths + now.net_migration
        np.testing.assert_allclose(table.loc[year + 5].population, expected, atol=1e-9 * scale)
