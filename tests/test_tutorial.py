import os
from pathlib import Path

import pytest

import migabm

nbformat = pytest.importorskip("nbformat", reason="needs the extra: pip install 'migabm[dev]'")
nbclient = pytest.importorskip("nbclient", reason="needs the extra: pip install 'migabm[dev]'")

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_tutorial_is_kept_without_outputs():
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(nbformat.read(TUTORIAL, 4)))


def test_the_tutorial_runs_with_no_data_and_shows_its_plots(tmp_path, monkeypatch):
    (tmp_path / "no-data").mkdir()
    monkeypatch.setenv("MIGABM_DATA", str(tmp_path / "no-data"))
    monkeypatch.setenv("PYTHONPATH", str(Path(migabm.__file__).parents[1]), prepend=os.pathsep)
    notebook = nbformat.read(TUTORIAL, 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)

    for cell in code_cells(notebook):
        assert not [output.text for output in cell.outputs if output.get("name") == "stderr"]
        pictures = [output for output in cell.outputs if "image/png" in output.get("data", ())]
        assert len(pictures) == cell.source.count("plots."), cell.source
    saved = migabm.load(tmp_path / "runs" / "faster-growth")
    assert (saved.world, saved.years[-1]) == ("starter", 2100)
    assert migabm.compare(saved, tmp_path / "faster-growth.toml").first_year is None
