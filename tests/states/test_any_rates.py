"""Whatever the rates and the policies, each state's levels add up to the people."""

from operator import add

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from migabm import Simulation
from migabm.rules import State
from tests.engine.test_invariants import SIZES, WORLDS, absurd_rules
from tests.states.carrying import ALL, by_mother_of, people_of, states_of

LEVELS = ("a", "b", "c")
WHO = st.fixed_dictionaries(
    {}, optional={"ages": st.sampled_from(["0-9", "20-39"]), "sex": st.just("female")}
)
AMONG = st.fixed_dictionaries(
    {}, optional={"among": st.sampled_from([{"stay": "recent"}, {"status": "out"}, {"own": "b"}])}
)
AMOUNTS = st.sampled_from([0, 0.5, 1e4, 1e12])
ON_ARRIVALS = st.one_of(
    st.builds(dict, factor=st.sampled_from([0, 0.5]), diverted=st.just(0.7), destinations=st.just("P0")),
    st.builds(dict, factor=AMOUNTS),
    st.builds(dict, quota=AMOUNTS, destinations=st.just("P1")),
    st.builds(dict, net_per_year=AMOUNTS, destinations=st.just("P0")),
    st.builds(dict, hold=st.just("labor_force"), destinations=st.just("P1")),
    st.builds(dict, people=AMOUNTS, origins=st.just("P0"), destinations=st.just("P1")),
)
ON_RETURNS = st.one_of(
    st.builds(dict, going_home=AMOUNTS),
    st.builds(dict, going_home_share=st.sampled_from([0.3, 1])),
    st.builds(dict, return_factor=AMOUNTS),
)
POLICIES = st.builds(
    add,
    st.lists(st.tuples(ON_ARRIVALS, st.just({}), WHO), max_size=1),
    st.lists(st.tuples(ON_RETURNS, AMONG, WHO), max_size=2),
)


def absurd_state(likelihoods, after):
    def own(country, step):
        shares = (
            step.rng(country).dirichlet([0.2] * 3, (2, len(step.people) + 1, 2, 21)).transpose(0, 4, 1, 2, 3)
        )
        return State(
            LEVELS,
            first={"a": shares[0, 0], "c": shares[0, 1]},
            transitions={("a", "b"): shares[1, 0], ("a", "c"): shares[1, 1], ("c", "a"): country.index % 2},
            newborn=(None, "a", "c")[country.index % 3],
            after=after,
            likelihood={
                kind: {level: size}
                for kind, level, size in zip(
                    ("emigration", "transit", "return"), LEVELS, likelihoods, strict=True
                )
            },
        )

    return own


@given(
    st.sampled_from([2, 4]),
    st.lists(SIZES, min_size=8, max_size=8),
    st.sampled_from(["totals", "status", "target", "usual"]),
    st.sampled_from(["vital-first", "migration-first"]),
    st.sampled_from([{}, {"emigration": "b", "return": {"a": "c"}, "staying": {"b": "c"}}]),
    POLICIES,
    st.integers(0, 99),
    st.sampled_from(["migrants", "as-counted"]),
)
def test_the_levels_add_up_to_the_people_after_every_phase(
    places, sizes, form, order, after, policies, seed, children
):
    rules = (
        {"return": "by-stay", "fertility": "converging"}
        if form == "usual"
        else absurd_rules(places, sizes, form)
    )
    sim = Simulation(
        world=WORLDS[places],
        order=order,
        seed=seed,
        children=children,
        rules=rules,
        states=ALL | {"own": absurd_state(sizes[5:], after)},
        policies=[{"from": 2020} | main | among | who for main, among, who in policies],
    )
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        while sim.year < 2030:
            earlier = people_of(sim)
            sim.step_phase()
            people = people_of(sim)
            near = 1e-9 * (people + 1) + 1e-14 * earlier.sum(axis=0)
            for name, state in states_of(sim).items():
                assert all((level >= -near).all() for level in state.values()), name
                assert (abs(sum(state.values()) - people) <= near).all(), name
            assert (by_mother_of(sim) >= 0).all()
    population = sim.results().dataset["population"]
    assert np.isfinite(population).all() and (population >= 0).all()
