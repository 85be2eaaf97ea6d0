import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import migabm
from migabm import InputError, Simulation
from migabm.rules import Target
from tests import plain_policies
from tests.explained import assert_adds_up, assert_matches_results
from tests.made_up import made_up_world

UNCAPPED = {"admission": "none"}
PLACE_KEYS = ("origins", "destinations", "born_in", "living_in")
WORLD = made_up_world(4)


def run(*policies, world=WORLD, end=2035, **keys):
    return Simulation(world=world, end=end, policies=list(policies), **{"rules": UNCAPPED} | keys).run()


def column(results, name, country):
    return results.countries.query("country == @country")[name].dropna().to_numpy()


def first_flows(results):
    return results.dataset["flows"].values[0]


YOUNG_WOMEN = {"ages": [20, 39], "sex": "female"}
PLAIN_CASES = {
    "factor": [{"destinations": [0], "origins": [1, 2], "factor": 0.3, **YOUNG_WOMEN}],
    "diverted factor": [{"destinations": [0], "factor": 0.4, "diverted": 0.6}],
    "diverted ages": [{"destinations": [0], "factor": 0.4, "diverted": 1, **YOUNG_WOMEN}],
    "quota together": [{"destinations": [0, 2], "quota_per_year": 900, "together": True, "diverted": 0.5}],
    "quota by age": [{"destinations": [0, 1], "quota_per_year": 100, "ages": [0, 14]}],
    "returns": [
        {"living_in": [0, 1], "born_in": [2], "return_factor": 9, "sex": "male"},
        {"living_in": [0], "born_in": [1, 2, 3], "going_home": 50_000, "ages": [15, 64]},
    ],
    "share home": [{"living_in": [0, 1], "born_in": [1, 2], "going_home_share": 0.95}],
    "net": [{"destinations": [1], "net_per_year": 30_000}, {"destinations": [2], "factor": 0.5}],
    "net by age": [{"destinations": [1], "net_per_year": -1000, "diverted": 0.5, **YOUNG_WOMEN}],
    "net together": [{"destinations": [1, 3], "net_per_year": 20_000, "together": True}],
    "labor force": [{"destinations": [2], "hold": "labor_force", "at": 6.2e6, "ages": [20, 44]}],
    "old age": [{"destinations": [0], "hold": "old_age_dependency"}],
}


@pytest.mark.parametrize("case", PLAIN_CASES)
def test_policies_agree_with_plain_loops(case):
    policies = [dict(each) for each in PLAIN_CASES[case]]
    if "at" in policies[0]:
        policies[0]["at"] = 1.02 * column(run(end=2025), "labor_force", "P2")[-1]
    caps = dict.fromkeys(range(4), 0.01)
    named = [
        each | {key: [f"P{at}" for at in each[key]] for key in PLACE_KEYS if key in each} | {"from": 2020}
        for each in policies
    ]
    sim = Simulation(
        world=WORLD, end=2025, policies=named, rules={"admission": {"use": "cap", "share": 0.01}}
    )
    results = sim.run()
    people, flows = plain_policies.one_step(WORLD, policies, caps)
    is_found = any("hold" in each or "net_per_year" in each for each in policies)
    rtol = (0.01 if "hold" in policies[0] else 1e-3) if is_found else 1e-9
    np.testing.assert_allclose(first_flows(results), flows, rtol=rtol, atol=1e-9)
    np.testing.assert_allclose([country.people for country in sim.agents], people, rtol=rtol, atol=1e-7)
    assert not np.allclose(flows, plain_policies.one_step(WORLD, [], caps)[1], rtol=0.02)
    assert_matches_results(sim, 2020, [(f"P{i}", f"P{j}") for i in range(4) for j in range(4) if i != j])
    for country in ("P0", "P1"):
        assert_adds_up(sim.explain(country, 2020, against=Simulation(world=WORLD)).difference)


EMIGRATION_RULES = [
    "diaspora",
    "hump",
    "constant-rate",
    lambda country, step: Target(np.full(4, 9e5), (20, 59)),
]


@pytest.mark.parametrize("rule", EMIGRATION_RULES)
@pytest.mark.parametrize("order", ["vital-first", "migration-first"])
def test_a_net_target_is_met_in_every_step_past_the_cap_with_any_rule(rule, order):
    rules = {"emigration": rule, "admission": {"use": "cap", "share": 0}}
    results = run({"destinations": ["P0", "P3"], "net_per_year": 16_000}, rules=rules, order=order)
    for country in ("P0", "P3"):
        np.testing.assert_allclose(column(results, "net_migration", country), 80_000, rtol=1e-3)
    assert not column(results, "emigration_in", "P1").any()
    assert not [warning for warning in results.warnings if "Policy" in warning]


