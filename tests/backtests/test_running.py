import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.data.folder.export import export_world
from migabm.demography.replay import past_of
from migabm.forecasts import forecast, from_year, known_in
from migabm.world import Yearly
from tests.pasts import YEARS, lived_world, refugees, with_tables

REPLAYED = {"migrants_by_age": None, "replayed_years": YEARS}
SHOCK = {"from": 2010, "origins": "P0", "people": 300_000}


@pytest.fixture(scope="module")
def lived():
    world = lived_world(policies=[SHOCK])
    codes = world.places.codes
    by_country = pd.DataFrame(
        [(c, y, 1e6 + 999 * y) for c in codes for y in YEARS], columns=["country", "year", "people"]
    )
    pairs = [(a, b, 5e3, 2e3) for a in codes for b in codes]
    return with_tables(
        world,
        refugees=refugees(*((year, "P0", "P1", 100.0 * (year - 1990)) for year in range(1999, 2021))),
        net_migration=by_country.assign(people=np.linspace(-9e3, 9e3, len(by_country))),
        education=by_country.assign(college_share=0.2),
        employment=by_country,
        visas=by_country,
        inflows=by_country,
        net_migration_intervals=by_country,
        early_stocks=pd.DataFrame(
            [(year, a, b, 9.0 * year) for year in range(1980, 2021, 10) for a, b, *_ in pairs if a != b],
            columns=["year", "birthplace", "residence", "people"],
        ),
        recent_flows=pd.DataFrame(
            [(year, a, b, year % 7 + 9e3 * int(a[1])) for year in range(2000, 2020) for a, b, *_ in pairs],
            columns=["year", "origin", "destination", "people"],
        ),
        skills=pd.DataFrame(pairs, columns=["birthplace", "residence", "low", "high"]),
    )


def corrupted(world, year):
    """Everything that migration after `year` has touched, scrambled."""
    rng = np.random.default_rng(0)

    def scrambled(series, low, high):
        later = np.array(series.years) > year
        values = series.values.copy()
        values[later] *= rng.uniform(low, high, values[later].shape)
        return Yearly(series.years, values)

    tables = {"skills": world.table("skills").assign(low=1.0, high=7.0)}
    for name in world.tables.keys() - {"pairs", "skills"}:
        table = world.table(name)
        later = table["year"] >= year + (name in ("education", "early_stocks"))
        tables[name] = table.assign(people=table["people"].mask(later, rng.uniform(0, 1e5, len(table))))
    migrants = {name: getattr(world, name) for name in ("migrants", "migrant_ages", "migrants_by_age")}
    return replace(
        with_tables(world, **tables),
        population=scrambled(world.population, 1, 2),
        **{name: scrambled(series, 0.1, 0.9) for name, series in migrants.items() if series},
    )


def peeking(country, step):
    """A rule whose rates move with any number in the world."""
    world = step.world
    total = sum(np.sqrt(held.values).sum() for held in vars(world).values() if isinstance(held, Yearly))
    total += sum(world.table(name).select_dtypes("number").sum().sum() for name in world.tables)
    past = past_of(world, world.start_years[-1])
    total += past.arrived_within(10).sum() + past.descendants.sum()
    return np.full(len(world.places), 0.002 + 0.001 * np.sin(total))


@pytest.mark.parametrize(
    "rule",
    [peeking, "calibrated", "momentum", "diaspora", "hump", "constant-rate", "wage-equilibrium"],
    ids=lambda given: getattr(given, "__name__", str(given)),
)
@pytest.mark.parametrize("ages", [{}, REPLAYED], ids=["known ages", "replayed ages"])
def test_corrupting_later_data_does_not_move_the_forecasts(lived, rule, ages):
    lived = replace(lived, **ages)

    def scored(world):
        seen = {}

        def watch(step):
            seen[step.year] = step.stocks
            return 1.0

        keys = {"drivers": {"watch": watch}, "effects": [{"driver": "watch", "elasticity": 1}]}
        result = migabm.backtest("calibrated", starts=2005, world=world, rules={"emigration": rule}, **keys)
        return result.scores.query("not baseline")["error"], np.array(list(seen.values()))

    (errors, made), (other_errors, other) = scored(lived), scored(corrupted(lived, 2005))
    assert len(made) == 3
    np.testing.assert_array_equal(made, other)
    assert (errors != other_errors).all()


