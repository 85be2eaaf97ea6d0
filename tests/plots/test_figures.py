"""What is drawn is what the results' tables hold."""

import numpy as np
import pytest
from matplotlib.patches import PathPatch, Wedge
from matplotlib.text import Text

import migabm
from migabm import InputError, plots
from tests.made_up import made_up_world


def column(results, code, name):
    return results.countries.query("country == @code")[name].dropna().to_numpy()


def words(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


def bars(figure):
    return {each.get_label(): each for each in figure.axes[0].containers}


def test_trajectories_have_a_panel_for_each_group_and_put_events_in_mid_period(countries):
    figure = plots.trajectories(dict(zip("AB", countries, strict=True)), "net_migration", "region")
    assert [axes.get_title("left") for axes in figure.axes] == ["North", "South"]
    years, values = next(line for line in figure.axes[1].lines if line.get_label() == "B").get_data()
    assert years[:-1].tolist() == [2022.5, 2027.5, 2032.5, 2037.5]
    assert values[:-1] == pytest.approx(
        sum(column(countries[1], c, "net_migration") for c in ("DEU", "MLT", "TUN")) / 5
    )


def test_observed_history_leads_up_to_the_run(countries):
    run, history = plots.trajectories(countries[0], "abroad", "Hungary").axes[0].lines
    start = column(countries[0], "HUN", "abroad")[0]
    assert np.array(history.get_data()) == pytest.approx(np.array([[2015, 2020], [start / 1.1, start]]))
    assert run.get_ydata()[0] == pytest.approx(start)
    assert len(plots.trajectories(countries[0], "abroad", "HUN", history=False).axes[0].lines) == 1


def test_an_ensembles_band_holds_the_members_quantiles(world, tmp_path):
    made = migabm.ensemble("ssp2", 5, world=world, end=2030, shocks=False, workers=1, out=tmp_path / "all")
    ends = [made.member(number).query("country == 'P1'")["foreign_born"].iloc[-1] for number in range(1, 6)]
    axes = plots.trajectories(tmp_path / "all", where="P1", interval=0.5).axes[0]
    corners = axes.collections[0].get_paths()[0].vertices
    assert np.unique(corners[corners[:, 0] == 2030, 1]) == pytest.approx(sorted(ends)[1::2], rel=1e-5)
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(np.median(ends), rel=1e-5)


def test_what_a_rule_publishes_can_be_plotted_by_country(world):
    def income(country, step):
        step.publish("heat", 30.0 + country.index, units="degrees", country=country)
        return 1000.0

    results = migabm.Simulation(world=world, rules={"income": income}).run(to=2030)
    figure = plots.trajectories(results, "heat", "P2")
    assert figure.axes[0].lines[0].get_ydata()[0] == 32
    assert "Degrees" in words(figure)
    with pytest.raises(InputError, match="no sum"):
        plots.trajectories(results, "heat", "North")


def test_a_pyramid_has_men_on_the_left_and_splits_by_nativity_and_status(countries):
    drawn = bars(plots.pyramid(countries[0], "Malta", 2030))
    people = countries[0].dataset["population"].sel(year=2030, country="MLT")
    men = people.sel(sex="male", status="in", nativity="foreign-born").values
    women = people.sel(sex="female", status="out", nativity="native").values
    assert drawn["Men: Foreign-born, in the labor force"].datavalues == pytest.approx(-men)
    assert drawn["Women: Natives, not in it"].datavalues == pytest.approx(women)
    reach = [bar.get_x() + bar.get_width() for bar in drawn["Women: Natives, not in it"]]
    assert reach == pytest.approx(people.sel(sex="female").sum(["status", "nativity"]).values)


def test_flows_of_a_group_leave_out_moves_within_it(countries):
    axes = plots.flows(countries[0], "North").axes[0]
    table = countries[0].groups("North").dropna().drop(columns="group") / 5
    expected = [
        sign * table[f"{kind}_{way}"]
        for way, sign in (("in", 1), ("out", -1))
        for kind in ("emigration", "transit", "return")
    ]
    assert np.array([each.datavalues for each in axes.containers]) == pytest.approx(np.array(expected))
    assert axes.lines[-1].get_ydata() == pytest.approx(table["net_migration"].to_numpy())


def test_a_chords_arrows_run_from_origin_to_destination_as_wide_as_their_moves(countries):
    patches = plots.chord(countries[0], 2025, "region").axes[0].patches
    sectors = dict(
        zip(("North", "South"), (each for each in patches if isinstance(each, Wedge)), strict=True)
    )

    def group(angle):
        return next(name for name, s in sectors.items() if (angle - s.theta1) % 360 < s.theta2 - s.theta1)

    widths = {}
    for arrow in (each for each in patches if isinstance(each, PathPatch)):
        angles = np.degrees(np.angle(arrow.get_path().vertices @ [1, 1j]))
        widths[group(angles[12]), group(angles[37])] = (angles[0] - angles[23]) % 360
    moves = countries[0].corridors(2025, "region").set_index(["origin", "destination"])["moves"]
    shares = {pair: width / sum(widths.values()) for pair, width in widths.items()}
    assert shares == pytest.approx((moves / moves.sum()).to_dict())


def test_a_chord_of_many_places_takes_the_smallest_together():
    results = migabm.Simulation(world=made_up_world(12)).run(to=2025)
    figure = plots.chord(results, by=results.places.codes)
    assert sum(isinstance(each, Wedge) for each in figure.axes[0].patches) == 10
    assert "All others" in words(figure)


def test_diaspora_bands_are_as_wide_as_their_people_and_leave_nobody_out(countries):
    bands = [
        each for each in plots.diaspora(countries[0], "FRA", top=2).axes[0].collections if each.get_alpha()
    ]
    sides = {-1: {}, 1: {}}
    for band in bands:
        x, y = band.get_paths()[0].vertices.T
        sides[np.sign(x[0])][band.get_label()] = np.ptp(y[x == x[0]])
    inward, outward = (sum(side.values()) for side in sides.values())
    foreign_born, abroad = (column(countries[0], "FRA", name)[-1] for name in ("foreign_born", "abroad"))
    assert inward / outward == pytest.approx(foreign_born / abroad)
    stocks = countries[0].dataset["stocks"].sel(year=2040, birthplace="FRA").to_series().drop("FRA")
    assert next(iter(sides[1].values())) / outward == pytest.approx(stocks.max() / abroad)


def test_the_hump_shows_rates_a_year_and_the_runs_own_curve(world):
    sim = migabm.Simulation(world=world, rules={"emigration": {"use": "hump", "rise_size": 5.0}})
    results = sim.run(to=2025)
    axes = plots.hump(results).axes[0]
    first = results.countries.query("year == 2020").sort_values("gdp_per_capita")
    rates = first["emigration_out"] / (first["population"] - first["foreign_born"]) * 200
    points = np.array(sorted(axes.collections[0].get_offsets().tolist()))
    assert points == pytest.approx(np.column_stack([first["gdp_per_capita"], rates]))
    income, curve = axes.lines[0].get_data()
    x = np.log(np.maximum(income, 500))
    assert curve == pytest.approx(5 / (1 + 81 ** (-(x - 6.8) / 2.1)) - 1.5 / (1 + 81 ** (-(x - 9.4) / 1.2)))


def test_the_diaspora_curve_has_the_shape_of_its_equation(countries):
    income, curve = plots.hump(countries[0]).axes[0].lines[0].get_data()
    shape = 1 / (1 + income / 22_600) / (1 + np.exp(-0.0015 * (income - 1200)))
    assert curve / curve[0] == pytest.approx(shape / shape[0])


def ends(figure):
    """Where each bar of a waterfall ends."""
    return [bar.get_x() + bar.get_width() for (bar,) in figure.axes[0].containers]


def test_a_waterfalls_steps_reach_its_total(countries):
    a, b = countries
    *_, reached, total = ends(plots.waterfall(migabm.explain(a, "DEU", 2025)))
    assert [reached, total] == pytest.approx([np.diff(column(a, "DEU", "population"))[1] / 5] * 2)

    *_, reached, total = ends(plots.waterfall(migabm.explain(b, "DEU", 2030, against=a)))
    change = column(b, "DEU", "net_migration")[2] - column(a, "DEU", "net_migration")[2]
    assert [reached, total] == pytest.approx([change / 5] * 2, abs=0.5)

    corridor = a.corridors(2025).iloc[0]
    figure = plots.waterfall(migabm.explain(a, corridor.origin, 2025, corridor.destination))
    reached, term = ends(figure), next(at for at, label in enumerate(bars(figure)) if "born in" in label)
    assert reached[term - 1] == pytest.approx(max(corridor["emigration"], corridor["return"]) / 5)
    assert reached[-2:] == pytest.approx([corridor.moves / 5] * 2, abs=1)


def test_a_run_without_moves_says_so(world):
    still = migabm.Simulation("zero-migration", world=world).run(to=2025)
    assert all("Nobody" in words(plot(still)) for plot in (plots.flows, plots.chord, plots.hump))
    closed = plots.waterfall(migabm.explain(still, "P0", to="P1"))
    assert "× 0" in words(closed) and ends(closed)[-1] < 1


def test_a_simulation_is_plotted_as_it_stands_and_a_folder_as_it_was_saved(world, tmp_path):
    sim = migabm.Simulation(world=world)
    assert "2020" in words(plots.pyramid(sim))
    assert sim.year == 2020
    with pytest.raises(InputError, match="has taken no step"):
        plots.flows(sim)
    folders = [sim.run(to=year).save(tmp_path / name) for name, year in (("short", 2025), ("long", 2035))]
    lines = plots.trajectories(folders).axes[0].lines
    assert [(line.get_label(), line.get_xdata()[-1]) for line in lines] == [("short", 2025), ("long", 2035)]


@pytest.mark.parametrize(
    ("draw", "cure"),
    [
        (lambda run: plots.trajectories(run, "foreignborn"), "Did you mean 'foreign_born'"),
        (lambda run: plots.trajectories([]), "at least one"),
        (lambda run: plots.trajectories(run, where=[]), "Name a country"),
        (lambda run: plots.trajectories(run, interval=90), "between 0 and 1"),
        (lambda run: plots.pyramid(run, "Hungry"), "Did you mean 'Hungary'"),
        (lambda run: plots.pyramid(run, year=2042), "Choose 2020 to 2040"),
        (lambda run: plots.chord(run, 2040), "Choose 2020 to 2039"),
        (lambda run: plots.chord(run, by=["North", "France"]), "France is in two"),
        (lambda run: plots.diaspora(run, "North"), "Name one country"),
        (lambda run: plots.hump(run, curve="other"), "diaspora, hump, both"),
        (lambda run: plots.flows(run, width=800), "in inches"),
        (lambda run: plots.trajectories(run, ["births", "deaths"], "region"), "several for one place"),
        (lambda run: plots.trajectories(run, "births", origin="TUN"), "Choose from: foreign_born"),
        (lambda run: plots.trajectories(run, "second_generation"), 'states.descent = "mother"'),
        (lambda run: plots.generations(run), 'states.descent = "mother"'),
        (lambda run: plots.states(run), r"Add \[states\]"),
        (lambda run: plots.waterfall(run), "migabm.explain"),
    ],
)
def test_a_mistake_names_its_cure(draw, cure, countries):
    with pytest.raises(InputError, match=cure):
        draw(countries[0])


def test_every_measure_can_be_plotted_for_countries_and_groups(world):
    results = migabm.Simulation(world=world, end=2030).run()
    for name in [*results.countries.columns[3:], *results.indicators().columns[3:], "arrivals", "departures"]:
        for where in (["P0", "P1"], "region"):
            assert len(plots.trajectories(results, name, where).axes[0].lines) >= 2
