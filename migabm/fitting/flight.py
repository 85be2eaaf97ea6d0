"""Fit `fleeing` on past surges of refugees. Each surge counts alike, whatever its size."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from migabm.fitting.findings import (
    Axis,
    Curve,
    Estimate,
    Findings,
    Goodness,
    Panel,
    Parameter,
    against_fitted,
)
from migabm.fitting.history import History
from migabm.fitting.least_squares import (
    Solution,
    Unknown,
    check_enough,
    correlations,
    nonlinear,
    r_squared,
    solution,
)
from migabm.fitting.surges import YEARS_FOLLOWED, Surge, surges_in
from migabm.rules.refuge import shares_by
from migabm.world.axes import STEP, Array, ratio

_ELAPSED = np.arange(1.0, YEARS_FOLLOWED + 1)


class Scores(NamedTuple):
    """Means over surges: the shares who are put in the wrong country, and who go to a neighbour."""

    misplaced: float
    by_diaspora: float
    by_refugees: float
    to_neighbours: float
    observed_to_neighbours: float


def choose_destinations(surges: Sequence[Surge], level: float) -> Solution:
    """The weights that make the observed shares likeliest. `fitted` are shares with each origin left out of its fit."""
    names, origins = list(surges[0].traits) if surges else [], np.array([surge.origin for surge in surges])
    check_enough(origins, len(names))
    found = _likeliest(surges, np.zeros(len(names)))
    without = {
        origin: _likeliest([each for each in surges if each.origin != origin], found.x).x
        for origin in np.unique(origins)
    }
    shifts = pd.DataFrame(np.array([*without.values()]) - found.x, list(without), names)
    fitted = np.array([_shares(dict(zip(names, without[each.origin], strict=True)), each) for each in surges])
    return solution(found, dict.fromkeys(names, Unknown(0)), fitted, shifts, level)


def _shares(weights: Mapping[str, float], surge: Surge) -> Array:
    shares: Array = shares_by(weights, surge.traits, np.ones((1, len(surge.arrivals)), dtype=bool))[0]
    return shares


def _likeliest(surges: Sequence[Surge], start: Array) -> optimize.OptimizeResult:
    names, observed = list(surges[0].traits), np.array([each.shares for each in surges])
    traits = {name: np.array([each.traits[name] for each in surges]) for name in names}

    def surprise(weights: Array) -> tuple[float, Array]:
        """Less the log-likelihood, and its gradient."""
        shares = shares_by(
            dict(zip(names, weights, strict=True)), traits, np.ones(observed.shape, dtype=bool)
        )
        slopes = np.array([np.sum((shares - observed) * trait) for trait in traits.values()])
        return -float(np.sum(observed * np.log(shares + 1e-300))), slopes

    return optimize.minimize(surprise, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-13})


def scores_of(surges: Sequence[Surge], fitted: Array) -> Scores:
    """Of `fitted[surge, destination]`, beside the shares of the diaspora and of earlier refugees."""
    observed = np.array([each.shares for each in surges])
    diaspora, refugees = (
        np.expm1([each.traits[name] for each in surges]) for name in ("diaspora", "refugees")
    )
    refugees = np.where(refugees.any(axis=1, keepdims=True), refugees, diaspora)
    border = np.array([each.traits.get("border", np.nan * each.arrivals) for each in surges])

    def misplaced(draw: Array) -> float:
        return float(
            1 - np.minimum(ratio(draw, draw.sum(axis=1, keepdims=True)), observed).sum(axis=1).mean()
        )

    next_door = (float((shares * border).sum(axis=1).mean()) for shares in (fitted, observed))
    return Scores(misplaced(fitted), misplaced(diaspora), misplaced(refugees), *next_door)


def ebb(surges: Sequence[Surge], level: float) -> Solution:
    """The share left after t years = still_abroad^(t / 5)"""
    left = np.array([each.still_abroad for each in surges])
    surge, elapsed = known = np.nonzero(np.isfinite(left))
    origins = np.array([each.origin for each in surges])[surge]
    unknowns = {"still_abroad": Unknown(0.5, 0, 1)}
    return nonlinear(
        lambda values: values["still_abroad"] ** (_ELAPSED[elapsed] / STEP),
        left[known],
        unknowns,
        origins,
        level,
    )


def fit_flight(history: History) -> Findings:
    """Where those who flee go, how sure that is, and how fast they go home."""
    surges = surges_in(history)
    chosen, ebbing = choose_destinations(surges, history.level), ebb(surges, history.level)
    observed, left = (
        np.array([getattr(each, name) for each in surges]) for name in ("shares", "still_abroad")
    )
    staying, after_five = ebbing.values["still_abroad"], left[:, STEP - 1]
    # A Dirichlet draw about shares p lies at a squared distance of (1 − Σ p²) / (certainty + 1) from them.
    certainty = np.sum(1 - np.sum(chosen.fitted**2, axis=1)) / np.sum((observed - chosen.fitted) ** 2) - 1
    ends = np.nanquantile(after_five, [(1 - history.level) / 2, (1 + history.level) / 2])
    estimates = chosen.estimates | {
        "certainty": Estimate(max(float(certainty), 0.1)),
        "still_abroad": Estimate(staying, *ends.tolist()),
    }
    known, sizes = np.isfinite(left), np.array([[each.arrivals.sum()] for each in surges])
    return Findings(
        "The policy fleeing",
        (min(each.years[0] for each in surges), max(each.years[1] for each in surges)),
        {"fleeing": {}},
        [Parameter(("fleeing",), name, estimate) for name, estimate in estimates.items()],
        [
            Goodness("shares by surge and destination", observed.size, r_squared(observed, chosen.fitted)),
            Goodness(
                "shares still abroad by surge and year",
                int(known.sum()),
                r_squared(left[known], ebbing.fitted),
            ),
        ],
        [
            against_fitted(
                "Refugees by surge and destination",
                (observed * sizes).ravel(),
                (chosen.fitted * sizes).ravel(),
            ),
            Panel(
                "Still abroad",
                Axis("Years since the peak"),
                Axis("Share of the surge", form="percent"),
                _ELAPSED[np.nonzero(known)[1]],
                left[known],
                (Curve("fitted", _ELAPSED, staying ** (_ELAPSED / STEP)),),
            ),
        ],
        f"A choice model by maximum likelihood on {len(surges)} surges, with intervals from a jackknife over origins. "
        "Fitted shares are with each origin left out. The interval of still_abroad is the spread of the surges' own.",
        [*chosen.notes, *ebbing.notes, *_notes(scores_of(surges, chosen.fitted), left, staying)],
        correlations(chosen),
    )


def _notes(scores: Scores, left: Array, staying: float) -> list[str]:
    notes = [
        f"It puts {scores.misplaced:.0%} in the wrong country, where the diaspora's shares put "
        f"{scores.by_diaspora:.0%} and earlier refugees' {scores.by_refugees:.0%}."
    ]
    if np.isfinite(scores.to_neighbours):
        notes.append(
            f"It sends {scores.to_neighbours:.0%} to a neighbour, where {scores.observed_to_neighbours:.0%} went."
        )
    for years in (STEP, 2 * STEP):
        if np.isfinite(left[:, years - 1]).any():
            notes.append(
                f"After {years} years it has {staying ** (years / STEP):.0%} still abroad, where on average "
                f"{np.nanmean(left[:, years - 1]):.0%} were."
            )
    return notes
