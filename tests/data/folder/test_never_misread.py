"""Tables that could be taken for something else: they are read rightly, refused, or doubted with both figures."""

import re
import tomllib
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import migabm
from migabm import InputError
from migabm.data.folder import overlay
from migabm.data.tables.dates import offset_of, read_year
from migabm.demography.life_table import children_per_woman, life_expectancy
from migabm.world import Yearly

ESP, GRC, MAR = range(3)


def warnings_of(world):
    return " ".join(note.text for note in world.notes if note.table == "warning")


def cure_in(text):
    found = re.search(r"\{ file = .* \}", str(text))
    return found and tomllib.loads(f"table = {found[0]}")["table"]


def refusal(lay, *arguments, **description):
    with pytest.raises(InputError) as raised:
        lay(*arguments, **description)
    return str(raised.value)


@pytest.fixture
def spain(europe):
    return europe.population.at(2020)[ESP]


def test_a_change_beyond_a_revision_is_doubted_with_both_figures(lay, europe, spain):
    born = europe.migrants.at(2020)[ESP].sum()
    children = children_per_woman(europe.fertility["medium"].at(2020))[ESP]
    for table, text, figure, revised, far in [
        ("population", "country,year,people\nESP,2020,{}", spain.sum(), 1.05, 0.5),
        ("migrants", "residence,birthplace,people\nESP,Total,{}", born, 1.15, 0.6),
        ("fertility", "country,year,tfr\nESP,2020,{}", children, 0.85, 1.5),
        ("mortality", "country,year,e0\nESP,2020,{}", life_expectancy(europe.mortality.at(2020))[ESP, -1], 1.03, 0.8),
    ]:  # fmt: skip
        assert "revision" not in warnings_of(lay(table, text.format(figure * revised)))
        found = re.search(
            r"ESP's .* in 2020 from (\S+) to (\S+), which", warnings_of(lay(table, text.format(figure * far)))
        )
        assert_allclose(
            [float(each.replace(",", "")) for each in found.groups()], [figure, figure * far], 1e-3
        )


def test_the_doubt_reaches_the_run_and_the_answer(europe):
    data = {"population": {"country": ["ESP"], "people": [9e6]}}
    plain, halved = (migabm.Simulation(world=europe, end=2025, data=own).run() for own in ({}, data))
    for text in (halved, migabm.compare(plain, halved)):
        assert "to 9,000,000, which is more than a revision" in " ".join(str(text).split())


def test_net_migration_that_is_a_rate_gets_no_unit(europe, tmp_path):
    world = overlay(europe, {"net_migration": {"country": ["ESP"], "year": [2020], "people": [4e5]}})

    def doubt(yearly, **description):
        rows = "".join(f"ESP,{year},{yearly}\n" for year in range(2020, 2025))
        (tmp_path / "a.csv").write_text(f"country,year,net_migration\n{rows}")
        return warnings_of(overlay(world, {"net_migration": {"file": tmp_path / "a.csv", **description}}))

    assert "from 400,000 to 20," in doubt(4) and "may be rates" in doubt(4) and not cure_in(doubt(4))
    assert "from 400,000 to 20,000" in doubt(4, unit="thousands")
    assert not cure_in(doubt(90)) and not doubt(90, unit="thousands")


@pytest.mark.parametrize(
    ("column", "labels", "where"),
    [
        ("c_birth", ["FOR"], None),
        ("Marital status", ["Married"], None),
        ("Tenure", ["Total", "Owners"], "Owners"),
    ],
)
def test_a_breakdown_that_is_not_at_its_total_is_doubted(lay, spain, column, labels, where):
    def laid(labels, **description):
        rows = "".join(f"ESP,{label},{spain.sum()}\n" for label in labels)
        return warnings_of(lay("population", f"country,{column},people\n{rows}", **description))

    assert f"are for {column} = {labels[-1]}" in laid(labels, where={column: where} if where else {})
    assert not laid([*labels[-1:], "Total"])


def test_citizenship_is_not_taken_for_birthplace(lay):
    text = "geo,citizen,TIME_PERIOD,OBS_VALUE\nES,Morocco,2020,9000\nES,Total,2020,18000000\n"
    assert not cure_in(refusal(lay, "migrants", text))
    assert "citizens are not the foreign-born" in warnings_of(
        lay("migrants", text, columns={"birthplace": "citizen"})
    )


