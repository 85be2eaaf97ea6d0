"""How each further run differs from the first."""

from typing import Any

from migabm.comparing.answer import Answer
from migabm.comparing.figures import Table
from migabm.report.findings import HEADLINES, world_series
from migabm.report.wording import entry_text, key_text
from migabm.results import Results
from migabm.results.measures import MEASURES


def overview(runs: dict[str, Results]) -> Table:
    """The whole world's headlines in each run's last year."""
    rows = [["Run", "Year", "Population", "Foreign-born", "Their share", "Moves a year"]]
    for label, run in runs.items():
        series = world_series(run)
        ends = (
            MEASURES[name].text(series[name][max(series[name])]) if series[name] else "–"
            for name in HEADLINES
        )
        rows.append([label, str(run.years[-1]), *ends])
    return rows


def from_baseline(runs: dict[str, Results], answers: dict[str, Answer]) -> list[dict[str, Any]]:
    """For each run after the first: what was set differently, and what came of it unless the report opens on that."""
    opening = next(iter(answers))
    return [{"label": label} | _difference(answers.get(label), label != opening) for label in list(runs)[1:]]


def _difference(answer: Answer | None, with_tables: bool) -> dict[str, Any]:
    if answer is None:
        return {"verdict": "The two have no year or no place in common.", "settings": [], "answer": None}
    pair = answer.pair
    settings = [
        [key_text(key), *(entry_text(key, value, pair.run.places) for value in both)]
        for key, both in pair.settings.items()
    ]
    first = pair.first_year
    verdict = "The results are the same." if first is None else f"The results first differ in {first}."
    if lone := {*pair.base.places.codes} ^ {*pair.run.places.codes}:
        verdict += f" Left out, as only one run has them: {', '.join(sorted(lone))}."
    return {"verdict": verdict, "settings": settings, "answer": answer if with_tables and first else None}