@pytest.mark.parametrize("to", ["population", "net_migration"])
def test_an_alignment_is_left_out_with_a_note_and_carried_states_read_nothing_later(lived, to):
    def scored(world, alignment):
        seen = []

        def watch(step):
            seen.append([step.people, step.states["stay"]["recent"]])
            return 1.0

        keys = {"drivers": {"watch": watch}, "effects": [{"driver": "watch", "elasticity": 1}]}
        result = migabm.backtest("baseline", starts=2005, world=world, alignment={"to": alignment}, **keys)
        return seen, any("alignment is left out" in note for note in result.notes)

    world = replace(lived, **REPLAYED)
    (plain, noted), (aligned, noted_aligned) = scored(world, "none"), scored(corrupted(world, 2005), to)
    assert len(plain) == 3 and noted_aligned and not noted
    np.testing.assert_array_equal(aligned, plain)


def test_an_aligned_backtest_knows_the_later_populations_and_nothing_else(lived):
    def people(world):
        seen = {}

        def watch(step):
            seen[step.year] = step.people
            return 1.0

        keys = {"drivers": {"watch": watch}, "effects": [{"driver": "watch", "elasticity": 1}]}
        changes = [{"countries": "P1", "rules": {"emigration": peeking}}]
        result = migabm.backtest("baseline", starts=2005, world=world, aligned=True, changes=changes, **keys)
        assert "know the later populations" in str(result) and "left out" not in " ".join(result.notes)
        return np.array(list(seen.values()))

    world = replace(lived, **REPLAYED)
    made, scrambled = people(world), corrupted(world, 2005)
    np.testing.assert_array_equal(people(replace(scrambled, population=world.population)), made)
    assert not np.allclose(people(scrambled)[1:], made[1:], rtol=0.01)
    np.testing.assert_allclose(made[-1].sum(axis=1), world.population.at(2015), rtol=1e-3, atol=0.1)


def test_an_aligned_backtest_leaves_other_scenarios_as_they_are(lived):
    to_net = {"extends": "ssp2", "name": "to net", "alignment": "net_migration"}
    plain, aligned = (
        migabm.backtest(["baseline", "ssp2", to_net], starts=2010, world=lived, aligned=aligned)
        for aligned in (False, True)
    )
    same = (plain.scores["error"] == aligned.scores["error"]).groupby(plain.scores["forecast"])
    assert same.all().drop("baseline").all() and not same.any()["baseline"]
    assert any(note.startswith("to net: The alignment is left out") for note in aligned.notes)
    with pytest.raises(migabm.InputError, match="needs a scenario that is aligned to populations"):
        migabm.backtest("ssp2", world=lived, aligned=True)


def test_the_peeking_rule_does_see_the_corruption_outside_a_backtest(lived):
    one, other = (
        migabm.Simulation("ssp2", world=world, start=2005, end=2010, rules={"emigration": peeking})
        .run()
        .countries
        for world in (lived, corrupted(lived, 2005))
    )
    assert not one.equals(other)


def test_corrupting_later_data_does_not_move_an_ensemble_s_shocks(lived):
    one, other = (
        migabm.ensemble("calibrated", 2, world=world, start=2005, end=2010, workers=1).quantiles
        for world in (known_in(lived, 2005), known_in(corrupted(lived, 2005), 2005))
    )
    pd.testing.assert_frame_equal(one, other)


def test_a_table_without_years_is_withheld(lived):
    def reading(country, step):
        return step.world.table("secrets")["people"].to_numpy()

    world = with_tables(lived, secrets=pd.DataFrame({"people": np.zeros(5)}))
    with pytest.raises(migabm.InputError, match="'secrets' table has no years"):
        migabm.backtest("ssp2", world=world, rules={"emigration": reading})


