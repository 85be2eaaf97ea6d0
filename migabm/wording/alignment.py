"""Tell the user what a run is aligned to, and what that missed."""

import numpy as np

from migabm.data.worlds.built_in import NAMES
from migabm.engine.alignment.baseline_values import MISSED
from migabm.engine.plan import Plan
from migabm.interface.step import RuleRecords
from migabm.results.display import listed, people_text, period_text
from migabm.rules.states.education.natives import GRADUATES_MISSED
from migabm.world.axes import STEP, ratio

_WORTH_A_WORD = 0.01
_MOST_NAMED, _LARGER_COUNTRY = 5, 1e6


def alignment_outcome(plan: Plan, year: int, owner: str | None) -> list[str]:
    """Sentences for the summary of a run up to `year`. `owner` names the scenario whose multipliers it keeps."""
    alignment = plan.config.alignment
    assert alignment and plan.baseline
    whose = "the UN's" if plan.world.name in NAMES else "the world's"
    if alignment.to == "population":
        what = f"{whose} {'medium' if plan.world.name in NAMES else 'reference'} population by sex and age"
    else:
        what = f"{whose} net migration"
    if alignment.to in (alignment.solved_for or {}).get("data", ()):
        what += " and your table"
    covered = np.any(
        [~np.isnan(each.reshape(len(each), -1)[:, 0]) for each in plan.references.values()], axis=0
    )
    names = [plan.world.places.names[at] for at in np.flatnonzero(covered)]
    where = "; ".join(names) if len(names) <= 3 else f"{len(names)} countries"
    where = "every country" if covered.all() else where
    steps = [first for first in plan.references if first < max(year, plan.end)]
    if not steps:
        return [f"The alignment has no effect: it covers no step before {max(year, plan.end)}."]
    aligned = f"{what} for {where}, over {steps[0]}–{steps[-1] + STEP}"
    lacking = [
        first for first in range(plan.start, year, STEP) if alignment.covers(first) and first not in steps
    ]
    if lacking:
        aligned += f". The world has no such figures for {len(lacking)} of the steps, which are not aligned"
    if owner is None:
        return [" ".join([f"Aligned to {aligned}.", *_missed(plan, year, "")])]
    keeping = f"Keeps the multipliers of {owner}, so it departs from that run by just its own changes."
    return [" ".join([keeping, f"That run is aligned to {aligned}.", *_missed(plan, year, " there")])]


def _missed(plan: Plan, year: int, where: str) -> list[str]:
    """The gap that all countries share, and those whose total is more than 1% off beside it in some step."""
    assert plan.baseline
    steps = [first for first in plan.references if first < year and (MISSED, first) in plan.baseline.values]
    if not steps:
        return []
    missed = np.array([plan.baseline.values[MISSED, first].sum(axis=(1, 2)) for first in steps])
    wanted = np.nan_to_num([plan.references[first] for first in steps])
    sentences, in_all = [], wanted.ndim == 2
    if in_all:
        # Net migration near zero is measured against a thousandth of the residents.
        residents = np.array([plan.world.population.latest(first).sum(axis=(1, 2)) for first in steps])
        scale, shares = np.maximum(abs(wanted), residents / 1000), residents / residents.sum(1, keepdims=True)
    else:
        scale = wanted.sum(axis=(2, 3))
        shares = scale / scale.sum(axis=1, keepdims=True)
    gap = np.nan_to_num(missed.sum(axis=1, keepdims=True))
    if plan.config.alignment and plan.config.alignment.slack:
        gap = np.zeros_like(gap)  # The adjustment closes it, so none is shared.
    if in_all and abs(gap).max() >= 1000:
        sentences.append(
            f"Those figures add up to as much as {people_text(-gap.flat[abs(gap).argmax()], signed=True)} in a step, "
            "not zero, and all countries share the difference."
        )
    elif not in_all and abs(part := gap[-1, 0] / scale[-1].sum()) >= 0.0005:
        sentences.append(
            f"The world's population{where} is {abs(part):.1%} {'above' if part > 0 else 'below'} that in "
            f"{steps[-1] + STEP}, which no migration can change, and all countries share the gap."
        )
    off = ratio(np.nan_to_num(missed - gap * shares), scale)
    beside = np.abs(off)
    far = [at for at in np.argsort(-beside.max(axis=0)).tolist() if beside[:, at].max() > _WORTH_A_WORD]

    def text(at: int) -> str:
        step = beside[:, at].argmax()
        if not in_all:
            return f"{off[step, at]:+.1%} in {steps[step] + STEP}"
        reached, asked = (people_text(each[step, at], signed=True) for each in (wanted + missed, wanted))
        return f"{reached} against {asked} in {period_text(steps[step])}"

    named = [f"{plan.world.places.names[at]} ({text(at)})" for at in far[:_MOST_NAMED]]
    if len(far) > _MOST_NAMED:
        named.append(f"and {len(far) - _MOST_NAMED} more")
    if far:
        opening = "Beside that, missed" if sentences else "Missed"
        sentences.append(f"{opening} by more than 1%{where}: {'; '.join(named)}.")
    return sentences


def graduates_missed(plan: Plan, records: RuleRecords, year: int) -> list[str]:
    """A note of the larger countries whose share of graduates the baseline has not kept near its path up to a year."""
    keys = (f"{GRADUATES_MISSED}{each}" for each in range(plan.start, year + 1, STEP))
    missed = np.array([records.memory[key]["share"] for key in keys if key in records.memory])
    if not len(missed):
        return []
    worst = np.take_along_axis(missed, np.abs(missed).argmax(axis=0)[None], axis=0)[0]
    worst *= plan.world.population.latest(plan.start).sum(axis=(1, 2)) > _LARGER_COUNTRY
    off = [at for at in np.argsort(-np.abs(worst)) if abs(worst[at]) > _WORTH_A_WORD]
    named = [f"{plan.world.places.names[at]} ({100 * worst[at]:+.0f})".replace("(-", "(−") for at in off]
    text = (
        "Where natives are too few to make it up, the share of graduates at 25–64 leaves its assumed path. "
        f"At its furthest it is over a point off in {listed(named)}."
    )
    return [text] if off else []
