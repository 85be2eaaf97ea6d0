"""Fit `free_movement` by running the EU's openings to its eastern entrants, from 2000."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from migabm.data.open_borders import ENTRANTS, OPENED, opening_years
from migabm.engine.policies.free_movement import gaps_and_sizes
from migabm.errors import InputError
from migabm.fitting.findings import Estimate, Findings, Goodness, Parameter, against_fitted
from migabm.fitting.history import History
from migabm.fitting.least_absolute import least_absolute
from migabm.fitting.least_squares import Solution, Unknown, Values, r_squared
from migabm.forecasts import from_year, known_in
from migabm.progress import quietly
from migabm.results import Results
from migabm.results.between import Between
from migabm.scenario.events import Events, Opening
from migabm.scenario.policies import Policy
from migabm.simulation import Simulation
from migabm.world.axes import KINDS, STEP, Array

START, _END = 2000, 2020
FITTED_ON = (*ENTRANTS[2004], *ENTRANTS[2007])
_BEFORE, _AFTER = (2000, 2004), ((2005, 2010), (2010, 2013))
"""The years whose reported inflows are compared."""
_REPORTED = "reported moves for each counted"
_UNKNOWNS = {"level": Unknown(0.03, 0), "half_life": Unknown(5, 1, 100)}
_NO_LIMIT = 1e9
_SMALL = 10_000.0
"""Smaller errors, in people, count as their squares."""


class PastOpenings:
    """Some entrants' openings in a world's past. Arrays end in [entrant, western country]."""

    def __init__(self, history: History, entrants: Sequence[str] = FITTED_ON) -> None:
        self.history, world = history, history.world
        self.entrants, self.western = (
            [c for c in codes if c in world.places.codes] for codes in (entrants, OPENED)
        )
        exact = [
            year for year in world.start_years if world.stock_year(year) == year and START < year <= _END
        ]
        if START not in world.start_years or not (self.entrants and self.western):
            raise InputError(
                f"World '{world.name}' lacks the EU's eastern and western countries in {START}, which this fit needs. "
                "Use the world un2025."
            )
        self.years = history.between({year: year for year in exact}, "stocks after the openings")
        self._east, self._west = (
            [world.places.index(code) for code in side] for side in (self.entrants, self.western)
        )
        self._known = known_in(history.whole, START)
        self.run = lru_cache(maxsize=4)(self._run)

    def _run(self, level: float, half_life: float) -> Results:
        """The scenario's rules from 2000 with no alignment, and the openings as policies."""
        opening = Opening(level=level, half_life=half_life, greatest_pull=_NO_LIMIT)
        keys = {"policies": self._policies(), "events": Events(free_movement=opening)}
        config = from_year(self.history.config.model_copy(update=keys), self._known, START, self.years[-1])
        with quietly():
            return Simulation(config).run()

    def _policies(self) -> tuple[Policy, ...]:
        years, policies = opening_years(), []
        for wave in ENTRANTS.values():
            east = [code for code in wave if code in self.entrants]
            for year in sorted({years[code, west] for code in east for west in self.western}):
                west = [code for code in self.western if years[east[0], code] == year]
                policies.append(Policy.model_validate({"from": year, "free_movement": [east, west]}))
        return tuple(policies)

    def between(self, by_pair: Array) -> Array:
        """From [..., origin, destination]."""
        return by_pair[..., self._east, :][..., self._west]

    def observed(self, years: Sequence[int]) -> Array:
        """[year, entrant, western country]: the entrants' people who lived there."""
        return self.between(np.array([self.history.world.migrants.at(year).sum(axis=-1).T for year in years]))

    def stocks(self, run: Results) -> Array:
        """The same in a run, in the `years`."""
        return self.between(run.dataset["stocks"].sel(year=self.years).values.swapaxes(1, 2))

    def reported_rise(self) -> Array:
        """[period, entrant, western country]: five years' inflows, less those before the openings; NaN if unknown."""
        world = self.history.world
        rise = np.full((len(self._periods), len(self.entrants), len(self.western)), np.nan)
        if self.history.has("inflows_by_origin"):
            table = world.table("inflows_by_origin").query("people > 0")

            def mean(first: int, last: int) -> Array:
                own = table[table["year"].between(first, last - 1)].pivot_table(
                    "people", "origin", "destination"
                )
                return np.asarray(own.reindex(index=self.entrants, columns=self.western), dtype=float)

            for at, period in enumerate(self._periods):
                rise[at] = STEP * (mean(*period) - mean(*_BEFORE))
        return rise

    def rise(self, run: Results) -> Array:
        """The same of a run's emigrants."""

        def mean(first: int, last: int) -> Array:
            moves = Between(run.dataset).events("flows", first, last)[KINDS.index("emigration")]
            return self.between(moves) / (last - first)

        rises = [STEP * (mean(*period) - mean(*_BEFORE)) for period in self._periods]
        return np.array(rises, dtype=float).reshape(-1, len(self.entrants), len(self.western))

    @property
    def _periods(self) -> list[tuple[int, int]]:
        return [period for period in _AFTER if period[1] <= self.years[-1]]

    def solve(self) -> Solution:
        """The least absolute errors in both, as backtests score them."""
        observed = np.concatenate([self.observed(self.years), self.reported_rise()])
        known = np.isfinite(observed)
        unknowns = _UNKNOWNS | ({_REPORTED: Unknown(1, 0)} if known[len(self.years) :].any() else {})

        def model(values: Values) -> Array:
            run = self.run(values["level"], values["half_life"])
            both = np.concatenate([self.stocks(run), values.get(_REPORTED, 1) * self.rise(run)])
            return np.asarray(both[known])

        small, entrants = np.full(known.sum(), _SMALL), np.nonzero(known)[1]
        return least_absolute(model, observed[known], small, unknowns, entrants, self.history.level)

    def own_levels(self, values: Mapping[str, float]) -> Array:
        """[entrant]: the level that would have given just its people abroad in the last year."""
        fitted, closed = (
            self.stocks(self.run(level, values["half_life"]))[-1] for level in (values["level"], 0)
        )
        share = (self.observed(self.years)[-1] - closed).sum(axis=1) / (fitted - closed).sum(axis=1)
        levels: Array = np.maximum(values["level"] * share, 0)
        return levels

    def greatest_pull(self) -> float:
        """Of all western countries together on any entrant, in the last step before it joined."""
        pulls = []
        for joined, wave in ENTRANTS.items():
            year = joined - (joined - START) % STEP
            residents = self.history.world.population.at(year).sum(axis=(1, 2))
            gap, size = gaps_and_sizes(self.history.income([year])[0], residents)
            pulls += self.between(gap * size).sum(axis=1)[np.isin(self.entrants, wave)].tolist()
        return float(max(pulls))

    def growth(self) -> dict[str, float]:
        """By entrant: the rise since 2000 in its people in the western countries, over its population then."""
        first, last = self.observed([START, self.years[-1]]).sum(axis=2)
        residents = self.history.world.population.at(START).sum(axis=(1, 2))[self._east]
        return dict(zip(self.entrants, ((last - first) / residents).tolist(), strict=True))


