"""The `countries` table: a world's places, their names and their groups."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from migabm.data.tables.choosing import FOOTER
from migabm.data.tables.delimited import TOP_ROWS
from migabm.data.tables.description import descriptions
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.headings import rank
from migabm.data.tables.sheets import Sheet, Source, read_sheets, text_of
from migabm.errors import InputError
from migabm.world import Places
from migabm.world.axes import UNKNOWN
from migabm.world.names import country_code, fold, is_total
from migabm.world.size import check_size

_TOTALS = ("total", "grand total", "sum", "world")


@dataclass(frozen=True)
class Entry:
    """One row of the table. The name is empty where there is none."""

    where: str
    code: str
    name: str
    groups: dict[str, str]


def read_places(source: Source, findings: Findings) -> Places | None:
    """The places, or None if there are none to check the other tables against."""
    entries = read_entries(source, findings)
    if not entries:
        return None
    try:
        check_size(len(entries))
    except InputError as error:
        findings.add(entries[-1].where, str(error))
        return None
    codes = [entry.code for entry in entries]
    found = [country_code(code) if len(code) > 3 else None for code in codes]
    if all(found) and len(set(found)) == len(found):
        codes = list(map(str, found))
    return Places(
        tuple(codes),
        tuple(entry.name or entry.code for entry in entries),
        {
            grouping: _spelt_alike([entry.groups.get(grouping, "") for entry in entries])
            for grouping in dict.fromkeys(name for entry in entries for name in entry.groups)
        },
    )


def _spelt_alike(labels: list[str]) -> tuple[str, ...]:
    """Labels that differ only in case or a full stop are one group, under its commonest spelling."""
    usual = {fold(label).rstrip("."): label for label, _ in reversed(Counter(labels).most_common())}
    return tuple(usual[fold(label).rstrip(".")] for label in labels)


def read_entries(source: Source, findings: Findings) -> list[Entry]:
    """The rows that name a place, each once."""
    listed: list[Entry] = []
    try:
        for description in descriptions(source):
            if others := description.model_fields_set - {"file", "sheet"}:
                raise InputError(f"This table takes only `file` and `sheet`. Leave out {listing(others)}.")
            sheets = read_sheets(description, "countries")
            headers = [(sheet, row) for sheet in sheets if (row := _header(sheet)) is not None]
            if not headers:
                text = "There is no row of column names. Start the table with: country, [name]."
                findings.add(description.name("countries"), text)
                return []
            listed += _entries(*headers[0], findings)
            findings.reading("countries").sources.append(headers[0][0].name)
    except InputError as error:
        findings.add("countries", str(error))
        return []
    entries: dict[str, Entry] = {}
    of_countries = 2 * sum(bool(country_code(entry.name or entry.code)) for entry in listed) > len(listed)
    totals = []
    for entry in listed:
        word = fold(entry.code)
        is_region = of_countries and is_total(entry.code) and is_total(entry.name or entry.code)
        if word in _TOTALS or (is_region and not country_code(entry.code)):
            totals.append(entry.code)
        elif word in ("", UNKNOWN):
            findings.add(entry.where, f"A place's code cannot be empty or '{UNKNOWN}'. Give it another.")
        elif word in entries:
            findings.add(
                entry.where, f"{entry.code} is duplicated: it is also in {entries[word].where}. Keep one."
            )
        else:
            entries[word] = entry
    if totals:
        findings.note("countries", f"Totals are left out: {listing(totals)}.")
    findings.reading("countries").rows = len(listed)
    findings.reading("countries").left_out["a total"] = len(totals)
    if not entries:
        findings.add(headers[0][0].name, "The table lists no place. Add a row for each.")
    return list(entries.values())


def _header(sheet: Sheet) -> int | None:
    """The row that names the most columns. A title such as `Countries` may stand above it."""
    scores = [
        (
            sum(rank(text, "country") is not None or rank(text, "name") is not None for text in texts),
            "country" in texts,
        )
        for texts in ([fold(text_of(cell)) for cell in row] for row in sheet.cells[:TOP_ROWS])
    ]
    best = max(range(len(scores)), key=scores.__getitem__, default=None)
    return best if best is not None and scores[best][0] else None


def _entries(sheet: Sheet, header: int, findings: Findings) -> list[Entry]:
    free = {at: text for at, cell in enumerate(sheet.cells[header]) if (text := text_of(cell))}
    headings = dict(free)

    def code_first(at: int) -> tuple[bool, bool, int]:
        order, words = rank(free[at], "country") or 0, fold(free[at])
        is_code = any(word in words for word in ("code", "iso")) or words == "id"
        return "region" in words, not (is_code or (order == 0 and has_name)), order

    named = [at for at in free if rank(free[at], "name") is not None]
    has_name = bool(named)
    candidates = sorted((at for at in free if rank(free[at], "country") is not None), key=code_first) or named
    code = candidates[0]
    name = next((at for at in named if at != code), None)
    if name is None and not code_first(code)[1]:
        name = next((at for at in candidates[1:] if code_first(at)[:2] == (False, True)), None)
    groupings = {at: text for at, text in free.items() if at not in (code, name)}
    entries = []
    for line, cells in zip(sheet.lines[header + 1 :], sheet.cells[header + 1 :], strict=True):
        texts, where = [text_of(cell) for cell in cells], f"{sheet.name}, row {line}"
        first = next(filter(None, texts), "")
        if FOOTER.match(first) and sum(map(bool, texts)) > 1:
            findings.add(
                where, f"'{first[:40]}' is taken for a remark. If it is a place, begin with its code.", False
            )
        if not first or FOOTER.match(first) or (not texts[code] and fold(first) in _TOTALS):
            continue
        if texts[code] == headings[code] or texts[code].startswith(("(", "[")):
            continue
        if sheet.lengths is not None and np.any(cells[sheet.lengths[header] :] != ""):
            cure = f"Quote any cell that holds '{sheet.delimiter}'."
            findings.add(where, f"The row has more cells than the header. {cure}")
        groups = {
            text.lower() if text.isupper() or text.istitle() else text: texts[at]
            for at, text in groupings.items()
        }
        entries.append(Entry(where, texts[code], "" if name is None else texts[name], groups))
    return entries
