import csv

import numpy as np
import pandas as pd

from migabm.data.tables import read_written_csv, write_csv

TEXTS = ["NA", "=1+1", "'=1+1", "-x", "@a", " +1", "'s-Hertogenbosch", "007", "", 'a,"b"\nc', "a\rb", "Côte"]


def test_text_and_floats_come_back_exactly(tmp_path):
    values = np.random.default_rng(0).normal(size=len(TEXTS)) * 10.0 ** np.arange(-6, 6)
    values[3] = np.nan
    frame = pd.DataFrame({"year": range(len(TEXTS)), "=name": TEXTS, "value": values})
    for for_excel in (False, True):
        write_csv(frame, tmp_path / "a.csv", for_excel=for_excel)
        pd.testing.assert_frame_equal(
            read_written_csv(tmp_path / "a.csv", ["=name"]), frame, check_exact=True
        )


def test_plain_readers_see_the_header_and_no_formula(tmp_path):
    write_csv(pd.DataFrame({"name": TEXTS, "value": -1.5}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert not any(row["name"].lstrip().startswith(tuple("=+-@")) for row in rows)
    assert {row["value"] for row in rows} == {"-1.5"}


def test_excel_gets_a_mark_only_where_it_needs_one(tmp_path):
    for name, start in {"Côte": b"\xef\xbb\xbfname", "Chad": b"name"}.items():
        write_csv(pd.DataFrame({"name": [name]}), tmp_path / "a.csv", for_excel=True)
        assert (tmp_path / "a.csv").read_bytes().startswith(start)
