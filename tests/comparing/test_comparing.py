import numpy as np
import pytest

import migabm
from migabm import InputError, Simulation
from migabm.comparing.answer import Answer
from migabm.comparing.touched import Asked
from migabm.data.folder.export import export_world
from migabm.results.display import HOW_SURE, rough_text, rounded_text
from tests.drawn_runs import with_a_reference


def test_it_finds_the_key_the_year_and_the_corridor(world):
    base = Simulation(world=world)
    base.run(to=2040)
    other = base.fork()
    other.add_policy(origins="P0", destinations="P1", factor=0)
    a, b = base.run(), other.run()
    comparison = migabm.compare(a, b)
    assert comparison.first_year == 2040
    assert list(comparison.scenario) == ["policies[1]"] and comparison.scenario["policies[1]"][0] is None
    top = comparison.corridors.iloc[0]
    assert (top.origin, top.destination) == ("P0", "P1") and top.difference < 0
    assert (
        comparison.countries.population.tolist() == (b.countries.population - a.countries.population).tolist()
    )
    assert comparison.groups("region").query("year == 2045").population.sum() == pytest.approx(0, abs=1e-6)
    assert "first differ in 2040" in str(comparison) and "Place 0 → Place 1" in str(comparison)


def test_runs_of_different_lengths_are_compared_where_they_overlap(world):
    comparison = migabm.compare(Simulation(world=world).run(), Simulation(world=world).run(to=2030))
    assert comparison.first_year is None and "The results are the same" in str(comparison)


def test_a_scenario_is_run_on_the_world_of_the_run_beside_it(world):
    comparison = migabm.compare(Simulation(world=world).run(), "ssp3")
    assert comparison.scenario == {"rules.income.path": ("SSP2", "SSP3")}
    assert comparison.first_year == 2025


def test_countries_in_only_one_run_are_named(world):
    a, b = (Simulation(world=world, exclude=out).run() for out in (["North"], ["P0"]))
    assert "left out of the tables by country and corridor: P2" in str(migabm.compare(a, b))
    with pytest.raises(InputError, match="no country in common"):
        migabm.compare(a, Simulation(world=world, exclude="South").run())


def pair(world, **keys):
    return [Simulation(world=world, **own).run(to=2050) for own in ({}, keys)]


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ({"policies": [{"destinations": "P2", "origins": "South", "factor": 0.5}]}, ["Place 2", "South"]),
        ({"policies": [{"from": 2025, "origins": "P1", "destinations": "P0", "people": 99}]}, ["Place 1"]),
        ({"policies": [{"destinations": ["P0", "P1"], "quota": 9, "together": True}]}, ["Place 0 + Place 1"]),
        ({"policies": [{"born_in": "P3", "living_in": "World", "return_factor": 2}]}, ["Place 3"]),
        ({"changes": [{"countries": "north", "rules": {"income": "constant"}}]}, ["North"]),
        ({"diaspora": [{"birthplace": "P0", "residence": "P3", "seed": 1e4}]}, ["Place 3", "Place 0"]),
    ],
)
def test_it_opens_on_the_places_that_a_what_if_names(world, keys, names):
    a, b = pair(world, **keys)
    assert [place.name for place in Answer(b, a).touched] == names
    assert f"\n{names[0]}, 2045: " in str(migabm.compare(a, b))


def test_a_what_if_that_names_no_place_opens_on_the_most_affected(world):
    a, b = pair(world, rules={"return": "none"})
    change = migabm.compare(a, b).countries.query("year == 2045").set_index("name")["population"]
    assert Answer(b, a).place.name == change.abs().idxmax()


def test_the_answer_has_the_runs_own_figures_with_moves_by_the_year(world):
    a, b = pair(world, policies=[{"from": 2030, "destinations": "P1", "factor": 0}])
    comparison = migabm.compare(a, b, year=2040)
    figures = comparison.to_dict()["answer"]["figures"]
    for key, run, year in (("start", a, 2020), ("a", a, 2040), ("b", b, 2040)):
        row = run.countries.set_index(["country", "year"]).loc["P1"]
        assert figures["population"][key] == pytest.approx(row.population[year])
        assert figures["migrant_share"][key] == pytest.approx(row.foreign_born[year] / row.population[year])
        step = max(year - 5, 2020)
        assert figures["net_migration_per_year"][key] == pytest.approx(row.net_migration[step] / 5)
    net = b.countries.query("country == 'P1' and year in (2030, 2035)").net_migration.sum() / 10
    assert f"net migration is {rounded_text(net, signed=True)} a year" in str(comparison)

    _, first, *_ = Answer(b, a, Asked(year=2040)).others
    top = comparison.corridors.query("destination == 'P1'").iloc[0].origin
    moves = (run.dataset["flows"].sel(period=[2030, 2035], origin=top, destination="P1") for run in (a, b))
    fewer = np.subtract(*(each.sum().item() for each in moves))
    assert (first[0], first[-1]) == (
        f"Place {top[1]}",
        f"{rough_text(fewer / 10)} fewer a year leave for Place 1",
    )


