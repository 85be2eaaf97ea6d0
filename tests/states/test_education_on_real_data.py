"""Education on the Wittgenstein Centre's shares and the surveys of migrants."""

from dataclasses import replace

import numpy as np
import pytest

import migabm
from docs.regenerate.education import graduates
from migabm.rules import Attainment
from migabm.rules.states.education.path import path_of

pytestmark = pytest.mark.real_data


def test_the_baseline_is_within_a_point_of_the_source_or_names_the_country():
    world, results = migabm.load_world("un2025"), migabm.Simulation("baseline", world="un2025").run()
    source = (
        world.table("attainment")
        .query("year >= 2025 and 25 <= age <= 60")
        .set_index(["year", "country", "sex", "age"])
    )
    people = (
        results.dataset["population"]
        .sum(["status", "nativity"])
        .assign_coords(age=range(0, 101, 5))
        .to_series()
    )
    people = people.reindex(source.index)
    counted = results.countries.set_index(["year", "country"])
    off = (counted.graduates - (people * source.tertiary).groupby(level=[0, 1]).sum()) / people.groupby(
        level=[0, 1]
    ).sum()
    worst = off.abs().groupby("country").max()[counted.population[2025] > 1e6]
    (note,) = (note for note in results.record["notes"] if "leaves its assumed path" in note)
    names = {code: world.places.names[world.places.index(code)] for code in worst.index}
    assert {code for code in names if f" {names[code]} (" in note} == set(worst.index[worst > 0.01])
    assert (worst > 0.01).sum() < len(worst) / 10


def test_the_defaults_are_the_fits():
    for name, estimate in migabm.fit("attainment", "baseline", world="un2025").estimates.estimate.items():
        assert getattr(Attainment(), name.split(".")[1]) == pytest.approx(estimate, abs=6e-4)


def test_the_estimate_from_incomes_is_as_near_as_the_manual_says():
    world = migabm.load_world("un2025")
    source, estimate = (
        np.array([path_of(each).shares(year)[:, :, 6:13, -1] for year in range(2020, 2101, 5)])
        for each in (world, replace(world, tables={}))
    )
    assert round(100 * np.abs(source - estimate).mean()) == 10


def test_the_validation_page_has_the_backtests_figures(request):
    page = (request.config.rootpath / "docs" / "validation.md").read_text(encoding="utf-8")
    for name, figures in graduates().items():
        assert figures in page, name
