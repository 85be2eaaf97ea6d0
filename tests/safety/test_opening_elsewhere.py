from dataclasses import replace

import h5netcdf
import xarray as xr

import migabm


def test_every_variable_of_a_run_is_described_as_cf_asks(world, tmp_path):
    results = migabm.Simulation(world=world, end=2025, rules={"participation": "constant-labor-force"}).run()
    path = results.save(tmp_path / "run") / "run.nc"
    with h5netcdf.File(path) as file:
        assert file.attrs["Conventions"] == "CF-1.9" and "ssp2" in file.attrs["title"]
        for name, variable in file.variables.items():
            assert variable.attrs["long_name"] and variable.attrs.get("units", "1") == "1"
            assert variable.dimensions != (name,) or variable.dtype.kind == "i"
    opened = xr.load_dataset(path)
    assert opened.equals(results.dataset) and opened["stocks"].attrs["units_in_words"] == "people"
    assert migabm.load(path).dataset.identical(results.dataset)


def test_excel_is_told_how_to_read_accents(world, tmp_path):
    named = replace(world, places=replace(world.places, names=("Côte", "Curaçao", "Réunion", "Türkiye")))
    table = migabm.Simulation(world=named).results().save(tmp_path / "run") / "countries.csv"
    assert table.read_bytes().startswith(b"\xef\xbb\xbfyear,") and "Côte" in table.read_text("utf-8-sig")
