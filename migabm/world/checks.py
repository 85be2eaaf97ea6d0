"""What can be wrong with one of a world's arrays."""

from collections.abc import Sequence

import numpy as np

from migabm.world.yearly import Yearly


def fault_in(
    name: str, series: Yearly, shape: tuple[int, ...], codes: Sequence[str], population: Yearly
) -> str | None:
    """The first fault in words, to follow the array's name. `shape` is that after the year and the place."""
    values, shape = series.values, (len(codes), *shape)
    if values.shape[1:] != shape:
        return f"has shape {values.shape[1:]}, not {shape}."
    problems = {"is missing, infinite or negative": ~(np.isfinite(values) & (values >= 0))}
    if name == "income":
        problems["is zero"] = values == 0
    elif name == "participation":
        problems["is above 1"] = values > 1
    elif name == "migrants":
        problems["counts natives"] = np.einsum("yiis->yis", values[:, :, :-1]) > 0
        residents = np.full(values.shape[:2] + values.shape[3:], np.inf)
        for year in set(series.years) & set(population.years):
            residents[series.years.index(year)] = population.at(year).sum(axis=-1)
        problems["outnumber the residents of a sex"] = values.sum(axis=2) > residents * (1 + 1e-9)
    for problem, found in problems.items():
        for year, place in np.argwhere(found)[:1, :2]:
            return f"{problem} for {codes[place]} in {series.years[year]}. Correct that value."
    return None
