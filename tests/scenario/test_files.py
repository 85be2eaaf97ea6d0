import codecs

import pytest

from migabm import InputError, Simulation, read_scenario
from migabm.scenario.files import parse_settings

TEXT = """extends = "ssp3"
description = "Côte d’Ivoire"

[[policies]]
from = 2030
destinations = ["P1"]
factor = 0.5
"""


def test_extends_merges_tables_stacks_lists_and_finds_paths_from_the_file(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "base.toml").write_text('plugins = ["mine.py"]\n' + TEXT, encoding="utf-8")
    (tmp_path / "top.toml").write_text(
        'extends = "sub/base.toml"\nrules.income.extra_growth = 0.01\nrules.admission = "none"\n'
        "[[policies]]\nquota = 5\n"
    )
    scenario = read_scenario(tmp_path / "top.toml", end=2050)
    assert (scenario.name, scenario.description, scenario.end) == ("top", "", 2050)
    assert scenario.rules["income"] == {"use": "ssp", "path": "SSP3", "extra_growth": 0.01}
    assert scenario.rules["admission"] == {"use": "none"}
    assert [(policy.factor, policy.quota) for policy in scenario.policies] == [(0.5, None), (None, 5)]
    assert scenario.plugins == (str(tmp_path / "sub" / "mine.py"),)


def test_settings_are_toml_values_or_plain_text():
    settings = [
        "end=2050",
        "rules.income.path = SSP5",
        "exclude=[TWN, South Asia]",
        "rules.admission.share=0.2",
    ]
    scenario = read_scenario("ssp2", **parse_settings(settings))
    assert (scenario.end, scenario.exclude) == (2050, ("TWN", "South Asia"))
    assert (scenario.rules["income"]["path"], scenario.rules["admission"]) == (
        "SSP5",
        {"use": "cap", "share": 0.2},
    )


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    path = tmp_path / "s.toml"
    path.write_text(TEXT, encoding="utf-8")
    clean = read_scenario(path).table()
    path.write_bytes(saved)
    assert read_scenario(path).table() == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("plugins = [3]", "3 is not a plugin"),
        ("strat = 2020", "unknown key 'strat'. Did you mean 'start'"),
        ("[[policies]]\nfactr = 1", r"unknown key 'policies\[1\].factr'. Did you mean 'factor'"),
        ("[[policies]]\nfactor = 1\nend = 2050", "Move it above"),
        ("[[policies]]\nfactor = -1", r"policies\[1\].factor should be greater than or equal to 0"),
        ("[[policies]]\nfactor = 1\nquota = 2", "exactly one of"),
        ("[[policies]]\nfactor = 1\ndestinations = 'Plase 1'", r"policies\[1\]: .*Did you mean 'Place 1'"),
        (
            "[[changes]]\nrules.transit = 'none'\nfrom = 2032",
            r"changes\[1\]: 2032 is off the five-year grid.* Use 2030 or 2035",
        ),
        ("[[policies]]\nfactor = 1\nfrom = 2040\nuntil = 2030", "later than"),
        ("[[policies]]\npeople = 5\nfrom = 2015\norigins = 'P0'", "before the start"),
        ("[[changes]]\nrules.emigration = 'diaspra'", r"changes\[1\]: .*Did you mean 'diaspora'"),
        ("[[effects]]\ndriver = 'heat'\nelasticity = 1", "Unknown driver 'heat'"),
        ("rules.emigraton = 'none'", "Did you mean 'emigration'"),
        ("rules.emigration.levl = 1", "rules.emigration: .*Did you mean 'level'"),
        ("rules.emigration.level = -1", "parameter 'level'"),
        ("end = 2053", "end: 2053 is off the five-year grid. Use 2050 or 2055"),
        ("end = 2100", "rates only to 2060"),
        ("start = 2021", "cannot start in 2021. Choose from: 2020"),
        ("exclude = ['World']", "leaves no country"),
        ("plugins = ['nowhere.py']", "Cannot read the plugin"),
        ("extends = 'ssp9'", "no scenario 'ssp9'"),
        ("extends = 's.toml'", "leads back"),
        ("world = “un2019”", "curly quotation marks"),
        ("[[policies]]\nfactor = 0,5", "line 2.*decimal point"),
        ("[intervals]\nemigration.level = { low = 1, high = 2 }", "quotes"),
    ],
)
def test_a_mistake_gets_one_line_with_the_file_and_the_cure(world, tmp_path, text, message):
    path = tmp_path / "s.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message) as error:
        Simulation(path, world=world)
    assert str(path) in str(error.value) and "\n" not in str(error.value)
