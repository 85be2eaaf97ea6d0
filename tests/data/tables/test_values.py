import subprocess
import sys

import pandas as pd
import pytest

from migabm.data.tables import read_values
from migabm.errors import InputError
from migabm.world import Places

PLACES = Places(
    ("NAM", "COD", "FSM"), ("Namibia", "Democratic Republic of the Congo", "Micronesia (Fed. States of)")
)
CLEAN = [("NAM", 2020, -1.5), ("NAM", 2025, 1234.5), ("COD", 2020, 2.0)]


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8"):
        (tmp_path / "heat.csv").write_bytes(text.encode(encoding))
        return list(read_values(tmp_path / "heat.csv", PLACES).itertuples(index=False, name=None))

    return call


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "country,year,value\nNA,2020,-1.5\nNA,2025,1234.5\nCOD,2020,2\n",
        "YEAR ;Heat days;ISO3\r\n2020;-1,5;nam\r\n2025;1.234,5;NAM\r\n;;\r\n2020;2;COD\r\nTotal;9;\r\n",
        "Heat, by country\n\nLocation\tTime\tvalue\n\t\tdays\n516\t2020–2025\t-1,5\n"
        "516\t2025–2030\t1\xa0234,5\n180\t2020–2025\t2\nSource: made up\n",
        '"Data Source","WDI",\n\n"Country Name","Country Code","Series","2020 [YR2020]","2025 [YR2025]",\n'
        '"Namibia","NAM","Heat","-1.5","1,234.5",\n"Congo, Dem. Rep.","COD","Heat","2","..",\n'
        '"Sub-Saharan Africa","SSF","Heat","7","7",\n"Chad","TCD","Heat","7","7",\n',
        "Model,Scenario,Region,Variable,Unit,2020,2025\nM,S,Namibia*,Heat,days,-1.5,1234.5\n"
        "M,S,DR Congo,Heat,days,2,-\n",
        "sep=;\nyear;Namibia;DRC;World\n2020;-1.5;2;5\n2025;1234.5;;5\n",
    ],
)
def test_every_layout_gives_the_same_rows(read, text, encoding):
    assert read(text, encoding) == CLEAN


def test_frames_and_workbooks_read_like_text(tmp_path):
    frame = pd.DataFrame(CLEAN, columns=["country", "year", "value"])
    frame.set_index(["country", "year"]).to_excel(tmp_path / "merged.xlsx", startrow=3, startcol=1)
    wide = frame.pivot(index="country", columns="year", values="value")
    for source in (frame, wide, wide.rename_axis(None), tmp_path / "merged.xlsx"):
        assert list(read_values(source, PLACES).itertuples(index=False, name=None)) == CLEAN


def test_a_table_without_years_has_one_row_a_country(read):
    assert read("Heat in 2020\ncountry,heat\nNAM,1.234\n") == [("NAM", 0, 1.234)]


def test_micronesia_is_the_region_only_beside_the_country(read):
    assert read("country,value\nMicronesia,1\n") == [("FSM", 0, 1)]
    assert read("country,value\nMicronesia,1\nMicronesia (Federated States of),2\n") == [("FSM", 0, 2)]


@pytest.mark.parametrize(
    "text",
    [
        "country,value\n*Namibia,1\nEuropean Union - 27 countries (from 2020),7\nEast Asia and Pacific (WB),6\n",
        "country,value\nNamibia (1),1 p\nFormer Yugoslavia,7\nEast Germany,6\n",
        "country,value\nNamibia (until 1990 under South Africa),1*\n",
        "geo,sex,value\nNA:Namibia,T,1\nNA:Namibia,F,2\n",
        "Entity,Code,Share\nNamibia,NAM,1\nSomewhere,,2\n",
    ],
)
def test_footnotes_aggregates_and_former_states_do_not_refuse_a_file(read, text):
    assert read(text) == [("NAM", 0, 1)]


def test_a_group_serves_its_members_only_if_none_has_a_row():
    places = Places(("A", "B", "C", "D"), ("A", "B", "C", "D"), {"zone": ("Up", "Up", "Down", "Down")})
    table = {"country": ["Up", "Down", "C"], "value": [1, 2, 3]}
    assert read_values(table, places)[["country", "value"]].values.tolist() == [["A", 1], ["B", 1], ["C", 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("country;value\nNAM;1.234\n", r"row 2: '1.234' is ambiguous.*1234 or 1.2340"),
        ("country\tvalue\nNAM\t1,234\n", "row 2: '1,234' is ambiguous"),
        ("country;value\nNAM;1,234\nCOD;0.5\nFSM;0,5\n", "row 2: '1,234' is ambiguous"),
        ("country,value\nNAM,1,5\n", "row 2: The row has more cells"),
        ("country,value\nCongo, Dem. Rep.,1\n", "row 2: The row has more cells"),
        ("country,value\nNAM,1\n\nNamibai,2\n", "row 4: Unknown place 'Namibai'. Did you mean 'Namibia'"),
        ("year,NAM,Kongo\n2020,1,2\n", "column 'Kongo': Unknown place"),
        ("country,kind,value\nNAM,a,1\nNamibia,b,2\n", "row 3: NAM is duplicated.*row 2.*'kind'"),
        ("country,value\nNAM,#DIV/0!\n", "row 2: '#DIV/0!' is not a number"),
        (
            "country_code,country_name,value\nCD,Namibia,1\n",
            "row 2: .*'CD' is COD, but 'Namibia' is NAM",
        ),
        ("country_code,country_name,value\nNA,Chad,1\n", "'NA' is NAM, but 'Chad' is outside this world"),
        ("country,value\nNAM,5 bn\n", "not a number"),
        ("country,value\nNAM,inf\n", "not a number"),
        ("country,year,value\nNAM,,1\n", "row 2: The year is empty"),
        ("country,heat,rain\nNAM,1,2\n", "row 1: No column for value"),
        ('country,note,value\nNAM,"a,1\nCOD,b,2\nFSM,c,3\n', "row 2: a quotation mark"),
        ("country,value\nChad,1\n", "No row has a number"),
        ("country,value\n", "No row has a number"),
        ("", "no row of column names"),
    ],
)
def test_mistakes_are_named_with_file_and_row(read, text, message):
    with pytest.raises(InputError, match=f"heat.csv.*{message}"):
        read(text)


def test_decoding_does_not_wait_for_pandas():
    code = "import sys; from migabm.data.tables import decode; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
