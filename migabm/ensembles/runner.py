"""Run one member, in whichever process it was sent to."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

from migabm.catalogue.plugins import describe_failure
from migabm.data.cache import own_code
from migabm.ensembles.arrays import tables_of
from migabm.ensembles.design import Member, Variant
from migabm.errors import InputError
from migabm.progress import quietly
from migabm.results import Results
from migabm.scenario.spans import NEVER
from migabm.scenario.worlds import named_world, whole_world
from migabm.simulation import Simulation
from migabm.world.axes import Array

if TYPE_CHECKING:
    from pandas import DataFrame

Found = TypeVar("Found")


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
        self._code = own_code()

    def __call__(self, member: Member) -> Outcome:
        tables = self.read(member, lambda results: tables_of(results.dataset, results.places))
        return Outcome(tables) if isinstance(tables, str) else Outcome("", *tables)

    def read(self, member: Member, read: Callable[[Results], Found], until: int = NEVER) -> Found | str:
        """What `read` makes of a member's results, at the end or `until` a year; or its error."""
        if own_code() != self._code:
            return "Its worker runs another migabm, NumPy, SciPy or pandas. Give it the same, and restart it."
        try:
            with quietly(warnings=False):  # They were given when the ensemble was planned.
                variant = self._loaded(member.variant)
                simulation = Simulation(variant.scenario(member))
                while simulation.running and simulation.year < until:
                    simulation.step()
                results = simulation.results()
                found = read(results)
                simulation._let_go()
                _check_inputs(results.record["inputs"], variant)
                return found
        except (Exception, SystemExit) as error:
            return str(error) if isinstance(error, InputError) else describe_failure(error)  # type: ignore[arg-type]

    def _loaded(self, name: str) -> Variant:
        """An alignment may be solved for other `data` than the variant's, so it needs the world without any."""
        variant = self._last
        if variant is None or variant.name != name:
            variant = self._variants[name]
            config = variant.config
            keys = (
                {"world": named_world(config)}
                if config.alignment
                else {"world": whole_world(config), "data": {}}
            )
            variant = self._last = replace(variant, config=config.model_copy(update=keys))
        return variant


def _check_inputs(inputs: dict[str, str], variant: Variant) -> None:
    for file, checksum in inputs.items():
        if variant.record["inputs"].get(file) != checksum:
            raise InputError(
                f"It read another {file} than the ensemble began with. "
                "Leave the files as they are while it runs, and give every worker the same."
            )
