"""Limits on arrivals."""

from pydantic import Field

from migabm.interface.answers import Rates
from migabm.interface.rule import Place, Rule, rule
from migabm.interface.step import Step
from migabm.world.axes import Array


@rule("admission", name="cap")
class Cap(Rule):
    """Admit no more in a step than a share of the residents, refusing all origins alike."""

    share: float = Field(0.10, ge=0, description="The most arrivals in five years, as a share of residents")

    def __call__(self, country: Place, step: Step) -> Rates:
        room = self.share * float(step.residents[country.index])
        wishing = float(step.shared(_wishing)[country.index])
        return Rates({"cap": room / wishing if wishing > room else 1.0})


def _wishing(step: Step) -> Array:
    wishing: Array = step.wishes.sum(axis=0)
    return wishing
