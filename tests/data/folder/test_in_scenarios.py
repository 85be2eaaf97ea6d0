"""A scenario's tables: their descriptions, what is kept of them, and the warnings of those that change nothing."""

import re
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import migabm
from migabm.results.tabled import values_of
from migabm.scenario import read_scenario
from migabm.scenario.files import extended_by
from tests.made_up import made_up_world
from tests.observed import made_up_flows, with_flows

NET = {"country": ["ESP"] * 2, "year": [2020, 2025], "people": [50000, 60000]}
LATER = {"country": ["ESP"], "year": [2025], "people": [2e7]}


def run(world, **keys):
    return migabm.Simulation("ssp2", **{"world": world, "end": 2030} | keys).run()


def warnings_of(world, **keys):
    return " ".join(run(world, **keys).record["warnings"])


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"data": {"net_migration": NET}}, 'ESP from 2020 has no effect.* to = "net_migration"'),
        (
            {"data": {"net_migration": NET}, "alignment": {"to": "net_migration", "until": 2025}},
            "ESP from 2025 has no",
        ),
        ({"data": {"population": LATER}}, 'ESP in 2025 is after the start.* to = "population"'),
        ({"data": {"population": LATER | {"year": [2015]}}}, "for 2015 only.* Set start = 2015"),
        ({"data": {"population": LATER | {"year": [2020]}}, "exclude": "ESP"}, "`exclude` takes it out"),
        (
            {"data": {"fertility": {"country": ["ESP"], "year": [2035], "tfr": [2]}}},
            "changes nothing in the years",
        ),
        (
            {"data": {"fertility": {"country": ["ESP"], "variant": ["low"], "tfr": [2]}}},
            "but the run uses medium",
        ),
        (
            {"data": {"fertility": {"country": ["ESP"], "tfr": [2]}}, "alignment": "population"},
            "migration makes up",
        ),
        ({"data": {"employment": NET}}, "No rule of this run has read the employment table"),
        ({"drivers": {"heat": {"country": ["ESP"], "value": [2]}}}, "The driver 'heat' has no effect"),
    ],
)
def test_a_table_that_changes_nothing_is_warned_of(europe, keys, warning):
    assert re.search(warning, warnings_of(europe, **keys))


def test_net_migration_counts_under_the_scenarios_own_alignment(europe):
    alignment = {"to": "net_migration", "countries": "ESP"}
    results = run(europe, data={"net_migration": NET}, alignment=alignment)
    assert_allclose(results.countries.query("country == 'ESP'").net_migration[:2], NET["people"], rtol=1e-3)
    assert results.record["warnings"] == []
    inherited = read_scenario(
        "ssp2", data={"net_migration": NET}, alignment=alignment, world=europe, end=2030
    )
    other = migabm.Simulation(inherited, data={"net_migration": {"people": [1, 2]}}).run()
    assert "ESP from 2020 has no effect" in other.record["warnings"][0]


def test_descriptions_are_found_from_their_scenario_stored_and_run_again(europe, tmp_path, cli):
    migabm.export_world(europe, tmp_path / "world")
    (tmp_path / "heat.csv").write_text("year,days\n2020,10\n2030,30\n")
    (tmp_path / "tfr.csv").write_text("country,2020,2025\nSpain,1200,1300\n")
    (tmp_path / "one.toml").write_text(
        'extends = "ssp2"\nworld = "world"\nend = 2030\n[data]\nfertility = "tfr.csv"\n[drivers]\n'
        'heat = [{ file = "heat.csv", fixed = { country = "MAR" } }]\n[[effects]]\ndriver = "heat"\nelasticity = 1'
    )
    code, out, _ = cli("data", "check", tmp_path / "one.toml")
    assert code == 2 and "1200 is read as children per woman" in out
    setting = "--set", "data.fertility.unit=per 1,000"
    code, out, _ = cli("data", "check", tmp_path / "one.toml", *setting)
    assert code == 0 and "Rows used: 1 of 1" in out and "'per 1,000' from the description" in out
    assert re.search(r"ESP, children per woman in 2020: [\d.]+ before, 1.2 after", out)
    assert "Values from 10 to 30, for 1 of 5 places" in out

    assert cli("run", tmp_path / "one.toml", *setting, "--out", tmp_path / "run")[0] == 0
    results = migabm.load(tmp_path / "run")
    assert values_of(results, "heat")[:, 2].tolist() == [10, 20, 30]
    assert_allclose(values_of(results, "children_per_woman")[:2, 0], [1.2, 1.3])
    assert {str(tmp_path / "heat.csv"), "data.fertility: tfr.csv"} <= set(results.record["inputs"])
    assert_allclose(migabm.Simulation(results.scenario).run().dataset["stocks"], results.dataset["stocks"])


