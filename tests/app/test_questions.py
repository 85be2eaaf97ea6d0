import numpy as np
import pytest

from migabm import InputError, Simulation
from migabm.app.exploration import Beginning
from migabm.app.questions import QUESTIONS
from migabm.app.tab import Tab
from migabm.comparing.answer import Answer
from migabm.scenario.policies import GOES_WITH
from tests.app.explorer import ask, field, figure, fill, rows

ASKED = [
    ("net", "West", {"net_per_year": "−1,000", "together": "yes"}, {"net_per_year": -1000, "together": True}),
    ("replacement", "DEU", {"hold": "migrant_share", "at": "12%"}, {"hold": "migrant_share", "at": 0.12}),
    (
        "removal",
        "TUR",
        {"going_home": "10k", "sex": "male", "ages": "20 to 39", "among": "stay settled"},
        {"going_home": 1e4, "sex": "male", "ages": [20, 39], "among": {"stay": "settled"}},
    ),
    ("refugees", "SYR", {"going_home": "half", "from_": "2045"}, {"going_home_share": 0.5, "from": 2045}),
    ("staying", "SYR", {"return_factor": "0%", "until": "2040"}, {"return_factor": 0, "until": 2040}),
    (
        "intake",
        "GBR",
        {"factor": "-50%", "diverted": "25%", "lapse": "yes", "origins": ["group region:East"]},
        {"factor": 0.5, "diverted": 0.25, "lapse": True, "origins": "East"},
    ),
    ("quota", "DEU", {"quota_per_year": "100"}, {"quota_per_year": 100}),
    (
        "crisis",
        "SYR",
        {"fleeing": "1 million", "destinations": ["place 2"]},
        {"fleeing": 1e6, "destinations": "TUR"},
    ),
    (
        "quota",
        "DEU",
        {"quota_per_year": "2027: 900; 2033: 100", "except": ["place 3"]},
        {"quota_per_year": {2027: 900, 2033: 100}, "from": 2027, "origins": "not SYR"},
    ),
    (
        "replacement",
        "GBR",
        {"hold": "migrant_share", "at": "12%", "by": "2040"},
        {"hold": "migrant_share", "at": 0.12, "by": 2040},
    ),
]


@pytest.mark.parametrize(("question", "country", "typed", "keys"), ASKED, ids=[each[0] for each in ASKED])
def test_each_question_gives_the_answer_of_its_policy_in_python(
    asking, baseline, question, country, typed, keys
):
    ask(asking, question, country, **typed)
    policy = {"from": 2025, QUESTIONS[question].place: country} | keys
    run = Simulation(baseline, policies=[policy]).run()
    lead = Answer(run, asking.shown.baseline.results, labels=("the baseline", "the what-if"))
    assert not asking.message and len(lead.figures.runs) == 2
    assert (asking.blocks()[0]["title"], asking.blocks()[0]["sentences"]) == (lead.title, lead.sentences)
    stocks = asking.shown.what_if.results.dataset["stocks"]
    np.testing.assert_array_equal(stocks, run.dataset["stocks"][: len(stocks)])


def test_an_opening_needs_two_sides_and_no_amount(asking, baseline):
    ask(asking, "opening", "SYR")
    assert asking.message == "Fill in 'And'."
    asking.choose("other side", "place 1", True)
    asking.apply()
    run = Simulation(baseline, policies=[{"from": 2025, "free_movement": ["SYR", "DEU"]}]).run()
    stocks = asking.shown.what_if.results.dataset["stocks"]
    np.testing.assert_array_equal(stocks, run.dataset["stocks"][: len(stocks)])
    assert not np.array_equal(stocks[-1], asking.shown.baseline.results.dataset["stocks"][len(stocks) - 1])


def test_the_questions_cover_every_policy():
    asked = {key for *_, keys in ASKED for key in keys} | {"free_movement"}
    # A quota is `quota_per_year` times five, and a crisis is better asked as `fleeing` than as `people`.
    assert GOES_WITH.keys() - asked == {"quota", "people"}


