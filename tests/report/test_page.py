"""The report in Chromium. The fixture fails a test on any console error, dialog or outside request."""
# ruff: noqa: F811

import numpy as np
import pytest

import migabm
from migabm.results.display import rough_text
from migabm.results.display import rounded_text as text
from tests.browser import LAPTOP, PHONE, chromium, page, tabs  # noqa: F401
from tests.drawn_runs import with_a_reference
from tests.made_up import made_up_world

STICKING_OUT = """() => [...document.querySelectorAll("#profile .chart svg text")].filter((text) => {
    const own = text.getBoundingClientRect(), frame = text.ownerSVGElement.getBoundingClientRect();
    if (getComputedStyle(text).opacity === "0") return false;
    return own.left < frame.left - 1 || own.right > frame.right + 1 || own.bottom > frame.bottom + 1;
}).map((text) => text.textContent)"""


@pytest.fixture(scope="module")
def mapped(countries, tmp_path_factory):
    return migabm.write_report(countries, tmp_path_factory.mktemp("report") / "a.html").as_uri()


@pytest.fixture(scope="module")
def unmapped(awkward, tmp_path_factory):
    runs = dict(zip(("</script><i>", "B"), awkward, strict=True))
    return migabm.write_report(runs, tmp_path_factory.mktemp("report") / "b.html", title="<h1>").as_uri()


@pytest.fixture(scope="module")
def what_if(tmp_path_factory):
    keys = {
        "world": with_a_reference(made_up_world()),
        "end": 2030,
        "states": {"descent": "mother"},
        "alignment": "population",
    }
    base = migabm.Simulation(**keys)
    other = base.fork()
    other.add_policy(destinations="P2", quota_per_year=10, ages="20-39", from_=2025)
    runs = base.run(), other.run()
    return migabm.write_report(runs, tmp_path_factory.mktemp("report") / "c.html").as_uri(), *runs


def unfolded(page, address):
    page.goto(address)
    while (folded := page.locator("main > details:not([open]) > summary")).count():
        folded.first.click()


def tips(page, title):
    """What each mark of a chart says when it is pointed at."""
    marks = page.locator("figure", has_text=title).locator("[role=graphics-symbol]")
    marks.first.wait_for(state="attached")
    return marks.evaluate_all("(marks) => marks.map((mark) => mark.ariaLabel)")


def row(page, measure):
    return page.locator(f"#profile tr[data-measure={measure}] td").all_inner_texts()


def test_picking_a_country_shows_its_figures_in_each_run(page, mapped, countries):
    unfolded(page, mapped)
    page.select_option("#place", label="Serbia")
    assert page.inner_text("#profile h3") == "Serbia"
    for name in ("population", "foreign_born", "abroad", "labor_force", "net_migration"):
        a, b = (run.countries.query("country == 'SRB'")[name].dropna().tolist() for run in countries)
        years = 5 if name == "net_migration" else 1
        assert row(page, name) == [text(each / years) for each in (a[0], a[-1], b[-1])]
    assert page.locator("#profile figure").count() == 8

    page.select_option("#place-run", label="ssp3")
    abroad = countries[1].dataset["stocks"].sel(year=2040, birthplace="SRB").to_series().drop("SRB")
    shown = page.locator("#profile .ranks").last.locator("b").all_inner_texts()
    assert shown == [rough_text(people) for people in sorted(abroad[abroad > 0], reverse=True)]
    returns = countries[1].countries.query("country == 'SRB' and year == 2025")["return_in"].item()
    assert f"Return to the birthplace, immigration, 2025–2030: {text(returns / 5)} a year" in tips(
        page, "Immigration (+)"
    )


def test_the_pyramids_bars_are_as_long_as_their_people(page, mapped, countries):
    unfolded(page, mapped)
    page.select_option("#place", "TUN")
    page.select_option("#place-run", index=0)
    assert tips(page, "Age and sex")[0].startswith("Women aged 0-4. Foreign-born, in the labor force: ")
    bars = page.locator("figure", has_text="Age and sex").locator(".mark-rect path")
    widths = np.reshape(bars.evaluate_all("(bars) => bars.map((bar) => bar.getBBox().width)"), (2, 21, 4))
    people = countries[0].dataset["population"].sel(year=2040, country="TUN")
    expected = people.sel(nativity=["foreign-born", "native"]).transpose("sex", "age", "nativity", "status")
    assert widths / widths.max() == pytest.approx(
        expected.values.reshape(2, 21, 4) / expected.values.max(), abs=0.002
    )


def test_picking_a_group_shows_its_totals(page, mapped, countries):
    unfolded(page, mapped)
    page.select_option("#place", label="North")
    assert row(page, "population")[-1] == text(countries[1].groups("North")["population"].iloc[-1])


def test_the_map_follows_its_controls_and_a_click_picks_the_country(page, mapped, countries):
    unfolded(page, mapped)
    page.wait_for_selector("#profile h3")
    germany = page.locator("#shapes [data-key=DEU]")
    before = germany.get_attribute("fill")
    page.select_option("#map-measure", "net_migration")
    page.select_option("#map-run", label="ssp3 less ssp2")
    page.select_option("#map-year", "2030")
    a, b = (
        run.countries.query("country == 'DEU' and year == 2030")["net_migration"].item() for run in countries
    )
    assert germany.text_content() == f"Germany: {text(round(b / 5) - round(a / 5))}"
    assert germany.get_attribute("fill") != before
    assert page.inner_text("#map-title") == "Net migration, 2030–2035"
    page.select_option("#place", "TUN")
    germany.click()
    assert page.inner_text("#profile h3") == "Germany"


