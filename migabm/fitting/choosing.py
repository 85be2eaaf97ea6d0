"""Choose how a rule is fitted: as its paper did, or through the rule interface."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral, Real
from typing import Any

from migabm.errors import InputError, suggest
from migabm.fitting import (
    cohort_pressure,
    diaspora,
    flight,
    logistic_curves,
    openings,
    participation,
    returns,
    selection,
    wages,
)
from migabm.fitting.any_rule import fit_any_rule
from migabm.fitting.findings import Findings
from migabm.fitting.history import History
from migabm.fitting.naming import find_rule, with_file
from migabm.fitting.observations import FORMS
from migabm.fitting.result import Fit
from migabm.progress import log
from migabm.scenario.events import Events
from migabm.scenario.files import Source, read_scenario

_PAPERS: dict[str, tuple[Callable[..., Findings], tuple[str, ...]]] = {
    "diaspora": (diaspora.fit_diaspora, diaspora.FORMS),
    "hump": (logistic_curves.fit_hump, logistic_curves.FORMS),
    "immigration-curve": (partial(logistic_curves.fit_immigration, "immigration-curve"), ()),
    "harmonic-mean": (partial(logistic_curves.fit_immigration, "harmonic-mean"), ()),
    "cohort-pressure": (cohort_pressure.fit_cohort_pressure, cohort_pressure.FORMS),
    "wage-equilibrium": (wages.fit_wages, wages.FORMS),
    "by-stay": (returns.fit_return_by_stay, ()),
    "carried": (participation.fit_convergence, ()),
    "attainment": (selection.fit_selection, ()),
    "free_movement": (openings.fit_openings, ()),
    "fleeing": (flight.fit_flight, ()),
}
"""By rule: its paper's fit, or one made for it, and the forms that it takes."""
_OWN = {
    "momentum": (
        "stocks",
        (
            "level",
            "hump_weight",
            "young_weight",
            "old_weight",
            "recent_weight",
            "refugee_weight",
            "return.level",
        ),
    )
}
"""For migabm's own rules: the form and the parameters of the fit that gave their defaults."""
_WITH_KERNEL = ("hump", "immigration-curve", "harmonic-mean")


def fit(
    rule: str | os.PathLike[str] | Callable[..., Any] = "diaspora",
    scenario: Source = "ssp2",
    *,
    form: str | None = None,
    parameters: str | Iterable[str] | Mapping[str, float | None] | None = None,
    slot: str | None = None,
    from_: int | None = None,
    until: int | None = None,
    level: float = 0.95,
    bandwidth: float | None = None,
    **overrides: Any,
) -> Fit:
    """Estimate a rule's parameters on the history of a scenario's world, between the years `from_` and `until`.

    The papers' rules are fitted as in their papers; `form` picks a column of the paper's table, and `bandwidth`
    sets a kernel regression's. Any other rule (a name, a function, "file.py" or "file.py:name") is fitted to the
    observed flows by running it, or with `form="stocks"` to the later stocks. So is a paper's if `parameters`,
    `slot` or one of those two forms is given. `parameters` names those to fit, by default all that are numbers, or
    maps them to where their search starts. Other keywords override scenario keys.
    """
    _check_numbers(from_, until, level, bandwidth)
    config = read_scenario(scenario, **overrides)
    by_running = parameters is not None or slot is not None or form in tuple(FORMS)
    if by_running and rule in tuple(Events.model_fields):
        raise InputError(f"The fit of `{rule}` has no forms, slots or choice of parameters. Leave them out.")
    name = rule if isinstance(rule, str) and rule in _PAPERS and not by_running else ""
    method, forms = _PAPERS.get(name, (None, ()))
    if form is not None and form not in (known := (*forms, *FORMS)):
        raise InputError(f"'{form}' is not a form of this fit. {suggest(str(form), known)}")
    if bandwidth is not None and name not in _WITH_KERNEL:
        raise InputError(f"Only the fits of {', '.join(_WITH_KERNEL)} have a bandwidth. Leave it out.")
    if method:
        history = History(config, from_, until, level)
        log.info("Fitting %s on the world %s ...", name, history.world.name)
        options = {"form": form} if forms else {}
        kernel = {} if bandwidth is None else {"bandwidth": bandwidth}
        return Fit(name, history, method(history, **options, **kernel))
    config, wanted = with_file(config, rule)
    history = History(config, from_, until, level)
    name, rules = find_rule(history, wanted, slot)
    usual_form, usual_parameters = _OWN.get(name, ("flows", ()))
    starts = _starts(usual_parameters if parameters is None else parameters)
    return Fit(name, history, fit_any_rule(history, name, rules, starts, form or usual_form))


def _starts(parameters: str | Iterable[str] | Mapping[str, float | None] | None) -> dict[str, float | None]:
    if isinstance(parameters, Mapping):
        return dict(parameters)
    return dict.fromkeys([parameters] if isinstance(parameters, str) else parameters or ())


def _check_numbers(from_: Any, until: Any, level: Any, bandwidth: Any) -> None:
    for year in (from_, until):
        if not isinstance(year, Integral | None):
            raise InputError(f"Give the years to fit between as whole numbers, not {year!r}.")
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"Give the intervals' level as a share, such as 0.95, not {level!r}.")
    if bandwidth is not None and not (isinstance(bandwidth, Real) and 0 < float(bandwidth) < 100):
        raise InputError(f"Give the bandwidth in units of log income, such as 1.5, not {bandwidth!r}.")
