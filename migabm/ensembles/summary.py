"""The short account of an ensemble that a person reads first."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from migabm.results.display import Page, people_text
from migabm.results.summary import period_text

if TYPE_CHECKING:
    from pandas import DataFrame

_FAILURES_SHOWN = 5
_FIGURES = {"population": "population", "foreign_born": "migrant stock", "moves_within": "moves"}


def summarise(
    record: dict[str, Any], caveat: str, bands: "DataFrame | None", swings: "DataFrame | None"
) -> Page:
    """The world's medians and 90% intervals, the sensitivities, what was drawn, and what failed."""
    variants, members = record["variants"], record["members"]
    worlds = " and ".join(dict.fromkeys(variant["world"]["name"] for variant in variants))
    page = Page(f"{record['name']} on {worlds}: {len(members)} members, seed {record['seed']}", caveat)
    for variant in variants:
        heading = variant["name"] if variant["settings"] else "World"
        if bands is not None:
            page.table(_band_rows(_own(bands, variant)), [heading, "5%", "median", "95%"])
        if swings is not None:
            rows = [
                [row.parameter, f"{row.low:.4g}", f"{row.high:.4g}"]
                + [_text(each) for each in (row.at_low, row.at_central, row.at_high)]
                for row in _own(swings, variant).itertuples()
            ]
            title = f"{heading}: migrant stock in {variant['years'][-1]}"
            page.table(rows, [title, "low", "high", "at low", "central", "at high"])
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
                f"member {first[error]}{f' and {count - 1} more' * (count > 1)}: {error}"
                for error, count in counts.most_common(_FAILURES_SHOWN)
            ]
        )
    return page


def _own(table: "DataFrame", variant: dict[str, Any]) -> "DataFrame":
    return table[table["variant"] == variant["name"]] if variant["settings"] else table


def _band_rows(bands: "DataFrame") -> list[list[str]]:
    rows = []
    for column, words in _FIGURES.items():
        is_flow = column == "moves_within"
        years = sorted(set(bands.dropna(subset=column)["year"]))[0 if is_flow else 1 :]
        for year in sorted({years[(len(years) - 1) * 6 // 16], years[-1]} if years else ()):
            figures = bands[bands["year"] == year][column]
            rows.append([f"{words}, {period_text(year) if is_flow else year}", *map(_text, figures)])
    return rows


def _text(count: float) -> str:
    return people_text(count) if count == count else "failed"