def test_the_scenario_that_made_the_past_has_no_error_and_others_do():
    keys = {"profiles": {"corridor_sex_ratio": False}}
    result = migabm.backtest(["ssp2", "zero-migration"], world=lived_world(**keys), **keys)
    errors = result.scores.groupby("forecast")["error"].agg(["min", "max"])
    assert errors.loc["ssp2", "max"] < 1e-6
    assert (errors.drop("ssp2")["min"] > 1e-4).all()
    assert set(result.scores["start"]) == {2005, 2010, 2015}


def test_the_baselines_errors_are_those_of_plain_loops(lived):
    scores = migabm.backtest("ssp2", world=lived, starts=2010).scores.set_index(
        ["forecast", "measure", "end"]
    )
    flow = lived.table("flows").set_index(["year", "origin", "destination"])["people"]
    net = lived.table("net_migration").set_index(["year", "country"])["people"]
    pairs = [(i, j) for i in range(5) for j in range(5) if i != j]

    def stock(year, i, j):
        return lived.migrants.at(year)[i, j].sum()

    def size(year, i):
        return lived.population.at(year)[i].sum()

    def missed(made):
        return sum(abs(made(i, j) - stock(2020, i, j)) for i, j in pairs)

    total, still = missed(lambda i, j: 0), missed(lambda i, j: stock(2010, i, j))
    trend = missed(lambda i, j: max(3 * stock(2010, i, j) - 2 * stock(2005, i, j), 0))
    shares = missed(lambda i, j: stock(2010, i, j) * size(2020, i) / size(2010, i))
    before, now = ([flow[year, f"P{i}", f"P{j}"] for i, j in pairs] for year in (2005, 2010))
    grown = [moves * size(2010, i) / size(2005, i) for moves, (i, _) in zip(before, pairs, strict=True)]
    rates = [abs(net[2010, f"P{i}"] - net[2005, f"P{i}"]) / size(2010, i) * 200 for i in range(5)]
    for key, expected in {
        ("no change", "stocks", 2020): still / total,
        ("no change", "stock changes", 2020): 1,
        ("last period", "stock changes", 2020): trend / still,
        ("constant share", "stocks", 2020): shares / total,
        ("last period", "flows", 2015): np.abs(np.subtract(before, now)).mean(),
        ("constant share", "flows", 2015): np.abs(np.subtract(grown, now)).mean(),
        ("last period", "net migration", 2015): np.mean(rates),
    }.items():
        assert scores.loc[key, "error"] == pytest.approx(expected), key


def test_a_place_absent_from_the_flows_is_left_out_but_a_missing_row_is_zero(lived):
    flows = lived.table("flows")
    absent = (flows["year"] == 2005) & ((flows["origin"] == "P4") | (flows["destination"] == "P4"))
    sparse = (flows["origin"] == "P0") & (flows["destination"] == "P1")
    scores = migabm.backtest(
        "ssp2", world=with_tables(lived, flows=flows[~absent & ~sparse]), until=2015
    ).scores
    assert set(scores.query("measure == 'flows' and start == 2010")["count"]) == {12}
    assert scores["end"].max() == 2015


def test_scenarios_on_different_places_get_their_own_baselines(lived):
    fewer = {"extends": "ssp2", "exclude": ["P4"]}
    result = migabm.backtest(["ssp2", fewer], world=lived, starts=[2015])
    flows = result.scores.query("measure == 'flows' and forecast != 'constant share'")
    assert sorted(zip(flows["forecast"], flows["count"], strict=True)) == [
        ("last period", 12),
        ("last period", 20),
        ("ssp2", 20),
        ("ssp2 (2)", 12),
    ]


