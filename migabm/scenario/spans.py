"""What the entries of a scenario share: the years in which they are in force, and the places that they name."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple | set | frozenset) else [given]


_Word = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]
Where = Annotated[tuple[_Word, ...], BeforeValidator(as_list)]
"""Countries and groups, by any of their names."""
PLACE_KEYS = ("countries", "origins", "destinations", "born_in", "living_in", "birthplace", "residence")


class Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, allow_inf_nan=False)


class Span(Keys):
    """In force for the steps from one year until another: 2030 until 2040 covers 2030–35 and 2035–40."""

    from_: int | None = Field(None, alias="from")
    until: int | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.from_ is not None and self.until is not None and self.until <= self.from_:
            raise ValueError(f"`until` must be later than `from`; one step is until = {self.from_ + 5}")
        return self

    def covers(self, year: int) -> bool:
        """Whether it is in force in the step from `year`."""
        return (self.from_ is None or self.from_ <= year) and (self.until is None or year < self.until)
