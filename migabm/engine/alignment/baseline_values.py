"""What a baseline works out and its what-ifs keep: the multipliers, and whatever rules set by `step.from_baseline`."""

from dataclasses import dataclass, field

from migabm.interface.step import RuleRecords
from migabm.world.axes import Array

MULTIPLIERS, ADJUSTMENT_RATES, MISSED = "multipliers", "adjustment_rates", "missed"
_PREFIX = "migabm.kept."


@dataclass(eq=False)
class BaselineValues:
    """By name and year, an array [country, sex, age]. It grows if a run goes on past `until`; no value changes."""

    until: int
    values: dict[tuple[str, int], Array] = field(default_factory=dict)

    @classmethod
    def written_in(cls, records: RuleRecords, until: int) -> "BaselineValues":
        """From the records of the run that solved them."""
        found = (
            key.removeprefix(_PREFIX).rpartition(".") for key in records.memory if key.startswith(_PREFIX)
        )
        keys = [(name, int(year)) for name, _, year in found]
        return cls(until, {key: records.memory[memory_key(*key)]["values"] for key in keys})

    def flat(self) -> dict[str, Array]:
        """By "name.year", for a file."""
        return {f"{name}.{year}": values for (name, year), values in self.values.items()}

    @classmethod
    def from_flat(cls, until: int, arrays: dict[str, Array]) -> "BaselineValues":
        """The reverse of `flat`."""
        return cls(until, {(key[:-5], int(key[-4:])): values for key, values in arrays.items()})


def memory_key(name: str, year: int) -> str:
    """Where the solving run remembers a value."""
    return f"{_PREFIX}{name}.{year}"
