"""The summary of an ensemble that a person reads first."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from migabm.ensembles.record import has_variants
from migabm.results.display import Page, people_text, period_text

if TYPE_CHECKING:
    from pandas import DataFrame

_FAILURES_SHOWN = _COUNTRIES_SHOWN = 5
_LEVELS = ("5%", "median", "95%")
_FIGURES = {"population": "population", "foreign_born": "migrant stock", "moves_within": "moves"}


def summarise(
    record: dict[str, Any],
    caveat: str,
    bands: "DataFrame | None",
    differences: "Sequence[DataFrame] | None",
    net_migration: "DataFrame | None",
    swings: "DataFrame | None",
) -> Page:
    """The world's medians and 90% intervals, a what-if's effect, the sensitivities, what was drawn and what failed.

    `differences` are the world's, and then the countries'.
    """
    variants, members = record["variants"], record["members"]
    worlds = " and ".join(dict.fromkeys(variant["world"]["name"] for variant in variants))
    page = Page(f"{record['name']} on {worlds}: {len(members)} members, seed {record['seed']}", caveat)
    for variant in variants:
        heading = variant["name"] if has_variants(record) else "World"
        if bands is not None:
            page.table(_band_rows(_own(bands, variant)), [heading, *_LEVELS])
        if differences is not None and "against" in variant:
            world, countries = (_own(each, variant) for each in differences)
            rows = _band_rows(world, signed=True) + _most_changed(countries)
            page.table(rows, [f"{variant['name']} less {variant['against']}", *_LEVELS])
        if swings is not None:
            rows = [
                [row.parameter, f"{row.low:.4g}", f"{row.high:.4g}"]
                + [_text(each) for each in (row.at_low, row.at_central, row.at_high)]
                for row in _own(swings, variant).itertuples()
            ]
            title = f"{heading}: migrant stock in {variant['years'][-1]}"
            page.table(rows, [title, "low", "high", "at low", "central", "at high"])
    if net_migration is not None:
        page.text(_widths(_own(net_migration, variants[0])))
    for note in dict.fromkeys(note for variant in variants for note in variant["notes"]):
        page.text(f"Note: {note}")
    failed = [(number, member) for number, member in enumerate(members, 1) if member["error"]]
    if failed:
        page.text(
            f"{len(failed)} of {len(members)} members failed and are left out, which can bias the rest:"
        )
        counts = Counter(member["error"] for _, member in failed)
        first = {member["error"]: number for number, member in reversed(failed)}
        page.lines(
            [
                f"member {first[error]}{f' and {count - 1} more' if count > 1 else ''}: {error}"
                for error, count in counts.most_common(_FAILURES_SHOWN)
            ]
        )
    return page


def _own(table: "DataFrame", variant: dict[str, Any]) -> "DataFrame":
    return table[table["variant"] == variant["name"]] if "variant" in table else table


def _band_rows(bands: "DataFrame", signed: bool = False) -> list[list[str]]:
    rows = []
    for column, words in _FIGURES.items():
        is_flow = column == "moves_within"
        years = sorted(set(bands.dropna(subset=column)["year"]))[0 if is_flow else 1 :]
        for year in _middle_and_last(years):
            figures = [_text(each, signed) for each in bands[bands["year"] == year][column]]
            rows.append([f"{words}, {period_text(year) if is_flow else year}", *figures])
    return rows


def _most_changed(differences: "DataFrame") -> list[list[str]]:
    """The countries whose last population has the largest median difference."""
    last = differences[differences["year"] == differences["year"].max()]
    medians = last[last["quantile"] == 0.5].set_index("country")["population"].abs()
    chosen = (
        last[last["country"] == code] for code in medians[medians >= 1].nlargest(_COUNTRIES_SHOWN).index
    )
    return [
        [f"{own['name'].iloc[0]}: population, {own['year'].iloc[0]}"]
        + [_text(each, signed=True) for each in own["population"]]
        for own in chosen
    ]


def _widths(bands: "DataFrame") -> str:
    own, theirs = (bands[f"{side}upper_80"] - bands[f"{side}lower_80"] for side in ("", "reference_"))
    ratios = (own / theirs)[theirs > 0].groupby(bands["year"]).median()
    if ratios.empty:
        return ""
    said = " and ".join(
        f"{ratios[year]:.1f} in {period_text(year)}" for year in _middle_and_last(ratios.index)
    )
    return (
        "The width of the median country's 80% band on net migration, over that of the reference "
        f"projection's band, is {said}."
    )


def _middle_and_last(years: Sequence[int]) -> list[int]:
    return sorted({years[(len(years) - 1) * 6 // 16], years[-1]}) if len(years) else []


def _text(count: float, signed: bool = False) -> str:
    return people_text(count, signed) if count == count else "failed"
