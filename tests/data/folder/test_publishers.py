"""Files in their publishers' layouts, with made-up numbers, read with no description."""

# ruff: noqa: E501 - the rows stand as they do in the files.

import gzip
import zipfile

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from migabm.data.folder import overlay
from migabm.demography.life_table import children_per_woman, life_expectancy
from migabm.errors import InputError

ESP, GRC, MAR, CAN, DZA = range(5)

YOUNG_GREEKS = {
    "Eurostat's bulk file": "freq,unit,sex,age,geo\\TIME_PERIOD\t2019 \t2020 \nA,NR,F,Y_LT5,EL\t: c\t300000 p\n"
    "A,NR,M,Y_LT5,EL\t: \t310000 bep\nA,NR,T,Y_LT5,EL\t: \t610000 \nA,NR,F,Y_LT5,DE_TOT\t1 \t2 \nA,NR,F,UNK,EL\t: \t0 \n",
    "Eurostat's codes and labels": "DATAFLOW,LAST UPDATE,freq,unit,citizen,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    "X,01/01/25,A:Annual,THS_PER:Thousand persons,TOTAL:Total,F:Females,Y_LT5:Less than 5 years,EL:Greece,2020,300,b\n"
    "X,01/01/25,A:Annual,THS_PER:Thousand persons,FOR:Foreign,F:Females,Y_LT5:Less than 5 years,EL:Greece,2020,9,\n"
    "X,01/01/25,A:Annual,THS_PER:Thousand persons,TOTAL:Total,M:Males,Y_LT5:Less than 5 years,EL:Greece,2020,310,\n",
    "Eurostat's single years": "freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE\n"
    + "".join(
        f"A,NR,{age},{sex},EL,2020,{people}\n"
        for sex, people in (("F", 60000), ("M", 62000))
        for age in ("Y_LT1", "Y1", "Y2", "Y3", "Y4")
    ),
    "the UN": "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,VarID,"
    "Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopFemale,PopTotal\n"
    ",5507,,,,,,,,ADB region: Central and West Asia,2,Medium,2020,2020,0-4,0,5,1.111,2.222,3.333\n"
    "9,300,,GRC,GR,300,4,Country/Area,925,Greece,2,Medium,2020,2020,0-4,0,5,310.000,300.000,610.000\n"
    "9,300,,GRC,GR,300,4,Country/Area,925,Greece,3,High,2020,2020,0-4,0,5,410.000,400.000,810.000\n",
    "the OECD": "STRUCTURE,REF_AREA,Reference area,MEASURE,Measure,UNIT_MEASURE,Unit of measure,SEX,Sex,AGE,Age,"
    "TIME_PERIOD,Time period,OBS_VALUE,Observation value,UNIT_MULT,Unit multiplier\n"
    "DATAFLOW,GRC,Greece,POP,Population,PS,Persons,F,Female,Y_LE4,4 years or less,2020,,300,,3,Thousands\n"
    "DATAFLOW,GRC,Greece,POP,Population,PS,Persons,M,Male,Y_LE4,4 years or less,2020,,310000,,0,Units\n"
    "DATAFLOW,G20,G20,POP,Population,PS,Persons,_T,Total,_T,Total,2020,,5,,0,Units\n",
    "Statistics Canada's rows": '"REF_DATE","GEO","DGUID","Gender","Age group","UOM","UOM_ID","SCALAR_FACTOR",'
    '"SCALAR_ID","VALUE","STATUS"\n"2020","Greece","1","Women+","0 to 4 years","Persons","249","units","0","300000",""\n'
    '"2020","Greece","1","Men+","0 to 4 years","Persons","249","thousands","3","310",""\n'
    '"2020","Greece","1","Men+","Median age","Years","308","units","0","40.1",""\n'
    '"2020","Ontario","2","Total - gender","All ages","Persons","249","units","0","7",""\n',
    "Statistics Canada's page": '"Population on July 1, by age and gender 1 2"\n"Frequency: Annual"\n""\n\n'
    '"Geography","Greece",\n"Gender","Men+","Women+"\n"Age group 3 6","2020","2020"\n,"Persons",\n'
    '"0 to 4 years","310,000","300,000"\n,"Years",\n"Median age","41.0","42.0"\n\n\nFootnotes:\n1,"Made up."\n',
    "the Human Mortality Database": "Greece, Population size (abridged)\tLast modified: 01 Jan 2024;  Protocol: v6\n\n"
    "  Year   Age   Female   Male   Total\n  2020-  0  1.00  1.00  2.00\n  2020+  0  60000.00  62000.00  122000.00\n"
    "  2020+  1-4  240000.00  248000.00  488000.00\n",
    "the World Bank": "Country Name,Country Code,Series Name,Series Code,2020 [YR2020]\n"
    'Greece,GRC,"Population ages 00-04, female",SP.F,300000\nGreece,GRC,"Population ages 00-04, male",SP.M,310000\n'
    ",,,,\nData from database: Made up,,,,\n",
}  # fmt: skip


