"""The command, its server and its page, in Chromium."""

import http.client
import tomllib
from urllib.parse import urlsplit

import pytest

from migabm import Simulation
from migabm.data.folder.export import export_world
from tests.app.explorer import CAVEAT, DOLLARS, FORMULA, PLUGIN, SCRIPT, figure, odd_world, serving
from tests.browser import LAPTOP, PHONE

pytest.importorskip("solara_assets", reason="needs the explorer: pip install 'migabm[app]'")
sync_api = pytest.importorskip("playwright.sync_api", reason="needs Playwright: pip install 'migabm[dev]'")
expect = sync_api.expect
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer")
    export_world(odd_world(), folder / "world")
    (folder / "my_rules.py").write_text(PLUGIN)
    keys = f'extends = "ssp2"\nname = "{SCRIPT}"\nworld = "world"\nplugins = ["my_rules.py"]\n'
    (folder / "odd.toml").write_text(keys)
    return folder / "odd.toml"


@pytest.fixture(scope="module")
def address(scenario):
    with serving(scenario.with_name("log.txt"), scenario) as address:
        yield address


def opened(page, address, place=FORMULA):
    page.goto(address)
    page.get_by_label("Place", exact=True).select_option(label=place)
    click(page, "Overview", "tab")
    expect(page.get_by_role("heading", name=f"{place} in 2020")).to_be_visible()
    return page


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def year(page):
    return page.get_by_label("Year on show")


def population(page):
    return (
        page.get_by_role("row")
        .filter(has=page.get_by_role("rowheader", name="Population", exact=True))
        .get_by_role("cell")
    )


def swap(page, **values):
    page.get_by_role("button", name="Change a rule").click()
    page.get_by_label("Rule", exact=True).select_option("even")
    for label, text in values.items():
        page.get_by_label(label, exact=True).fill(text)
    click(page, "Show the answer")


def test_stepping_and_swapping_show_the_numbers_that_python_gives(page, address, scenario):
    baseline, sim = Simulation(scenario).run(), Simulation(scenario)
    click(opened(page, address), "Step")
    expect(population(page)).to_have_text([figure(baseline, "P1", 2025, "population")])

    swap(page, share="0.3")
    expect(year(page)).to_have_text("2045")
    click(page, "Overview", "tab")
    sim.country("P1").rules["emigration"] = {"use": "even", "share": 0.3}
    what_if = sim.run()
    for button, then in ((None, 2045), ("To 2060", 2060), ("Back", 2055)):
        if button:
            click(page, button)
        expected = [figure(run, "P1", then, "population") for run in (baseline, what_if)]
        assert expected[0] != expected[1]
        expect(population(page).nth(0)).to_have_text(expected[0])
        expect(population(page).nth(1)).to_have_text(expected[1])

    page.get_by_role("button", name="Add another question").click()
    page.get_by_role("button", name="took in fewer").click()
    click(page, "More options")
    page.get_by_label("Only those from").select_option(label=DOLLARS)
    page.get_by_label("Immigration becomes").fill("3")
    page.get_by_role("button", name="Add to the what-if").dblclick()
    expect(page.get_by_label("Edits")).to_contain_text(f"from {DOLLARS} to {FORMULA} are multiplied by 3")
    click(page, "Overview", "tab")
    with page.expect_download() as download:
        click(page, "scenario.toml")
    keys = tomllib.loads(download.value.path().read_text())
    assert keys["policies"] == [{"from": 2020, "origins": ["P2"], "destinations": ["P1"], "factor": 3}]
    expect(population(page).nth(1)).to_have_text(figure(Simulation(keys).run(), "P1", 2055, "population"))


def test_play_runs_to_the_end_and_the_slider_goes_back(page, address):
    opened(page, address).get_by_label("Year", exact=True).fill("2045")
    expect(year(page)).to_have_text("2045")
    click(page, "Play")
    expect(year(page)).to_have_text("2060")
    expect(page.get_by_role("button", name="Play")).to_be_disabled()
    page.get_by_label("Year", exact=True).fill("2030")
    expect(year(page)).to_have_text("2030")


def test_two_tabs_of_one_browser_share_nothing(page, address):
    swap(opened(page, address), share="0.3")
    expect(population(page)).to_have_count(4)
    other = opened(page.context.new_page(), address)
    click(other, "To 2060")
    expect(year(other)).to_have_text("2060")
    expect(population(other)).to_have_count(1)
    click(page, "Step")
    expect(year(page)).to_have_text("2050")


def test_a_bad_value_and_a_failing_rule_show_their_messages_and_lose_nothing(page, address):
    swap(opened(page, address), share="7", fails_in="2050")
    expect(page.get_by_role("alert")).to_contain_text("less than or equal to 1")
    expect(page.get_by_label("share", exact=True)).to_have_value("7")
    page.get_by_label("share", exact=True).fill("0.1")
    page.get_by_label("share", exact=True).press("Enter")
    expect(page.get_by_label("Edits")).to_contain_text("even (share=0.1, fails_in=2050)")
    click(page, "Play")
    expect(page.get_by_role("alert")).to_contain_text("no luck (")
    expect(year(page)).to_have_text("2050")
    expect(page.get_by_role("button", name="Play")).to_be_enabled()
    click(page, "Remove")
    click(page, "Step")
    expect(year(page)).to_have_text("2055")


@pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_every_view_fits_and_shows_the_caveat_and_names_as_text(tabs, address, size):
    page = opened(tabs(size), address, DOLLARS)
    swap(page, tag=SCRIPT)
    expect(page.get_by_label("Edits")).to_contain_text(SCRIPT)
    expect(page.get_by_role("heading", level=1)).to_contain_text(SCRIPT)
    words = {
        "Answer": f"{DOLLARS}, 2045",
        "Map": FORMULA,
        "Overview": f"{DOLLARS} in 2045",
        "Pyramid": f"What-if: {DOLLARS}",
        "Flows": "Arrivals from",
        "Diasporas": SCRIPT,
    }
    for view, text in (words | {"Explanation": "Rules in force", "Figures": "figure.svg"}).items():
        click(page, view, "tab")
        expect(page.get_by_role("tab", name=view)).to_have_attribute("aria-selected", "true")
        expect(page.get_by_role("main")).to_contain_text(text)
        page.get_by_role("main").locator("section").last.scroll_into_view_if_needed()
        expect(page.get_by_role("note")).to_have_text(CAVEAT)
        expect(page.get_by_role("note")).to_be_in_viewport()
        assert not page.locator(".explorer :is(script, b, .katex, img[src=x])").count()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def status(address, path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_it_listens_on_loopback_and_answers_only_its_own_pages(address):
    assert urlsplit(address).hostname == "127.0.0.1"
    assert status(address) == status(address, Origin=address.rstrip("/")) == 200
    assert (
        status(address, Host="elsewhere.invalid") == status(address, Origin="http://elsewhere.invalid") == 403
    )
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade |= {"Sec-WebSocket-Key": "a" * 22 + "==", "Origin": "http://elsewhere.invalid"}
    assert status(address, "/jupyter/api/kernels/1/channels?session_id=1", **upgrade) == 403


def test_a_script_that_is_not_installed_is_not_downloaded(address, scenario):
    assert status(address, "/_solara/cdn/not-installed@1/index.js") == 404
    assert "NETWORK" not in scenario.with_name("log.txt").read_text()
