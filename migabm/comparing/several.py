"""Several what-ifs on one baseline, answered for one place and year."""

from collections.abc import Sequence
from dataclasses import replace

from migabm.comparing.answer import Answer
from migabm.comparing.figures import Table
from migabm.comparing.touched import Asked
from migabm.ensembles.running import USUAL_MEMBERS, checked_count
from migabm.errors import InputError
from migabm.results import Results
from migabm.results.between import change_years

_FEWEST_MEMBERS = 10


def members_for(bands: bool, members: int | None) -> int:
    """How many members the bands are to have, or zero for none."""
    if members is not None and not bands:
        raise InputError("`members` is the size of the ensemble that gives the bands. Ask for `bands` too.")
    return (
        checked_count("members", USUAL_MEMBERS if members is None else members, _FEWEST_MEMBERS)
        if bands
        else 0
    )


def answers_to(
    runs: Sequence[Results], labels: Sequence[str], asked: Asked, members: int = 0
) -> list[Answer]:
    """One for each run after the first, or for a run alone. The first answer chooses the place and year for all."""
    years = {year for run in runs for year in change_years(run.dataset)}
    runs = [run._with_accounts_of(runs) for run in runs]
    what_ifs = list(zip(runs, labels, strict=True))
    last = min(run.years[-1] for run in runs)
    if asked.year is None and runs[2:] and Answer(runs[1], runs[0], asked).year > last:
        asked = replace(asked, year=last)
    answers: list[Answer] = []
    for run, label in what_ifs[1:] or what_ifs:
        if answers:
            asked = replace(asked, country=answers[0].place.words, year=answers[0].year)
        answers.append(Answer(run, runs[0], asked, (labels[0], label), years))
    if members:
        from migabm.comparing.members import add_bands

        add_bands(answers, members)
    return answers


def side_by_side(answers: Sequence[Answer]) -> Table:
    """The figures of all, each what-if's with its difference from the baseline."""
    first = answers[0]
    if not answers[1:]:
        return first.table
    table = [
        [
            "",
            first.observed_heading,
            f"{first.year}, {first.labels[0]}",
            *(each.labels[1] for each in answers),
        ]
    ]
    for row in first.rows:
        measure = first.figures.rows[row.name]
        base = first.figures.mean(row.name, row.years)[0]
        values = [answer.figures.mean(row.name, row.years)[-1] for answer in answers]
        cells = (f"{measure.text(value)} ({measure.change_text(value - base)})" for value in values)
        table.append([row.label, first.observed_text(row), measure.text(base), *cells])
    return table