@pytest.mark.parametrize("publisher", YOUNG_GREEKS)
def test_a_population_reads_alike_from_every_publisher(lay, europe, publisher):
    expected = europe.population.values.copy()
    expected[1, GRC, :, 0] = 300_000, 310_000
    assert_allclose(lay("population", YOUNG_GREEKS[publisher]).population.values, expected, rtol=1e-12)


def test_archives_are_read_unpacked(europe, tmp_path):
    text = YOUNG_GREEKS["the UN"]
    (tmp_path / "un.csv.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "un.zip", "w") as archive:
        archive.writestr("1710.csv", text)
        archive.writestr("1710_MetaData.csv", "Cube Title,Product Id\nMade up,1710\n")
    for name in ("un.csv.gz", "un.zip"):
        assert overlay(europe, {"population": tmp_path / name}).population.at(2020)[GRC, 0, 0] == 300_000
    (tmp_path / "cut.csv.gz").write_bytes(gzip.compress(text.encode())[:-20])
    with pytest.raises(InputError, match=r"Cannot unpack .*cut\.csv\.gz"):
        overlay(europe, {"population": tmp_path / "cut.csv.gz"})


@pytest.mark.parametrize(
    "text",
    [
        "Entity,Code,Year,Fertility rate - Sex: all - Age: all\nSpain,ESP,2021,1.2\nSpain,ESP,2022,1.4\nAsia (UN),,2021,2",
        "freq,indic_de,geo,TIME_PERIOD,OBS_VALUE\nA,TOTFERRT,ES,2020,1.3\nA,AGEMOTH,ES,2020,32.1",
        "freq,unit,age,geo,TIME_PERIOD,OBS_VALUE\nA,NR,TOTAL,ES,2020,1.3",
        "LocID,Location,Time,TPopulation1July,CBR,TFR,LEx\n724,Spain,2020,47000.1,7.2,1.3,82.1",
        'Country Name,Country Code,Indicator Name,2020\nSpain,ESP,"Fertility rate, total (births per woman)",1.3',
        "Women aged 15-49\ncountry,children per woman\nSpain,1.3",
    ],
)  # fmt: skip
def test_children_per_woman_scale_the_rates_by_age(lay, europe, text):
    for variant, series in lay("fertility", text).fertility.items():
        old = europe.fertility[variant]
        assert_allclose(series.at(2020)[ESP], old.at(2020)[ESP] * 1.3 / children_per_woman(old.at(2020)[ESP]))
        assert_array_equal(series.at(2025), old.at(2025))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Spain, Life expectancy at birth (period)\n\n  Year  Female  Male  Total\n  2020  85.0  80.0  82.4\n", {0: 85, 1: 80}),
        ("LocID,Location,Time,TFR,LEx,LExMale,LExFemale\n724,Spain,2020,1.3,82.4,80,85", {0: 85, 1: 80}),
        ("Entity,Code,Year,Period life expectancy at birth\nSpain,ESP,2020,83", {2: 83}),
        ("country,year,sex,e0\nESP,2020,both,83\nESP,2020,f,86", {0: 86, 2: 83}),
    ],
)  # fmt: skip
def test_life_expectancy_scales_the_death_rates(lay, europe, text, expected):
    rates = lay("mortality", text).mortality.at(2020)
    assert_allclose(life_expectancy(rates[ESP])[list(expected)], list(expected.values()))
    factors = rates / europe.mortality.at(2020)
    assert_allclose(factors[ESP] / factors[ESP, :, :1], 1)
    assert (factors[1:] == 1).all()


