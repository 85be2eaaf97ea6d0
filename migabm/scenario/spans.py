"""What the entries of a scenario share: the years in which they are in force, and the places that they name."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def as_list(given: Any) -> Any:
    if isinstance(given, set | frozenset):  # It has no order, so any "not EU27" goes last.
        return sorted(given, key=lambda word: (str(word).casefold().startswith("not "), str(word)))
    return given if isinstance(given, list | tuple) else [given]


_Word = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]
Where = Annotated[tuple[_Word, ...], BeforeValidator(as_list)]
"""Countries and groups, by any of their names."""
PLACE_KEYS = ("countries", "origins", "destinations", "born_in", "living_in", "birthplace", "residence")
NEVER = 9999
"""A year that no run reaches."""


class Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, allow_inf_nan=False)


class Span(Keys):
    """In force from 1 July of one year until 1 July of another."""

    from_: int | None = Field(None, alias="from")
    until: int | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.from_ is not None and self.until is not None and self.until <= self.from_:
            raise ValueError(
                f"`until` must be later than `from`, which is {self.from_}; one step is until = {self.from_ + 5}"
            )
        return self

    def covers(self, year: int) -> bool:
        """Whether it is in force in the year, or the step, that begins in `year`."""
        return (self.from_ is None or self.from_ <= year) and (self.until is None or year < self.until)

    def next_change(self, year: int) -> int:
        """The first year after `year` in which it begins, ends or asks for something else; or `NEVER`."""
        return min((then for then in (self.from_, self.until) if then and then > year), default=NEVER)
