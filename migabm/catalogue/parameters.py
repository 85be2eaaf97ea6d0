"""A rule's named parameters: list them, check them, and bind them, alike for functions and classes."""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any, cast, get_type_hints

from pydantic import BaseModel, ConfigDict, ValidationError, create_model
from pydantic.fields import FieldInfo

from migabm.errors import InputError, suggest

Maker = Callable[..., Any]
"""A rule's or driver's function or class, before its parameters are bound."""


def maker_of(bound: Callable[..., Any]) -> Maker:
    """The function or class that a rule was made from."""
    if isinstance(bound, partial):
        return bound.func
    return bound if inspect.isroutine(bound) or inspect.isclass(bound) else type(bound)


def fields(maker: Maker, leading: int = 2) -> Mapping[str, FieldInfo]:
    """Each parameter's type, default, bounds and description. A function's first `leading` are not ones."""
    return _model(maker, leading).model_fields


def bounds(field: FieldInfo) -> tuple[float, float]:
    """The least and the most that a parameter may be."""

    def limits(*keys: str) -> list[float]:
        found = (getattr(each, key, None) for each in field.metadata for key in keys)
        return [limit for limit in found if limit is not None]

    return max(limits("ge", "gt"), default=-math.inf), min(limits("le", "lt"), default=math.inf)


def bind(maker: Maker, values: Mapping[str, Any], leading: int = 2) -> Callable[..., Any]:
    """The rule with these parameters, which are checked against its annotations."""
    model = _model(maker, leading)
    for name in values:
        if name not in model.model_fields:
            cure = suggest(name, model.model_fields) if model.model_fields else "It has none."
            raise InputError(f"unknown parameter '{name}'. {cure}")
    try:
        checked: Any = model(**values)
    except ValidationError as error:
        problem = error.errors()[0]
        given = f", not {problem['input']!r}" if problem["loc"] and problem["type"] != "missing" else ""
        where = f"parameter '{problem['loc'][0]}': " if problem["loc"] else ""
        raise InputError(f"{where}{problem['msg'].removeprefix('Value error, ')}{given}.") from None
    arguments = {name: getattr(checked, name) for name in values}
    if inspect.isclass(maker):
        return cast(Maker, checked if model is maker else maker(**arguments))
    return partial(maker, **arguments) if arguments else maker


def values_of(bound: Callable[..., Any], leading: int = 2) -> dict[str, Any]:
    """A rule's parameters as they stand, defaults included."""
    known = fields(maker_of(bound), leading)
    if isinstance(bound, partial) or inspect.isroutine(bound):
        defaults = {name: field.default for name, field in known.items() if not field.is_required()}
        return defaults | getattr(bound, "keywords", {})
    return {name: getattr(bound, name) for name in known if hasattr(bound, name)}


@lru_cache(maxsize=256)
def _model(maker: Maker, leading: int) -> type[BaseModel]:
    if inspect.isclass(maker) and issubclass(maker, BaseModel):
        return maker
    try:
        hints = get_type_hints(maker.__init__ if inspect.isclass(maker) else maker, include_extras=True)
    except (NameError, TypeError):
        hints = {}
    parameters = list(inspect.signature(maker).parameters.values())[
        0 if inspect.isclass(maker) else leading :
    ]
    definitions: dict[str, Any] = {
        each.name: (
            hints.get(each.name, float if isinstance(each.default, float) else Any),
            ... if each.default is each.empty else each.default,
        )
        for each in parameters
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD) and not each.name.startswith("_")
    }
    config = ConfigDict(arbitrary_types_allowed=True, protected_namespaces=())
    return create_model("Parameters", __config__=config, **definitions)
