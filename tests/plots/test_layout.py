"""What holds for every plot: text is whole, apart and literal, and nothing global is touched."""

import io
import subprocess
import sys
from itertools import combinations

import pytest
from matplotlib.text import Text

import migabm
from migabm import plots
from migabm.plots.lettering import spread, text_width, wrapped

EVERY = {
    "runs": lambda a, b, x, y, **size: plots.trajectories([a, b], "net_migration", [x, y], **size),
    "places": lambda a, b, x, y, **size: plots.trajectories(a, "population", [x, y], **size),
    "measures": lambda a, b, x, y, **size: plots.trajectories([a, b], ["births", "population"], x, **size),
    "pyramid": lambda a, b, x, y, **size: plots.pyramid(a, x, against=b, **size),
    "flows": lambda a, b, x, y, **size: plots.flows(a, x, **size),
    "chord": lambda a, b, x, y, **size: plots.chord(a, **size),
    "map": lambda a, b, x, y, **size: plots.world_map(b, "net_migration", against=a, **size),
    "diaspora": lambda a, b, x, y, **size: plots.diaspora(a, x, **size),
    "hump": lambda a, b, x, y, **size: plots.hump(a, curve="both", **size),
    "balance": lambda a, b, x, y, **size: plots.waterfall(migabm.explain(a, x, 2020), **size),
    "corridor": lambda a, b, x, y, **size: plots.waterfall(migabm.explain(a, x, 2020, y), **size),
    "causes": lambda a, b, x, y, **size: plots.waterfall(migabm.explain(b, x, 2030, against=a), **size),
}


def drawn_texts(figure, monkeypatch):
    """Each text that really is drawn, with its box."""
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            drawn[text] = Text.get_window_extent(text, renderer).padded(-1)
        draw(text, renderer)

    monkeypatch.setattr(Text, "draw", record)
    figure.draw_without_rendering()
    return drawn


def check_whole_and_apart(drawn, figure):
    assert len(drawn) > 4
    assert [text for text, box in drawn.items() if figure.bbox.count_contains(box.corners()) < 4] == []
    assert [(a, b) for a, b in combinations(drawn, 2) if drawn[a].overlaps(drawn[b])] == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("width", [3.3, 7.2])
@pytest.mark.parametrize("name", EVERY)
def test_text_is_whole_apart_and_literal_and_the_caveat_is_there(name, width, awkward, monkeypatch):
    figure = EVERY[name](*awkward, "P2", "P0", width=width)
    drawn = drawn_texts(figure, monkeypatch)
    check_whole_and_apart(drawn, figure)
    words = "".join("".join(text.get_text().split()) for text in drawn)
    assert "Made<b>up</b>." in words
    assert "fromAcensus." in words
    assert r"_$\bad{$&co" in words


@pytest.fixture(scope="module")
def real():
    return [migabm.Simulation(name, world="un2019").run(to=2035) for name in ("ssp2", "ssp3")]


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["runs", "chord", "map", "diaspora", "hump"])
@pytest.mark.parametrize("width", [3.5, 7.2])
def test_text_is_whole_and_apart_on_the_real_world(name, width, real, monkeypatch):
    figure = EVERY[name](*real, "COD", "VEN", width=width)
    check_whole_and_apart(drawn_texts(figure, monkeypatch), figure)


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_plot_saves(kind, start, awkward):
    content = io.BytesIO()
    plots.diaspora(awkward[0], "P0").savefig(content, format=kind)
    assert content.getvalue().startswith(start)
    assert b"<script>" not in content.getvalue()


def test_a_notebook_shows_a_plot_without_pyplot_or_a_changed_setting():
    code = """
import sys, matplotlib, migabm
from IPython.core.formatters import DisplayFormatter
from tests.made_up import made_up_world
before = dict(dict.items(matplotlib.rcParams))
shown, _ = DisplayFormatter().format(migabm.plots.pyramid(migabm.Simulation(world=made_up_world())))
print(sorted(shown), "matplotlib.pyplot" in sys.modules, dict(dict.items(matplotlib.rcParams)) == before)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "['image/png', 'text/plain'] False True"


def test_wrapping_loses_nothing_and_keeps_a_number_with_its_unit():
    text = "Averyveryverylongwordthatcannotfit and then 12.5 m people"
    for width in (0.6, 0.9, 1.2, 1.4):
        lines = wrapped(text, width)
        assert "".join(lines.split()) == "".join(text.split())
        assert text_width(lines) <= width
        assert "12.5 m" in lines


def test_crowded_labels_move_apart_evenly_and_stay_within_bounds():
    assert spread([5, 5, 9.9], [1, 1, 1], 0, 10).tolist() == pytest.approx([4.5, 5.5, 9.5])
