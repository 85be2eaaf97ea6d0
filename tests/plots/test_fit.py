import io
from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm.errors import InputError
from migabm.fitting import kernel
from tests.histories import diaspora_world, hump, logistic, ring_world
from tests.observed import with_past


def lines(axes):
    return {line.get_label(): line.get_xydata().T for line in axes.lines}


@pytest.mark.parametrize("width", [3.3, 7.2])
def test_the_diaspora_fit_shows_its_hump_and_its_flows(width):
    world = diaspora_world()
    figure = migabm.plots.fit(migabm.fit(world=world), width=width)
    figure.savefig(io.BytesIO())
    rates, corridors = figure.axes
    income, share = lines(rates)["Fitted"]
    assert share == pytest.approx([1e-3 * hump(each) for each in income], rel=1e-4)
    fitted, observed = np.asarray(corridors.collections[0].get_offsets()).T
    assert observed == pytest.approx(fitted, rel=1e-4)
    assert observed.sum() == pytest.approx(world.table("flows")["people"].sum())


@pytest.mark.parametrize("own", [False, True])
def test_the_publishers_of_the_observations_are_credited_unless_those_are_the_users(own):
    world = replace(diaspora_world(), name="un2019")
    found = migabm.fit(world=world, data={"flows": world.table("flows")} if own else {})
    words = " ".join(" ".join(text.get_text() for text in migabm.plots.fit(found).texts).split())
    assert ("Abel and Cohen" in words, "the scenario's own inputs" in words) == (not own, own)
    assert "UN World Population Prospects 2019" in words and "OECD" not in words


def test_a_curve_is_drawn_with_its_kernel_and_the_published_one(monkeypatch):
    monkeypatch.setattr(kernel, "RESAMPLES", 10)
    world = ring_world(lambda income: logistic(income, 12, 30_000, 20_000), arriving=True)
    drawn = lines(migabm.plots.fit(migabm.fit("immigration-curve", world=world)).axes[0])
    income, rate = drawn["Published"]
    assert rate == pytest.approx(logistic(income, 20, 60_000, 36_000))
    assert len(drawn) == 3


def test_a_regression_s_coefficients_are_drawn_beside_the_published():
    found = migabm.fit("cohort-pressure", world=with_past(12))
    _, ours, published = migabm.plots.fit(found).axes[1].lines
    assert ours.get_xdata().tolist() == found.estimates["estimate"].tolist()
    assert published.get_xdata()[0] == 0.295


def test_only_a_fit_is_taken():
    with pytest.raises(InputError, match=r"migabm\.fit"):
        migabm.plots.fit("ssp2")
