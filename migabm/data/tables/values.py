"""A user's table of one number for each country and year, such as a driver."""

import numpy as np
import pandas as pd

from migabm.data.tables.findings import Findings
from migabm.data.tables.header import ANY_NAME
from migabm.data.tables.headings import Form
from migabm.data.tables.reader import read_table
from migabm.data.tables.sheets import Source
from migabm.world import Places

_FORM = Form(
    "driver", ("country", "year"), {ANY_NAME: "plain"}, optional=("year",), signed=True, of_anything=True
)


def read_values(source: Source, places: Places) -> pd.DataFrame:
    """The columns `country` (the world's code), `year` and `value`, without the rows that have no number.

    The years may run across the columns. A table without years gives each country one row, in year 0.
    """
    findings = Findings()
    rows = read_driver(source, places, findings)
    findings.settle()
    return rows


def read_driver(source: Source, places: Places, findings: Findings) -> pd.DataFrame:
    """As `read_values`, recording the problems in place of raising the first."""
    table = read_table(source, _FORM, places, findings)
    if table is None:
        return pd.DataFrame(columns=["country", "year", "value"])
    rows = table.rows.sort_values(["country", "year"], ignore_index=True)
    return rows[["country", "year", "value"]].assign(country=np.array(places.codes)[rows["country"]])
