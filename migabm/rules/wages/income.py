"""GDP per head from the wages of the people who live in a country."""

from migabm.interface.rule import Place, rule
from migabm.interface.step import Step
from migabm.rules.past_income import usual_income
from migabm.rules.wages.equilibrium import Market
from migabm.rules.wages.parameters import NAME, SOURCE, WageModel
from migabm.rules.wages.running import calibration, first_calibrated, publish
from migabm.world.axes import STEP, Array


@rule("income", name=NAME, source=f"{SOURCE}, equations 2 to 6")
class WageIncome(WageModel):
    """Income is what the residents aged 25–64 produce, so it answers their number and their skills.

    G = λ · Ā · r^ε · L_T / residents. Swapped in during a run, it carries on from the income reached.
    """

    def __call__(self, country: Place, step: Step) -> float:
        since = step.since(country, "income")
        market, at_start, growth = step.shared(_growth, self, since)
        level = step.income_handed_over(country) if since > step.start else at_start[country.index]
        income = float(level * growth[country.index])
        step.shared(_Report).add(step, country.index, market, income)
        return income


def _growth(step: Step, model: WageIncome, since: int) -> tuple[Market, Array, Array]:
    """The market, the world's income at the run's start, and the growth of output per head since a year."""
    market = step.shared(_market, model)
    per_head = market.output / step.residents
    # Older checkpoints have the key without `skills`.
    parameters = model.model_dump_json(exclude={"skills"} if model.skills == "path" else None)
    first = step.remember(
        f"{NAME}.output {since} {parameters}",
        lambda: {"per head": per_head / model.shift(step.world.places, since, since)},
    )
    return market, usual_income(step.world, step.start, model.path), per_head / first["per head"]


def _market(step: Step, model: WageIncome) -> Market:
    expected = _expected_income(step, model.path)
    return calibration(step, model, first_calibrated(step, model), expected).opening_market(step)


def _expected_income(step: Step, path: str = "SSP2") -> Array:
    """[country]: GDP per head before the rules have answered: the last step's, grown along the world's path."""
    income = usual_income(step.world, step.year, path)
    if step.snapshots:
        return income * step.snapshots[-1].income / usual_income(step.world, step.year - STEP, path)
    return income


class _Report:
    """Publishes the year's market once every country with this rule has answered, each by its own parameters."""

    def __init__(self, step: Step) -> None:
        self._waiting = {i for i, each in enumerate(step.rules("income")) if isinstance(each, WageIncome)}
        self._income = _expected_income(step).copy()
        self._markets: dict[int, Market] = {}

    def add(self, step: Step, country: int, market: Market, income: float) -> None:
        self._income[country], self._markets[country] = income, market
        # A rule that only calls this one is not waited for.
        is_last = self._waiting == {country} or (not self._waiting and len(self._markets) == 1)
        self._waiting.discard(country)
        if is_last:
            usual = self._markets[min(self._markets)]
            stocks, wages = usual.stocks.copy(), usual.wages.copy()
            for index, own in self._markets.items():
                if own is not usual:
                    stocks[:, index], wages[:, index] = own.stocks[:, index], own.wages[:, index]
            scale = self._income * step.residents / Market(stocks, wages).output
            publish(step, Market(stocks, wages * scale), step.year)