def test_the_check_counts_the_rows_that_are_left_out(europe, tmp_path, cli):
    migabm.export_world(europe, tmp_path / "world")
    rows = "ESP,2020,a,2e7\nESP,2020,b,1\nESP,2021,a,3e7\nWorld,2020,a,8e9\nChad,2020,a,2e7\nGRC,2020,a,..\n"
    (tmp_path / "people.csv").write_text(f"country,year,kind,people\n{rows}")
    setting = f"data.population={{ file = '{tmp_path / 'people.csv'}', where = {{ kind = 'a' }} }}"
    code, out, _ = cli("data", "check", "ssp2", "--world", tmp_path / "world", "--set", setting)
    assert code == 0 and "Rows used: 1 of 6" in out and "20,000,000 after" in out
    for reason in ("not chosen by `where`", "no number", "a total as country", "a country outside the world"):
        assert f"1 ({reason})" in out


def test_a_folder_without_migrants_is_warned_of(folder):
    (folder / "migrants.csv").write_text("year,residence,birthplace,people\n")
    assert "nobody will move" in migabm.check_world(folder)[0].text


def test_a_folders_table_with_no_year_is_for_the_start(world, frames):
    made = migabm.make_world(**frames | {"population": frames["population"].drop(columns="year")})
    assert made.population.years == (2020,)
    assert_allclose(made.population.values, world.population.values)


def test_a_folder_of_format_2_opens_whole():
    world = migabm.load_world(Path(__file__).parents[2] / "fixtures" / "format-2" / "world")
    assert (world.stock_year(2020), world.replayed_years, world.even_children) == (2019, (2020,), ("P1",))
    assert world.name == "made-up" and world.table("inflows").values.tolist() == [["P0", 2019, 120]]


def test_the_offices_recipe_shows_its_figures(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "own-data.md").read_text(encoding="utf-8")
    for name, text in re.findall(r'title="spain/(.*?)"\n(.*?)```', page, re.S):
        (tmp_path / name).write_text(text, encoding="utf-8")
    results = migabm.Simulation(tmp_path / "office.toml").run()
    spain = results.countries.query("country == 'ESP'")
    assert spain.population.iloc[0] == pytest.approx(48.6e6, rel=0.01)
    assert spain.foreign_born.iloc[0] == pytest.approx(8.8e6)
    assert results.dataset["stocks"].sel(year=2025, residence="ESP", birthplace="MAR") == pytest.approx(1.1e6)
    assert_allclose(results.dataset["children_per_woman"].sel(country="ESP")[:2], [1.15, 1.2])
    assert_allclose((spain.net_migration + spain.adjustment)[:2], 1e6, rtol=1e-4)
    assert results.record["warnings"] == []


def test_the_scenario_that_a_file_extends_is_found_from_its_folder(tmp_path):
    (tmp_path / "one.toml").write_text("end = 2030")
    (tmp_path / "two.toml").write_text('extends = "one"\nend = 2040')
    assert extended_by(tmp_path / "two.toml").end == 2030 and extended_by(tmp_path / "one.toml") is None
    assert extended_by({"extends": "ssp3"}).name == "ssp3"


def test_a_resumed_run_knows_which_tables_were_read_before_it_was_saved(tmp_path):
    world = made_up_world()
    flows = with_flows(world, {2015: made_up_flows()}).table("flows")
    data = {"flows": flows, "employment": {"country": ["P1"], "year": [2020], "people": [5]}}
    sim = migabm.Simulation("ssp2", world=world, end=2030, data=data, rules={"emigration": "constant-rate"})
    sim.step()
    resumed = migabm.Simulation.resume(sim.save(tmp_path / "saved"))
    (warning,) = sim.run().record["warnings"]
    assert "employment" in warning and resumed.run().record["warnings"] == [warning]