def test_findings_and_differences_are_those_of_the_runs(page, mapped, countries):
    unfolded(page, mapped)
    last = [run.countries.query("year == 2040").set_index("name") for run in countries]
    findings = page.inner_text("#findings").replace("\N{NO-BREAK SPACE}", " ")
    assert f"to {text(last[0]['foreign_born'].sum())} in 2040" in findings
    assert f"the most foreign-born live in {last[0]['foreign_born'].idxmax()}" in findings
    assert f"with {rough_text(countries[0].corridors()['moves'].max() / 20)} moves a year" in findings
    differences = page.inner_text("#differences")
    assert "rules › income › path SSP3 In ssp2: SSP2" in " ".join(differences.split())
    change = last[1]["population"] - last[0]["population"]
    assert page.inner_text("h1") == 'What if rules.income.path is "SSP3" instead of "SSP2"?'
    assert page.inner_text("#answer h3") == f"{change.abs().idxmax()}, 2040"


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_first_screen_answers_for_the_place_that_the_what_if_touches(tabs, screen, what_if):
    path, a, b = what_if
    page = tabs(screen)
    page.goto(path)
    before, after = (
        run.countries.query("country == 'P2' and year == 2030").population.item() for run in (a, b)
    )
    answer = page.inner_text(".lead").replace("\N{NO-BREAK SPACE}", " ")
    assert answer.startswith(f"In 2030, Place 2 has {text(after)} people: {text(before - after)} (")
    first_row = page.locator("#answer tbody tr").first
    assert first_row.locator("td").all_inner_texts()[1:] == [text(before), text(after), text(after - before)]
    assert first_row.bounding_box()["y"] < screen["height"] - 30
    assert page.inner_text("h1").startswith("What if the moves of people aged 20–39 to Place 2 are limited")
    assert page.text_content("#profile h3") == "Place 2"
    assert page.locator("details[open]").filter(visible=True).count() == 0
    assert page.evaluate("document.documentElement.scrollHeight") < 5 * screen["height"]
    assert page.evaluate("document.documentElement.scrollWidth") == screen["width"]


def test_assumptions_put_alignment_states_and_policies_in_words(page, what_if):
    page.goto(what_if[0])
    assumed = " ".join(page.text_content("#assumptions").split())
    assert "The moves of people aged 20–39 to Place 2 are limited to 10 a year, from 2025." in assumed
    assert "Carried state: descent mother." in assumed and "A rule of the author's own" not in assumed
    assert what_if[2].record["alignment"][0] in assumed
    assert page.locator("#states img").count() == 2


def test_names_that_look_like_code_stay_text(page, unmapped, awkward):
    unfolded(page, unmapped)
    for name in awkward[0].places.names:
        page.select_option("#place", label=name)
        assert page.inner_text("#profile h3") == name
    assert page.title() == page.inner_text("h1") == "<h1>"
    assert page.inner_text("header .caveat") == "Made <b>up</b>."
    assert page.locator("script").count() == 2
    assert page.locator("[onerror]").count() == 0
    assert "<img src=x onerror=alert(2)> was filled in." in page.text_content("#data")
    assert "A census" in page.inner_text("#data")
    assert page.locator("#map img").count() == 1


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
@pytest.mark.parametrize("report", ["mapped", "unmapped"])
def test_nothing_sticks_out_and_every_picture_loads(tabs, screen, report, request):
    page = tabs(screen)
    unfolded(page, request.getfixturevalue(report))
    tips(page, "Age and sex")
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") == screen["width"]
    assert page.evaluate(STICKING_OUT) == []
    widths = page.locator("img").evaluate_all(
        "(images) => images.map((image) => image.naturalWidth / image.width)"
    )
    assert len(widths) >= 6
    assert all(0.9 < width < 1.1 for width in widths)


def test_without_scripts_the_findings_and_the_map_still_show(tabs, mapped, countries):
    page = tabs(java_script_enabled=False)
    unfolded(page, mapped)
    share = countries[0].indicators().query("country == 'FRA' and year == 2040")["migrant_share"].item()
    assert page.text_content("#shapes [data-key=FRA]") == f"France: {share:.1%}"
    assert page.is_visible(".tiles") and not page.is_visible("#place")


def test_runs_with_other_places_and_years_share_a_report(page, world, tmp_path):
    fewer = migabm.Simulation(world=world, exclude=["P1"]).results()
    unfolded(
        page,
        migabm.write_report(
            [fewer, migabm.Simulation(world=world).run(to=2025)], tmp_path / "c.html"
        ).as_uri(),
    )
    page.select_option("#place", "P1")
    page.select_option("#place-run", index=0)
    assert "does not have this place" in page.inner_text("#profile")
    assert "only one run has them: P1" in page.inner_text("#differences")


@pytest.mark.real_data
def test_the_real_worlds_report_is_small_enough_to_send(page, tmp_path):
    results = migabm.Simulation(world="un2024").run()
    path = migabm.write_report(dict.fromkeys("ABCDE", results), tmp_path / "five.html")
    assert path.stat().st_size < 10_000_000
    unfolded(page, path.as_uri())
    page.select_option("#place", label="Nigeria")
    assert row(page, "population")[-1] == text(
        results.countries.query("country == 'NGA'")["population"].iloc[-1]
    )
    assert "World Population Prospects 2024" in page.inner_text("#data")
