import numpy as np
import pytest

from migabm import InputError, Rates, Simulation, explain
from migabm.rules import Hump
from migabm.rules.hump.curves import emigration_curve, immigration_curve
from tests.observed import made_up_flows, with_flows, with_past

FLOWS = made_up_flows()
WORLD = with_flows(with_past(), {2010: FLOWS * 3, 2015: FLOWS})
INCOME = WORLD.income["SSP2"]


def run(rule, world=WORLD, rules=(), **keys):
    """Migration comes first, so that the movers are a share of the stocks in the results."""
    keys = {"start": 2020, "order": "migration-first", "unknown": "natives"} | keys
    return Simulation({"rules": {"emigration": rule, **dict(rules)}}, world=world, **keys).run()


def shares(results):
    """[period, origin, destination]: emigrants over natives."""
    data = results.dataset
    return data["flows"].values[:, 0] / np.einsum("yii->yi", data["stocks"].values[:-1, :, :-1])[..., None]


def base_shares():
    return FLOWS / WORLD.population.at(2015).sum(axis=(1, 2))[:, None]


def test_the_constant_rate_keeps_the_last_finished_period():
    found = shares(run({"use": "constant-rate", "whole_flow": True}))
    np.testing.assert_allclose(found, np.broadcast_to(base_shares(), found.shape))


def test_a_period_that_is_not_over_at_the_start_is_used_only_if_named():
    people = [WORLD.population.at(year).sum(axis=(1, 2))[:, None] for year in (2010, 2015)]
    rule = {"use": "constant-rate", "whole_flow": True}
    np.testing.assert_allclose(shares(run(rule, start=2015))[0], FLOWS * 3 / people[0])
    np.testing.assert_allclose(shares(run(rule | {"base_year": 2015}, start=2015))[0], FLOWS / people[1])


@pytest.mark.parametrize("form", ["log", "level"])
@pytest.mark.parametrize("drift", [0, 0.02])
def test_the_hump_scales_the_base_rate_by_the_curve(form, drift):
    found = shares(run({"use": "hump", "whole_flow": True, "form": form, "drift": drift}))
    for year, own in zip(range(2020, 2060, 5), found, strict=True):
        seen = INCOME.at(year) / (1 + drift) ** (year - 2015)
        change = emigration_curve(seen, form) / emigration_curve(INCOME.at(2015), form)
        np.testing.assert_allclose(own, base_shares() * change[:, None])


def test_a_converging_rate_goes_in_a_line_to_the_curve():
    plain = shares(run("hump")).sum(axis=2)
    found = shares(run({"use": "hump", "converge_years": 20})).sum(axis=2)
    curve = np.array([emigration_curve(INCOME.at(year)) for year in range(2020, 2060, 5)]) * 5 / 1000
    gone = np.minimum(np.arange(8) / 4, 1)[:, None]
    np.testing.assert_allclose(found, (1 - gone) * plain + gone * curve)


def test_destinations_shift_along_the_immigration_curve_and_keep_the_total():
    plain = shares(run("hump"))[-1]
    moved = plain * immigration_curve(INCOME.at(2055)) / immigration_curve(INCOME.at(2015))
    expected = moved * (plain.sum(axis=1) / moved.sum(axis=1))[:, None]
    np.testing.assert_allclose(shares(run({"use": "hump", "destinations": "shifting"}))[-1], expected)
    assert not np.allclose(expected, plain)


def test_destinations_can_follow_the_diaspora():
    found, usual = (
        shares(run(rule))[0] for rule in ({"use": "hump", "destinations": "diaspora"}, "diaspora")
    )
    np.testing.assert_allclose(found / found.sum(axis=1)[:, None], usual / usual.sum(axis=1)[:, None])


def test_beside_transit_and_return_only_emigration_is_anchored():
    by_kind = run("diaspora").dataset["flows"].values[0]
    growth = WORLD.population.at(2020).sum(axis=(1, 2)) / WORLD.population.at(2015).sum(axis=(1, 2))
    with np.errstate(invalid="ignore"):
        part = np.nan_to_num(by_kind[0] / by_kind.sum(axis=0), nan=1)
    np.testing.assert_allclose(run("constant-rate").dataset["flows"][0, 0], FLOWS * part * growth[:, None])


def test_with_the_foreign_born_as_natives_one_rate_covers_all_residents():
    rule = {"use": "constant-rate", "whole_flow": True}
    data = run(rule, rules={"transit": "as-natives", "return": "as-natives"}).dataset
    residents = data["stocks"].values[:-1].sum(axis=2)
    np.testing.assert_allclose(data["flows"].sum("kind"), residents[..., None] * base_shares())