def fit_openings(history: History) -> Findings:
    """The level and the half-life of the moves that `free_movement` adds."""
    past = PastOpenings(history)
    found = past.solve()
    observed = past.observed(past.years).ravel()
    fitted = past.stocks(past.run(found.values["level"], found.values["half_life"])).ravel()
    ends = np.quantile(past.own_levels(found.values), [(1 - history.level) / 2, (1 + history.level) / 2])
    estimates = {
        "level": Estimate(found.values["level"], *ends.tolist()),
        "half_life": found.estimates["half_life"],
        "greatest_pull": Estimate(past.greatest_pull()),
    }
    growth = past.growth()
    least, most = (pick(growth, key=growth.__getitem__) for pick in (min, max))
    notes = [
        f"By {past.years[-1]}, an entrant's people in these countries had grown by {growth[least]:.1%} ({least}) to "
        f"{growth[most]:.1%} ({most}) of its population.",
        f"The reported inflows rose by {found.values[_REPORTED]:.2f} for each move that a run counts."
        if _REPORTED in found.values
        else "The world has no `inflows_by_origin` for these countries, so the fit rests on stocks alone.",
    ]
    return Findings(
        "The policy free_movement",
        (START, past.years[-1]),
        {"free_movement": {}},
        [Parameter(("free_movement",), name, estimate) for name, estimate in estimates.items()],
        [
            Goodness(
                "the entrants' people by western country and year", len(fitted), r_squared(observed, fitted)
            )
        ],
        [against_fitted("People from the eastern entrants", observed, fitted)],
        f"The scenario's rules are run from {START} with the openings as policies. Least absolute errors in the later "
        "stocks and in the rise in reported inflows. The level's interval is the spread of the entrants' own levels, "
        "since a new opening may differ as they did. That of the half-life is from a jackknife over entrants.",
        [*found.notes, *notes],
    )