def test_life_expectancy_by_age_is_not_offered_as_death_rates(lay):
    rows = "".join(f"YR,T,Y{age},ES\t{84 - age * 0.9:.1f}\n" for age in range(85))
    text = refusal(lay, "mortality", f"unit,sex,age,geo\\time\t2020\n{rows}")
    assert "life expectancy" in text and not cure_in(text)


def test_of_several_columns_the_plausible_one_is_printed_and_rivals_are_listed(lay):
    def refused(row):
        return refusal(lay, "population", f"Alle,Ehe,Ledig\n{row}", fixed={"country": "ESP"})

    assert cure_in(refused("18000000,6700000,1400000"))["columns"] == {"people": "Alle"}
    rivals = refused("18000000,18100000,1400000")
    assert rivals.endswith('whichever is right: "Alle", "Ehe".') and not cure_in(rivals)


def test_the_oecd_s_flows_go_to_the_reporting_country_and_none_go_nowhere(lay):
    text = "CO2,Country of birth/nationality,COU,Country,Year,Value\nMAR,Morocco,ESP,Spain,2015,900\n"
    assert lay("flows", text).table("flows").to_numpy().tolist() == [[2015, "MAR", "ESP", 900]]
    columns = {"origin": "CO2", "destination": "Country of birth/nationality"}
    assert "origin is its destination" in refusal(lay, "flows", text, columns=columns)


@pytest.mark.parametrize(
    ("text", "description", "offset"),
    [
        ("country,date,people\nESP,2020-01-01,{}", {}, -0.5),
        ("country,date,people\nESP,31.12.2019,{}", {}, -0.5),
        ("country,date,people\nESP,12/31/2020,{}", {}, 0.5),
        ("country,date,people\nESP,2020-07-01,{}", {}, 0),
        ("country,date,people\nESP,2020Q2,{}", {}, -0.25),
        ("country,1 January 2020\nESP,{}", {}, -0.5),
        ("freq,indic_de,geo,TIME_PERIOD,OBS_VALUE\nA,JAN,ES,2020,{}", {}, -0.5),
        ("DATAFLOW,geo,TIME_PERIOD,OBS_VALUE\nESTAT:DEMO_PJAN(1.0),ES,2020,{}", {}, -0.5),
        ("Population 31 Dec\n\ncountry,year,people\nESP,2020,{}", {}, 0.5),
        ("Am 31.12.2019, nach Land\n\ncountry,people\nESP,{}", {}, -0.5),
        ("Mid-year, on the borders of 1 January 2023\n\ncountry,year,people,by\nESP,2020,{},Jan", {}, 0),
        ("country,date,people\nESP,2019-12-31,1\nESP,2020-01-01,{}", {}, -0.5),
        ("Last updated 1 January 2024\n\ncountry,year,people\nESP,2020,{}", {}, 0),
        ("country,year,people\nESP,2020,{}", {"unit": "1 January"}, -0.5),
        ("country,date,people\nESP,2020-01,1\nESP,2020-07,{}\nESP,2020-10,1", {}, 0),
        ("country,date,people\nESP,2020-07,1\nESP,2020-10,{}", {"where": {"date": "2020-10"}}, 0.25),
        ("country,date,people\nESP,2020-07,1\nESP,2020-10,{}", {"where": {"year": "2020Q4"}}, 0.25),
    ],
)
def test_a_count_is_carried_to_the_first_of_july(lay, europe, spain, text, description, offset):
    then = spain.sum() + offset * (europe.population.at(2025)[ESP] - spain).sum() / 5
    laid = lay("population", text.format(then * 1.02), **description)
    assert laid.population.at(2020)[ESP].sum() == pytest.approx(spain.sum() * 1.02)


