import base64
import codecs
import json
from urllib.parse import urlencode

import numpy as np
import pytest

from migabm import Simulation, read_scenario
from migabm.app.exploration import Beginning
from migabm.app.tab import Tab
from tests.app.explorer import ask, fill

QUOTA = '\n[[policies]]\ndestinations = "Germany"\nquota = 500\n'


def upload(tab, text, name="theirs.toml"):
    tab.upload(name, base64.b64encode(text if isinstance(text, bytes) else text.encode()).decode())


def address(**parts):
    return urlencode(
        {key: value if isinstance(value, str) else json.dumps(value) for key, value in parts.items()}
    )


def stocks(results):
    return results.dataset["stocks"].sel(year=2050).values


@pytest.mark.parametrize("own", [[], [{"destinations": "TUR", "factor": 0.9}]])
def test_the_address_and_the_file_bring_back_only_what_was_added(baseline, own):
    origin = Beginning(read_scenario(baseline, policies=own))
    first, by_address, by_file = Tab(origin), Tab(origin), Tab(origin)
    ask(first, "refugees", "SYR", going_home="25%", ages="65+")
    ask(first, "rules", "West", slot="fertility", variant="high")
    first.pick("view", "Pyramid")
    first.go(2055)
    by_address.visit(first.address)
    assert (by_address.message, by_address.blocks()) == ("", first.blocks())
    first.download("scenario.toml")
    upload(by_file, first.file[1])
    assert (by_file.message, len(by_file.shown.edits), by_file.picked["view"]) == ("", 2, "Answer")
    np.testing.assert_array_equal(stocks(by_file.shown.what_if.results), stocks(first.shown.what_if.results))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_extends_the_scenario_gives_what_python_gives(asking, baseline, encoding):
    text = 'extends = "baseline"\nrules.income.path = "SSP3"\n' + QUOTA
    upload(asking, codecs.encode(text.replace("\n", "\r\n"), encoding))
    keys = {"rules": {"income": {"path": "SSP3"}}, "policies": [{"destinations": "DEU", "quota": 500}]}
    assert not asking.message
    np.testing.assert_array_equal(
        stocks(asking.shown.what_if.results), stocks(Simulation(baseline, **keys).run())
    )


@pytest.mark.parametrize("key", ["plugins", "extends", "world"])
def test_a_path_in_a_file_is_not_followed_and_the_page_says_so(asking, tmp_path, key):
    code, mark = tmp_path / "theirs.py", tmp_path / "ran"
    code.write_text(f"open({str(mark)!r}, 'w').close()")
    upload(asking, f"{key} = '{code}'\n{QUOTA}")
    assert "differs from this explorer" in asking.message and f"`{key}`" in asking.message
    assert len(asking.shown.edits) == 1 and not mark.exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("data.population = 'people.csv'" + QUOTA, "sets `data`, which the explorer does not take"),
        ("drivers.heat = 'heat.csv'" + QUOTA, "migabm app theirs.toml"),
        ("states.stay = 'none'" + QUOTA, "switches the state 'stay' on or off"),
        ("[[policy]]\nquota = 5", "Did you mean 'policies'?"),
        ("[[effects]]\ndriver = 'heat.csv'\nelasticity = 1", "Unknown driver"),
        ("[[changes]]\nrules.emigration = 'os.getcwd'", "Unknown emigration rule"),
        ("rules = 5", "rules should be"),
        (QUOTA.replace("500", "-5"), "theirs.toml: policies[1].quota"),
        (QUOTA.replace("500", "500,000"), "theirs.toml is not valid TOML"),
        ('extends = "baseline"', "holds no what-if"),
        (b"PK\3\4\0\0\1", "theirs.toml is not text"),
        pytest.param("#" * 1_000_001, "too large", id="large"),
        pytest.param("a = " + "[" * 5000, "damaged", id="deep"),
    ],
)
def test_a_file_that_cannot_be_taken_is_named_and_nothing_is_lost(asking, text, words):
    ask(asking, "quota", "GBR", quota_per_year="5")
    before = asking.address
    upload(asking, text)
    assert words in asking.message and asking.address == before


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (address(policies=[{"factor": 0.5}])[:-4], "damaged or cut short"),
        ("year=2030&year=2035", "damaged"),
        (address(plugins=["theirs.py"]), "has 'plugins'"),
        (address(policies=[{"factor": 0.5, "file": "x"}]), "unknown key"),
        (address(policies="7"), "policies should be"),
        (address(policies=[{"factor": 0.5}], year="2131"), "no year 2131"),
        (address(policies=[{"factor": 0.5}], country="Atlantis"), "Unknown country"),
        (address(view="Piramid"), "Did you mean 'Pyramid'?"),
    ],
)
def test_a_bad_address_is_named_and_changes_nothing(asking, text, words):
    before = asking.address
    asking.visit(text)
    assert words in asking.message and asking.address == before


def test_an_address_of_another_scenario_is_answered_with_a_warning(asking):
    asking.visit(address(scenario="ssp3", policies=[{"destinations": "GBR", "factor": 0.5}]))
    assert "laid on 'baseline'" in asking.message and asking.blocks()[0]["title"] == "United Kingdom, 2050"


def test_a_users_own_rule_gets_numbers_and_choices_from_outside_but_no_text(tab):
    fill(tab, rule="even", share="0.1", mood="restless")
    tab.apply()
    tab.visit(tab.address)
    assert not tab.message and tab.shown.edits
    with_text = {"use": "even", "tag": "notes.txt"}
    for rule in (with_text, {"use": "hump", "fallback": with_text}):
        tab.visit(address(changes=[{"rules": {"emigration": rule}}]))
        assert "gives text to the parameter 'tag'" in tab.message
