"""The equations of Dao et al. in plain loops, sharing no code with the solver; and a world with skill tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from migabm.world import Yearly
from tests.made_up import made_up_world

FULL = (2, 0.214, 0.207)
WAGE_RULES = {"emigration": "wage-equilibrium", "income": "wage-equilibrium"}


def worst_error(base, now, natives, productivity, technology=FULL, gamma=0.7, moving=None):
    """The largest relative error in equations 1 to 7. `base` and `now` are (stocks [skill, residence,
    birthplace], wages [skill, residence]); Q, Ā and V are worked out here from `base`."""
    (first, first_wages), (stocks, wages) = (
        (np.asarray(m).tolist(), np.asarray(w).tolist()) for m, w in (base, now)
    )
    sigma, kappa, epsilon = technology
    rho, places = (sigma - 1) / sigma, range(len(wages[0]))
    productivity = np.broadcast_to(productivity, len(places))
    errors = []
    for j in places:
        low, high = sum(first[0][j]), sum(first[1][j])
        weights = first_wages[1][j] / first_wages[0][j] * (high / low) ** (1 / sigma)
        q, theta = weights / (high / low) ** kappa, weights / (1 + weights)
        labor = (theta * high**rho + (1 - theta) * low**rho) ** (1 / rho)
        a = (first_wages[0][j] * low + first_wages[1][j] * high) / labor / (high / low) ** epsilon

        low, high = sum(stocks[0][j]), sum(stocks[1][j])
        theta = q * (high / low) ** kappa / (1 + q * (high / low) ** kappa)
        labor = (theta * high**rho + (1 - theta) * low**rho) ** (1 / rho)
        a *= productivity[j] * (high / low) ** epsilon
        errors.append((1 - theta) * a * (labor / low) ** (1 / sigma) / wages[0][j] - 1)
        errors.append(theta * a * (labor / high) ** (1 / sigma) / wages[1][j] - 1)
    for s in (0, 1):
        for i in places if moving is None else moving:
            errors.append(sum(stocks[s][j][i] for j in places) / natives[s][i] - 1)
            for j in places:
                v = first[s][j][i] / first[s][i][i] / (first_wages[s][j] / first_wages[s][i]) ** gamma
                wanted = stocks[s][i][i] * (wages[s][j] / wages[s][i]) ** gamma * v
                errors.append(stocks[s][j][i] / wanted - 1 if wanted else stocks[s][j][i])
    return np.abs(errors).max()


def market_in(dataset, year):
    """(stocks, wages) from what a run or a forecast published. Unknown birthplace is what is left over."""
    then = dataset.sel(year=year)
    stocks, wages, workers = (
        np.array([then[f"{name}_{skill}"].values for skill in ("low", "high")])
        for name in ("stocks", "wage", "workers")
    )
    stocks[..., -1] = workers - stocks[..., :-1].sum(axis=2)
    return stocks, wages


def workers_in(simulation):
    """[residence, birthplace]: those aged 25–64, counted from the agents."""
    return np.array([country.people[:, :, 5:13].sum(axis=(1, 2)) for country in simulation.agents])


def skilled_world(places=4):
    """From 2010, with a past from 1970 and the tables education, skills (P0 and P1 only), wages, early_stocks."""
    world, rng = made_up_world(places, first=2010, last=2050), np.random.default_rng(1)
    codes, years = world.places.codes, range(1970, 2051, 5)
    people = world.residents(2010)[..., 5:13].sum(axis=(2, 3))
    college, growth = np.linspace(0.3, 0.04, places), np.linspace(1.0, 1.02, places)
    education = [
        (code, year, path, people[i].sum() * growth[i] ** (year - 2010), college[i] * pace ** (year - 2010))
        for path, pace in {"SSP1": 1.02, "SSP2": 1.015, "SSP3": 1.002}.items()
        for i, code in enumerate(codes)
        for year in years
    ]
    skills = [
        (codes[i], codes[j], *(people[j, i] * (i == j or j < 2) * np.array([1 - share, share])))
        for i in range(places)
        for j in range(places)
        for share in [college[i] * (1 if i == j else rng.uniform(1, 2.5))]
    ]
    migrants = world.migrants.at(2010).sum(axis=-1)
    early = [
        (year, codes[j], codes[i], migrants[j, i] * growth[i] ** (year - 2010) * rng.uniform(0.8, 1.2))
        for year in range(1960, 2001, 10)
        for i in range(places)
        for j in range(places)
        if i != j
    ]
    tables = {
        "education": pd.DataFrame(education, columns=["country", "year", "path", "people", "college_share"]),
        "skills": pd.DataFrame(skills, columns=["birthplace", "residence", "low", "high"]),
        "wages": pd.DataFrame({"country": codes, "low": 1000.0, "high": np.linspace(1500, 4000, places)}),
        "early_stocks": pd.DataFrame(early, columns=["year", "residence", "birthplace", "people"]),
    }
    elapsed = np.array(years) - 2010
    sizes = (growth ** elapsed[:, None])[..., None, None] * world.population.at(2010)
    incomes = world.income["SSP2"].at(2010) * np.linspace(1.01, 1.03, places) ** elapsed[:, None]
    return replace(
        world,
        population=Yearly(tuple(years), sizes),
        income={"SSP2": Yearly(tuple(years), incomes)},
        tables={**world.tables, **{name: table.copy for name, table in tables.items()}},
    )
