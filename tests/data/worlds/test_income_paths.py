import numpy as np
import pytest

from migabm.data.sources.readers.grid import YEARS
from migabm.data.worlds.income_paths import complete_paths
from migabm.world import Places

BASE = YEARS.index(2010)
STEPS = np.arange(len(YEARS)) - BASE
POOR, RICH, NO_PATH, NOTHING = 0, 12, 24, 25


@pytest.fixture
def filled():
    """Twelve poor countries that grow 20% a step, twelve rich ones that grow 5%, and two without a path."""
    codes = tuple(f"C{index}" for index in range(26))
    halves = ("poor",) * 12 + ("rich",) * 14
    places = Places(codes, codes, dict.fromkeys(("un_subregion", "un_region", "income_group"), halves))
    published = np.full((1, len(YEARS), 26), np.nan)
    published[0, BASE:, :12] = 100 * 1.2 ** STEPS[BASE:, None]
    published[0, BASE:, 12:24] = 50_000 * 1.05 ** STEPS[BASE:, None]
    observed = np.full((len(YEARS), 26), np.nan)
    observed[:, 1:12] = 700 * 1.1 ** STEPS[:, None]
    observed[:, 12:24] = 9_000 * 1.3 ** STEPS[:, None]
    observed[BASE - 1 :, NO_PATH] = 90
    income, notes = complete_paths(published, places, 2010, {"Accounts": observed}, {"Accounts": observed})
    assert np.array_equal(income[:, BASE:, :24], published[:, BASE:, :24])
    return income[0], lambda country: " ".join(note.text for note in notes if note.country == codes[country])


def test_history_takes_the_growth_of_its_source_and_not_its_level(filled):
    income, said = filled
    assert income[:BASE, RICH] == pytest.approx(50_000 * 1.3 ** STEPS[:BASE])
    assert "1950-2005 by Accounts" in said(RICH)


def test_without_a_history_a_country_grew_like_its_neighbours(filled):
    income, said = filled
    assert income[:BASE, POOR] == pytest.approx(100 * 1.1 ** STEPS[:BASE])
    assert "the median of poor" in said(POOR)


def test_without_a_path_a_country_grows_like_those_as_rich_as_it(filled):
    income, said = filled
    assert income[BASE:, NO_PATH] == pytest.approx(90 * 1.2 ** STEPS[BASE:])
    assert "2005 by Accounts; 1950-2000 by the median of rich" in said(NO_PATH)


def test_without_any_figure_a_country_starts_at_its_income_groups_median(filled):
    income, said = filled
    assert income[BASE:, NOTHING] == pytest.approx(income[BASE:, RICH])
    assert "$50,000" in said(NOTHING)
