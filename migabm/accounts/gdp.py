"""GDP. In a baseline it is the assumed GDP per head times the people. A what-if departs from that:

    GDP = assumed GDP per head · the baseline's people · labor^(1 − capital share) · capital^capital share

`labor` is the what-if's effective labor over the baseline's, and `capital` follows it with a lag. Both start at one,
even if the what-if has other data. Effective labor is the workers, each weighted by the earnings of their age, their
education and their nativity. Education and being in the labor force are taken as independent within a sex, an age and
a nativity.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from migabm.accounts.profiles import Shapes, from_like_countries
from migabm.interface.history import Snapshot
from migabm.interface.states import EDUCATION, TERTIARY
from migabm.scenario.accounts import Gdp
from migabm.world import World
from migabm.world.axes import STEP, Array, ages, ratio

BaselineArrays = Mapping[tuple[str, int], Array]
"""A baseline's values by name and year, each [country, sex, age]."""
_PEOPLE = "gdp_people"
_WORKERS = ("gdp_natives", "gdp_native_graduates", "gdp_foreign_born", "gdp_foreign_born_graduates")
BASELINE_NAMES = (_PEOPLE, *_WORKERS)
_BEST_PAID = ages(25, 59)


def for_what_ifs(snapshots: Sequence[Snapshot]) -> BaselineArrays:
    """A baseline's people and workers. They are not yet weighted, since a what-if may assume other earnings."""
    return {
        (name, snapshot.year): values
        for snapshot in snapshots
        for name, values in zip(
            BASELINE_NAMES, (snapshot.population.sum(axis=(3, 4)), *_workers(snapshot)), strict=True
        )
    }


@dataclass(frozen=True, eq=False)
class Output:
    """The assumptions of the account, with what the world says of earnings."""

    parameters: Gdp
    labor_income: Array | None
    """[country, sex, age], per head."""
    graduate_earnings: Array | None
    """[country], as a multiple of other workers'."""

    @classmethod
    def of(cls, parameters: Gdp, world: World, start: int, shapes: Shapes | None) -> "Output":
        graduates = None
        if parameters.graduate_earnings:
            graduates = np.full(len(world.places), parameters.graduate_earnings)
        elif "wages" in world.tables:
            wages = world.table("wages").set_index("country").reindex(world.places.codes)
            own = ratio(wages["high"].to_numpy(float), wages["low"].to_numpy(float), np.nan)
            graduates = from_like_countries(own, world, start) if np.isfinite(own).any() else None
        return cls(parameters, shapes.labor_income if shapes else None, graduates)

    def notes(self, is_aligned: bool) -> list[str]:
        """What it does without."""
        if not is_aligned:
            return [
                "GDP is the GDP per head times the people: with no [alignment], the run is its own baseline."
            ]
        given = {"age": self.labor_income, "education": self.graduate_earnings}
        lacking = " or ".join(name for name, earnings in given.items() if earnings is None)
        return (
            [f"GDP counts workers of any {lacking} alike, since the world has no earnings by that."]
            if lacking
            else []
        )

    def factors(
        self, snapshots: Sequence[Snapshot], baseline: BaselineArrays, is_assumed: Array
    ) -> dict[str, Array]:
        """Each is [year, country], and their product is GDP per resident over the GDP per head that rules read.

        They are one where that is not assumed, since such an income rule answers to the people itself.
        """
        years = [snapshot.year for snapshot in snapshots]
        if any((_PEOPLE, year) not in baseline for year in years):
            return dict.fromkeys(("effective labor", "capital", "sharing"), np.ones(is_assumed.shape))
        people = np.array([baseline[_PEOPLE, year] for year in years])
        # Workers are [year, kind of worker, country, sex, age].
        before = np.array([[baseline[name, year] for name in _WORKERS] for year in years])
        after = np.array([_workers(snapshot) for snapshot in snapshots])
        has_graduates = bool(before[:, 1].any() and after[:, 1].any())
        earnings = self._earnings(people[0], before[0].sum(axis=0), has_graduates)
        labor = ratio((after * earnings).sum(axis=(1, 3, 4)), (before * earnings).sum(axis=(1, 3, 4)), 1)
        residents = np.array([snapshot.stocks.sum(axis=1) for snapshot in snapshots])
        sharing = ratio(people.sum(axis=(2, 3)), residents, 1)
        labor, sharing = ratio(labor, labor[0], 1), ratio(sharing, sharing[0], 1)
        share = self.parameters.capital_share
        factors = {
            "effective labor": labor ** (1 - share),
            "capital": self._capital(labor) ** share,
            "sharing": sharing,
        }
        return {name: np.where(is_assumed, factor, 1) for name, factor in factors.items()}

    def _earnings(self, people: Array, workers: Array, has_graduates: bool) -> Array:
        """[kind of worker, country, sex, age], from the baseline's people and workers of the first year."""
        by_age = np.ones_like(people)
        if self.labor_income is not None:
            by_age = by_age * ratio((self.labor_income * people).sum(axis=1), workers.sum(axis=1))[:, None]
            # Where hardly anyone of an age works, the quotient is noise.
            by_age = np.minimum(by_age, by_age[..., _BEST_PAID].max(axis=-1, keepdims=True))
        graduate = np.ones(len(people))
        if has_graduates and self.graduate_earnings is not None:
            graduate = self.graduate_earnings
        foreign_born, of_graduates = self.parameters.foreign_born_earnings, by_age * graduate[:, None, None]
        return np.array([by_age, of_graduates, by_age * foreign_born, of_graduates * foreign_born])

    def _capital(self, labor: Array) -> Array:
        """[year, country]. It starts in proportion to labor, and each year closes a share of its gap to it."""
        capital = labor.copy()
        for step in range(1, len(labor)):
            capital[step] = capital[step - 1]
            for labor_then in np.linspace(labor[step - 1], labor[step], STEP + 1)[1:]:
                capital[step] += self.parameters.catch_up * (labor_then - capital[step])
        return capital


def _workers(snapshot: Snapshot) -> list[Array]:
    """Those of each kind in `_WORKERS`, [country, sex, age]."""
    workers, everyone = snapshot.population[..., 0, :], snapshot.population.sum(axis=-2)
    graduates = workers * ratio(snapshot.states.get(EDUCATION, {}).get(TERTIARY, 0.0), everyone)
    others = workers - graduates
    return [others[..., 0], graduates[..., 0], others[..., 1], graduates[..., 1]]
