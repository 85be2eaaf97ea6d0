"""An answer states its question, and gives its years, its observed figures and its bands."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm import InputError, Simulation
from migabm.comparing.answer import Answer
from migabm.comparing.bands import Bands
from migabm.data.folder.export import export_world
from migabm.results.display import rounded_text
from tests.drawn_runs import with_a_reference
from tests.made_up import made_up_world
from tests.pasts import lived_world, with_tables

WORLD = with_a_reference(made_up_world())
P1 = {"destinations": "P1"}


@cache
def usual():
    return Simulation(world=WORLD, end=2045).run()


def run(*policies, **keys):
    return Simulation(world=WORLD, end=2045, name="what-if", policies=list(policies), **keys).run()


def row(comparison, label):
    (line,) = (line for line in str(comparison).splitlines() if line.startswith(f"{label}  "))
    return re.split(r"\s\s+", line)[1:]


@pytest.mark.parametrize(
    ("keys", "question"),
    [
        (
            {"policies": [P1 | {"from": 2026, "net_per_year": 2000}]},
            "the net migration for Place 1 is +2,000 a year, from 2026",
        ),
        (
            {"policies": [P1 | {"quota_per_year": {2026: 500, 2030: 100}, "origins": "not North"}]},
            "the moves of people from the world outside North to Place 1 are limited to "
            "500 a year in 2026 and 100 in 2030",
        ),
        (
            {"policies": [P1 | {"hold": "migrant_share", "at_most": 0.1}]},
            "the intake of people holds the foreign-born share in Place 1 at or below 10%",
        ),
        (
            {
                "changes": [
                    {"countries": "P0", "from": 2030, "rules": {"income": {"use": "ssp", "path": "SSP3"}}}
                ]
            },
            "the rule for income in Place 0 is ssp (path=SSP3), from 2030",
        ),
        ({"rules": {"return": "none"}}, "rules.return is none instead of proportional"),
    ],
)
def test_an_answer_opens_with_its_question(keys, question):
    comparison = migabm.compare(usual(), run(*keys.pop("policies", ()), **keys))
    assert str(comparison).startswith(f"What if {question}?\n")
    assert comparison.to_dict()["answer"]["question"] == f"What if {question}?"


def test_any_year_has_the_yearly_tables_figures_and_says_that_they_are_interpolated():
    what_if = run(P1 | {"from": 2026, "net_per_year": 9000})
    comparison = migabm.compare(usual(), what_if, year=2029)
    a, b = (each.yearly().set_index(["country", "year"]).loc["P1", 2029] for each in (usual(), what_if))
    assert row(comparison, "Labor force aged 15–64")[1:3] == [
        rounded_text(each.labor_force) for each in (a, b)
    ]
    assert comparison.first_year == 2026 and "interpolated" in str(comparison)
    assert "Over 2026–2029" in str(comparison) and "net migration is +9,000 a year" in str(comparison)
    assert "interpolated" not in str(migabm.compare(usual(), what_if, year=2030))


def test_a_pause_is_given_apart_from_the_years_after_it():
    comparison = migabm.compare(usual(), run(P1 | {"until": 2025, "net_per_year": 0}), year=2030)
    assert re.search(r"Over 2020–2025, while the change is in force, [^.]* is 0 a year", str(comparison))
    assert "Over 2025–2030, after it" in str(comparison)
    assert row(comparison, "Net migration a year, 2020–2025")[1] == "0"


def test_a_level_that_is_reached_at_once_is_told_as_a_jump_with_its_cures():
    level = usual().countries.query("country == 'P1'").population.max() * 1.02
    text = str(migabm.compare(usual(), run(P1 | {"hold": "population", "at": level})))
    assert "The path jumps in 2025." in text and "`at_most`" in text and "`by = 2045`" in text
    steady = str(migabm.compare(usual(), run(P1 | {"hold": "population", "at": level, "by": 2045})))
    assert "jumps" not in steady


def test_the_first_column_has_the_observed_net_migration_and_not_the_projected():
    table = pd.DataFrame({"country": "P1", "year": [2010, 2015, 2020], "people": [5.0, 6170, 99]})
    results = Simulation(world=with_tables(lived_world(), net_migration=table), start=2020, end=2030).run()
    comparison = migabm.compare(results, country="P1")
    assert "Observed, 2020" in str(comparison) and row(comparison, "Net migration a year")[0] == "1,230"
    assert row(migabm.compare(usual(), country="P1"), "Net migration a year")[0] == "–"


def test_only_a_question_about_emigrants_shows_the_people_abroad():
    what_if = run({"from": 2025, "origins": "P1", "people": 50_000})
    abroad = what_if.countries.query("country == 'P1'").abroad.iloc[-1]
    assert f"{rounded_text(abroad)} of its people live abroad" in str(migabm.compare(usual(), what_if))
    assert "living abroad" not in str(migabm.compare(usual(), run(P1 | {"factor": 0.5})))


def test_several_what_ifs_stand_in_one_table():
    low, high = run(P1 | {"from": 2022, "factor": 0.5}), run(P1 | {"from": 2033, "factor": 2})
    comparison = migabm.compare(usual(), low, high, year=2034)
    alone = [row(migabm.compare(usual(), each, year=2034), "Population") for each in (low, high)]
    assert row(comparison, "Population")[2:] == [f"{cells[2]} ({cells[3]})" for cells in alone]
    assert str(comparison).count("What if the moves") == 2
    assert comparison.others[0].b is high and comparison.to_dict()["others"][0]["first_year"] == 2033


def test_bands_are_those_of_the_paired_ensemble(tmp_path):
    export_world(lived_world(), tmp_path / "world")
    base = {"extends": "ssp2", "name": "base", "world": str(tmp_path / "world"), "start": 2020, "end": 2030}
    what_if = base | {"name": "half", "policies": [P1 | {"from": 2022, "factor": 0.5}]}
    comparison = migabm.compare(base, what_if, bands=True, members=10)
    figures = comparison.to_dict()["answer"]["figures"]
    paired = migabm.ensemble(what_if, 10, against=base, workers=1).differences(quantiles=(0.05, 0.95))
    wanted = paired.query("country == 'P1' and year == 2030").population
    np.testing.assert_allclose(figures["population"]["bands"]["difference"], wanted, rtol=1e-6)
    low, high = figures["old_age_dependency"]["bands"]["b"]
    assert low < high and f"between {rounded_text(wanted.iloc[0])} and" in str(comparison)
    assert "Net migration a year, 2022–2030" in str(comparison)


@pytest.mark.parametrize(("times", "is_marked"), [((0.9, 1.1), False), ((1.2, 1.4), True), ((1, 1), False)])
def test_a_range_that_leaves_out_its_figure_is_marked(times, is_marked):
    answer = Answer(run(P1 | {"from": 2022, "factor": 0.5}), usual())
    assert "ranges" not in " ".join(answer.notes)
    members = [
        [series | {"arrivals": series["arrivals"] * factor * (1 + 1e-12)} for factor in times]
        for series in answer.figures.series
    ]
    answer.bands = Bands(answer.pair.years, members)
    marked = {row[0].split()[0]: row[1:] for row in answer.bands_table if "*" in "".join(row)}
    assert list(marked) == (["Arrivals"] if is_marked else [])
    assert all(cell.endswith(" *") for cell in marked.get("Arrivals", []))
    assert "marked * leaves out the figure" in " ".join(answer.notes)


@pytest.mark.parametrize("command", ["compare", "report"])
@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (["--year", 2099], "Choose 2020 to 2060"),
        (["--country", "Place 9"], "Unknown country"),
        (["--country", "P1", "--origin", "P1"], "its natives"),
        (["--members", 20], "Ask for `bands` too"),
        (["--bands", "--members", 3], "10 or more"),
    ],
)
def test_a_mistaken_option_is_refused_before_anything_runs(
    tmp_path, cli, monkeypatch, command, options, cure
):
    monkeypatch.chdir(tmp_path)
    export_world(WORLD, tmp_path / "world")
    code, _, error = cli(command, "ssp2", "ssp3", "--world", "world", *options)
    assert code == 2 and cure in error and "Scenario ssp2 on" not in error


def test_a_year_must_be_whole():
    with pytest.raises(InputError, match=r"no year 2029\.5"):
        migabm.compare(usual(), year=2029.5)