@pytest.mark.parametrize(
    ("label", "offset"),
    [("2020-04", -0.25), ("2020M10", 0.25), ("2020K3", 0), ("Q1 2020", -0.5), ("7/1/2020", 0), ("1/7/2020", 0),
     ("30.06.2020", 0), ("1. januar 2020", -0.5), ("31 de diciembre de 2020", 0.5), ("2020-25", np.nan),
     ("43831", -0.5), ("1-Apr-2020", -0.25), ("October 1, 2020", 0.25)],
)  # fmt: skip
def test_dates(label, offset):
    assert read_year(label) == 2020 and offset_of(label) == pytest.approx(offset, nan_ok=True)


@pytest.mark.parametrize(("label", "people"), [("{}", 1_400_000), ("{0}/{1}", 1_800_000)])
def test_yearly_moves_are_summed_from_july_to_july(lay, label, people):
    rows = "".join(
        f"ESP,{label.format(year, year + 1)},{1e6 if year == 2025 else 2e5}\n" for year in range(2025, 2031)
    )
    table = lay("net_migration", f"country,year,people\n{rows}").table("net_migration")
    assert table.query("year == 2025")["people"].item() == pytest.approx(people)


def test_labels_are_translated_in_columns_and_across_them(lay, caplog):
    labels = {
        "sex": {"Hommes": "male", "Femmes": "female"},
        "age": {"# à # ans": "#-#"},
        "country": {"Espagne entière": "ESP"},
    }
    laid = lay(
        "population", "country;age;Hommes;Femmes\nEspagne entière;0 à 4 ans;910000;900000", labels=labels
    )
    assert_allclose(laid.population.at(2020)[ESP, :, 0], [9e5, 9.1e5])
    text, labels = "country,sex,age,people\nESP,1,0-4,910000\nESP,2,0-4,5", {"sex": {1: "male", 3: "female"}}
    laid = lay("population", text, labels=labels, where={"sex": "male"})
    assert laid.population.at(2020)[ESP, 1, 0] == 9.1e5 and "`labels` names 3, which no sex is" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        '"A table"\n\n"Year","Kind","Sum 0","Sum 1"\n"2019","TOTAL",48020,49020\n"2020","TOTAL",48021,49021\n',
        "Year,Kind,Sum 0,Sum 1\n2020,Foreign-born,72,5\n2020,Total,77,5\n2021,Total,77.5,5\n",
    ],
)
def test_a_row_of_data_is_not_taken_for_the_header(lay, text):
    assert "among: Year, Kind, Sum 0, Sum 1." in refusal(lay, "population", text, fixed={"country": "ESP"})


@pytest.mark.parametrize("mark", ",;\t")
@pytest.mark.parametrize("remark", ['"{} Years: 01 March 2024"', "Note {}: by sex, year, age, country"])
def test_a_footer_does_not_change_the_separator(lay, mark, remark):
    text = "year,sex,0-49,50+\n2020,female,6000000,3000000\n2020,male,6000000,3000000\n\n".replace(",", mark)
    text += "\n".join(map(remark.format, range(8)))
    assert lay("population", text, fixed={"country": "ESP"}).population.at(2020)[ESP].sum() == pytest.approx(
        18e6
    )


