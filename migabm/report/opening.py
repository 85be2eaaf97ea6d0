"""What the report opens on: the second run against the first, for the place that it touches."""

from typing import Any

from migabm.comparing.answer import Answer
from migabm.comparing.touched import Where
from migabm.errors import InputError
from migabm.progress import log
from migabm.report.assumptions import without_folders
from migabm.report.findings import kept_whole
from migabm.results import Results


def answers_of(
    runs: dict[str, Results], country: Where | None, year: int | None, origin: Where | None
) -> dict[str, Answer]:
    """By label, for each further run that has years and places in common with the first; or for the first alone."""
    (baseline, first), *others = runs.items()
    answers: dict[str, Answer] = {}
    for label, run in others:
        if not ({*run.years} & {*first.years} and {*run.places.codes} & {*first.places.codes}):
            continue
        try:
            answers[label] = Answer(run, first, country, year, origin, (baseline, label))
        except InputError as error:
            if not answers:
                raise
            log.warning("The report shows %s for a place and year of its own. %s", label, error)
            answers[label] = Answer(run, first, labels=(baseline, label))
    return answers or {baseline: Answer(first, None, country, year, origin, (baseline, baseline))}


def opening(answers: dict[str, Answer]) -> dict[str, Any]:
    """The first answer in full, and the first sentence of each other."""
    (label, answer), *others = answers.items()
    return {
        "label": label,
        "sentences": kept_whole(" ".join(answer.sentences)),
        "further": {name: kept_whole(each.sentences[0]) for name, each in others},
        "table": answer.table,
        "notes": " ".join(answer.notes),
        "causes": without_folders(answer.causes, answer.pair.run),
        "others": answer.others,
        "corridors": answer.corridors,
        "how_sure": answer.how_sure,
    }
