import numpy as np
import pytest

from migabm.data import load_world
from migabm.data.sources.pinned import data_folder
from migabm.data.sources.world_files import CORE_FILES
from migabm.errors import InputError
from migabm.world.world import PLACE_COLUMNS

pytestmark = pytest.mark.real_data

COLUMNS = {
    "pairs": ("origin destination", "distance border language colony"),
    "coordinates": ("country", "latitude longitude"),
    "flows": ("year origin destination", "people"),
    "refugees": ("year origin destination", "people naturalised"),
    "employment": ("country year", "people"),
    "education": ("country year path", "people college_share"),
    "skills": ("birthplace residence", "low high"),
    "wages": ("country", "low high"),
    "early_stocks": ("year residence birthplace", "people"),
    "net_migration": ("country year", "people"),
}


def table(name, world="un2019"):
    return load_world(world).table(name).set_index(COLUMNS[name][0].split()).sort_index()


@pytest.mark.parametrize("name", COLUMNS)
def test_a_table_is_complete_and_has_only_the_worlds_places(name):
    world = load_world("un2019")
    frame = world.table(name)
    assert list(frame) == " ".join(COLUMNS[name]).split()
    assert not frame.isna().any(axis=None)
    assert table(name).index.is_unique
    named = set(frame[[column for column in frame if column in PLACE_COLUMNS]].to_numpy().ravel())
    absent = {note.country for note in frame.attrs["notes"] if "no rows" in note.text}
    assert named ^ set(world.places.codes) == absent


def test_pairs_know_todays_countries():
    world, pairs = load_world("un2019"), table("pairs")
    for column in ("distance", "border", "language"):
        np.testing.assert_allclose(world.pairs(column), world.pairs(column).T)
    kilometres = {("FRA", "GBR"): 343, ("MNE", "SRB"): 283, ("SSD", "UGA"): 515, ("WSM", "TON"): 890}
    assert [pairs["distance"][pair] for pair in kilometres] == pytest.approx(
        list(kilometres.values()), rel=0.03
    )
    assert [pairs["border"][code, "UGA"] for code in ("SSD", "COD", "SDN")] == [1, 1, 0]
    assert pairs.loc["ROU", "MDA"]["language"] == pairs.loc["IND", "GBR"]["colony"] == 1


def test_absent_flows_have_no_rows():
    flows = table("flows")["people"]
    assert flows[2015].sum() == 95_863_594
    assert (2005, "SRB", "DEU") in flows
    assert (2000, "SRB", "DEU") not in flows


def test_counts_are_people_and_run_from_birthplace_to_residence():
    assert table("early_stocks")["people"][2000, "USA", "MEX"] == 9_367_910
    assert table("refugees")["people"][2015, "SYR", "TUR"] == pytest.approx(2.5e6, rel=0.01)
    assert table("employment")["people"]["USA", 2019] == pytest.approx(158e6, rel=0.01)
    assert table("skills")["low"]["MEX", "USA"] > 20 * table("skills")["low"]["USA", "MEX"]
    assert (table("wages").eval("high / low") > 1).all()


def test_education_covers_the_uns_adults_in_every_year():
    world, education = load_world("un2019"), table("education").xs("SSP2", level="path")
    assert len(education) == 201 * 31
    for year in (1970, 2010):
        assert education.xs(year, level="year")["people"].sum() == pytest.approx(
            world.population.at(year)[..., 5:13].sum(), rel=0.01
        )
    assert education["college_share"]["USA", 2010] == pytest.approx(77_075.9 / 248_665.0)


@pytest.mark.parametrize("world", ["un2019", "un2024"])
def test_net_migration_nearly_cancels_in_every_period(world):
    net = table("net_migration", world)["people"].unstack()
    assert net.shape == (201, 30)
    assert net.abs().sum().min() > 5e6
    assert (net.sum().abs() < 0.02 * net.abs().sum()).all()


def test_a_tables_file_is_needed_only_when_the_table_is(tmp_path, monkeypatch):
    for name in CORE_FILES["un2019"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).symlink_to(data_folder() / name)
    monkeypatch.setenv("MIGABM_DATA", str(tmp_path))
    with pytest.raises(InputError, match=r"flowdt\.csv is not in .*migabm data fetch un2019"):
        load_world("un2019").tables["flows"]()
