import json
from dataclasses import replace

import pytest

from migabm import Simulation, read_scenario
from migabm.app.exploration import Beginning
from migabm.app.tab import Tab
from migabm.results.display import rough_text, rounded_text
from migabm.world import Places
from tests.app.explorer import ask, figure, fill, four_countries, odd_world, rows
from tests.made_up import made_up_world


@pytest.fixture
def sims(tab, scenario):
    """The tab shows Place 1 in 2040 with a what-if; these are the same two runs made in Python."""
    tab.pick("area", "place 1")
    fill(tab, rule="even", share="0.2")
    tab.apply()
    tab.go(2060)
    tab.go(2040)
    tab.pick("view", "Overview")
    baseline, what_if = Simulation(scenario), Simulation(scenario)
    what_if.swap("emigration", {"use": "even", "share": 0.2}, "P1")
    baseline.run(2040)
    what_if.run(2040)
    return baseline, what_if


def test_the_overview_has_the_years_stocks_and_the_last_steps_events(tab, sims):
    for label, column in {"Population": "population", "People living abroad": "abroad"}.items():
        assert rows(tab, "Place 1 in 2040")[label][:2] == [
            figure(s.results(), "P1", 2040, column) for s in sims
        ]
    net = [figure(sim.results(), "P1", 2035, "net_migration", 5) for sim in sims]
    assert rows(tab, "2035–2040")["Net migration"][:2] == net
    lost = sims[1].country("P1").residents - sims[0].country("P1").residents
    assert rows(tab, "Place 1 in 2040")["Population"][2] == rounded_text(lost, signed=True)


@pytest.mark.parametrize("year", [2040, 2033])
def test_a_line_ends_at_the_year_on_show(tab, sims, year):
    tab.go(year)
    chart = next(block["chart"] for block in tab.blocks() if block["title"] == "Population")
    (line,) = (line for line in chart["lines"] if line["label"] == "What-if")
    points = [point for point in zip(line["years"], line["values"], strict=True) if point[1] is not None]
    yearly = sims[1].results().yearly().set_index(["country", "year"])
    assert points[-1] == (year, pytest.approx(yearly.population["P1", year]))
    tab.step(-1)
    assert tab.shown.year == {2040: 2035, 2033: 2030}[year]


def test_the_pyramid_splits_by_nativity_and_status(tab, sims):
    tab.pick("view", "Pyramid")
    for block, sim in zip(tab.blocks(), sims, strict=True):
        women_aged_30 = sim.country("P1").population[:, 0, 6]
        parts = {part["label"]: part["people"] for part in block["chart"]["parts"]}
        assert parts["Foreign-born, in the labor force"][0][6] == pytest.approx(
            women_aged_30[:, 0].sum() - women_aged_30[1, 0]
        )


def test_flows_are_by_kind_and_by_partner(tab, sims):
    tab.pick("view", "Flows")
    chart = tab.blocks()[1]["chart"]
    leaving = chart["kinds"][0]["out"][chart["years"].index(2025)]
    assert rounded_text(leaving) == figure(sims[1].results(), "P1", 2025, "emigration_out", 5)
    assert rows(tab, "Departures to")["Place 2"][:2] == [
        rough_text(sim.moves[:, 1, 2].sum() / 5) for sim in sims
    ]
    assert rows(tab, "Arrivals from")["Place 2"][:2] == [
        rough_text(sim.moves[:, 2, 1].sum() / 5) for sim in sims
    ]


def test_a_groups_flows_leave_out_moves_between_its_members(tab, sims):
    tab.pick("area", "group region:South")
    tab.pick("view", "Flows")
    assert rows(tab, "Arrivals from").keys() == {"Place 0", "Place 2"}
    assert rows(tab, "Arrivals from")["Place 0"][1] == rough_text(sims[1].moves[:, 0, [1, 3]].sum() / 5)


def test_diasporas_are_those_of_the_graph(tab, sims):
    tab.pick("view", "Diasporas")
    assert rows(tab, "by residence")["Place 0"][:2] == [
        rough_text(s.diaspora["P1"]["P0"]["people"]) for s in sims
    ]
    assert rows(tab, "by birthplace")["Place 0"][:2] == [
        rough_text(s.diaspora["P0"]["P1"]["people"]) for s in sims
    ]


def test_the_explanation_is_that_of_explain(tab, sims):
    tab.pick("view", "Explanation")
    tab.pick("corridor", "from 0")
    assert rows(tab, "events a year, 2035–2040")["− emigration of natives"][:2] == [
        rounded_text(sim.explain("P1").balance["emigration_out"] / 5) for sim in sims
    ]
    assert rows(tab, "Rules")["emigration"] == ["diaspora", "even (share=0.2)"]
    difference = sims[1].explain("P1", against=sims[0]).difference.value
    assert rows(tab, "Why net migration")["difference in net migration, a year"] == [
        rounded_text(difference / 5)
    ]
    assert rows(tab, "factors")["moves from Place 0 to Place 1, a year"] == [
        rounded_text(sims[1].moves[:, 0, 1].sum() / 5)
    ]


def test_steps_stop_at_both_ends(tab):
    tab.step(-1)
    assert (tab.shown.year, tab.message) == (2020, "")
    tab.go(2060)
    tab.step(1)
    assert (tab.shown.year, tab.message) == (2060, "")


def test_a_group_named_like_a_place_is_still_the_group(world):
    places = Places(world.places.codes, ("North", "World", "Twin", "Twin"), world.places.groupings)
    tab = Tab(Beginning(read_scenario("ssp2", world=replace(world, places=places))))
    assert len({area.label for area in tab.areas.by_key.values() if len(area.members) != 2}) == 5
    for area in tab.areas.by_key.values():
        assert tuple(places.select(area.words)) == area.members


@pytest.mark.parametrize(
    ("name", "world"),
    [
        ("baseline", four_countries()),
        ("ssp2", odd_world()),
        ("zero-migration", made_up_world()),
        ("ssp2", made_up_world(1)),
    ],
)
def test_every_view_has_something_to_show_from_the_first_year(name, world):
    tab = Tab(Beginning(read_scenario(name, world=world)))
    for _ in ("the baseline alone", "with a what-if"):
        for area in ("", "place 0", list(tab.areas.by_key)[-1]):
            for view in set(tab.views) - {"Figures"}:
                tab.pick("area", area)
                tab.pick("view", view)
                assert tab.blocks() and not any(block.get("alert") for block in tab.blocks())
                assert "nan" not in json.dumps(tab.blocks(), allow_nan=False)
        fill(tab, slot="fertility", variant="high")
        tab.apply()
        tab.go(tab.shown.years[0])
        assert not tab.message


def test_each_figure_is_drawn_and_can_be_saved(asking):
    tab = asking
    ask(tab, "intake", "DEU", factor="50%")
    tab.pick("view", "Figures")
    pictures = set()
    for option in tab.blocks()[0]["options"]:
        tab.pick("figure", option["value"])
        pictures.add(tab.blocks()[-1]["source"])
    assert len(pictures) == 8 + len(tab.shown.baseline.sim.config.states)
    for name, start in {"figure.png": b"\x89PNG", "figure.svg": b"<?xml", "figure.pdf": b"%PDF"}.items():
        tab.download(name)
        assert tab.file[0] == name and tab.file[1].startswith(start)