@pytest.mark.parametrize("order", ["vital-first", "migration-first"])
@pytest.mark.parametrize("name", ["migrant_share", "old_age_dependency", "labor_force_migrant_share"])
def test_a_measure_is_held_at_its_level_when_the_policy_began(order, name):
    results = run(
        {"from": 2025, "destinations": "North", "hold": name},
        order=order,
        end=2030 if "old" in name else 2040,
    )
    held = results.indicators().query("year >= 2025").pivot(index="year", columns="country", values=name)
    np.testing.assert_allclose(held[["P0", "P2"]] / held.loc[2025, ["P0", "P2"]], 1, rtol=1e-3)
    assert not np.allclose(held["P1"], held.loc[2025, "P1"], rtol=1e-3)


def test_what_hold_found_gives_the_same_run_as_a_net_target_or_a_factor():
    sim = Simulation(
        world=WORLD, end=2035, rules=UNCAPPED, policies=[{"destinations": "P0", "hold": "migrant_share"}]
    )
    held, years = sim.run(), (2020, 2025, 2030)
    factors = [sim.explain("P1", year, "P0").tree["emigration"].children[0]["hold"].value for year in years]
    for key, values in {"factor": factors, "net_per_year": column(held, "net_migration", "P0") / 5}.items():
        plain = [
            {"from": y, "until": y + 5, "destinations": "P0", key: v}
            for y, v in zip(years, values, strict=True)
        ]
        np.testing.assert_allclose(
            run(*plain).dataset["stocks"], held.dataset["stocks"], rtol=1e-9 if key == "factor" else 1e-4
        )


def test_a_later_level_takes_over_and_the_summary_says_so():
    sim = Simulation(world=WORLD, end=2035, policies=[{"destinations": "North", "net_per_year": 1000}])
    sim.run(to=2030)
    sim.add_policy(destinations="P0", net_per_year=4000)
    results = sim.run()
    np.testing.assert_allclose(column(results, "net_migration", "P0"), [5000, 5000, 20_000], rtol=1e-3)
    np.testing.assert_allclose(column(results, "net_migration", "P2"), 5000, rtol=1e-3)
    assert "From 2030, policy 2 overrides policy 1" in str(results)


@pytest.mark.parametrize(
    ("policies", "reason"),
    [
        ([{"net_per_year": -1e6}], r"reached -[\d,]+ a year against -1.00 m a year, though it took in none"),
        ([{"net_per_year": 1e9}], r"against \+1.00 bn a year, for lack of people"),
        ([{"net_per_year": 1e5}, {"quota_per_year": 2000}], "because policy 2 has quota_per_year = 2,000"),
        (
            [{"hold": "population", "at": 1e8}, {"factor": 0}],
            "against 100.0 m, because policy 2 has factor = 0",
        ),
    ],
)
def test_a_level_out_of_reach_gets_as_near_as_it_can_and_says_why(policies, reason):
    results = run(*({"destinations": "P0"} | each for each in policies), end=2025)
    assert pd.Series(results.warnings).str.contains(f"^Policy 1 was not met in 1 of 1 steps.*{reason}").any()
    intake = first_flows(results)[:2, :, 0].sum()
    if "lack" in reason:
        assert intake > 0.5 * results.dataset["stocks"].values[0, 1:].sum()
    else:
        assert intake == pytest.approx(10_000 if "quota" in reason else 0)


def test_going_home_moves_exactly_the_stated_people_and_nobody_else():
    rules = UNCAPPED | {"return": lambda country, step: np.linspace(0, 1.5, 21) * np.ones((2, 1))}
    base = run(end=2025, rules=rules)
    results = run(
        {"from": 2020, "living_in": "P0", "born_in": "South", "going_home": 40_000}, end=2025, rules=rules
    )
    more = first_flows(results) - first_flows(base)
    assert more[2, 0, [1, 3]].sum() == pytest.approx(40_000, rel=1e-12) == np.abs(more).sum()
    assert "moved 40,000 people born in South and living in Place 0 home to 2 countries" in str(results)
    too_many = run({"from": 2020, "living_in": "P0", "going_home": 1e9}, end=2025)
    assert too_many.dataset["stocks"].values[1, 0, 1:4].sum() == pytest.approx(
        first_flows(too_many)[:2, :, 0].sum()
    )
    assert "not 1.00 bn, for lack of people" in too_many.warnings[0]


