"""What the report opens on: the second run against the first, for the place that it touches."""

from typing import Any

from migabm.errors import InputError
from migabm.progress import log
from migabm.report.assumptions import without_folders
from migabm.report.findings import kept_whole
from migabm.results import Results
from migabm.what_ifs.comparing.lead import Lead
from migabm.what_ifs.comparing.touched import Where


def leads_of(
    runs: dict[str, Results], country: Where | None, year: int | None, origin: Where | None
) -> dict[str, Lead]:
    """By label, for each further run that has years and places in common with the first; or for the first alone."""
    (baseline, first), *others = runs.items()
    leads: dict[str, Lead] = {}
    for label, run in others:
        if not ({*run.years} & {*first.years} and {*run.places.codes} & {*first.places.codes}):
            continue
        try:
            leads[label] = Lead(run, first, country, year, origin, (baseline, label))
        except InputError as error:
            if not leads:
                raise
            log.warning("The report shows %s for a place and year of its own. %s", label, error)
            leads[label] = Lead(run, first, labels=(baseline, label))
    return leads or {baseline: Lead(first, None, country, year, origin, (baseline, baseline))}


def answer(leads: dict[str, Lead]) -> dict[str, Any]:
    """The first lead in full, and the first sentence of each other."""
    (label, lead), *others = leads.items()
    return {
        "label": label,
        "sentences": kept_whole(" ".join(lead.sentences)),
        "further": {name: kept_whole(each.sentences[0]) for name, each in others},
        "table": lead.table,
        "notes": " ".join(lead.notes),
        "causes": without_folders(lead.causes, lead.pair.run),
        "others": lead.others,
        "corridors": lead.corridors,
        "how_sure": lead.how_sure,
    }
