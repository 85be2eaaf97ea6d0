"""Run one member, in whichever process it was sent to."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from migabm.catalogue.plugins import describe_failure
from migabm.ensembles.arrays import tables_of
from migabm.ensembles.design import Member, Variant
from migabm.errors import InputError
from migabm.forecasts import quietly
from migabm.scenario.worlds import whole_world
from migabm.simulation import Simulation
from migabm.world.axes import Array

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Outcome:
    """A member's country table and numbers, or its error."""

    error: str = ""
    table: "DataFrame | None" = None
    numbers: Array | None = None


class Runner:
    """Runs members, and loads each variant's world once."""

    def __init__(self, variants: Iterable[Variant]) -> None:
        self._variants = {variant.name: variant for variant in variants}
        self._last: Variant | None = None

    def __call__(self, member: Member) -> Outcome:
        try:
            with quietly():
                variant = self._loaded(member.variant)
                simulation = Simulation(variant.scenario(member))
                while simulation.running:
                    simulation.step()
                tables = tables_of(simulation.results().dataset, simulation.world.places)
                simulation._let_go()
                return Outcome("", *tables)
        except (Exception, SystemExit) as error:
            return Outcome(str(error) if isinstance(error, InputError) else describe_failure(error))  # type: ignore[arg-type]

    def _loaded(self, name: str) -> Variant:
        variant = self._last
        if variant is None or variant.name != name:
            variant = self._variants[name]
            world = whole_world(variant.config)
            if not world.inputs.items() <= variant.record["inputs"].items():
                raise InputError(f"The worker's files for '{world.name}' differ. Give every worker the same.")
            config = variant.config.model_copy(update={"world": world, "data": {}})
            variant = self._last = replace(variant, config=config)
        return variant
