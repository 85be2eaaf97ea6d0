"""The first four questions on `baseline` in Chromium, and a what-if brought back."""

import pytest

from migabm import Simulation, read_scenario
from migabm.data.folder.export import export_world
from migabm.results.display import rounded_text
from tests.app.explorer import figure, four_countries, serving
from tests.browser import PHONE

pytest.importorskip("solara_assets", reason="needs the explorer: pip install 'migabm[app]'")
sync_api = pytest.importorskip("playwright.sync_api", reason="needs Playwright: pip install 'migabm[dev]'")
expect = sync_api.expect
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("questions") / "world"
    export_world(four_countries(), folder)
    return folder


@pytest.fixture(scope="module")
def address(folder):
    with serving(folder.with_name("log.txt"), "--world", folder) as address:
        yield address


def ask(page, question, picked, typed):
    page.get_by_label("Questions").get_by_role("button", name=question).click()
    for label, option in picked.items():
        page.get_by_label(label, exact=True).select_option(label=option)
    for label, text in typed.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="Show the answer").click()


def cells(page, label):
    """Those of the last row with this label, which for net migration is that of the last years."""
    rows = page.get_by_label("In figures").get_by_role("row")
    return rows.filter(has=page.get_by_role("rowheader", name=label)).last.get_by_role("cell")


def expect_answer(page, folder, name, code, **policy):
    scenario = read_scenario("baseline", world=folder)
    runs = [Simulation(scenario, policies=added).run(2050) for added in ([], [{"from": 2025, **policy}])]
    expect(page.get_by_role("heading", name=f"{name}, 2050")).to_be_in_viewport()
    people = [run.countries.set_index(["country", "year"]).loc[(code, 2050), "population"] for run in runs]
    change = rounded_text(people[1] - people[0], signed=True)
    assert change != "0"
    expect(page.get_by_label(f"{name}, 2050")).to_contain_text(
        f"has {rounded_text(people[1])} people: {change[1:]}"
    )
    expect(cells(page, "Population").last).to_have_text(change)
    for column, run in enumerate(runs, 1):
        expect(cells(page, "Labor force").nth(column)).to_have_text(figure(run, code, 2050, "labor_force"))
        last = run.countries.set_index(["country", "year"]).loc[(code, 2045)]
        has_adjustment = cells(page, "statistical adjustment").count()
        net = last["net_migration"] + (last["adjustment"] if has_adjustment else 0)
        expect(cells(page, "Net migration").nth(column)).to_have_text(rounded_text(net / 5))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_net_target_for_a_country_picked_on_the_map_comes_back_by_its_address(page, tabs, address, folder):
    page.goto(address)
    expect(page.get_by_role("heading", level=1)).to_contain_text("baseline")
    page.locator(".map .place", has_text="Germany").click()
    ask(page, "net migration", {}, {"Net migration a year": "5.000"})
    expect(page.get_by_role("alert")).to_contain_text("'5.000' is ambiguous")
    page.get_by_label("Net migration a year").fill("5,000")
    page.keyboard.press("Enter")
    expect(cells(page, "Net migration").nth(2)).to_have_text("5,000")
    other = tabs(PHONE)
    other.goto(page.url)
    expect_answer(other, folder, "Germany", "DEU", destinations="DEU", net_per_year=5000)


def test_replacement_migration(page, address, folder):
    page.goto(address)
    ask(page, "How much immigration", {"Country": "United Kingdom", "Keep": "the labor force"}, {})
    expect_answer(page, folder, "United Kingdom", "GBR", destinations="GBR", hold="labor_force")


def test_a_removal_on_a_phone(tabs, address, folder):
    page = tabs(PHONE)
    page.goto(address)
    ask(page, "removed", {"Removed from": "Turkey"}, {"How many": "0.1 million"})
    expect_answer(page, folder, "Turkey", "TUR", living_in="TUR", going_home=100_000)


def test_refugees_going_home_come_back_from_the_downloaded_file(page, address, folder):
    page.goto(address)
    ask(page, "refugees", {"Born in": "Syria"}, {"How many": "50%"})
    with page.expect_download() as download:
        page.get_by_role("button", name="scenario.toml", exact=True).click()
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_role("tab", name="Answer")).to_have_count(0)
    page.get_by_label("Scenario file").set_input_files(download.value.path())
    expect_answer(page, folder, "Syria", "SYR", born_in="SYR", going_home_share=0.5)
    expect(page.get_by_role("alert")).to_have_count(0)
