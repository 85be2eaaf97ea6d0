"""The figures that Buettner and Muenz publish. Counts are millions."""

import pandas as pd

YEARS = (2015, 2030, 2050, 2100)
_PERIODS = ("2005-2010", "2015-2020", "2025-2030", "2045-2050", "2095-2100")


def _table(columns: tuple[object, ...], rows: dict[str, tuple[float, ...]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(columns))


_HUMP = (
    "44.842 49.882 54.638 59.310 63.802 67.986 71.822 75.306 78.319 80.737 "
    "82.479 83.552 84.041 84.063 83.755 83.242 82.629 81.983 81.341"
)
_CONSTANT = (
    "44.842 47.786 50.825 53.791 56.627 59.302 61.806 64.133 66.268 68.193 "
    "69.900 71.397 72.702 73.825 74.771 75.549 76.173 76.659 77.015"
)
MOVES = pd.DataFrame(
    {"hump": _HUMP.split(), "constant-rate": _CONSTANT.split()}, range(2005, 2100, 5), dtype=float
)
"""Table A.1."""

LABOR_FORCE = _table(
    YEARS,
    {
        "East Asia & Pacific": (1186.923, 1154.498, 1047.916, 805.820),
        "Europe & Central Asia": (425.654, 410.967, 382.975, 337.361),
        "Latin America & Caribbean": (290.389, 338.583, 348.386, 272.138),
        "Middle East & North Africa": (141.533, 176.727, 208.746, 231.573),
        "North America": (170.554, 174.902, 189.515, 201.206),
        "South Asia": (643.064, 782.388, 875.119, 724.875),
        "Sub-Saharan Africa": (373.935, 590.670, 970.149, 1856.967),
    },
)
"""Table 3. Tables 4 and 6 follow from it."""
LABOR_FORCE_INDEX = _table(
    YEARS[1:],
    {
        "East Asia & Pacific": (97, 88, 68),
        "Europe & Central Asia": (97, 90, 80),
        "Latin America & Caribbean": (117, 120, 94),
        "Middle East & North Africa": (125, 147, 163),
        "North America": (103, 111, 118),
        "South Asia": (122, 136, 113),
        "Sub-Saharan Africa": (158, 261, 502),
    },
)
"""Table 5."""
IMPLIED_RATE = _table(
    YEARS,
    {
        "East Asia & Pacific": (75, 74, 81, 106),
        "Europe & Central Asia": (71, 73, 78, 90),
        "Latin America & Caribbean": (69, 60, 59, 75),
        "Middle East & North Africa": (51, 40, 34, 31),
        "North America": (72, 70, 65, 61),
        "South Asia": (57, 47, 42, 50),
        "Sub-Saharan Africa": (69, 44, 27, 14),
    },
)
"""Table 7."""

EMIGRANTS = {
    "A.2": _table(
        _PERIODS,
        {
            "East Asia & Pacific": (11.265, 12.925, 13.548, 13.412, 10.722),
            "Europe & Central Asia": (7.389, 7.338, 7.165, 6.788, 5.982),
            "Latin America & Caribbean": (3.960, 4.229, 4.434, 4.448, 3.530),
            "Middle East & North Africa": (3.685, 4.452, 4.928, 5.553, 6.030),
            "North America": (1.890, 2.039, 2.174, 2.397, 2.763),
            "South Asia": (11.764, 16.050, 19.067, 19.967, 13.107),
            "Sub-Saharan Africa": (4.891, 7.605, 12.487, 25.755, 39.206),
        },
    ),
    "A.4": _table(
        _PERIODS,
        {
            "High income": (8.205, 8.715, 9.011, 9.390, 9.651),
            "Middle income": (32.845, 39.674, 44.109, 46.067, 39.086),
            "Low income": (3.792, 6.250, 10.682, 22.862, 32.604),
        },
    ),
    "A.5": _table(
        _PERIODS,
        {
            "Africa": (6.323, 9.240, 14.203, 27.480, 40.765),
            "Asia": (26.325, 32.846, 36.822, 38.052, 28.786),
            "Europe": (5.777, 5.609, 5.412, 5.073, 4.527),
            "Latin America and the Caribbean": (3.960, 4.229, 4.434, 4.448, 3.530),
            "Northern America": (1.890, 2.039, 2.174, 2.397, 2.763),
            "Oceania": (0.567, 0.675, 0.757, 0.868, 0.969),
        },
    ),
    "A.6": _table(
        _PERIODS,
        {
            "Least developed countries": (10.175, 16.134, 23.228, 35.311, 39.471),
            "More developed regions": (8.112, 8.145, 8.122, 8.073, 8.007),
            "Other less developed countries": (26.555, 30.360, 32.452, 34.935, 33.862),
        },
    ),
}
"""Table A.3 follows from A.2. The last row of A.6 is printed as other developed regions."""
