import pytest
from PIL import Image

import migabm
from migabm.data.folder.export import export_world
from migabm.report.wording import setting_text
from migabm.results.display import rounded_text


@pytest.fixture
def run(world, tmp_path, monkeypatch):
    """A run folder in the working directory. It has taken no step, which makes its report quick."""
    monkeypatch.chdir(tmp_path)
    return migabm.Simulation(world=world).results().save("run")


def test_one_runs_report_is_in_its_folder_until_the_run_is_replaced(cli, run):
    for _ in range(2):
        code, out, _ = cli("report", run)
        assert (code, str(run / "report.html") in out) == (0, True)
    assert "4 places of the world made-up" in (run / "report.html").read_text(encoding="utf-8")
    migabm.load(run).save(run)
    assert not (run / "report.html").exists()


def test_the_report_of_several_runs_is_in_the_working_directory(cli, run, tmp_path):
    assert cli("report", run, run, "--title", "Twice")[0] == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h1>Twice</h1>" in page and "The results are the same." in page


def test_a_report_opens_on_the_country_year_and_origin_asked_for(cli, run):
    assert cli("report", run, "--country", "P1", "--origin", "North", "--year", 2020)[0] == 0
    page = (run / "report.html").read_text(encoding="utf-8")
    assert "<h1>How many people from North live in Place 1 in 2020?</h1>" in page
    code, _, error = cli("report", run, "--year", 2050)
    assert (code, "has no year 2050" in error) == (2, True)


def test_explain_from_a_country_is_its_corridor_by_the_year(cli, world, tmp_path):
    results = migabm.Simulation(world=export_world(world, tmp_path / "world")).run(to=2025)
    folder, top = results.save(tmp_path / "run"), results.corridors().iloc[0]
    code, out, _ = cli("explain", folder, top.destination, "--from", top.origin)
    heading = next(line for line in out.splitlines() if line.startswith("moves from"))
    ends = (results.places.names[results.places.index(end)] for end in (top.origin, top.destination))
    assert " ".join(heading.split()) == "moves from {} to {}, a year ".format(*ends) + rounded_text(
        top.moves / 5
    )
    assert "+ onward" in out and "transit_in" not in out
    code, _, error = cli("explain", folder, "P0", "--from", "P1", "--to", "P2")
    assert (code, "not both" in error) == (2, True)


@pytest.mark.parametrize(
    ("name", "cure"), [("mine.html", "not a migabm report"), ("notes.txt", "ends in .html")]
)
def test_a_file_that_is_not_a_report_is_left_alone(cli, run, tmp_path, name, cure):
    (tmp_path / name).write_text("<html>mine")
    code, _, error = cli("report", run, "--out", name)
    assert (code, cure in error) == (2, True)
    assert (tmp_path / name).read_text() == "<html>mine"


def test_a_missing_run_leaves_nothing_behind(cli, run, tmp_path):
    code, _, error = cli("report", run, "runs/absent")
    assert (code, "is not a run" in error) == (2, True)
    assert [each.name for each in tmp_path.iterdir()] == ["run"]


def test_a_report_runs_no_plugin_and_names_no_folder(world, tmp_path):
    plugin = tmp_path / "my_own_folder" / "mine.py"
    plugin.parent.mkdir()
    plugin.write_text("import migabm\n@migabm.rule('return')\ndef stay(country, step):\n    return 0.0\n")
    income = plugin.with_name("gdp.csv")
    income.write_text("country,year,gdp_per_capita\nP0,2020,5000\nP0,2060,9000\n")
    own = {"world": export_world(world, plugin.with_name("world")), "data": {"income": income}}
    migabm.Simulation(plugins=[plugin], rules={"return": "stay"}, **own).results().save(tmp_path / "run")
    plugin.write_text("raise SystemExit")
    page = migabm.write_report(tmp_path / "run").read_text(encoding="utf-8")
    assert "mine.py" in page and "gdp.csv" in page and "<strong>stay.</strong>" in page
    assert "my_own_folder" not in page
    assert (
        setting_text([r"C:\Users\me\gdp.xlsx", "Australia/New Zealand"]) == "gdp.xlsx, Australia/New Zealand"
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "trajectories run run --measure migrant_share --where P0 --where South",
        "pyramid run run --where P0 --year 2020",
        "trajectories run --measure foreign_born --measure net_migration --where P0 --origin P1",
        "flows run --where North",
        "chord run --where region",
        "map run --measure abroad",
        "diaspora run --where P1",
        "hump run --curve hump --where P2",
    ],
)
def test_each_plot_is_saved_at_print_resolution(cli, world, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    migabm.Simulation(world=world).run(to=2025).save("run")
    assert cli("plot", *arguments.split(), "--out", "a.png", "--width", 4)[:2] == (0, "Written to a.png\n")
    with Image.open("a.png") as picture:
        assert picture.width == 1200


def test_a_waterfall_of_two_scenarios_is_a_pdf_with_outline_fonts(cli, world, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export_world(world, tmp_path / "world")
    for name in ("ssp2", "ssp3"):
        migabm.Simulation(name, world="world").run(to=2035).save(name + "-run")
    assert (
        cli("plot", "waterfall", "ssp2-run", "ssp3-run", "--where", "P0", "--to", "P1", "--out", "a.pdf")[0]
        == 0
    )
    content = (tmp_path / "a.pdf").read_bytes()
    assert b"/CIDFontType2" in content and b"/Type3" not in content


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("piramid run --out a.png", "Did you mean 'pyramid'"),
        ("pyramid run --out a.doc", ".png, .svg, .pdf"),
        ("flows run --year 2020 --out a.png", "takes no --year"),
        ("map run --where P0 --out a.png", "takes no --where"),
        ("map run --measure births --measure deaths --out a.png", "--measure once"),
        ("states run --state stay --out a.png", "carries no state 'stay'"),
        ("diaspora run --out a.png", "--where"),
        ("chord run run --out a.png", "shows one run"),
    ],
)
def test_a_mistaken_plot_names_its_cure(cli, run, arguments, cure):
    code, _, error = cli("plot", *arguments.split())
    assert (code, cure in error) == (2, True)