@pytest.mark.parametrize("restriction", [{"factor": 0.2}, {"quota": 5000}, {"net_per_year": -9000}])
def test_the_diverted_and_those_who_stay_are_the_refused(restriction):
    base, stayed, diverted = (
        first_flows(run(*policies, end=2025))[:2]
        for policies in ([], *([{"destinations": "P0", "diverted": d} | restriction] for d in (0, 0.7)))
    )
    refused = (base - diverted)[:, :, 0].sum()
    assert refused > 1000 and (stayed[:, :, 1:] == base[:, :, 1:]).all()
    # Some of the refused have no other destination: P0 is the only place where their people live.
    assert (diverted - base)[0, :, 1:].sum() == pytest.approx(0.7 * (base - diverted)[0, :, 0].sum())
    assert 0 < (diverted - base)[1, :, 1:].sum() <= 0.7 * (base - diverted)[1, :, 0].sum() * (1 + 1e-9)


def test_the_summary_says_what_held_a_factor_back_and_what_a_shock_does_not_move():
    shock = {"from": 2020, "origins": "P1", "people": 50_000}
    text = str(run({"destinations": "P0", "factor": 50}, shock, {"from": 2050, "factor": 2}, rules={}))
    assert "a cap or another admission rule held back" in text
    assert "moved 50,000 people born in Place 1, of them" in text and "use `going_home`" in text
    assert "Policy 3 has no effect: it is in force in no year from 2020 to 2035" in text


def test_a_shock_follows_stated_shares_or_the_latest_refugees():
    refugees = pd.DataFrame(
        {
            "year": [2010, 2019, 2019, 2030],
            "origin": "P0",
            "destination": ["P1", "P2", "P3", "P1"],
            "people": [9, 1, 3, 9],
        }
    )
    base = first_flows(run(end=2025))
    for shares, expected in (({"P1": 0.9, "P2": 0.1}, [0, 900, 100, 0]), ("refugees", [0, 0, 250, 750])):
        shock = {"from": 2020, "origins": "P0", "people": 1000, "shares": shares}
        results = run(shock, end=2025, data={"refugees": refugees})
        np.testing.assert_allclose((first_flows(results) - base)[0, 0], expected, atol=1e-6)
    with pytest.raises(InputError, match="no `refugees` table"):
        run(shock)


@pytest.mark.parametrize("by_age", [False, True])
def test_the_refused_of_a_target_wait_unless_they_lapse(by_age, tmp_path):
    def rule(country, step):
        stock = 4e5 * 1.1 ** ((step.year - 2020) / 5)
        wanted = np.where(np.arange(4) == 0, stock, np.nan)
        return Target(wanted[:, None, None] * np.full((2, 21), 1 / 16) if by_age else wanted, (20, 59))

    def intake(*policies):
        rules = {"emigration": rule, "transit": "none", "admission": "none"}
        sim = Simulation(world=WORLD, end=2040, rules=rules, policies=list(policies))
        sim.run(to=2030)
        sim = Simulation.resume(sim.save(tmp_path / "saved"), plugins=[rule])
        results = sim.run()
        assert_adds_up(sim.explain("P1", 2035, "P0").tree)
        return column(results, "emigration_in", "P0"), " ".join(results.notes)

    halved = {"destinations": "P0", "factor": 0.5, "until": 2035}
    (free, _), (waiting, note), (lapsing, no_note) = (
        intake(),
        intake(halved),
        intake(halved | {"lapse": True}),
    )
    assert (
        waiting[0] / free[0] == pytest.approx(0.5)
        and waiting[2] / free[2] > 0.6
        and waiting[3] > 1.2 * free[3]
    )
    np.testing.assert_allclose(lapsing / free, [0.5, 0.5, 0.5, 1], rtol=0.02)
    assert "lapse = true" in note and "lapse" not in no_note
    assert "`lapse`, which has no effect" in run(halved | {"lapse": True}).warnings[0]


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ([{"factor": 1, "quota": 1}], "not both `factor` and `quota`"),
        (
            [{"going_home": 5, "from": 2020, "origins": "P0"}],
            "`origins` does not go with `going_home`.*`born_in`",
        ),
        ([{"going_home": 5}], "happens once: give `from`"),
        ([{"going_home": 5, "from": 2020, "born_in": "P0", "living_in": "P0"}], "`born_in` and `living_in`"),
        ([{"factor": 2, "diverted": 0.5}], "`diverted`.*factor = 2"),
        ([{"net_per_year": 5}], "needs `destinations`"),
        ([{"net_per_year": 5, "destinations": "World"}], "net_per_year = 5.*adds up to zero"),
        ([{"quota": 5, "destinations": "World", "together": True}], "no other origins"),
        ([{"hold": "labour_force", "destinations": "P0"}], "Did you mean 'labor_force'"),
        ([{"hold": "migrant_share", "at": 15, "destinations": "P0"}], "0.15 for 15%"),
        ([{"factor": 0, "ages": [18, 30]}], r"not whole five-year age groups.*\[15, 34\]"),
        ([{"people": 5, "from": 2020, "origins": "P0", "shares": {"P1": 60, "P2": 40}}], "add up to 100"),
        (
            [{"hold": "population", "destinations": "North"}, {"net_per_year": 5, "destinations": "P2"}],
            "`net_per_year` and the `hold` of policy 1 both set the intake of Place 2",
        ),
    ],
)
def test_contradictory_requests_are_refused_naming_both_sides(policies, message):
    with pytest.raises(InputError, match=message):
        run(*policies)


