"""The tests of the accounts: remittances carried on from past years, and GDP beside the wage model's."""

import numpy as np
import pandas as pd

import migabm
from migabm.progress import quietly

WORLD = "un2025"
SPANS = ((2000, 2010), (2005, 2015), (2010, 2020), (2010, 2023))
_WAGES = {"use": "wage-equilibrium", "skills": "carried"}


def remittance_errors() -> pd.DataFrame:
    """By span, the share of all remittances that is put in the wrong country, among those that report in both years.

    `baseline` runs from the first year, and is given the populations that were observed later.
    """
    reported = migabm.load_world(WORLD).table("remittances").pivot(index="country", columns="year")["dollars"]
    errors = {}
    for first, last in SPANS:
        with quietly():
            yearly = (
                migabm.Simulation("baseline", world=WORLD, start=first, end=last + -last % 5).run().yearly()
            )
        carried = yearly.query(f"year == {last}").set_index("country")["remittances_in"]
        both = pd.DataFrame(
            {"carried": carried, "no change": reported[first], "true": reported[last]}
        ).dropna()
        shares = both / both.sum()
        errors[first, last] = shares.drop(columns="true").sub(shares["true"], axis=0).abs().sum() / 2
    return pd.DataFrame(errors)


def gdp_effects(
    what_if: str = "questions/uk-net-target", country: str = "GBR", year: int = 2050
) -> dict[str, float]:
    """The what-if's GDP over its baseline's, less one: by the account, and with incomes from the wage model."""

    def effect(**keys: object) -> float:
        with quietly():
            runs = [migabm.Simulation(each, world=WORLD, **keys).run(year) for each in ("baseline", what_if)]
        before, after = (
            run.countries.set_index(["country", "year"]).loc[(country, year), "gdp"] for run in runs
        )
        return float(after / before - 1)

    return {
        "account": effect(),
        "account_at_once": effect(accounts={"gdp": {"catch_up": 1}}),
        "wage_model": effect(rules={"income": _WAGES}),
        "wage_model_plain": effect(rules={"income": _WAGES | {"variant": "sigma2-none"}}),
    }


def money() -> dict[str, str]:
    """For the validation page."""
    errors = remittance_errors()
    rows = {
        f"remittances_{name.replace(' ', '_')}": " | ".join(map("{:.0%}".format, row))
        for name, row in errors.iterrows()
    }
    return rows | {f"gdp_{name}": f"{np.abs(effect):.1%}" for name, effect in gdp_effects().items()}
