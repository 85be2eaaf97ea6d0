import csv
import html
import io
import zipfile

import pandas as pd
import pytest

import migabm
from migabm.app.exploration import Beginning
from migabm.app.tab import Tab
from migabm.data.tables.written import read_written_csv
from tests.app.explorer import CAVEAT, DOLLARS, FORMULA, SCRIPT, fill, odd_world


@pytest.fixture
def tab(plugin):
    tab = Tab(Beginning(migabm.read_scenario("ssp2", world=odd_world(), plugins=[plugin])))
    tab.pick("area", f"group region:{SCRIPT}")
    fill(tab, rule="even", share="0.1", tag=FORMULA, from_="2030")
    tab.apply()
    return tab


def saved(tab, name, folder):
    tab.download(name)
    assert tab.file[0] == name
    (folder / name).write_bytes(tab.file[1])
    return folder / name


def test_the_scenario_file_runs_to_the_results_in_the_zip(tab, tmp_path):
    again = migabm.Simulation(saved(tab, "scenario.toml", tmp_path), world=tab.shown.world).run()
    zipfile.ZipFile(saved(tab, "runs.zip", tmp_path)).extractall(tmp_path)
    baseline, what_if = (migabm.load(tmp_path / name) for name in ("baseline", "what-if"))
    pd.testing.assert_frame_equal(what_if.countries, again.countries)
    assert migabm.compare(baseline, what_if).first_year == 2030
    assert (what_if.years[-1], tab.shown.year) == (2060, 2045)
    assert (what_if.places.names, what_if.caveat) == ((SCRIPT, FORMULA, DOLLARS), CAVEAT)
    assert what_if.scenario["changes"][0]["rules"]["emigration"]["tag"] == FORMULA


def test_the_table_has_both_runs_the_caveat_and_no_formula(tab, tmp_path):
    path = saved(tab, "countries.csv", tmp_path)
    cells = {cell for row in csv.reader(io.StringIO(path.read_text("utf-8-sig"))) for cell in row}
    assert f"'{FORMULA}" in cells and not any(cell.startswith("=") for cell in cells)
    table = read_written_csv(path)
    assert (set(table["name"]), set(table["caveat"])) == ({SCRIPT, FORMULA, DOLLARS}, {CAVEAT})
    for run, results in zip(("baseline", "what-if"), (run.results for run in tab.shown.runs), strict=True):
        assert table[table["run"] == run]["population"].tolist() == results.countries["population"].tolist()


def test_the_report_has_both_runs_and_names_as_text(tab, tmp_path):
    text = saved(tab, "report.html", tmp_path).read_text("utf-8")
    assert "What-if" in text and "Baseline" in text
    assert html.escape(SCRIPT) in text and SCRIPT not in text


def test_results_cut_short_by_a_rule_say_so(tab, tmp_path):
    fill(tab, rule="even", from_="2030", fails_in="2050")
    tab.apply()
    table = read_written_csv(saved(tab, "countries.csv", tmp_path))
    assert table.groupby("run")["year"].max().to_dict() == {"baseline": 2060, "what-if": 2050}
    assert "the what-if ends in 2050" in tab.message and "no luck" in tab.message