def test_a_second_number_replaces_the_first_and_another_question_adds_to_it(asking):
    ask(asking, "removal", "DEU", going_home="1,000")
    asking.pick("area", "place 0")
    fill(asking, going_home="2,000")
    assert asking.form.button == "Update the answer"
    asking.apply()
    ask(asking, "quota", "TUR", quota_per_year="10")
    assert [edit.text(asking.shown.world.places) for edit in asking.shown.edits] == [
        "2,000 people born abroad and living in Germany go home, once, from 2025",
        "The moves of people to Turkey are limited to 10 a year, from 2025",
    ]
    assert asking.blocks()[0]["title"] == "Turkey, 2050"


def test_the_first_country_picked_takes_the_place_of_the_one_on_show(asking):
    asking.pick("area", "place 0")
    asking.pick("form", "net")
    assert field(asking, "country")["value"] == ["place 0"]
    for area, wanted in (("place 1", True), ("place 2", True), ("place 3", True), ("place 2", False)):
        asking.choose("destinations", area, wanted)
    assert field(asking, "country")["value"] == ["place 1", "place 3"]


def test_several_countries_together_become_the_place_on_show(asking):
    ask(asking, "net", destinations=["place 0", "place 2"], together="yes", net_per_year="30000")
    assert asking.blocks()[0]["title"] == "United Kingdom + Turkey, 2050"
    assert rows(asking, "In figures")["Net migration a year"][2] == "30,000"


@pytest.mark.parametrize(
    ("question", "country", "typed", "words"),
    [
        ("net", None, {"net_per_year": "5"}, "Fill in 'Country'."),
        ("net", "GBR", {}, "Fill in 'Net migration a year'."),
        ("removal", "GBR", {"going_home": "4.000"}, "How many: '4.000' is ambiguous"),
        ("removal", "GBR", {"going_home": "5", "ages": "18-30"}, "[15, 34]"),
        ("replacement", "GBR", {"hold": "old_age_dependency", "at": "45"}, "write 45%"),
        ("intake", "GBR", {"factor": "200%", "diverted": "50%"}, "refuses nobody"),
    ],
)
def test_a_bad_answer_is_named_and_stays_in_the_form(asking, question, country, typed, words):
    ask(asking, question, country, **typed)
    assert words in asking.message and asking.message_in_form and not asking.shown.edits
    assert {key: field(asking, key)["value"] for key in typed} == typed


def test_a_policy_that_cannot_be_met_says_so_before_the_figure(asking):
    ask(asking, "removal", "DEU", going_home="1 billion")
    assert asking.blocks()[1]["alert"] and "for lack of people" in asking.blocks()[1]["text"]


def test_removing_the_last_edit_goes_back_to_the_map(asking):
    ask(asking, "quota", "DEU", quota_per_year="10")
    asking.remove(asking.shown.edits[0].number)
    assert asking.blocks()[0]["kind"] == "map" and "Answer" not in asking.views


def test_pages_and_answers_open_on_the_country_and_year_given(baseline):
    tab = Tab(Beginning(baseline, "Türkiye", 2040))
    assert (tab.picked["area"], tab.shown.year) == ("place 2", 2040)
    ask(tab, "quota", destinations=["place 1"], quota_per_year="10")
    assert tab.blocks()[0]["title"] == "Turkey, 2040"
    with pytest.raises(InputError, match="Did you mean 'Germany'"):
        Beginning(baseline, "Germny")
    with pytest.raises(InputError, match="no year 2142"):
        Beginning(baseline, year=2142)


def test_the_overview_has_the_second_generation_and_each_state(asking):
    asking.pick("area", "place 1")
    asking.pick("view", "Overview")
    asking.go(2040)
    results = asking.shown.baseline.results
    assert rows(asking, "Germany in 2040")["Second generation"] == [
        figure(results, "DEU", 2040, "second_generation")
    ]
    assert rows(asking, "length of stay")["Foreign-born: recent"] == [
        figure(results, "DEU", 2040, "recent_arrivals")
    ]
    charts = {block["title"]: block for block in asking.blocks() if block["kind"] == "chart"}
    assert "Second generation" in charts and all("Source" in chart["footnote"] for chart in charts.values())
    assert "Reference" in [entry["label"] for entry in charts["Population"]["chart"]["lines"]]
