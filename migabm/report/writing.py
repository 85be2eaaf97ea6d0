"""The report: one HTML file that needs nothing else."""

import base64
import gzip
import hashlib
import json
import os
from pathlib import Path
from typing import Any

from migabm import __version__
from migabm.comparing.answer import Answer
from migabm.comparing.several import members_for
from migabm.comparing.touched import Asked, Where
from migabm.errors import InputError
from migabm.plots import colours
from migabm.plots.browser import chart_script
from migabm.plots.choices import footnotes, runs_made
from migabm.progress import log
from migabm.report import assumptions, differences, figures, findings, opening, picker, shaded_map
from migabm.results import Results
from migabm.results.between import change_years
from migabm.results.folder import ARRAYS, COUNTRIES, RECORD
from migabm.staging import staged_file
from migabm.what_ifs.runs import Outline, as_listed, labels_of

FILE_NAME = "report.html"
_MARK = '<meta name="generator" content="migabm report">'
_PAGE = Path(__file__).with_name("page")
_TO_SEND = 10_000_000
"""Bytes that most mail servers take."""


def write_report(
    runs: Any,
    path: str | os.PathLike[str] | None = None,
    *,
    title: str | None = None,
    country: Where | None = None,
    year: int | None = None,
    origin: Where | None = None,
    bands: bool = False,
    members: int | None = None,
    **overrides: Any,
) -> Path:
    """Write the report of a run, a list of runs, or a dict of them by label. The first is the baseline.

    It opens on `country`, `year` and `origin`, with any `bands`, as `compare` does. Ensembles among the runs add their
    bands to the plots.
    Scenarios are run first, with the `overrides`. `path` is by default report.html: in the run's folder for
    one run folder, else here. Only a report is ever replaced.
    """
    given, labels = as_listed(runs)
    target = _default_path(given) if path is None else Path(path).expanduser()
    _check_target(target)
    asked, size, outlines = Asked(country, year, origin), members_for(bands, members), list[Outline]()

    def check(run: Outline) -> None:
        outlines.append(run)
        if len(outlines) <= 2:  # A further run that cannot answer is shown for a place and year of its own.
            asked.check(run)

    made = runs_made(given, check, **overrides)
    labelled = dict(zip(labels or labels_of(given, made), made, strict=True))
    results = {label: run for label, run in labelled.items() if isinstance(run, Results)}
    if not results:
        raise InputError("An ensemble adds bands to the report of a run. Give its scenario's run folder too.")
    answers = opening.answers_of(results, asked, size)
    content = _page(results, results | labelled, answers, title).encode()
    _check_target(target)
    with staged_file(target) as draft:
        draft.write_bytes(content)
    if len(content) > _TO_SEND:
        log.warning(
            "%s has %.0f MB, which may be too much to send. Report fewer runs.", target, len(content) / 1e6
        )
    return target


def _default_path(given: list[Any]) -> Path:
    if len(given) == 1 and isinstance(given[0], str | os.PathLike):
        run = Path(given[0]).expanduser()
        folder = run.parent if run.name in (RECORD, ARRAYS, COUNTRIES) else run
        if (folder / RECORD).is_file():
            return folder / FILE_NAME
    return Path(FILE_NAME)


def _check_target(target: Path) -> None:
    if target.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"{target}: give the report a name that ends in .html.")
    try:
        if not target.exists():
            return
        with target.open("rb") as file:
            start = file.read(1000)
    except OSError as error:
        raise InputError(f"Cannot use {target}: {error.strerror}. Choose another name.") from None
    if start and _MARK.encode() not in start:
        raise InputError(f"{target} is not a migabm report, so it is left as it is. Choose another name.")


def _packed(data: dict[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _page(
    runs: dict[str, Results], plotted: dict[str, Any], answers: dict[str, Answer], title: str | None
) -> str:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    first, answer = next(iter(runs.values())), next(iter(answers.values()))
    script = chart_script() + (_PAGE / "page.js").read_text(encoding="utf-8")
    years = {answer.year, *(year for run in runs.values() for year in change_years(run.dataset))}
    between = {label: run._with_years(years) for label, run in runs.items()}
    answered = opening.opening(answers)
    drawn = shaded_map.drawn(runs)
    pictures = figures.pictures(first, plotted, answer, with_map=drawn is None)
    environment = Environment(
        loader=FileSystemLoader(_PAGE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        mark=_MARK,
        title=title or (answered["each"][0]["question"] if len(answers) == 1 else answer.title),
        answer=answered,
        source=footnotes(*runs.values())[-1],
        warnings={label: assumptions.without_folders(run.warnings, run) for label, run in runs.items()},
        version=__version__,
        runs=runs,
        baseline=next(iter(runs)),
        colours={label: colours.line(number)[0] for number, label in enumerate(runs)},
        caveats=list(dict.fromkeys(run.caveat for run in plotted.values() if run.caveat)),
        tiles=findings.tiles(first),
        findings=findings.sentences(runs),
        overview=differences.overview(runs),
        differences=differences.from_baseline(runs, answers),
        figures=pictures,
        carried=[name for name in pictures if name.startswith("carried")],
        map=drawn,
        assumptions={label: assumptions.of_run(run) for label, run in runs.items()},
        worlds=assumptions.of_worlds(runs),
        data=_packed(picker.data(between, answer) | {"shades": drawn and shaded_map.classes(between)}),
        style=(_PAGE / "report.css").read_text(encoding="utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