def test_a_workbook_with_a_far_cell_is_refused_before_it_is_opened(europe, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as book:
        book.writestr(
            "xl/worksheets/sheet1.xml", '<c r="A1"><v>1</v></c><c r="XFD9"/><c r="BZ1048576"><v>1</v></c>'
        )
    with pytest.raises(InputError, match="as far as column BZ and row 1,048,576"):
        overlay(europe, {"population": tmp_path / "a.xlsx"})


SEXES = [
    ("female", "male"),
    ("2", "1"),
    ("0", "1"),
    ("1", "0"),
    ("Moterys", "Vyrai"),
    ("K", "M"),
    ("M", "H"),
    ("Nők", "Férfiak"),
    ("V", "M"),
]
AGES = [("{}-{}", "{}+"), ("{} à {} ans", "{} ou plus"), ("{0} tot {2} jaar", "{} of ouder")]


@settings(max_examples=10)
@given(
    st.sampled_from(SEXES), st.sampled_from(AGES), st.sampled_from(["people", "Wert"]), st.sampled_from([1, 1000]),
    st.sampled_from(["", "Ledig"]), st.sampled_from(["", "Haushalte"]), st.booleans(),
)  # fmt: skip
def test_a_printed_cure_gives_the_right_table_or_a_warning(
    europe, tmp_path_factory, sexes, ages, heading, unit, decoy, other_variable, has_the_answer
):
    """The world has more old women than men, as real ones do. Without the answer, only some people are there."""
    people = europe.population.values * np.where(np.arange(21) >= 14, [[1.3], [0.9]], 1)
    world = replace(europe, population=Yearly(europe.population.years, people))
    right, rows = people[1, ESP] * 1.03, [f"Was;sex;age;{heading};{decoy}"]
    for variable, share in {"Personen": 1 if has_the_answer else 0.45, other_variable: 0.4}.items():
        for (sex, age), count in np.ndenumerate(right * share / unit) if variable else ():
            label = ages[age == 20].format(5 * age, 5 * age + 4, 5 * age + 5)
            rows.append(
                f"{variable};{sexes[sex]};{label};{count:.6f};{f'{count * 0.3:.6f}' if decoy else ''}"
            )
    path = tmp_path_factory.mktemp("cure") / "a.csv"
    path.write_text("\n".join(rows), encoding="utf-8")
    description = {"file": str(path), "fixed": {"country": "ESP"}}
    try:
        laid = overlay(world, {"population": description})
    except InputError as error:
        if not (description := cure_in(error)):
            assert not has_the_answer or "whichever is right" in str(error)
            return
        laid = overlay(world, {"population": description})
        assert has_the_answer and not warnings_of(laid)
    assert warnings_of(laid) or np.allclose(laid.population.at(2020)[ESP], right, 1e-5, 1e-2)


@pytest.mark.parametrize(
    ("women", "men", "is_known"), [("Mulheres", "Masculino", True), ("Moterys", "Vyrai", False)]
)
def test_sexes_that_no_trial_can_tell_apart_are_not_guessed(lay, women, men, is_known):
    text = refusal(lay, "population", f"country,sex,people\nESP,{women},9100000\nESP,{men},9000000")
    assert f'{women} = "female", {men} = "male"' in text and bool(cure_in(text)) == is_known


def test_the_largest_part_is_not_offered_as_the_whole(lay):
    text = refusal(lay, "population", "country,group,people\nESP,Spanish,17200000\nESP,Foreign,1000000")
    assert "add them up" in text and not cure_in(text)


def test_a_cure_keeps_the_unit_that_is_given(lay):
    text = refusal(lay, "population", "country,people\nESP,18000", unit="1 January")
    assert cure_in(text)["unit"] == "thousands 1 January"


def test_each_sex_keeps_its_own_date(lay):
    laid = lay("population", "country,date,sex,people\nESP,2020-01-01,f,9500000\nESP,2020-07-01,m,9400000")
    assert_allclose(laid.population.at(2020)[ESP].sum(axis=1), [9.5e6, 9.4e6], rtol=0.01)


def test_moves_are_halved_by_corridor_and_by_calendar_year_only(lay):
    rows = "".join(f"{year},MAR,ESP,50000\n" for year in range(2015, 2020))
    flows = lay("flows", f"year,origin,destination,people\n{rows}2020,GRC,ESP,7").table("flows")
    assert flows.query("origin == 'MAR'")["people"].tolist() == [250_000]
    rows = "".join(f"ESP,{year}-06-30,{6e5 if year == 2025 else 1e5}\n" for year in range(2021, 2031))
    table = lay("net_migration", f"country,year,people\n{rows}").table("net_migration")
    assert table.set_index("year")["people"].to_dict() == {2020: 1e6, 2025: 5e5}
    assert "neither one year nor five" in refusal(lay, "net_migration", "country,year,people\nESP,2020Q1,9")


def test_other_columns_and_titles_do_no_harm(lay, spain):
    for text in (
        "country,year,people,urbanization,RACE,citizenship\nESP,2020,{},81,0,Insgesamt",
        "Source,INE,Padron,Madrid\ncountry,year,people,note\nESP,2020,{},note",
    ):
        laid = lay("population", text.format(spain.sum() * 1.01))
        assert laid.population.at(2020)[ESP].sum() == pytest.approx(spain.sum() * 1.01) and not warnings_of(
            laid
        )
