"""Whatever the rates and the policies, each state's levels add up to the people."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from migabm import Simulation
from migabm.rules import State
from tests.simulation.test_invariants import SIZES, WORLDS, absurd_rules
from tests.states.carrying import ALL, by_mother_of, people_of, states_of

LEVELS = ("a", "b", "c")
WHO = st.fixed_dictionaries(
    {}, optional={"ages": st.sampled_from(["0-9", "20-39"]), "sex": st.just("female")}
)
AMONG = st.fixed_dictionaries(
    {}, optional={"among": st.sampled_from([{"stay": "recent"}, {"status": "out"}, {"own": "b"}])}
)
AMOUNTS = st.sampled_from([0, 0.5, 1e4, 1e12])
KINDS = [
    (
        {
            "factor": st.sampled_from([0, 0.5]),
            "diverted": st.sampled_from([0.1, 1]),
            "destinations": st.just("P0"),
        },
        None,
    ),
    ({"factor": AMOUNTS}, None),
    ({"quota": AMOUNTS, "destinations": st.just("P1")}, None),
    ({"net_per_year": AMOUNTS, "destinations": st.just("P0")}, None),
    ({"hold": st.just("labor_force"), "destinations": st.just("P1")}, None),
    ({"people": AMOUNTS, "origins": st.just("P0"), "destinations": st.just("P1")}, None),
    ({"going_home": AMOUNTS}, AMONG),
    ({"going_home_share": st.sampled_from([0.3, 1])}, AMONG),
    ({"return_factor": AMOUNTS}, AMONG),
]
POLICIES = st.lists(
    st.sampled_from(range(len(KINDS))), max_size=3, unique_by=lambda kind: 3 if kind == 4 else kind
).flatmap(
    lambda kinds: st.tuples(
        *(
            st.tuples(
                st.fixed_dictionaries(KINDS[kind][0]), st.just({}) if KINDS[kind][1] is None else AMONG, WHO
            )
            for kind in kinds
        )
    )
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
    st.sampled_from([2, 4, 9]),
    st.lists(SIZES, min_size=8, max_size=8),
    st.sampled_from(["totals", "status", "target", "usual"]),
    st.sampled_from(["vital-first", "migration-first"]),
    st.sampled_from([{}, {"emigration": "b", "return": {"a": "c"}, "staying": {"b": "c"}}]),
    POLICIES,
    st.integers(0, 99),
)
def test_the_levels_add_up_to_the_people_after_every_phase(places, sizes, form, order, after, policies, seed):
    rules = (
        {"return": "by-stay", "fertility": "converging"}
        if form == "usual"
        else absurd_rules(places, sizes, form)
    )
    sim = Simulation(
        world=WORLDS[places],
        order=order,
        seed=seed,
        rules=rules,
        states=ALL | {"own": absurd_state(sizes[5:], after)},
        policies=[{"from": 2025} | main | among | who for main, among, who in policies],
    )
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        while sim.year < 2035:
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