def test_a_policy_in_the_prompt_is_for_the_country_followed(cli, monkeypatch, tmp_path):
    migabm.export_world(WORLD, tmp_path / "tiny")
    commands = (
        'policy net_per_year=2_000 ages="20-39"\npolicy origins=Place 2 factor=0.5\nnext\npolicy\nback\n'
    )
    (tmp_path / "commands").write_text(commands)
    with (tmp_path / "commands").open() as file:
        monkeypatch.setattr("sys.stdin", file)
        code, out, errors = cli("step", "ssp2", "--world", tmp_path / "tiny", "--country", "P1")
    assert code == 0, errors
    assert "set the net migration of people aged 20–39 for Place 1 at +2,000 a year" in out
    assert "multiplied the moves of people from Place 2 to any country by 0.5" in out


PLACES = st.lists(st.sampled_from(["P0", "P1", "P2", "South"]), min_size=1, max_size=2)
SIZES = st.sampled_from([0, 0.5, 3, 1e4, 1e12, 1e300])
SHARES = st.sampled_from([0, 0.3, 1])
WHO = {"ages": st.sampled_from([[0, 14], [20, 39], [30]]), "sex": st.sampled_from(["female", "male"])}
RESTRICTION = WHO | {"origins": PLACES, "diverted": SHARES, "together": st.booleans()}
RETURNING = WHO | {"born_in": PLACES, "living_in": PLACES}
ONCE = {"from": st.sampled_from([2020, 2025])}
MEASURES = st.sampled_from(["population", "labor_force", "old_age_dependency", "migrant_share"])
POLICIES = st.one_of(
    st.fixed_dictionaries({"factor": SIZES}, optional=WHO | {"destinations": PLACES}),
    st.fixed_dictionaries({"factor": st.just(0.2), "diverted": SHARES, "destinations": PLACES}, optional=WHO),
    st.fixed_dictionaries({"quota_per_year": SIZES, "destinations": PLACES}, optional=RESTRICTION),
    st.fixed_dictionaries(
        {"net_per_year": SIZES | st.just(-1e4), "destinations": PLACES}, optional=RESTRICTION | ONCE
    ),
    st.fixed_dictionaries({"hold": MEASURES, "destinations": PLACES}, optional=RESTRICTION | ONCE),
    st.fixed_dictionaries({"people": SIZES, "origins": PLACES} | ONCE, optional=WHO),
    st.fixed_dictionaries({"going_home": SIZES} | ONCE, optional=RETURNING),
    st.fixed_dictionaries({"going_home_share": SHARES} | ONCE, optional=RETURNING),
    st.fixed_dictionaries({"return_factor": SIZES}, optional=RETURNING),
)


@given(st.lists(POLICIES, min_size=1, max_size=4), st.sampled_from([1, 3]), st.sampled_from(EMIGRATION_RULES))
def test_any_mix_of_policies_keeps_the_books_and_explains_itself(policies, by_status, rule):
    profiles = {kind: {"use": "flat", "in_labor_force": by_status} for kind in ("emigration", "return")}
    try:
        sim = Simulation(
            world=WORLD, end=2030, policies=policies, profiles=profiles, rules={"emigration": rule}
        )
    except InputError:
        assume(False)
    results = sim.run()
    for name in ("stocks", "flows", "population", "scaled_down"):
        assert np.isfinite(results.dataset[name]).all() and (results.dataset[name] >= 0).all()
    book = sim.ledger()
    gains = book.start + book.births + book.arrivals
    assert (abs(gains - book.deaths - book.departures - book.end) <= 1e-9 * (gains + 1)).all()
    assert_matches_results(sim, 2025, [("P0", "P1"), ("P1", "P0"), ("P3", "P2")])
    assert str(results).count("Policy") >= len(policies)
