"""Run the members of a paired ensemble for some answers. They are those that `ensemble` would draw."""

from collections.abc import Sequence
from dataclasses import dataclass

from migabm.comparing.answer import Answer
from migabm.comparing.bands import Bands
from migabm.comparing.figures import Series, figures_of
from migabm.comparing.touched import Place
from migabm.ensembles.design import Member, Variant, variants_at
from migabm.ensembles.runner import Runner
from migabm.ensembles.running import counted, processes
from migabm.ensembles.uncertainty import Sources
from migabm.ensembles.workers import CRASHED, started
from migabm.errors import InputError
from migabm.results import Results
from migabm.scenario import read_scenario
from migabm.world.axes import STEP


def add_bands(answers: Sequence[Answer], members: int) -> None:
    """Give each answer its `bands`. They share a baseline, a place and their years."""
    first = answers[0]
    until = first.figures.last_stretch[1] if first.pair.years[1:] else first.year
    until += (first.pair.steps[0] - until) % STEP
    years = [year for year in first.pair.years if year <= until]
    results = (first.results[0], *(answer.results[1] for answer in answers))
    base, *runs = [read_scenario(run._config or run.scenario) for run in results]
    ends = {"end": max(config.end or until for config in runs)}
    with started(processes(None, members), None) as workers:
        done: dict[str, list[Series]] = {}
        for number, (answer, run) in enumerate(zip(answers, runs, strict=True)):
            against = base.model_copy(update=ends) if answer.figures.runs[1:] else None
            variants = variants_at(
                {}, run.model_copy(update=ends), against, Sources.asked(True, True, False, ()), workers
            )
            by_run = []
            for variant in reversed(variants):
                key = (
                    f"run {number}"
                    if variant is variants[0]
                    else f"baseline {variant.config.seed} {list(variant.config.accounts)}"
                )
                if key not in done:
                    planned = list(variant.members("", members, False, True))
                    work = _Measuring(Runner([variant]), years, first.place, first.origin)
                    found = {
                        member.label: series
                        for member, series in counted(workers(work, planned), members, variant.name)
                    }
                    done[key] = [_checked(found[member.label], member, variant) for member in planned]
                by_run.append(done[key])
            answer.bands = Bands(years, by_run)


@dataclass(frozen=True)
class _Measuring:
    """Runs a member as far as the last of the `years`, and gives its figures or its error."""

    runner: Runner
    years: list[int]
    place: Place
    origin: Place | None

    def __call__(self, member: Member) -> Series | str:
        return self.runner.read(member, self._figures, self.years[-1])

    def _figures(self, results: Results) -> Series:
        return figures_of(results._in_years(self.years), self.place, self.origin)


def _checked(found: Series | str | None, member: Member, variant: Variant) -> Series:
    if not isinstance(found, dict):
        raise InputError(
            f"There are no bands, since member {member.label} of '{variant.name}' failed: {found or CRASHED}"
        )
    return found
