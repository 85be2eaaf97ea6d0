import re

import pandas as pd
import pytest

from migabm.data.folder import check_world, make_world, read_world
from migabm.errors import InputError


def thousandfold(text):
    return str(float(text) * 1000)


def thousandth(text):
    return str(float(text) / 1000)


def scaled(rows, which):
    return rows.assign(people=rows.people.mask(which, rows.people * 1000))


MISTAKES = [
    ("population", 5, "people", "-3", "row 5: -3 is negative"),
    ("population", 9, "people", "many", "row 9: 'many' is not a number"),
    ("population", 50, "people", thousandfold, "row 50: .* a thousand times too large"),
    ("population", 90, "people", thousandth, "row 90: .* a thousand times too small"),
    ("population", 130, "people", "", "row 1(29|31): P3, 2020, female has no people for age 10-14"),
    ("migrants", 13, "people", "9e6", "row 13: P1 has more migrants than residents in 2020"),
    ("mortality", 2, "rate", "20", "row 2: 20 looks a thousand times too large"),
    ("fertility", 4, "rate", "110", "row 4: 110 looks a thousand times too large"),
    ("income", 2, "gdp_per_capita", thousandth, "row 2: .* a thousand times too small"),
    ("income", 60, "gdp_per_capita", "0", "row 60: An income cannot be zero"),
    ("income", 94, "gdp_per_capita", "..", r"row 9[35]: .*gap in the years: P2 has no .*SSP3\) for 2030"),
    ("participation", 8, "rate", "65", "row 8: 65 looks a hundred times too large"),
    ("pairs", 2, "origin", "Plaec 0", "row 2: Unknown place 'Plaec 0'. Did you mean 'Place 0'"),
]


def test_a_sound_folder_has_no_problem(folder):
    assert check_world(folder) == []


def test_every_problem_is_told_at_once_with_file_and_row(folder, edit):
    for table, row, column, text, _ in MISTAKES:
        edit(table, row, column, text)
    with (folder / "mortality.csv").open("a") as file:
        file.write("Place 0,2020,F,1-4,0.001\n")
    problems = list(map(str, check_world(folder)))
    expected = [f"{table}.csv, {message}" for table, *_, message in MISTAKES]
    expected.append(
        r"mortality.csv, row 1410: P0, 2020, female, age 1-4 is duplicated: it is also in row 3\."
    )
    assert [each for each in expected if not any(re.search(each, problem) for problem in problems)] == []
    assert len(problems) == len(expected)
    with pytest.raises(InputError, match=r"12 more to correct.*migabm data check"):
        read_world(folder)


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("mortality", lambda rows: rows[rows.year != 2035], "gap in the years: no rate for 2035"),
        ("mortality", lambda rows: rows[rows.year > 2020], "gap in the years: no rate for 2020"),
        ("mortality", lambda rows: rows.assign(rate=rows.rate / 1000), "thousand times too small"),
        ("fertility", lambda rows: rows[rows.country != "P2"], r"no rate \(low\) for P2"),
        ("fertility", lambda rows: rows[rows.age != "25-29"], "no rate .* for age 25-29"),
        ("fertility", lambda rows: rows[rows.variant == "low"], "No row has the variant 'medium'"),
        ("income", lambda rows: rows.assign(gdp_per_capita=rows.gdp_per_capita / 1000), "not thousands"),
        ("income", lambda rows: rows.assign(gdp_per_capita=rows.gdp_per_capita * 1e6), "not total GDP"),
        ("population", lambda rows: rows.assign(people=rows.people / 1000), "more migrants.*thousand times"),
        ("population", lambda rows: rows[rows.sex == "male"], "P0, 2020, female has no people"),
        ("population", lambda rows: rows.replace("5-9", "3-9"), "overlaps"),
        ("population", lambda rows: scaled(rows, rows.sex == "male"), "row 21: .*beside the other sex"),
        ("population", lambda rows: rows.replace("male", "1"), "Cannot read '1' as the sex"),
        ("population", lambda rows: rows.drop(columns="age"), "No column for age"),
        (
            "migrants",
            lambda rows: rows.assign(year=2019),
            "Migrants are for 2019 and the population for 2020",
        ),
        ("countries", lambda rows: pd.concat([rows, rows[:1]]), "row 4: P0 is duplicated"),
        (
            "countries",
            lambda rows: pd.DataFrame({"country": range(4000)}),
            "4,000 places would need about 96 GB",
        ),
    ],
)
def test_frames_get_the_same_checks(frames, table, change, message):
    with pytest.raises(InputError, match=f"DataFrame.*{message}"):
        make_world(**frames | {table: change(frames[table])})


def test_a_table_of_lists_is_not_called_a_data_frame_and_counts_its_rows_from_one(frames):
    with pytest.raises(InputError, match=r"^the inline countries table, row 3: P0 is duplicated.*row 1\."):
        make_world(**frames | {"countries": {"country": ["P0", "P1", "P0"]}})


def test_counts_that_are_all_in_thousands_are_doubted(frames, caplog):
    for name in ("population", "migrants"):
        frames[name] = frames[name].assign(people=frames[name].people / 1000)
    world = make_world(**frames)
    assert "thousand times too small" in caplog.text
    assert "thousand times too small" in world.notes[-1].text


def test_one_place_in_another_unit_is_doubted(frames, caplog):
    make_world(**frames | {"population": scaled(frames["population"], frames["population"].country == "P2")})
    assert re.search(r"row 84: P2 has .* a thousand times off", caplog.text)


def test_one_year_in_another_unit_is_doubted(frames, caplog):
    rows = frames["population"]
    make_world(
        **frames | {"population": pd.concat([rows.assign(year=2025, people=rows.people / 1000), rows])}
    )
    assert re.search(r"row 0: .* a thousand times too small beside the year before", caplog.text)


def test_missing_misnamed_and_doubled_files_are_named(folder):
    (folder / "income.csv").unlink()
    (folder / "fertility.csv").rename(folder / "fertilty.csv")
    (folder / "Mortality.TSV").write_bytes((folder / "mortality.csv").read_bytes())
    (folder / "~$population.xlsx").write_bytes(b"lock")
    problems = [problem.text for problem in check_world(folder)]
    assert len(problems) == 3
    assert (
        "More than one file" in problems[0] and "fertilty.csv" in problems[1] and "income.csv" in problems[2]
    )


def test_unknown_and_missing_frames_are_named(frames):
    with pytest.raises(InputError, match="Did you mean 'income'"):
        make_world(**frames, incomes=frames["income"])
    with pytest.raises(InputError, match="needs more tables: population, migrants"):
        make_world(countries=frames["countries"])