def test_an_assumed_income_is_marked_and_shows_a_difference_only_if_its_path_differs(world):
    a, b = pair(world, policies=[{"destinations": "P0", "factor": 0}])
    assert [Answer(b, a, Asked("North")).table[-1][at] for at in (0, -1)] == [
        "GDP per head (assumed)",
        "assumed",
    ]
    a, b = pair(world, rules={"income": {"use": "ssp", "extra_growth": 0.02}})
    label, *_, difference = Answer(b, a).table[-1]
    assert label == "GDP per head (assumed)" and difference.startswith("+$")


def test_the_people_of_one_origin_are_those_born_there_and_their_children(world):
    run = Simulation(world=world, states={"descent": "mother"}).run(to=2040)
    answer = migabm.compare(run, country="P1", origin="Place 0", year=2035).to_dict()["answer"]
    data = run.dataset.sel(year=2035, residence="P1", birthplace="P0", origin="P0")
    both = (data["stocks"] + data["descendants"]).item()
    assert answer["figures"]["both_generations"]["b"] == pytest.approx(both)
    assert answer["sentences"][0].startswith(
        f"In 2035, Place 1 has {rough_text(both)} people who were born in"
    )
    within = migabm.compare(run, country="North", origin="P0", year=2025).to_dict()["answer"]["figures"]
    flows = run.dataset["flows"].sel(period=2020).sum("kind").values
    assert flows[0, 2] != flows[2, 0]
    assert within["net_migration_per_year"]["b"] == pytest.approx((flows[0, 2] - flows[2, 0]) / 5)
    plain = Simulation(world=world).run(to=2025)
    assert 'add states.descent = "mother"' in str(migabm.compare(plain, country="P1", origin="P0"))


def test_a_scenario_alone_is_set_against_the_one_that_it_extends(world, tmp_path, cli):
    export_world(with_a_reference(world), tmp_path / "world")
    (tmp_path / "mine.toml").write_text('extends = "ssp3"\nalignment = "population"\n')
    lines = [
        'extends = "mine"',
        'world = "world"',
        "end = 2030",
        "[[policies]]",
        'destinations = "P3"',
        "factor = 0",
    ]
    (tmp_path / "shut.toml").write_text("\n".join(lines))
    comparison = migabm.compare(tmp_path / "shut.toml")
    assert (comparison.a.name, list(comparison.scenario)) == ("mine", ["policies[1]"])
    code, out, _ = cli(
        "compare", tmp_path / "shut.toml", "--country", "P0", "--country", "P2", "--year", 2025
    )
    assert code == 0 and "Place 0 + Place 2, 2025: shut against mine" in out.splitlines()


@pytest.mark.parametrize(
    ("asked", "cure"),
    [
        ({"year": 2033}, "Choose 2020 to 2025"),
        ({"country": "Place 9"}, "Did you mean"),
        ({"origin": []}, "Name a"),
        ({"origin": "P1", "country": "Place 1"}, "are its natives"),
    ],
)
def test_a_mistaken_question_names_its_cure(world, asked, cure):
    run = Simulation(world=world).run(to=2025)
    with pytest.raises(InputError, match=cure):
        migabm.compare(run, run, **asked)


def test_counts_are_rounded_to_three_figures():
    counts = (0.3, 412.4, 83_449, 999_600, -1_234_567)
    assert [rounded_text(count) for count in counts] == ["0", "412", "83,400", "1.00 m", "−1.23 m"]


def test_origins_and_corridors_are_given_to_two_figures_with_a_word_on_how_sure_they_are(world):
    counts = [0.2, 412, 83_450, 996_000, 1_040_000, -1_250_001, 12_400_000, 104_000_000, 1.04e9]
    assert [rough_text(count) for count in counts] == [
        *("0", "410", "83,000", "1.0 m", "1.0 m", "−1.3 m", "12 m", "100 m", "1.0 bn")
    ]
    base = {"world": world, "end": 2030}
    halved = base | {"policies": [{"destinations": "P1", "factor": 0.5}]}
    for answer in (migabm.compare(base, halved), migabm.compare(base, halved, origin="P0")):
        assert str(answer).count(HOW_SURE) == 1
    assert HOW_SURE not in str(migabm.compare(base))
