from functools import partial
from typing import Annotated

import pytest
from pydantic import Field

from migabm import Simulation, read_scenario
from migabm.app.exploration import Beginning
from migabm.app.parameters import as_text, read_value
from migabm.app.tab import Tab
from migabm.interface.rule import SLOTS
from tests.app.explorer import ask, field, figure, fill, rows


def options(tab, label):
    return [option["value"] for option in field(tab, label)["options"]]


def rule(tab):
    (table,) = tab.form.edit().keys["rules"].values()
    return table


def texts(tab):
    return [edit.text(tab.shown.world.places) for edit in tab.shown.edits]


def test_a_users_rule_gets_a_form_from_its_parameters(tab):
    assert "even" in options(tab, "rule")
    fill(tab, rule="even")
    assert field(tab, "rule")["hint"] == "The same share to every other place."
    assert (field(tab, "share")["value"], field(tab, "share")["hint"]) == (
        "0.02",
        "Who leaves (at least 0, at most 1)",
    )
    assert options(tab, "double") == ["true", "false"]
    assert options(tab, "mood") == ["calm", "restless"]
    fill(tab, share=".1", double="true", mood="restless", tag="007", weights="[1, 2]", fails_in="")
    expected = {
        "use": "even",
        "share": 0.1,
        "double": True,
        "mood": "restless",
        "tag": "007",
        "weights": [1, 2],
    }
    assert rule(tab) == expected


def test_every_rule_has_a_form_that_shows_values_it_can_read_back(tab):
    catalogue = tab.shown.catalogue
    for slot in SLOTS:
        for entry in catalogue.in_slot(slot):
            fill(tab, slot=slot, rule=entry.name)
            shown = tab.form.fields()
            assert {each["label"] for each in shown} >= set(entry.parameters)
            if not any(info.is_required() for info in entry.parameters.values()):
                untouched = catalogue.describe(slot, rule(tab))
                for each in shown:
                    if each["label"] in entry.parameters:
                        tab.fill(each["key"], each["value"])
                assert catalogue.describe(slot, rule(tab)) == untouched


def test_moving_one_parameter_keeps_the_scenarios_others(scenario):
    tab = Tab(Beginning(read_scenario(scenario, rules={"emigration": {"income_elasticity": 0.6}})))
    tab.pick("area", "place 1")
    assert field(tab, "income_elasticity")["value"] == "0.6"
    fill(tab, level="0.5")
    tab.apply()
    assert (
        texts(tab)[0]
        == "The rule for emigration in Place 1 is diaspora (level=0.5, income_elasticity=0.6), from 2020"
    )
    assert field(tab, "level")["value"] == "0.5"
    fill(tab, income_elasticity=" ")
    assert field(tab, "income_elasticity")["value"] == "0.252"
    tab.pick("area", "place 2")
    assert field(tab, "level")["value"] == "0.27"


def test_a_rule_given_in_python_gets_a_form_too(world):
    def mine(country, step, share=0.01):
        return share

    tab = Tab(Beginning(read_scenario("ssp2", world=world, rules={"return": partial(mine, share=0.3)})))
    fill(tab, slot="return")
    assert (field(tab, "rule")["value"], field(tab, "share")["value"]) == ("mine", "0.3")
    fill(tab, share="0.2")
    tab.apply()
    assert texts(tab) == ["The rule for return in all places is mine (share=0.2), from 2020"]


def test_defaults_follow_a_parameter_that_sets_them(tab):
    fill(tab, estimate="distance")
    assert field(tab, "level")["value"] == "0.153"
    assert rule(tab) == {"use": "diaspora", "estimate": "distance"}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"level": "-1"}, "parameter 'level': Input should be greater than or equal to 0"),
        ({"level": "0,5"}, "parameter 'level'"),
        ({"level": "nan"}, "finite"),
        ({"from_": "2040", "until": "2030"}, "`until` must be later"),
        ({"rule": "even", "fails_in": "2025"}, "no luck"),
        ({"slot": "admission", "rule": "door"}, "parameter 'width': Field required"),
    ],
)
def test_a_bad_value_shows_its_message_and_loses_nothing(tab, values, words):
    fill(tab, level="0.4")
    tab.apply()
    tab.go(2030)
    before = tab.shown.edits, tab.blocks()
    fill(tab, **values)
    tab.apply()
    assert words in tab.message and tab.message_in_form
    assert (tab.shown.edits, tab.blocks()) == before
    assert {label: field(tab, label.rstrip("_"))["value"] for label in values} == values


def test_a_states_rule_has_a_form(asking, baseline):
    asking.pick("area", "place 1")
    fill(asking, slot="descent", leave_with_mother="0")
    asking.apply()
    sim = Simulation(baseline)
    sim.swap("descent", {"use": "mother", "leave_with_mother": 0}, "DEU")
    *_, before, after, _ = rows(asking, "In figures")["Second generation"]
    assert after == figure(sim.run(), "DEU", 2050, "second_generation") != before


def test_a_rule_whose_parameters_cannot_be_read_does_not_break_the_page(world):
    def odd(country, step, share: Annotated[float, Field(discriminator="kind")] = 1.0):
        return 0

    tab = Tab(Beginning(read_scenario("ssp2", world=world, plugins=[odd])))
    tab.pick("form", "rules")
    tab.fill("rule", "odd")
    assert "level" in {each["label"] for each in tab.fields()}
    assert "No form can be made" in tab.message


def test_a_second_click_on_remove_takes_nothing_more(tab):
    ask(tab, "intake", "P0", factor="0.5")
    ask(tab, "intake", "P0", factor="0.5")
    first, second = tab.shown.edits
    tab.remove(first.number)
    tab.remove(first.number)
    assert tab.shown.edits == (second,)


@pytest.mark.parametrize("value", [1e-7, 3, True, "word", [1.5, 2], {"use": "a b", "by place": {"é": [1]}}])
def test_a_value_reads_back_from_its_text(value):
    assert read_value(as_text(value)) == value
