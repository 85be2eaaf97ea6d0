import json

import numpy as np
import pandas as pd
import pytest

from migabm.data import load_world
from migabm.data.worlds.starter import COEFFICIENTS
from migabm.data.worlds.starter.fit import fit, fit_gravity


def test_the_gravity_fit_recovers_known_slopes_and_skips_an_empty_place():
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(12, 13, 3))
    stocks = np.exp(terms @ [-1.0, 0.5, 0.2] + rng.normal(8, 1, (12, 1)) + rng.normal(size=13)) * (
        1 - np.eye(12, 13)
    )
    stocks[0] = 0
    fitted = fit_gravity(stocks, terms, list("ABCDEFGHIJKL"))
    assert list(fitted["slopes"].values()) == pytest.approx([-1.0, 0.5, 0.2], abs=1e-3)
    assert fitted["destination"]["A"] is None


@pytest.mark.real_data
def test_the_shipped_coefficients_are_what_the_command_makes():
    shipped, made = (
        pd.json_normalize(values).iloc[0]
        for values in (json.loads(COEFFICIENTS.read_bytes()), fit(load_world("un2024"), load_world("un2025")))
    )
    assert list(shipped.index) == list(made.index)
    for name, values in shipped.items():
        np.testing.assert_allclose(
            np.array(made[name], float), np.array(values, float), atol=2e-3, err_msg=name
        )
