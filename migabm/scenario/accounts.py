"""The keys under `[accounts]`: the assumptions of the built-in accounts, and a user's tables of a value per head."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field, PositiveFloat

from migabm.errors import InputError
from migabm.scenario.checking import checked
from migabm.scenario.spans import Keys

SUPPORT_RATIO, GDP, REMITTANCES = "support_ratio", "gdp", "remittances"
GROWS_WITH, INCOME = "grows_with", "income"
_FASTEST = 0.2


class SupportRatio(Keys):
    """Effective workers over effective consumers."""

    foreign_born_earnings: PositiveFloat = 1.0
    """As a multiple of those of natives of their age."""
    foreign_born_consumption: PositiveFloat = 1.0


class Gdp(Keys):
    """How a what-if's output departs from its baseline's."""

    capital_share: float = Field(1 / 3, ge=0, lt=1)
    catch_up: float = Field(0.1, ge=0, le=1)
    """The share of the gap between capital and labor that closes in a year."""
    graduate_earnings: PositiveFloat | None = None
    """As a multiple of other workers'. By default it is each country's own, from the `wages` table."""
    foreign_born_earnings: PositiveFloat = 1.0


class Remittances(Keys):
    """What each worker abroad sends home."""

    income_elasticity: float = Field(1.0, ge=0, le=3)
    """To the host's GDP per head."""


BUILT_IN: dict[str, type[Keys]] = {SUPPORT_RATIO: SupportRatio, GDP: Gdp, REMITTANCES: Remittances}


def checked_accounts(accounts: dict[str, Any]) -> dict[str, Any]:
    """Less those that are "none". Built-in ones get all their parameters, and a bare table becomes a `file`."""
    found: dict[str, Any] = {}
    for name, given in accounts.items():
        if isinstance(given, str) and given == "none":
            continue
        if name in BUILT_IN:
            found[name] = _parameters(name, given)
            continue
        if not (name.isidentifier() and name.isascii()):
            raise ValueError(f"'{name}' cannot be an account's name. Use one word, such as old_age_pensions")
        if isinstance(given, Mapping) and "file" not in given:
            _check_table_in_place(name, given)
        found[name] = given if isinstance(given, Mapping | list | tuple) else {"file": given}
        growth = growth_of(given)
        if growth != INCOME and not (type(growth) in (int, float) and abs(growth) <= _FASTEST):
            raise ValueError(f'{name}: write {GROWS_WITH} = "income", or a yearly rate such as 0.02 for 2%')
    return found


def own_accounts(accounts: Mapping[str, Any]) -> dict[str, Any]:
    """The user's accounts, each as its table alone."""
    return {name: _table_of(given) for name, given in accounts.items() if name not in BUILT_IN}


def growth_of(given: Any) -> Any:
    """A user's account grows with "income", or at a yearly rate."""
    return given.get(GROWS_WITH, 0.0) if isinstance(given, Mapping) else 0.0


def merged_account(below: Any, over: Any) -> Any:
    """Keys add to the account below, unless they give it another table."""
    if not (isinstance(below, Mapping) and isinstance(over, Mapping)) or over.keys() & {"file", "value"}:
        return over
    return {**below, **over}


def _check_table_in_place(name: str, given: Mapping[str, Any]) -> None:
    for built_in, keys in BUILT_IN.items():
        if given.keys() & keys.model_fields:
            raise ValueError(
                f"'{name}' has parameters, as only built-in accounts do. Did you mean '{built_in}'?"
            )
    lists = {key: column for key, column in given.items() if isinstance(column, list | tuple)}
    for key in lists.keys() & {"age", "ages"} if len(lists) == 1 else ():
        if len(ages := lists[key]) == 2 and all(isinstance(age, int) for age in ages):
            raise ValueError(
                f'{name}: {key} = {list(ages)} could be two ages or all between. Write age = "{ages[0]}-{ages[1]}", '
                "or a list of two values"
            )


def _table_of(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    table = {key: value for key, value in given.items() if key != GROWS_WITH}
    is_one_row = isinstance(table.get("value"), int | float) and "file" not in table
    return table | {"value": [table["value"]]} if is_one_row and not _has_a_list(table) else table


def _has_a_list(table: Mapping[str, Any]) -> bool:
    return any(isinstance(column, list | tuple) for column in table.values())


def _parameters(name: str, given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise ValueError(f'{name} is built in. Write [accounts.{name}] with any of its parameters, or "none"')
    try:
        return checked(BUILT_IN[name], given, name).model_dump(exclude_none=True)
    except InputError as error:
        raise ValueError(str(error)) from None
