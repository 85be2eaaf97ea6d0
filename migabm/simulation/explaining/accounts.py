"""Why a country's accounts moved in a step, or differ from another run's.

Each account is a product of a few factors. They are changed one after the other, in the order in which they are
listed, and each is credited with what its change adds. So the parts add up to the whole change.
"""

from collections.abc import Sequence

import numpy as np

from migabm.accounts.remittances import workers_abroad
from migabm.engine.plan import Plan
from migabm.engine.trial_ends import counted_in
from migabm.interface.history import Snapshot
from migabm.results.accounts import REMITTED, Account
from migabm.results.display import Page
from migabm.results.measures import measure_of
from migabm.scenario.accounts import SUPPORT_RATIO
from migabm.world.axes import Array, ratio

Factors = dict[str, float]
"""By name, numbers whose product is an account."""
Change = dict[str, float]
"""An account's value `before` and `after`, and between them what each factor added."""


def factors_of(plan: Plan, snapshots: Sequence[Snapshot], country: int, to: int | None) -> dict[str, Factors]:
    """By column, those of a country's accounts in the last of a run's snapshots. `to` leaves a corridor's alone."""
    now, found = snapshots[-1], {}
    if to is None and SUPPORT_RATIO in plan.books.holdable:
        count = plan.books.count(SUPPORT_RATIO, now.year, now.income, now.income)
        top, bottom = (float(each[country]) for each in count.parts(now.population, np.eye(len(now.income))))
        found[SUPPORT_RATIO] = {"effective workers": top, "effective consumers": float(ratio(1.0, bottom))}
    if to is None and plan.books.output:
        found["gdp"] = _of_gdp(plan, snapshots, country)
    if plan.books.sending:
        remitted, workers = plan.money([snapshots[0], now])[REMITTED][-1], workers_abroad(now)
        others = slice(None) if to is None else [to]
        for name, cells in (("remittances_in", (others, country)), ("remittances_out", (country, others))):
            if np.isfinite(remitted[cells]).any():
                senders = float(workers[cells][np.isfinite(remitted[cells])].sum())
                each = float(ratio(np.nansum(remitted[cells]), senders))
                found[name] = {"the number of migrant workers": senders, "what each sends": each}
    for name, account in plan.books.holdable.items() if to is None else ():
        if name != SUPPORT_RATIO and account.known[country]:
            found[name] = _of_own(account.anchored(snapshots[0].income), now, country)
    return found


def changes(before: dict[str, Factors], after: dict[str, Factors]) -> dict[str, Change]:
    """Those of each account that both have."""
    found = {}
    for name in (each for each in after if each in before):
        factors, change = dict(before[name]), {"before": _product(before[name])}
        for factor, value in after[name].items():
            so_far, factors[factor] = _product(factors), value
            change[factor] = _product(factors) - so_far
        found[name] = change | {"after": _product(factors)}
    return found


def add_table(page: Page, heading: str, found: dict[str, Change], labels: tuple[str, str]) -> None:
    """`labels` say when or where the values `before` and `after` are."""
    rows = []
    for name, change in found.items():
        measure = measure_of(name)
        before, *parts, after = change.items()
        rows.append([f"{measure.title} {labels[0]}", measure.text(before[1])])
        shown = [(factor, part) for factor, part in parts if abs(part) > 1e-9 * abs(after[1])]
        rows += [[f"  from {factor}", measure.change_text(part)] for factor, part in shown]
        rows.append([f"{measure.title} {labels[1]}", measure.text(after[1])])
    page.table(rows, [heading, ""])


def _of_gdp(plan: Plan, snapshots: Sequence[Snapshot], country: int) -> Factors:
    assert plan.books.output
    is_assumed = plan.is_income_assumed(each.year for each in snapshots)
    by_year = plan.books.output.factors(snapshots, plan.baseline.values if plan.baseline else {}, is_assumed)
    factors = {name: float(values[-1, country]) for name, values in by_year.items()}
    people = float(snapshots[-1].stocks[country].sum()) * factors.pop("sharing")
    return {
        "the baseline's people": people,
        "the path of GDP per head": float(snapshots[-1].income[country]),
    } | factors


def _of_own(account: Account, now: Snapshot, country: int) -> Factors:
    def total(year: int) -> float:
        count = account.count(year, now.income)
        return float(count.of(counted_in(now, count), np.eye(len(now.income)))[country])

    people, without_growth = float(now.stocks[country].sum()), total(min(now.year, account.years[-1]))
    return {
        "the number of people": people,
        "their make-up": float(ratio(without_growth, people)),
        "growth per head": float(ratio(total(now.year), without_growth, 1)),
    }


def _product(factors: Factors) -> float:
    values: Array = np.array(list(factors.values()))
    return float(values.prod())
