from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.path import Path

import migabm
from migabm import plots
from migabm.data.folder.export import export_world
from migabm.plots.outlines import atlas_of, equal_earth
from migabm.plots.shades import shades_for
from migabm.world import Places


def at(latitude, longitude):
    return equal_earth(np.array([longitude]), np.array([latitude]))[0]


def test_the_projection_keeps_areas():
    for latitude in (0, 35, 70):
        east, north = (at(latitude + dy, 100 + dx) - at(latitude, 100) for dx, dy in ((1e-4, 0), (0, 1e-4)))
        assert np.linalg.det([east, north]) / np.radians(1e-4) ** 2 == pytest.approx(
            np.cos(np.radians(latitude)), rel=1e-4
        )


def test_each_country_is_painted_where_it_lies_in_the_colour_of_its_figure(countries):
    figure = plots.world_map(countries[0], "population", 2030)
    figure.canvas.draw()
    pixels, (axes,) = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3] / 255, figure.axes[0].child_axes
    values = countries[0].countries.query("year == 2030").set_index("country")["population"]
    shades = shades_for(values.to_numpy())
    towns = {
        "FRA": (48.9, 2.4),
        "DEU": (51, 10),
        "HUN": (47.2, 19.1),
        "MLT": (35.88, 14.44),
        "SRB": (42.6, 21),
    }
    for code, town in towns.items():
        x, y = axes.transData.transform(at(*town)).astype(int)
        assert pixels[y, x] == pytest.approx(to_rgb(shades.of(values[code])), abs=0.02), code
    assert len({shades.of(values[code]) for code in towns}) > 2


@pytest.mark.parametrize("name", ["starter", pytest.param("un2024", marks=pytest.mark.real_data)])
def test_every_place_of_a_built_in_world_is_on_the_map(name):
    results = migabm.Simulation(world=name).results()
    atlas = atlas_of(results)
    assert {*atlas.outlines, *atlas.dots} == {*range(len(results.places))}
    assert Path(atlas.outlines[results.places.index("Myanmar")][0]).contains_point(at(22, 96))


def test_provinces_whose_codes_look_like_countries_are_ranked_as_bars(world):
    places = Places(("NOR", "EST", "SUR", "CAN"), ("Norte", "Este", "Sur", "Canarias"))
    results = migabm.Simulation(world=replace(world, places=places, tables={})).results()
    axes = plots.world_map(results, "population").axes[0]
    ranked = results.countries.sort_values("population", ascending=False)
    assert [label.get_text() for label in axes.get_yticklabels()] == ranked["name"].tolist()
    assert axes.containers[0].datavalues == pytest.approx(ranked["population"].to_numpy())


def test_places_with_coordinates_are_points_even_across_the_date_line(world, tmp_path):
    table = pd.DataFrame(
        {"country": world.places.codes, "latitude": [-16, -17, -18, -19], "longitude": [177, 179, -179, -177]}
    )
    export_world(replace(world, tables={"coordinates": lambda: table}), tmp_path / "islands")
    migabm.Simulation(world=tmp_path / "islands").results().save(tmp_path / "run")
    (axes,) = plots.world_map(tmp_path / "run").axes[0].child_axes
    steps = np.diff(axes.collections[-1].get_offsets(), axis=0)
    assert (np.sign(steps) == [1, -1]).all()
    assert len(axes.texts) == 4


def test_a_difference_is_this_run_less_the_other(awkward):
    a, b = (run.countries.query("year == 2040")["foreign_born"].to_numpy() for run in awkward)
    axes = plots.world_map(awkward[1], "foreign_born", against=awkward[0]).axes[0]
    assert axes.containers[0].datavalues == pytest.approx(sorted(b - a, reverse=True))


def test_shades_darken_with_the_value_and_part_at_zero():
    values = np.geomspace(1, 1e6, 50)
    lightness = [sum(to_rgb(shades_for(values).of(value))) for value in values]
    assert lightness == sorted(lightness, reverse=True)
    assert len({*lightness}) == 7
    both = shades_for(np.concatenate([-values, values, [np.nan]]))
    (red, _, blue), (red_above, _, blue_above) = (to_rgb(both.of(value)) for value in (-1e6, 1e6))
    assert red > blue and blue_above > red_above
    assert both.limits == [-limit for limit in reversed(both.limits)]
