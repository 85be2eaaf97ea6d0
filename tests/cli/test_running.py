import io
import json
import subprocess
import sys

import pytest

import migabm
from migabm.data.folder import export_world
from migabm.results.display import per_year_text, rounded_text


@pytest.fixture(autouse=True)
def folder(world, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export_world(world, tmp_path / "tiny")


def test_run_prints_a_summary_and_writes_the_folder(cli):
    code, out, err = cli("run", "ssp3", "--world", "tiny", "--set", "end=2040")
    assert code == 0 and "4 places, 2020 to 2040" in out.splitlines()[0] and "Stepping" in err
    assert "migabm report runs/ssp3" in out
    assert migabm.load("runs/ssp3").years[-1] == 2040


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "spp2"], "Did you mean 'ssp2'"),
        (["run", "--world", "un2091"], "Did you mean 'un2019'"),
        (["run", "--world", "tiny", "--set", "end"], "write key=value"),
        (["run", "--world", "tiny", "--out", "tiny"], "left as it is"),
        (["explain", "ssp2", "Atlantis", "--world", "tiny"], "Unknown country"),
        (["explain", "ssp2", "P0", "--world", "tiny", "--year", "2131"], "2131"),
        (["compare", "runs/none", "tiny"], "is not a run"),
        (["rules", "emigratoin"], "Did you mean 'emigration'"),
    ],
)
def test_a_mistake_exits_2_with_one_line(cli, arguments, message):
    code, out, err = cli(*arguments)
    assert (code, out) == (2, "") and message in err.splitlines()[-1] and "Traceback" not in err


def test_explain_compare_and_graph_work_on_run_folders(cli):
    for name in ("ssp2", "ssp3"):
        cli("run", name, "--world", "tiny")
    explained = json.loads(
        cli(
            "explain",
            "runs/ssp3",
            "P0",
            "--year",
            2040,
            "--to",
            "Place 1",
            "--against",
            "runs/ssp2",
            "--json",
        )[1]
    )
    moves = [
        float(migabm.load(f"runs/{name}").dataset["flows"].loc[2040, :, "P0", "P1"].sum())
        for name in ("ssp2", "ssp3")
    ]
    assert explained["tree"]["value"] == pytest.approx(moves[1])
    assert explained["difference"]["value"] == pytest.approx(moves[1] - moves[0])
    assert json.loads(cli("compare", "runs/ssp2", "runs/ssp3", "--json")[1])["first_year"] == 2025
    assert 'rules.income.path: "SSP2" → "SSP3"' in cli("compare", "runs/ssp2", "ssp3")[1]
    assert "Written to g.graphml" in cli("graph", "runs/ssp2", "--out", "g.graphml")[1]


def test_rules_and_scenarios_are_listed(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        'def homesick(country, step, share=0.2):\n    """A share goes home."""\n'
    )
    out = cli("rules", "return", "--plugin", "mine.py")[1]
    assert all(text in out for text in ("return: proportional", "level = 0.127", "equation 3", "share = 0.2"))
    assert {"emigration", "driver"} <= {
        slot for each in json.loads(cli("rules", "--json")[1]) for slot in each["slots"]
    }
    assert "what-if/usa-halves-intake" in cli("scenarios")[1]


def stepping(cli, monkeypatch, *lines):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\r\n".join(lines)))
    return cli("step", "--world", "tiny", "--country", "P0")


def test_the_prompt_goes_back_swaps_and_saves_a_scenario_that_gives_the_same(cli, monkeypatch):
    code, out, _ = stepping(
        cli,
        monkeypatch,
        *("\ufeffnext 3", "swap return none", "back", "next phase", "phase", "show flows"),
        *("swap emigration diaspora level=0.9 for Place 0", "run until 2045", "# a comment"),
        *("show", "show pyramid", "show diasporas", "show rules", "explain to Place 1", "explain from P2"),
        *("save mine", "help", "quit", "never reached"),
    )
    assert code == 0
    for text in (
        "Swaps undone: 1",
        "2030–2035, before admission",
        "Moves wished for",
        "100+",
        "× diaspora share",
    ):
        assert text in out
    sim = migabm.Simulation("mine.toml")
    assert sim.config.table()["changes"] == [
        {"from": 2030, "countries": ["Place 0"], "rules": {"emigration": {"use": "diaspora", "level": 0.9}}}
    ]
    assert per_year_text(sim.explain("P0", 2040, "P1").tree.value) in out


def test_the_prompt_runs_until_a_condition_and_survives_mistakes(cli, monkeypatch):
    table = migabm.Simulation(world="tiny").run().countries.query("country == 'P0'")
    bound = table.gdp_per_capita.iloc[3] - 1
    lines = (
        "back",
        "nxet",
        "until wealth > 5",
        "until __import__('os')",
        "swap emigration",
        f"until gdp_per_capita > {bound:,.0f}",
    )
    code, out, err = stepping(cli, monkeypatch, *lines, "until migrant_share > 99%")
    assert code == 2 and err.count("Error in line") == 5 and "Did you mean 'next'" in err
    assert "It holds in 2035" in out and "did not hold by the end, 2060" in out


def test_the_prompt_takes_any_year_and_the_events(cli, monkeypatch):
    policies = ("from=2022 origins=P0 fleeing=50_000", 'free_movement=["P0", "P3"] from=2027')
    lines = (*(f"policy {each}" for each in policies), "until 2029", "show 2029", "save mine")
    code, out, err = stepping(cli, monkeypatch, *lines)
    assert code == 0, err
    run = migabm.Simulation("mine.toml").run(2030)
    assert [each["from"] for each in run.scenario["policies"]] == [2022, 2027]
    assert run.scenario["policies"][1]["free_movement"] == [["P0"], ["P3"]]
    (people,) = run.yearly().query("country == 'P0' and year == 2029").population
    assert rounded_text(people) in out


def test_help_imports_nothing_heavy():
    program = (
        "import sys; from migabm.cli import build; build(); "
        "print({'numpy', 'mesa', 'pandas', 'pydantic'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
        == "set()\n"
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_commands_and_plugins_saved_on_windows_are_read(cli, monkeypatch, tmp_path, encoding):
    (tmp_path / "mine.py").write_text("def côte(country, step):\r\n    return 0.2\r\n", encoding=encoding)
    saved = "swap\xa0return côte\rnext\r\n".encode(encoding)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(saved)), "ascii"))
    code, out, _ = cli("step", "--world", "tiny", "--set", "plugins=[mine.py]")
    assert code == 0 and "return is 'côte'" in out and out.splitlines()[-1].startswith("2025")
