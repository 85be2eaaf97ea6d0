import numpy as np
import pandas as pd
import pytest

from migabm.data.worlds.un_migrants import AGE_YEARS, age_patterns, corridors
from migabm.world import Places, Yearly

PLACES = Places(("A", "B"), ("A", "B"))
POPULATION = Yearly(AGE_YEARS, np.full((len(AGE_YEARS), 2, 2, 21), 1000 / 21))


def fitted(*rows):
    table = pd.DataFrame(rows, columns=["residence", "birthplace", "sex", "people"]).assign(year=2020)
    migrants, notes = corridors(table, PLACES, POPULATION)
    return migrants, " ".join(note.text for note in notes)


def test_birthplaces_outside_the_world_join_the_unknown_and_residences_outside_are_left_out():
    migrants, said = fitted(
        ("A", "B", "male", 5), ("A", "", "male", 7), ("A", "Z", "male", 11), ("Z", "A", "male", 13)
    )
    assert migrants.at(2020)[0].tolist() == [[0, 0], [0, 5], [0, 18]]
    assert migrants.values.sum() == 23
    assert "left out: 13" in said
    assert "unknown birthplace: 11" in said


def test_too_many_of_one_sex_keep_their_corridors_and_leave_natives_of_both():
    migrants, said = fitted(("A", "B", "male", 900), ("A", "", "male", 300), ("A", "B", "female", 400))
    assert migrants.at(2020)[0].sum(axis=1) == pytest.approx([0, 1300, 300])
    assert migrants.at(2020)[0].sum(axis=0) == pytest.approx([800, 800])
    assert "one sex in 2020" in said


def test_more_migrants_than_residents_are_scaled_down():
    migrants, said = fitted(("A", "B", "male", 1500), ("A", "B", "female", 1500))
    assert migrants.at(2020)[0, 1] == pytest.approx([900, 900])
    assert "scaled to 90%" in said


def test_the_open_age_group_is_spread_and_an_impossible_age_is_noted():
    migrants, _ = fitted(("A", "B", "male", 120))
    groups = np.zeros((len(AGE_YEARS), 2, 2, 16))
    groups[-1, 0, 1, [6, 15]] = 1
    pattern, notes = age_patterns(groups, migrants, PLACES, POPULATION)
    assert pattern.at(2020)[0, 1, [6, 15, 20]] == pytest.approx([60, 10, 10])
    assert [note.country for note in notes if "up to 12 people" in note.text] == ["A"]
