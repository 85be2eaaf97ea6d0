"""From the long tables of the sources to arrays in a world's order."""

from collections.abc import Sequence

import pandas as pd

from migabm.world.axes import STEP, Array
from migabm.world.names import country_code

YEARS = tuple(range(1950, 2101, STEP))
PERIODS = YEARS[:-1]
FIRST_PROJECTED = 2020
"""The first period that is a projection in both UN revisions."""

_OWN_CODES = {
    "CLI": "CHA",
    "CHANISL": "CHA",
    "JE_GG": "CHA",
    "XCX": "CHA",
    "ROM": "ROU",
    "ZAR": "COD",
    "TMP": "TLS",
    "PAL": "PSE",
}


def to_codes(words: pd.Series) -> pd.Series:
    """Names, UN numbers or the sources' own codes as ISO3 codes; empty for whatever is no country."""
    return words.map(
        {word: _OWN_CODES.get(str(word).upper()) or country_code(str(word)) or "" for word in words.unique()}
    )


def to_array(table: pd.DataFrame, value: str, **axes: Sequence[object]) -> Array:
    """The column `value` along the columns named in `axes`, with NaN where the table has no row."""
    for column, labels in axes.items():
        table = table[table[column].isin(labels)]
    cells = pd.MultiIndex.from_product(list(axes.values()))
    values: Array = table.set_index(list(axes))[value].reindex(cells).to_numpy(float, copy=True)
    return values.reshape([len(labels) for labels in axes.values()])


def first_number(labels: pd.Series) -> pd.Series:
    """The number that labels such as `15-19`, `100+` and `2020-2025` begin with."""
    distinct = pd.Series(labels.unique())
    return labels.map(
        dict(zip(distinct, distinct.astype(str).str.extract(r"(\d+)")[0].astype(int), strict=True))
    )