def test_a_start_that_fails_is_reported_and_the_others_are_scored(lived):
    def late(country, step):
        return np.full(5, 0.01 / (step.start - 2005))

    result = migabm.backtest("ssp2", world=lived, rules={"emigration": late})
    assert set(result.scores.query("not baseline")["start"]) == {2010, 2015}
    assert "could not forecast from 2005" in str(result)
    assert "ZeroDivisionError" in result.failures[0]


@pytest.mark.parametrize(
    "policy",
    [SHOCK, {"from": 2010, "born_in": "P0", "going_home": 1e4}, {"from": 2010, "going_home_share": 0.5}],
    ids=["people", "going_home", "going_home_share"],
)
def test_people_moved_once_before_the_start_are_set_aside_with_a_note(lived, policy):
    made = forecast(
        from_year(migabm.read_scenario("ssp2", policies=[policy]), known_in(lived, 2015), 2015, 2020)
    )
    np.testing.assert_allclose(made.stocks[2020], lived.migrants.at(2020).sum(axis=-1)[:, :-1])
    for start, noted in ((2010, False), (2015, True)):
        notes = migabm.backtest("ssp2", world=lived, starts=start, policies=[policy]).notes
        assert any("moved once in 2010" in note for note in notes) == noted


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"starts": 2020}, "cannot start in 2020. Choose from: 2000, 2005, 2010, 2015"),
        ({"starts": []}, "empty"),
        ({"until": 2000}, "nothing observed"),
        ({"members": -1}, "whole number"),
        ({"rules": {"emigration": "humpp"}}, "Did you mean 'hump'"),
    ],
)
def test_mistakes_name_their_cure(lived, keys, message):
    with pytest.raises(migabm.InputError, match=message):
        migabm.backtest("ssp2", world=lived, **keys)


def test_the_command_scores_a_user_s_rule_on_a_folder(lived, cli, tmp_path):
    export_world(replace(lived, tables={"flows": lived.tables["flows"]}), tmp_path / "world")
    (tmp_path / "rules.py").write_text("def few(country, step):\n    return step.residents * 0 + 1e-3\n")
    (tmp_path / "mine.toml").write_text('plugins = ["rules.py"]\n[rules]\nemigration = "few"\n')
    arguments = ("backtest", tmp_path / "mine.toml", "calibrated", "--world", tmp_path / "world")
    code, text, _ = cli(*arguments)
    assert code == 0
    assert "Taken as known" in text
    scores = pd.DataFrame(json.loads(cli(*arguments, "--json", "--start", 2015)[1])["scores"])
    error = scores.query("forecast == 'mine' and measure == 'flows'")["error"].item()
    assert f"{error:,.0f}" in next(line for line in text.splitlines() if line.startswith("mine"))


def test_the_command_says_that_the_starter_world_has_no_past(cli):
    code, _, error = cli("backtest", "--world", "starter")
    assert code == 2
    assert "migabm data fetch un2024" in error


@pytest.mark.real_data
def test_the_last_period_s_errors_are_those_of_a_separate_calculation():
    scores = migabm.backtest("papers/rikani-ssp2", starts=[2005, 2010, 2015]).scores
    flows = scores.query("measure == 'flows' and end == start + 5").groupby("forecast")["error"].agg(list)
    assert flows["last period"] == pytest.approx([1065, 1414, 1256], rel=0.02)
    assert flows["papers/rikani-ssp2"] == pytest.approx([1301, 1445, 1313], rel=0.03)


@pytest.mark.real_data
def test_calibrated_beats_the_last_period_s_flows_by_a_tenth_and_the_baselines_stocks_from_2000():
    scores = migabm.backtest("calibrated", world="un2024", starts=[2000, 2005, 2010, 2015]).scores
    flows = scores.query("measure == 'flows' and end == start + 5 and start > 2000").groupby("forecast")[
        "error"
    ]
    assert flows.mean()["calibrated"] < 0.9 * flows.mean()["last period"]
    stocks = scores.query("measure == 'stocks' and start == 2000 and end == 2010").set_index("forecast")
    assert stocks["error"].idxmin() == "calibrated"