def test_life_expectancy_under_one_death_rate_is_its_inverse():
    assert_allclose(life_expectancy(pd.DataFrame(0.02, range(2), range(22)).to_numpy()), 50, rtol=1e-3)


def test_death_rates_of_the_oldest_may_be_missing(lay):
    rows = "".join(
        f"  2020  {age}  {0.4 if age in (95, 96, 97) else '.'}  0.5  0.45\n"
        for age in (*range(95, 110), "110+")
    )
    text = f"Canada, Death rates (period 1x1), \tLast modified: 21 Dec 2023;  v6\n\n  Year  Age  Female  Male  Total\n{rows}"
    assert_allclose(lay("mortality", text).mortality.at(2020)[CAN, :, -2], [0.4, 0.5])


@pytest.mark.parametrize(
    "text",
    [
        "ref_area,sex,classif1,time,obs_value\nESP,SEX_F,AGE_5YRBANDS_Y15-19,2020,27.5",
        "ref_area.label,source.label,indicator.label,sex.label,classif1.label,time,obs_value\n"
        'Spain,LFS,Rate (%),Sex: Female,Age (5-year bands): 15-19,2020,27.5\nSpain,LFS,Rate (%),Sex: Other,Age (5-year bands): 15-19,2020,1\n'
        'Spain,LFS,Rate (%),Sex: Female,Age (10-year bands): 15-24,2020,40\nSpain,LFS,Rate (%),Sex: Female,"Age (Youth, adults): 15-24",2020,40',
    ],
)  # fmt: skip
def test_ilostat_gives_percentages(lay, text):
    assert lay("participation", text).participation.at(2020)[ESP, 0, 3] == pytest.approx(0.275)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Country of origin,Country of origin (ISO),Country of asylum,Country of asylum (ISO),"
        "Refugees under UNHCR's mandate,Asylum-seekers\n2020,Morocco,MAR,Spain,ESP,12345,50\n2020,Tibetan,TIB,Spain,ESP,5,1",
        "Year,Country of Asylum,Country of Origin,Country of Asylum ISO,Country of Origin ISO,Refugees\n"
        "2020,Spain,Morocco,ESP,MAR,12345\n2020,-,Morocco,-,MAR,99999",
    ],
)  # fmt: skip
def test_unhcr_gives_refugees(lay, text):
    assert lay("refugees", text).table("refugees").values.tolist() == [[2020, "MAR", "ESP", 12345, 0]]


def test_eurostat_totals_of_birthplaces_that_hold_natives_are_left_out(lay, europe):
    residents = europe.population.at(2020)[ESP].sum()
    rows = {
        "MA": 50000,
        "TOTAL": residents,
        "NAT": residents - 2e5,
        "EU27_2020_FOR": 7,
        "AFR_N": 8,
        "FOR": 2e5,
    }
    text = "freq,c_birth,age,unit,sex,geo,TIME_PERIOD,OBS_VALUE\n"
    text += "".join(f"A,{code},TOTAL,NR,T,ES,2020,{people:.0f}\n" for code, people in rows.items())
    migrants = lay("migrants", text).migrants.at(2020)[ESP]
    assert_allclose([migrants[MAR].sum(), migrants.sum()], [50000, 200000])


def test_a_sheet_for_each_residence_with_years_above_sexes(europe, tmp_path):
    cells = [
        ["Spain", 2015, None, None, 2020, None, None],
        ["Country of birth", *["Total", "M-Total", "F-Total"] * 2],
        ["Morocco", 9000, 4700, 4300, 10000, 5200, 4800],
    ]
    pd.DataFrame(cells).to_excel(tmp_path / "book.xlsx", sheet_name="ESP", header=False, index=False)
    migrants = overlay(europe, {"migrants": tmp_path / "book.xlsx"}).migrants
    assert migrants.values[:, ESP, MAR].tolist() == [[4300, 4700], [4800, 5200]]
