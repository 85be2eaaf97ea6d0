import inspect
from functools import partial
from typing import Annotated

import numpy as np
import pytest
from pydantic import Field

import migabm
from migabm.errors import InputError, RuleError
from migabm.rules import Rule
from tests.histories import GRAVITY, ONLY_EMIGRATION, PERIODS, gravity, gravity_world, without_table
from tests.observed import with_flows, with_past

WANTED = {f"emigration.{name}": value for name, value in GRAVITY.items()}


def fitted(rule, world=None, **options):
    return migabm.fit(rule, ONLY_EMIGRATION, world=world or gravity_world(), **options)


def values(found):
    return found.estimates["estimate"].to_dict()


def as_run(**keys):
    """A world whose observed flows are those of runs of ssp2 with these keys."""
    world = with_past(6)
    runs = {year: migabm.Simulation(world=world, start=year, **keys).run(year + 5) for year in PERIODS}
    return with_flows(world, {year: run.dataset["flows"].values[0].sum(axis=0) for year, run in runs.items()})


def test_a_function_s_parameters_are_recovered_and_its_scenario_gives_the_flows():
    world = gravity_world()
    found = fitted(gravity, world)
    assert values(found) == pytest.approx(WANTED, rel=1e-5)
    moves = migabm.Simulation(found.scenario, start=2015).run(2020).dataset["flows"].values.sum()
    assert moves == pytest.approx(world.table("flows").query("year == 2015")["people"].sum())


def test_with_noise_the_intervals_hold_the_truth():
    table = fitted(gravity, gravity_world(noise=0.1)).estimates
    truth = np.array(list(GRAVITY.values()))
    assert ((table["low"] < truth) & (truth < table["high"]) & (table["high"] < 2 * truth)).all()


def test_a_file_s_rule_is_fitted_and_the_written_scenario_finds_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(inspect.getsource(gravity))
    world = gravity_world()
    path = fitted("mine.py", world).save("elsewhere/fitted.toml")
    rule = migabm.Simulation(path, world=world).country("P0").rules["emigration"]
    assert rule.keywords == pytest.approx(GRAVITY, rel=1e-5)

    (tmp_path / "two.py").write_text(inspect.getsource(gravity) + "\ndef other(country, step): return 0\n")
    assert values(fitted("two.py:gravity")) == pytest.approx(WANTED, rel=1e-5)
    with pytest.raises(InputError, match=r"gravity, other. Name one, as in two.py:gravity"):
        fitted("two.py")


def test_parameters_not_named_are_held_and_another_slot_s_can_join():
    rule = partial(gravity, network=0.7)
    found = fitted(
        rule,
        gravity_world(returning=0.2),
        parameters={"level": None, "income": 1, "return.level": None},
        rules={"return": "proportional"},
    )
    wanted = {"emigration.level": 0.02, "emigration.income": 0.4, "return.level": 0.2}
    assert values(found) == pytest.approx(wanted, rel=1e-5)
    assert found.scenario.rules["emigration"].keywords["network"] == 0.7
    assert set(found.scenario.intervals) == set(wanted)


def test_a_class_keeps_its_bounds_and_only_its_real_numbers_are_fitted():
    class Gravity(Rule):
        level: float
        network: float = Field(1, ge=0.8)
        income: float = 0
        lag: int = 1
        on: bool = True

        def __call__(self, country, step):
            return gravity(country, step, self.level, self.network, self.income)

    found = fitted(Gravity(level=0.1))
    assert list(values(found)) == list(WANTED)
    assert found.estimates.loc["emigration.network", ["estimate", "low"]].tolist() == pytest.approx([0.8] * 2)
    assert "emigration.network" in found.notes[0]
    with pytest.raises(InputError, match="'level' needs a number to start from"):
        fitted(Gravity)


def test_a_search_that_starts_where_the_cap_binds_everywhere_still_gets_there():
    world = as_run(rules={"emigration": partial(gravity, **GRAVITY)})
    found = migabm.fit(gravity, world=world, parameters={"level": 50, "network": None, "income": None})
    assert values(found) == pytest.approx(WANTED, rel=1e-4)


def test_values_that_the_rule_refuses_are_stepped_back_from():
    def fragile(country, step, root: Annotated[float, "any"] = 1.0):
        return gravity(country, step, np.sqrt(root), 0.7, 0.4)

    assert values(fitted(fragile)) == pytest.approx({"emigration.root": 0.02**2}, rel=1e-4)


def test_a_built_in_rule_is_fitted_in_all_its_slots_at_once():
    truth = {"use": "diaspora", "level": 0.1}
    world = as_run(rules={"emigration": truth, "transit": truth})
    found = migabm.fit("diaspora", world=world, parameters="level")
    assert [found.scenario.rules[slot]["level"] for slot in ("emigration", "transit")] == pytest.approx(
        [0.1] * 2
    )


def test_a_slot_that_has_the_rule_with_other_values_keeps_them():
    transit = {"use": "diaspora", "level": 0.5}
    world = as_run(rules={"emigration": {"use": "diaspora", "level": 0.1}, "transit": transit})
    found = migabm.fit("diaspora", world=world, parameters="level", rules={"transit": transit})
    assert values(found) == pytest.approx({"emigration.level": 0.1})
    assert found.scenario.rules["transit"] == transit


def test_an_admission_rule_is_fitted():
    world = as_run(rules={"admission": {"use": "cap", "share": 0.004}})
    found = migabm.fit("cap", world=world, parameters={"share": 0.01})
    assert values(found) == pytest.approx({"admission.share": 0.004}, rel=1e-4)


def test_a_rule_that_fails_at_the_start_is_reported_with_its_line():
    def broken(country, step, level=0.1):
        return level / 0

    with pytest.raises(RuleError, match=r"'broken' failed for Place 0.*ZeroDivisionError.*line"):
        fitted(broken)


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        ("diasporra", {}, "Did you mean 'diaspora'"),
        ("absent.py", {}, "Cannot read the plugin"),
        (3, {}, "a name, a .py file or a function"),
        (lambda country, step: 0, {}, "no parameter that is a number"),
        (gravity, {"parameters": ["netwrk"]}, "Did you mean 'network'"),
        (gravity, {"parameters": ["level", "emigration.level"]}, "named twice"),
        (gravity, {"form": "log"}, "flows, stocks"),
        ("proportional", {"slot": "emigration"}, "is for return"),
        ("proportional", {"parameters": {"level": -1}}, "greater than or equal to 0"),
    ],
)
def test_a_mistake_is_named(rule, options, message):
    with pytest.raises(InputError, match=message):
        fitted(rule, **options)


def test_a_world_without_flows_is_told_so():
    with pytest.raises(InputError, match="no 'flows' table"):
        fitted(gravity, without_table(gravity_world(), "flows"))