def test_the_ceiling_stops_a_rise_but_does_not_cut_a_base_rate():
    rule = {"use": "hump", "whole_flow": True, "rise_middle": 9, "fall_size": 0}
    free, held = (shares(run(rule | {"ceiling": ceiling})).sum(axis=2) for ceiling in (1, 1e-6))
    assert (free[-1] > base_shares().sum(axis=1)).all()
    np.testing.assert_allclose(held, np.broadcast_to(base_shares().sum(axis=1), held.shape))


def test_without_flows_the_first_step_is_the_fallbacks_and_the_run_says_so(world):
    def young_only(country, step):
        return Rates({"to": {"South": 0.02, "P0": 0.01}}, detail=np.ones((2, 21)) * (np.arange(21) < 6))

    for fallback in ("diaspora", {"use": "diaspora", "level": 0.1}, young_only):
        results = run(Hump(fallback=fallback), world)
        np.testing.assert_allclose(shares(results)[0], shares(run(fallback, world))[0])
        assert any("no observed flows" in note for note in results.notes)


def test_a_country_absent_from_the_flows_is_not_taken_as_zero():
    flows = FLOWS.copy()
    flows[2], flows[:, 2] = np.nan, np.nan
    results = run("hump", with_flows(WORLD, {2015: flows}))
    np.testing.assert_allclose(shares(results)[0, 2], shares(run("diaspora"))[0, 2])
    assert any("lack P2" in note for note in results.notes)


@pytest.mark.parametrize("order", ["vital-first", "migration-first"])
@pytest.mark.parametrize("policies", [[], [{"destinations": "P0", "factor": 0.5}]])
def test_a_swap_carries_on_from_the_step_before(order, policies):
    sim = Simulation({"policies": policies}, world=WORLD, start=2020, order=order)
    sim.run(to=2035)
    rates = []
    for year in (2035, 2040):
        if year == 2040:
            sim.country("P1").rules["emigration"] = Hump()
        while sim.phase != "migration":
            sim.step_phase()
        natives = sim.country("P1").natives
        rates.append(sim.run(to=year + 5).dataset["flows"].values[-1, 0, 1] / natives)
    change = emigration_curve(INCOME.at(2040)[1]) / emigration_curve(INCOME.at(2035)[1])
    np.testing.assert_allclose(rates[1], rates[0] * change)


def test_a_swap_keeps_the_rates_by_age_where_the_profile_is_fixed():
    def steady(country, step):
        return {"World": 0.01}

    scenario = {"rules": {"emigration": steady}, "profiles": {"fixed": True}}
    swap = {"from": 2040, "rules": {"emigration": "constant-rate"}}
    kept, swapped = (Simulation(scenario, world=WORLD, changes=each).run() for each in ([], [swap]))
    np.testing.assert_allclose(swapped.dataset["flows"], kept.dataset["flows"])


def test_forks_and_replays_keep_the_anchor():
    sim = Simulation({"changes": [{"from": 2030, "rules": {"emigration": "hump"}}]}, world=WORLD, start=2020)
    sim.run(to=2040)
    fork, whole = sim.fork().run(), sim.run()
    again = Simulation(whole.scenario, world=WORLD).run()
    for other in (fork, again):
        np.testing.assert_array_equal(other.dataset["flows"], whole.dataset["flows"])


def test_explain_names_the_factors():
    text = str(explain(run({"use": "hump", "destinations": "shifting"}), "P1", 2030, to="P0"))
    assert all(
        name in text for name in ("income hump", "scaling factor", "destination share", "destination shift")
    )


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"base_year": 1990}, "no flows from that year. Choose from: 2010, 2015"),
        ({"rise_size": 0.0}, "curve is not above zero"),
        ({"form": "cubic"}, "'log' or 'level'"),
        ({"fallback": "cohort-pressure"}, "target stock"),
    ],
)
def test_bad_parameters_are_refused_with_the_reason(rule, message):
    with pytest.raises(InputError, match=message):
        run({"use": "hump", "observed": False, **rule})


@pytest.mark.parametrize(
    "name", ["starter", *(pytest.param(n, marks=pytest.mark.real_data) for n in ("un2019", "un2024"))]
)
def test_on_built_in_worlds_a_swap_in_2040_makes_no_jump_and_no_rate_explodes(name):
    changes = [{"from": 2040, "rules": {"emigration": "hump"}}]
    results = Simulation({"changes": changes}, world=name, order="migration-first").run()
    rates = shares(results).sum(axis=2)
    before, after = np.split(rates, [results.years.index(2040)])
    moving = before[-1] > 0
    change = after[:, moving] / before[-1, moving]
    assert np.quantile(abs(change[0] - 1), 0.9) < 0.1
    assert 0.8 < change[0].min() < change[0].max() < 1.6
    assert change.max() < 4.5
    assert (after <= np.maximum(before[-1], 0.15) * (1 + 1e-9)).all()
