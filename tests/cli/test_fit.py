import inspect
import json
from pathlib import Path

import pytest

import migabm
from migabm.data.folder import export_world
from tests.histories import GRAVITY, WITHOUT_DISTANCE, diaspora_world, gravity, gravity_world


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_folder_s_world_is_fitted_and_the_scenario_runs_as_it_is(cli):
    export_world(diaspora_world(), Path("mine"))
    code, out, errors = cli("fit", "--world", "mine")
    assert code == 0 and "95% interval" in out and "published" in out
    folder = Path("runs/ssp2-fit-diaspora")
    assert f"migabm run {folder / 'scenario.toml'}" in errors
    assert (folder / "fit.png").read_bytes().startswith(b"\x89PNG")
    record = json.loads((folder / "fit.json").read_text())
    estimates = {key: row["estimate"] for key, row in record["estimates"].items()}
    assert estimates == pytest.approx(WITHOUT_DISTANCE, rel=0.01)

    assert cli("run", folder / "scenario.toml", "--out", "run")[0] == 0
    assert migabm.load("run").scenario["rules"]["return"]["level"] == estimates["return.level"]


def test_a_plugin_s_named_parameters_are_fitted(cli):
    export_world(gravity_world(), Path("mine"))
    Path("rule.py").write_text(inspect.getsource(gravity))
    Path("base.toml").write_text(
        'world = "mine"\norder = "migration-first"\nplugins = ["rule.py"]\n'
        '[rules]\nemigration = { use = "gravity", income = 0.4 }\ntransit = "none"\nreturn = "none"\n'
    )
    code, out, _ = cli(
        "fit", "gravity", "base.toml", "-p", "level=0.5", "-p", "network", "--json", "--out", "fit"
    )
    assert code == 0
    assert list(json.loads(out)["estimates"]) == ["emigration.level", "emigration.network"]
    table = migabm.read_scenario("fit/scenario.toml").rules["emigration"]
    assert {name: table[name] for name in GRAVITY} == pytest.approx(GRAVITY, rel=1e-3)
    assert cli("run", "fit/scenario.toml")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--world", "starter"], "no 'flows' table"),
        (["-p", "level=much"], "name=number"),
        (["--out", "fitted.toml"], "takes a folder"),
        (["--out", "notes"], "left as it is"),
    ],
)
def test_a_mistake_exits_2_and_writes_nothing(cli, arguments, message):
    Path("notes").mkdir()
    Path("notes/mine.txt").write_text("keep")
    code, out, errors = cli("fit", *arguments)
    assert (code, out) == (2, "") and message in errors.splitlines()[-1]
    assert [path.name for path in Path().rglob("*")] == ["notes", "mine.txt"]
