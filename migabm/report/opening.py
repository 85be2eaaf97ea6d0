"""What the report opens on: each further run against the first, for the place that the second touches."""

from typing import Any

from migabm.comparing.answer import Answer
from migabm.comparing.several import answers_to, side_by_side
from migabm.comparing.touched import Asked
from migabm.errors import InputError
from migabm.progress import log
from migabm.report.assumptions import without_folders
from migabm.report.findings import kept_whole
from migabm.results import Results


def answers_of(runs: dict[str, Results], asked: Asked, members: int) -> dict[str, Answer]:
    """By label, for each further run that has years and places in common with the first; or for the first alone."""
    (baseline, first), *others = runs.items()
    alike, apart = {baseline: first}, {}
    for label, run in others:
        if {*run.years} & {*first.years} and {*run.places.codes} & {*first.places.codes}:
            try:
                answers_to([*alike.values(), run], [*alike, label], asked)
                alike[label] = run
            except InputError as error:
                if len(alike) == 1:
                    raise
                log.warning("The report shows %s for a place and year of its own. %s", label, error)
                apart[label] = Answer(run, first, labels=(baseline, label))
    answers = answers_to(list(alike.values()), list(alike), asked, members)
    return dict(zip(list(alike)[1:] or alike, answers, strict=True)) | apart


def opening(answers: dict[str, Answer]) -> dict[str, Any]:
    """The sentences of each answer, and the figures of those that share the first one's place and year."""
    first = next(iter(answers.values()))
    alike = {
        label: each for label, each in answers.items() if (each.place, each.year) == (first.place, first.year)
    }
    about_place = [text for text in first.results[1].warnings if first.place.name in text]
    return {
        "each": [
            {
                "label": label,
                "question": without_folders([answer.question], answer.pair.run)[0],
                "sentences": kept_whole(" ".join(answer.sentences)),
                "bands": answer.bands_table,
                "causes": without_folders(answer.causes, answer.pair.run),
            }
            for label, answer in answers.items()
        ],
        "title": first.title,
        "place": first.place.in_words if len(first.place.codes) < len(first.pair.places) else "",
        "table": side_by_side(list(alike.values())),
        "notes": " ".join(first.notes),
        "warnings": without_folders(
            [text for text in about_place if text not in first.causes], first.pair.run
        ),
        "others": first.others,
        "corridors": first.corridors,
        "how_sure": first.how_sure,
    }
